"""Each solver's own format for a start, and the endings of solution files."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

Values = Mapping[str, float]


class StartFormat(NamedTuple):
    ending: str
    text: Callable[[Values, float], str]


def _pairs(values: Values) -> str:
    return "".join(f"{name} {value!r}\n" for name, value in values.items())


def _highs(values: Values, objective: float) -> str:
    return f"=obj= {objective!r}\n{_pairs(values)}"


def _gurobi(values: Values, objective: float) -> str:
    return f"# MIP start, objective {objective!r}\n{_pairs(values)}"


def _scip(values: Values, objective: float) -> str:
    return f"objective value: {objective!r}\n{_pairs(values)}"


def _cplex(values: Values, _: float) -> str:
    variables = "".join(f'   <variable name="{n}" value="{v!r}"/>\n' for n, v in values.items())
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<CPLEXSolutions version="1.2">\n'
        ' <CPLEXSolution version="1.2">\n  <header problemName="uc" solutionName="start"/>\n'
        f"  <variables>\n{variables}  </variables>\n </CPLEXSolution>\n</CPLEXSolutions>\n"
    )


def _cbc(values: Values, objective: float) -> str:
    lines = (f"{index} {name} {value!r}\n" for index, (name, value) in enumerate(values.items()))
    return f"Feasible - objective value {objective!r}\n{''.join(lines)}"


def _xpress(values: Values, _: float) -> str:
    return "NAME start\n" + "".join(f" C {n} {v!r}\n" for n, v in values.items()) + "ENDATA\n"


START_FORMATS = {
    "highs": StartFormat(".highs.sol", _highs),
    "gurobi": StartFormat(".gurobi.mst", _gurobi),
    "cplex": StartFormat(".cplex.mst", _cplex),
    "scip": StartFormat(".scip.sol", _scip),
    "cbc": StartFormat(".cbc.sol", _cbc),
    "xpress": StartFormat(".xpress.slx", _xpress),
}
SOLUTION_ENDINGS = (".sol", ".mst", ".slx", ".txt", ".xml")
