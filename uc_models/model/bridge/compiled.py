"""Hand a Pyomo model over as one matrix, and take values back."""

import math
from array import array
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Objective, Var, minimize
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from uc_models.data.errors import InputError
from uc_models.data.values import Floats
from uc_models.model.bridge.validation import require_no_gaps, require_numbers
from uc_models.runtime import deadline
from uc_models.runtime.collector import paused_collector
from uc_models.solvers.job import INFINITE
from uc_models.solvers.matrix import Matrix

UNBOUNDED = "The model is unbounded: bound the added variables."
ADVICE = "call set_start and solve it with a solver of your own"
# The kinds of component that are read, or hold no rule. Any other might hold one, and is refused.
UNDERSTOOD = {
    *("Var", "Constraint", "Objective", "Block", "Expression", "Param", "Suffix", "BooleanVar"),
    *("Set", "RangeSet", "SetOf", "BuildAction", "BuildCheck", "ExternalFunction", "Port"),
    *("ContinuousSet", "Connector"),
}


@dataclass(frozen=True, eq=False)
class Compiled:
    """A Pyomo model as a matrix, with the component behind each column and row."""

    matrix: Matrix
    variables: list[Any]  # By column. Fixed ones are constants, and have none.
    constraints: list[Any]  # By row. A fixed variable that is out of its bounds is a row too.

    def values(self) -> Floats:
        """The variables' present values, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, values: Floats) -> None:
        """Put values into the model's variables. NaN leaves a variable with none."""
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(None if value != value else value, skip_validation=True)


def compile_model(model: ConcreteModel) -> Compiled:
    """The model's active parts as a matrix. What a matrix cannot hold is refused by name."""
    with paused_collector():
        return _Compiler(linear=True).compile(model, [_the_objective(model)])


def require_sound(model: ConcreteModel) -> None:
    """Refuse by name what a model file would lose. A file can hold more than a matrix can."""
    _require_understood(model, also=["SOSConstraint"])
    with paused_collector():
        objectives = list(model.component_data_objects(Objective, active=True))
        _Compiler(linear=False).compile(model, objectives)


class _Compiler:
    def __init__(self, *, linear: bool) -> None:
        self.linear = linear
        self.variables: list[Any] = []
        self.column_of: dict[int, int] = {}
        self.constraints: list[Any] = []
        self.limits: list[tuple[float, float]] = []
        self.row_starts, self.columns, self.entries = [0], list[int](), array("d")
        self.reading: Any = None  # The component at hand, to name if Pyomo cannot evaluate it

    def compile(self, model: ConcreteModel, objectives: list[Any]) -> Compiled:
        try:
            matrix = self.matrix(model, objectives)
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"{self.reading.name} cannot be evaluated: {cause}") from None
        names = ", ".join(objective.name for objective in objectives)
        require_numbers(matrix, self.variables, self.constraints, names)
        return Compiled(_with_true_infinities(matrix), self.variables, self.constraints)

    def matrix(self, model: ConcreteModel, objectives: list[Any]) -> Matrix:
        for self.reading in model.component_data_objects(Var):
            if self.reading.fixed:
                self.add_fixed(self.reading)
            else:
                self.column(self.reading)
        for self.reading in model.component_data_objects(Constraint, active=True):
            self.add_row(*self.reading.to_bounded_expression(evaluate_bounds=True))
        deadline.check()
        priced, costs, offset = list[int](), list[float](), 0.0
        for self.reading in objectives:
            terms = self.terms(self.reading.expr)
            priced += map(self.column, terms.linear_vars)
            costs += map(float, terms.linear_coefs)
            offset += float(terms.constant)
        deadline.check()
        lower, upper, integer = self.domains()
        deadline.check()
        row_lower, row_upper = np.array(self.limits, dtype=float).reshape(-1, 2).T.copy()
        return Matrix(
            cost=np.bincount(np.array(priced, dtype=int), costs, len(lower)).astype(float),
            lower=np.where(np.isnan(lower), -np.inf, lower),
            upper=np.where(np.isnan(upper), np.inf, upper),
            integer=integer == 1,
            row_lower=row_lower,
            row_upper=row_upper,
            row_starts=np.array(self.row_starts),
            columns=np.array(self.columns, dtype=int),
            entries=np.array(self.entries, dtype=float),
            offset=offset,
        )

    def domains(self) -> Floats:
        """Lower bounds, upper bounds, and 1 for integers. NaN stands for no bound."""
        found = []
        for variable in self.variables:
            self.reading = variable
            if discrete := not variable.is_continuous():
                require_no_gaps(variable)
            found.append((*variable.bounds, discrete))
        return np.array(found, dtype=float).reshape(-1, 3).T

    def column(self, variable: Any) -> int:
        column = self.column_of.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def add_fixed(self, variable: Any) -> None:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed, but has no value")
        if not math.isfinite(variable.value):
            raise InputError(f"{variable.name} is fixed at {variable.value}, not a finite number")
        self.add_row(variable.lb, variable.value, variable.ub)

    def add_row(self, lower: float | None, body: Any, upper: float | None) -> None:
        if len(self.constraints) % 2000 == 0:
            deadline.check()
        constant = 0.0
        if not (type(body) is LinearExpression and self.add_plain_terms(body.args)):
            terms = self.terms(body)
            self.columns += map(self.column, terms.linear_vars)
            self.entries.extend(terms.linear_coefs)
            constant = float(terms.constant)
        self.row_starts.append(len(self.columns))
        self.constraints.append(self.reading)
        self.limits.append(
            (
                -np.inf if lower is None else lower - constant,
                np.inf if upper is None else upper - constant,
            )
        )

    def add_plain_terms(self, terms: Sequence[Any]) -> bool:
        """The hot loop, for rows of numbers times free variables that differ."""
        column_of, columns, entries = self.column_of, [], []
        for term in terms:
            coef, variable = term.args if type(term) is MonomialTermExpression else (1.0, term)
            if type(coef) is not float or not coef:
                return False
            columns.append(column_of.get(id(variable)))
            entries.append(coef)
        distinct = set(columns)
        if None in distinct or len(distinct) < len(columns):
            return False
        self.columns += columns  # type: ignore[arg-type]
        self.entries.extend(entries)
        return True

    def terms(self, expression: Any) -> Any:
        terms = generate_standard_repn(expression, quadratic=not self.linear)
        if self.linear and terms.nonlinear_expr is not None:
            raise InputError(f"{self.reading.name} is not linear; {ADVICE}")
        if terms.quadratic_coefs and not np.isfinite(terms.quadratic_coefs).all():
            raise InputError(f"{self.reading.name}: a coefficient is not a finite number")
        return terms


def _with_true_infinities(matrix: Matrix) -> Matrix:
    """Solvers differ on where infinity begins."""
    limits: dict[str, Any] = {}
    for name in ("lower", "upper", "row_lower", "row_upper"):
        given = getattr(matrix, name)
        limits[name] = np.where(np.abs(given) < INFINITE, given, np.copysign(np.inf, given))
    return replace(matrix, **limits)


def _require_understood(model: ConcreteModel, also: Collection[str] = ()) -> None:
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        members = component.values() if component.is_indexed() else [component]
        if kind not in {*UNDERSTOOD, *also} and any(getattr(x, "active", True) for x in members):
            raise InputError(
                f"{component.name} is a {kind}, whose rules would be lost. Turn it into "
                f"constraints with Pyomo's transformation for it, or {ADVICE}"
            )


def _the_objective(model: ConcreteModel) -> Any:
    _require_understood(model)
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, but has {len(objectives)}")
    if objectives[0].sense != minimize:
        raise InputError(f"{objectives[0].name} is maximised; minimise its negative instead")
    return objectives[0]
