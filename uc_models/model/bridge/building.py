"""The whole MILP as a Pyomo model, with the components that users may edit."""

import pyomo.core as pyo
from pyomo.core import ConcreteModel

import uc_models.model.bridge.plugin  # noqa: F401  (It registers "uc_hybrid".)
from uc_models.data.options import Options
from uc_models.model.bridge.writing import add_constraints, add_variables, expressions
from uc_models.model.milp import Layout, Milp, layout_of
from uc_models.model.system import System
from uc_models.runtime.collector import paused_collector


def model_of(system: System, options: Options) -> ConcreteModel:
    """The system and its fleet as a Pyomo model."""
    with paused_collector():
        return _in_pyomo(Milp(system, options.formulation, named=True), options)


def add_new_rows(model: ConcreteModel) -> bool:
    """Write the rows that its system has gained into a model, and return whether it had any."""
    layout = layout_of(model)
    first = layout.milp.program.height
    if added := layout.milp.coupling.catch_up():
        layout.constraints.extend(
            add_constraints(model, layout.milp.program, (), layout.variables, first)
        )
    return added


def _in_pyomo(milp: Milp, options: Options) -> ConcreteModel:
    units, model = milp.units, pyo.ConcreteModel(name="unit_commitment")
    model.units = pyo.Set(initialize=units.names)
    model.periods = pyo.RangeSet(len(units.periods))
    sets = [(units.names, model.units), (units.periods, model.periods)]
    variables = add_variables(model, milp.program, sets)
    constraints = add_constraints(model, milp.program, sets, variables)

    model.extra_supply = pyo.Expression(model.periods, initialize=0, doc="Users add to this.")
    for t, balance in model.balance.items():  # Eq. 13
        balance.set_value(balance.body + model.extra_supply[t] == balance.ub)

    for name, cost in (("fuel_cost", units.running_cost), ("start_cost", units.switch_cost)):
        by_unit = dict(zip(units.names, expressions(cost, variables), strict=True))
        model.add_component(name, pyo.Expression(model.units, initialize=by_unit))
    of_units = sum(model.fuel_cost.values()) + sum(model.start_cost.values())
    model.total_cost = pyo.Objective(
        expr=of_units + next(expressions(milp.coupling.cost, variables))
    )
    model.uc_layout = Layout(milp, options.formulation, options.segments, variables, constraints)
    return model
