"""One run of a simulation as one problem and its schedule, from the tables that were saved."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from uc_models.checking.checker import check
from uc_models.data.costs import true_costs
from uc_models.data.errors import InputError
from uc_models.data.problem import Problem, a_problem, members_of
from uc_models.data.result import SYSTEM_PRICES, Prices, Result
from uc_models.data.schedule import NAMED_SERIES, SHORTFALLS, Schedule
from uc_models.data.usage import fuel_and_co2
from uc_models.data.values import Floats
from uc_models.io.tables.cases import BASE
from uc_models.simulation.cases import priced_case, problems_by_case
from uc_models.simulation.folder import Record
from uc_models.simulation.outages import with_outages
from uc_models.simulation.penalties import Penalties
from uc_models.simulation.soft_limits import eased
from uc_models.simulation.tables import holding


def rebuilt_result(
    table: Callable[[str], Any],
    manifest: Mapping[str, Any],
    run: Record,
    problem: Problem,
    actual: Any,
) -> Result:
    """The result. Its problem has the outages that were drawn, and a price for each miss."""
    described, options = manifest["cases"][run.case], manifest["options"]
    forecast, real = problems_by_case(a_problem(problem), None, actual)[BASE]
    case = priced_case(forecast, real, options, Penalties(**described["penalties"]))
    case = case.with_first_levels(run.first_levels)
    problem = eased(case.actual or case.forecast)
    hours = described["real_period_hours"] or described["period_hours"]
    advice = f"give the problem and the `actual` of the case {run.case!r}"
    if (forecast.periods, problem.period_hours) != (run.periods, hours):
        raise InputError(f"the run has other periods: {advice}")

    def series(name: str) -> dict[str, Floats]:
        found = {}
        for key, rows in table(name).groupby("name", sort=False):
            found[key] = np.zeros(problem.periods)
            found[key][rows["period"].to_numpy() - 1] = rows["value"]
        return found

    def stacked(by_name: Mapping[str, Floats]) -> Floats:
        return np.array(list(by_name.values())).reshape(-1, problem.periods)

    out, none = series("forced_outage"), np.zeros(problem.periods)
    problem = with_outages(problem, stacked({x: out.get(x, none) for x in problem.unit_names}) == 1)
    named: dict[str, Any] = {name: series(name) for name in NAMED_SERIES}
    power, renewables, periods, held = (
        *map(series, ("power", "renewable_power", "periods")),
        named["reserve_held"],
    )
    named["reserve_held"] = {
        each.name: {
            x: held[key]
            for x in sorted(members_of(problem, each))
            if (key := holding(each.name, x)) in held
        }
        for each in problem.reserves
    }
    named |= {name: periods[name] for name in (*SHORTFALLS, "surplus")}
    on, given = stacked(series("commitment")), stacked(renewables)
    schedule = Schedule(
        list(power), on, stacked(power), renewables=list(renewables), renewable_power=given, **named
    )
    for violation in check(problem, schedule)[:1]:
        raise InputError(f"what happened breaks a rule of this problem, so {advice}: {violation}")
    energy, up, down = (periods[f"{name}_price"] for name in SYSTEM_PRICES)
    by_bus = series("prices_bus")
    congestion = {name: price - energy for name, price in by_bus.items()}
    cost = sum(true_costs(problem, schedule))
    return Result(
        status="feasible",
        schedule=schedule,
        cost=cost,
        prices=Prices(
            energy, up, down, reserve=series("prices_reserve"), bus=by_bus, congestion=congestion
        ),
        options={key: value for key, value in options.items() if key in ("segments", "seed")},
        problem=problem,
        **fuel_and_co2(problem, schedule),
    )
