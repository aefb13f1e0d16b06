"""Hand a Pyomo model over as one matrix, and take values back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Var, minimize
from pyomo.repn import generate_standard_repn

from uc_models import deadline
from uc_models.collector import paused_collector
from uc_models.errors import InputError
from uc_models.solvers.matrix import Matrix
from uc_models.values import Floats

ADVICE = "call set_start and solve it with a solver of your own"
UNSUPPORTED = ("SOSConstraint", "LogicalConstraint", "Disjunction", "Complementarity")


@dataclass(frozen=True, eq=False)
class Compiled:
    matrix: Matrix
    variables: list[Any]  # By column. Fixed ones are constants, and have none.
    constraints: list[Any]  # By row. A fixed variable that is out of its bounds is a row too.

    def values(self) -> Floats:
        """The variables' present values, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(None if value != value else value, skip_validation=True)


def compile_model(model: Any) -> Compiled:
    with paused_collector():
        return _Compiler().compile(model)


class _Compiler:
    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.column_of: dict[int, int] = {}
        self.constraints: list[Any] = []
        self.limits: list[tuple[float, float]] = []
        self.row_starts, self.columns, self.entries = [0], list[int](), list[float]()

    def compile(self, model: Any) -> Compiled:
        objective = _the_objective(model)
        for variable in model.component_data_objects(Var):
            if variable.fixed:
                self.add_fixed(variable)
            else:
                self.column(variable)
        for constraint in model.component_data_objects(Constraint, active=True):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            self.add_row(constraint, lower, body, upper)
        deadline.check()
        terms = _linear_terms(objective, objective.expr)
        priced = [self.column(variable) for variable in terms.linear_vars]
        deadline.check()
        bounds = np.array([variable.bounds for variable in self.variables], dtype=float)
        deadline.check()
        row_lower, row_upper = np.array(self.limits, dtype=float).T.copy()
        matrix = Matrix(
            cost=np.bincount(priced, terms.linear_coefs, len(self.variables)).astype(float),
            lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            integer=np.array([not variable.is_continuous() for variable in self.variables]),
            row_lower=row_lower,
            row_upper=row_upper,
            row_starts=np.array(self.row_starts),
            columns=np.array(self.columns, dtype=int),
            entries=np.array(self.entries, dtype=float),
            offset=float(terms.constant),
        )
        return Compiled(matrix, self.variables, self.constraints)

    def column(self, variable: Any) -> int:
        column = self.column_of.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def add_fixed(self, variable: Any) -> None:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed, but has no value")
        self.add_row(variable, variable.lb, variable.value, variable.ub)

    def add_row(self, owner: Any, lower: float | None, body: Any, upper: float | None) -> None:
        if len(self.constraints) % 2000 == 0:
            deadline.check()
        terms = _linear_terms(owner, body)
        self.columns += map(self.column, terms.linear_vars)
        self.entries += terms.linear_coefs
        self.row_starts.append(len(self.columns))
        self.constraints.append(owner)
        self.limits.append(
            (
                -np.inf if lower is None else lower - terms.constant,
                np.inf if upper is None else upper - terms.constant,
            )
        )


def _linear_terms(owner: Any, expression: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if terms.nonlinear_expr is not None:
        raise InputError(f"{owner.name} is not linear; {ADVICE}")
    return terms


def _the_objective(model: Any) -> Any:
    for component in model.component_objects(active=True):
        if component.ctype.__name__ in UNSUPPORTED:
            raise InputError(f"{component.name} is a {component.ctype.__name__}; {ADVICE}")
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, but has {len(objectives)}")
    if objectives[0].sense != minimize:
        raise InputError(f"{objectives[0].name} is maximised; minimise its negative instead")
    return objectives[0]
