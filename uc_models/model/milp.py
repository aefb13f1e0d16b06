"""The whole MILP as arrays: one formulation's rows for the units, and the system's round them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from uc_models.data.errors import InputError
from uc_models.data.values import Ints
from uc_models.model.coupling import Coupling
from uc_models.model.formulations import FORMULATIONS
from uc_models.model.system import System
from uc_models.solvers.program import Program

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel


class Milp:
    """The whole problem as a program.

    Only `tight` can count `groups` of identical units together.
    """

    def __init__(
        self,
        system: System,
        formulation: str,
        groups: Sequence[Ints] | None = None,
        **joining: Any,
    ) -> None:
        self.system, self.program = system, Program()
        shown = set(system.terms.on_signals)
        self.units = FORMULATIONS[formulation](
            self.program, system.fleet, groups, shown, system.periods
        )
        self.coupling = Coupling(system, self.program, self.units.signal, **joining)


@dataclass(frozen=True, eq=False)
class Layout:
    """What a Pyomo model was built from. It travels with the model, as `model.uc_layout`."""

    milp: Milp
    formulation: str
    segments: int
    variables: list[Any]  # By column
    constraints: list[Any]  # By row; None for one without terms

    @property
    def system(self) -> System:
        """The system that the model states."""
        return self.milp.system


def layout_of(model: "ConcreteModel") -> Layout:
    """The layout of a model from `build_model`. Anything else is refused."""
    layout = getattr(model, "uc_layout", None)
    if not isinstance(layout, Layout):
        raise InputError(
            f"a Problem or a model from build_model is needed, not this {type(model).__name__}"
        )
    return layout
