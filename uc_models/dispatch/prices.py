"""Marginal prices and locational marginal prices (LMP), with the commitment fixed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.errors import SolverError
from uc_models.data.options import Options
from uc_models.data.result import BindingLimit, Prices
from uc_models.data.values import Flags, Floats, Ints
from uc_models.dispatch.economic import fixed_commitment_program
from uc_models.dispatch.relaxation import merit_order_multipliers
from uc_models.model.envelope import envelope
from uc_models.model.system import Quote, Rule, Solution, System
from uc_models.model.system_lp import SystemLp
from uc_models.model.tangents import Tangents
from uc_models.runtime import deadline
from uc_models.solvers.highs import LpSolution
from uc_models.solvers.marginal import duals_towards, marginal_costs, with_free_directions
from uc_models.solvers.matrix import Matrix


class Priced(NamedTuple):
    """A result's prices, and the flow limits that set them."""

    prices: Prices
    binding_limits: list[BindingLimit]


def marginal_prices(system: System, solution: Solution, options: Options, seconds: float) -> Priced:
    """The prices on the segments; or in an exact run, on tangents at the solution's own outputs.

    The dispatch LP is always solved. `seconds` limits the choice among its duals that follows.
    """
    if options.exact:
        tangents = Tangents(system, options.segments)
        tangents.touch(solution, 0)
        system = tangents.under()
    _, coupling = fixed_commitment_program(
        system, solution.on, envelope(system.fleet, solution.on), None
    )
    lp = SystemLp(coupling, merit_order_multipliers(system), primal_feasibility_tolerance=1e-5)

    def solve(free: Ints) -> tuple[Matrix, LpSolution]:
        lp.hold_switches(solution.values)
        lp.lp.bound(free, np.zeros(len(free)), np.ones(len(free)))
        if (optimum := lp.solve()) is None:
            raise SolverError("HiGHS could not solve the dispatch of a fixed commitment")
        matrix = coupling.program.matrix()
        fixed = np.setdiff1d(np.flatnonzero(matrix.integer), free)
        return matrix.fixed(fixed, optimum.values), optimum

    matrix, optimum = with_free_directions(solve, coupling.directions)
    with deadline.within(seconds):
        return prices_in(
            system, solution.on, matrix, optimum, lambda rule: coupling.rows[rule.block.numbers]
        )


def prices_in(
    system: System,
    on: Flags,
    matrix: Matrix,
    optimum: LpSolution,
    rows_of: Callable[[Rule], Ints],
    *,
    capped: bool = True,
) -> Priced:
    """The prices that follow from a dispatch LP's optimum.

    `rows_of` finds a rule's rows in the matrix, with -1 for any that is not there. If `capped`, no
    price exceeds the problem's own for going short. An edit may have changed that.
    """
    found: dict[str, Any] = {"energy": []}
    for push in (1, -1):
        quotes = [quote for quote in system.quotes if quote.push == push]
        quotes = quotes if capped else [quote._replace(cap=np.inf) for quote in quotes]
        quotes = [quote for quote in quotes if quote.field != "energy" or not system.separator]
        for quote, cost in zip(quotes, _costs(quotes, matrix, optimum, rows_of), strict=True):
            series = cost / _hours(system, quote) if quote.spread is None else cost * quote.spread
            if quote.field == "energy":
                found["energy"] += list(series.reshape(-1, len(system.periods)))
            elif quote.name is None:
                found[quote.field] = np.nan_to_num(series)
            else:  # Of a budget's two limits, only one can bind.
                named = found.setdefault(quote.field, {})
                named[quote.name] = named.get(quote.name, 0) + np.nan_to_num(series)

    if system.separator:
        at_buses, binding = _from_one_set_of_duals(system, matrix, optimum, rows_of)
        if capped and (cap := system.problem.shed_price) is not None:
            at_buses = np.minimum(at_buses, np.where(system.buses.loads < 0, np.inf, cap))
    else:  # Where output can go neither up nor down, the last MW is the dearest running unit's.
        costs = np.where(on, system.fleet.average_cost / system.hours, -np.inf)
        dearest = costs.max(axis=0, initial=-np.inf)
        by_island = np.where(np.isnan(found["energy"]), dearest, found["energy"])
        at_buses, binding = np.nan_to_num(by_island, neginf=0)[system.buses.island], []
    return _priced(system, found, at_buses, binding)


def prices_at(system: System, multipliers: Floats, congestion: Floats | float = 0) -> Priced:
    """The prices that these multipliers of the system's rows stand for.

    `congestion` is what flow limits outside the system add to each bus's price for a period.
    """
    found: dict[str, Any] = {}
    for quote in (each for each in system.quotes if each.field != "energy"):
        dual = np.abs(multipliers[quote.rule.block.numbers])
        series = dual / system.hours if quote.spread is None else dual * quote.spread
        if quote.name is None:
            found[quote.field] = series
        else:
            named = found.setdefault(quote.field, {})
            named[quote.name] = named.get(quote.name, 0) + series
    at_buses, binding = _lmps(system, multipliers)
    return _priced(system, found, at_buses + congestion / system.hours, binding)


def _hours(system: System, quote: Quote) -> Floats:
    return np.resize(system.hours, len(quote.rule.period))


def _lmps(system: System, multipliers: Floats) -> tuple[Floats, list[BindingLimit]]:
    by_bus = multipliers[system.balance_rows][system.buses.island]
    if not (separator := system.separator):
        return by_bus / system.hours, []
    by_bus = by_bus + separator.congestion(system, multipliers)
    return by_bus / system.hours, separator.binding(system, multipliers)


def _priced(
    system: System, found: dict[str, Any], at_buses: Floats, binding: list[BindingLimit]
) -> Priced:
    found["energy"] = (at_buses * _load_shares(system)).sum(axis=0)
    if names := system.buses.names:
        found["bus"] = dict(zip(names, at_buses, strict=True))
        found["congestion"] = dict(zip(names, at_buses - found["energy"], strict=True))
    return Priced(Prices(**found), binding)


def _load_shares(system: System) -> Floats:
    loads = system.buses.loads
    weights = np.where(loads.sum(axis=0) > 1e-9, loads, 1)
    return weights / weights.sum(axis=0)


def _from_one_set_of_duals(
    system: System, matrix: Matrix, optimum: LpSolution, rows_of: Callable[[Rule], Ints]
) -> tuple[Floats, list[BindingLimit]]:
    """Prices by bus, and the limits that set them. Where duals differ, those of more load."""
    rows = np.concatenate([rows_of(rule) for rule in system.rules])
    push = np.zeros(len(optimum.duals) + 1)
    push[rows[system.balance_rows]] = 1
    return _lmps(system, np.append(duals_towards(matrix, optimum, push[:-1]), 0)[rows])


def _costs(
    quotes: list[Quote], matrix: Matrix, optimum: LpSolution, rows_of: Callable[[Rule], Ints]
) -> list[Floats]:
    if not quotes:
        return []
    by_quote = [rows_of(quote.rule) for quote in quotes]
    rows, costs = np.concatenate(by_quote), np.zeros(sum(map(len, by_quote)))
    caps = np.concatenate([q.cap + 0.0 * r for q, r in zip(quotes, by_quote, strict=True)])
    there = rows >= 0
    costs[there] = marginal_costs(matrix, optimum, rows[there], caps[there], quotes[0].push)
    return np.split(costs, np.cumsum([len(each) for each in by_quote])[:-1])
