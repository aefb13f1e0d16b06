"""The values in a solver's solution or start file, by the names of their columns."""

import re
from typing import NamedTuple

from uc_models.data.errors import InputError

_NAME = r"(?P<name>\w+\([^\s()]*\)(?:\.\d+)?)"
_STATUS = r"(?:\*|B|BS|N[LUFSB]|[LU]B|F[RX])"  # Of a column in the basis, or GLPK's integer mark

_NO_SOLUTION = re.compile(
    r"(?i)\s*((integer )?infeasible|model status\s+infeasible|.*no (integer )?solution)"
)
_NO_SOLUTION_STATUS = re.compile(
    r"(?m)^(?:(?:c )?Status: +(?:INTEGER )?(?:EMPTY|UNDEFINED|INFEASIBLE)"
    r"|Model status: Infeasible|# Primal solution values\s+None)"
)
_BY_POSITION = re.compile(r"(?m)^s (?:mip|bas|ipt) \d+ \d+ |\A\d+ \d+ : Number of columns")
_PRETTY_HEADING = re.compile(r"Columns\s+Index +Status +Lower +Upper +Primal")
_GLPK_HEADING = re.compile(r"No\. +Column name")

_XML = re.compile(r'<variable\s+name="(?P<name>[^"]*)"[^>]*?\svalue="(?P<value>[^"]*)"')
_PAIR = re.compile(rf"(?m)^[ \t]*(?:\*\*)?[ \t]*(?:\d+[ \t]+|C[ \t]+)?{_NAME}[ \t,]+(?P<value>\S+)")
# The index, the status, two bounds, the value; then a dual and a type where there are any
_PRETTY = re.compile(
    rf"(?m)^ *\d+ +(?:{_STATUS} +)?(?:[-+\d.einf]+ +){{2}}(?P<value>(?!Integer|Continuous)\S+)"
    rf" +(?:\S+ +){{0,2}}{_NAME}\s*$"
)
# After a long name, the rest stands on the next line.
_GLPK = re.compile(rf"(?m)^ *\d+ {_NAME}\s+(?:{_STATUS} +)?(?P<value>\S+)")


class SolutionFile(NamedTuple):
    values: dict[str, float]
    rounded: bool  # Whether the style is a table for people, with six significant digits


def parse_solution(text: str) -> SolutionFile:
    """The indexed variables in a file of any of the six solvers, or in GLPK's printed style."""
    if _NO_SOLUTION.match(text[:200]) or _NO_SOLUTION_STATUS.search(text):
        raise InputError("the solver wrote that it has no solution")
    if _BY_POSITION.search(text):
        raise InputError(
            "its style gives no names of columns: write it with `glpsol -o`, or in HiGHS with "
            "write_solution_style 0"
        )
    # Only the first solution counts, and of it only the variables.
    text = re.split(r"</CPLEXSolution>|# Rows|# Dual solution", text, maxsplit=1)[0]
    if _PRETTY_HEADING.search(text):
        pattern = _PRETTY
    elif _GLPK_HEADING.search(text):
        pattern = _GLPK
    else:
        pattern = _XML if "<variable" in text else _PAIR
    values = {}
    for found in pattern.finditer(text):
        try:
            values[found["name"]] = float(found["value"])
        except ValueError:
            line = text.count("\n", 0, found.start("value")) + 1
            raise InputError(f"line {line}: {found['value']!r:.40} is not a number") from None
    return SolutionFile(values, rounded=pattern in (_PRETTY, _GLPK))
