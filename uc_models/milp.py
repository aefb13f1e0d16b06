"""The MILP in Pyomo: the paper's own equations, and the full model that `solve` works on.

`paper_model` is section 2 of the paper, one rule an equation, in its symbols. Copy it and change
it. `build_model` has every feature of a `Problem`, and is generated from `model/`.
"""

import gc
import logging
import math

import pyomo.environ as pyo
from pyomo.core import ConcreteModel

from uc_models.data.cautions import warn_of_stuck_units
from uc_models.data.costs import segment_points
from uc_models.data.options import Options
from uc_models.data.paper_scope import require_within_the_paper
from uc_models.data.problem import Problem, a_problem
from uc_models.model.bridge.building import model_of
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe

log = logging.getLogger(__name__)


def paper_model(problem: Problem, segments: int = 8) -> ConcreteModel:
    """Eqs. 1 to 17 of the paper, with the hot and cold starts of eqs. 30 and 31.

    `z[unit, j]` is the commitment and `g[unit, j]` the output, in hours that count from 1. Each
    quadratic cost is cut into `segments`. A problem that holds more than the paper does, such as
    ramps or a network, is refused by name: `build_model` takes those.
    """
    require_within_the_paper(a_problem(problem))
    model = pyo.ConcreteModel(name="paper")
    add_sets_and_parameters(model, problem, Options(segments=segments).segments)
    add_equations(model)
    model.uc_problem = problem  # For `set_start` and `read_schedule`
    return model


def add_sets_and_parameters(m: ConcreteModel, problem: Problem, segments: int) -> None:
    """The data of section 2."""
    unit = {each.name: each for each in problem.units}
    curve = {i: segment_points(unit[i], segments) for i in unit}  # Points of (MW, cost per hour)

    m.I = pyo.Set(initialize=list(unit), doc="Power plants")
    m.J = pyo.RangeSet(problem.periods, doc="Hours")
    m.L = pyo.Set(m.I, initialize={i: range(1, len(curve[i])) for i in unit}, doc="Segments")
    m.IL = pyo.Set(dimen=2, initialize=[(i, l) for i in m.I for l in m.L[i]])

    m.D = pyo.Param(m.J, initialize=lambda m, j: float(problem.demand[j - 1]), doc="Demand")
    # The paper has one reserve R for both directions. A problem may ask for two.
    m.R_up = pyo.Param(m.J, initialize=lambda m, j: float(problem.reserve_up[j - 1]))
    m.R_down = pyo.Param(m.J, initialize=lambda m, j: float(problem.reserve_down[j - 1]))
    m.Pmin = pyo.Param(m.I, initialize=lambda m, i: unit[i].p_min)
    m.Pmax = pyo.Param(m.I, initialize=lambda m, i: unit[i].p_max)
    m.MUT = pyo.Param(m.I, initialize=lambda m, i: math.ceil(unit[i].min_up))
    m.MDT = pyo.Param(m.I, initialize=lambda m, i: math.ceil(unit[i].min_down))
    m.inist = pyo.Param(
        m.I, initialize=lambda m, i: unit[i].initial_state, doc="Hours on (+) or off (-) at first"
    )

    def slope(m: ConcreteModel, i: str, l: int) -> float:
        (low, low_cost), (high, high_cost) = curve[i][l - 1 : l + 1]
        return (high_cost - low_cost) / (high - low)

    m.A = pyo.Param(m.I, initialize=lambda m, i: curve[i][0][1], doc="Eq. 9: the cost at Pmin")
    m.F = pyo.Param(m.IL, initialize=slope, doc="The slope of a segment")
    m.T = pyo.Param(m.IL, initialize=lambda m, i, l: curve[i][l][0], doc="The end of a segment")

    # Eqs. 30 and 31: a start costs hc, and cc after MDT + tcold + 1 hours off or more.
    # Eq. 11 needs only those two times off, since the rows for all others are weaker.
    costs = {(i, 1): unit[i].start_steps[0][1] for i in unit}
    costs |= {(i, max(math.ceil(t), 1)): cost for i in unit for t, cost in unit[i].start_steps[1:]}
    m.IT = pyo.Set(dimen=2, initialize=list(costs), doc="Plants, and hours off")
    m.SC = pyo.Param(m.IT, initialize=costs, doc="The cost of a start after that many hours off")


def add_equations(model: ConcreteModel) -> None:
    """The variables, the objective and the constraints of section 2."""
    model.z = pyo.Var(model.I, model.J, domain=pyo.Binary, doc="Eq. 10: the commitment")
    model.g = pyo.Var(model.I, model.J, domain=pyo.NonNegativeReals, doc="The output")
    model.fc = pyo.Var(model.I, model.J, doc="The fuel cost")
    model.sc = pyo.Var(model.I, model.J, domain=pyo.NonNegativeReals, doc="Eq. 12: the start cost")
    model.IJL = pyo.Set(dimen=3, initialize=[(i, j, l) for i, l in model.IL for j in model.J])
    model.delta = pyo.Var(model.IJL, domain=pyo.NonNegativeReals, doc="Eq. 8: a segment's output")

    def z(m, i, j):
        """The commitment, which for hours before the first follows from the initial state."""
        if j >= 1:
            return m.z[i, j]
        return int((m.inist[i] > 0) == (1 - j <= abs(m.inist[i])))

    @model.Objective(sense=pyo.minimize)
    def tc(m):
        """Eq. 1."""
        return sum(m.fc[i, j] + m.sc[i, j] for i in m.I for j in m.J)

    @model.Constraint(model.I, model.J)
    def fuel_cost(m, i, j):
        """Eq. 3, which is eq. 2 in linear segments."""
        return m.fc[i, j] == m.A[i] * m.z[i, j] + sum(m.F[i, l] * m.delta[i, j, l] for l in m.L[i])

    @model.Constraint(model.I, model.J)
    def output(m, i, j):
        """Eq. 4."""
        return m.g[i, j] == m.Pmin[i] * m.z[i, j] + sum(m.delta[i, j, l] for l in m.L[i])

    @model.Constraint(model.I, model.J)
    def maximum_output(m, i, j):
        """Eq. 5."""
        return m.g[i, j] <= m.Pmax[i] * m.z[i, j]

    @model.Constraint(model.IJL)
    def later_segment(m, i, j, l):
        """Eq. 6."""
        return m.delta[i, j, l] <= m.T[i, l] - m.T[i, l - 1] if l > 1 else pyo.Constraint.Skip

    @model.Constraint(model.IJL)
    def first_segment(m, i, j, l):
        """Eq. 7."""
        return m.delta[i, j, l] <= m.T[i, l] - m.Pmin[i] if l == 1 else pyo.Constraint.Skip

    @model.Constraint(model.IT, model.J)
    def start_cost(m, i, t, j):
        """Eq. 11."""
        return m.sc[i, j] >= m.SC[i, t] * (m.z[i, j] - sum(z(m, i, j - n) for n in range(1, t + 1)))

    @model.Constraint(model.J)
    def balance(m, j):
        """Eq. 13."""
        return sum(m.g[i, j] for i in m.I) == m.D[j]

    @model.Constraint(model.J)
    def upward_reserve(m, j):
        """Eq. 14."""
        return sum(m.Pmax[i] * m.z[i, j] for i in m.I) >= m.D[j] + m.R_up[j]

    @model.Constraint(model.J)
    def downward_reserve(m, j):
        """Eq. 15."""
        return sum(m.Pmin[i] * m.z[i, j] for i in m.I) <= m.D[j] - m.R_down[j]

    def hours_ahead(hours):
        """Each (i, j, n) with n under the plant's hours, cut off at the horizon's end."""
        ahead = ((i, j, n) for i in model.I for j in model.J for n in range(1, hours[i]))
        return [(i, j, n) for i, j, n in ahead if j + n in model.J]

    @model.Constraint(hours_ahead(model.MUT))
    def minimum_up_time(m, i, j, n):
        """Eq. 16."""
        return m.z[i, j] - z(m, i, j - 1) - m.z[i, j + n] <= 0

    @model.Constraint(hours_ahead(model.MDT))
    def minimum_down_time(m, i, j, n):
        """Eq. 17."""
        return z(m, i, j - 1) - m.z[i, j] + m.z[i, j + n] <= 1

    @model.Constraint(model.I, model.J)
    def initial_state(m, i, j):
        """Eqs. 16 and 17 for the start or the stop that came before the first hour."""
        owed = (m.MUT[i] if m.inist[i] > 0 else m.MDT[i]) - abs(m.inist[i])
        return m.z[i, j] == z(m, i, 0) if j <= owed else pyo.Constraint.Skip


def build_model(
    problem: Problem, *, formulation: str = "tight", segments: int = 8
) -> ConcreteModel:
    """The problem as a plain Pyomo `ConcreteModel`, to edit, export or solve."""
    options = Options(formulation=formulation, segments=segments)
    fleet = compile_fleet(a_problem(problem), options.segments)
    warn_of_stuck_units(problem)
    if fleet.is_large:
        gc.collect()  # An earlier model may still hold gigabytes.
    system = describe(fleet, for_pyomo=True)
    if system.separator and not system.separator.is_whole:
        log.warning(
            "The model leaves out its contingency rows, as too many. uc.solve and export add those "
            "that are needed; a solver of your own will not."
        )
    return model_of(system, options)
