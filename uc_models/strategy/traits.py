"""What `auto` knows of a problem when it chooses a route."""

from dataclasses import dataclass

from uc_models.strategy.state import SearchState

CONGESTED_LINES = 10  # At their limits in an average period


@dataclass(frozen=True)
class Traits:
    """Sizes and kinds. None depends on the clock, so that a run repeats."""

    units: int
    periods: int
    kinds: int  # Of units, once identical ones are counted together
    has_choice: bool = True  # Whether any commitment or switch is left to choose
    has_flow_limits: bool = False
    is_congested: bool = False  # Many lines bind, with renewables or loads behind them.
    rows_per_period: float = 2  # That couple units, before any flow row is generated
    follows_a_window: bool = False

    @property
    def cells(self) -> int:
        """The number of unit-periods."""
        return self.units * self.periods

    @property
    def aggregated_cells(self) -> int:
        """The number of unit-periods in the MILP that counts identical units together."""
        return self.kinds * self.periods

    @staticmethod
    def of(state: SearchState) -> "Traits":
        """The traits of a run's problem."""
        run, fleet, terms = state.run, state.run.fleet, state.run.system.terms
        is_fixed = (fleet.must_on ^ fleet.must_off).all() and not terms.bounds.whole.any()
        rows = (terms.joins_units & ~terms.idle).sum() - len(terms.total_rows)
        return Traits(
            units=fleet.size,
            periods=fleet.periods,
            kinds=len(state.groups),
            has_choice=bool(fleet.size) and not is_fixed,
            has_flow_limits=run.system.separator is not None,
            is_congested=not is_fixed and _is_congested(state),
            rows_per_period=rows / fleet.periods,
            follows_a_window=run.follows,
        )


def _is_congested(state: SearchState) -> bool:
    """Each renewable behind a binding line puts a kink in the dual, where subgradients stall."""
    system = state.system
    if not (system.separator and state.estimate):
        return False
    on_units = sum(len(part.cell) for part in system.terms.on_signals.values())
    binding = system.separator.binding(system, state.estimate.multipliers)
    has_many_columns = len(system.terms.on_columns.cell) > on_units / 10
    return has_many_columns and len(binding) > CONGESTED_LINES * len(system.periods)
