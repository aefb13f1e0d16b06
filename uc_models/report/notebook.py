"""The short HTML summaries that a notebook shows of a problem and of a result."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from uc_models.data.labels import PARTICIPANTS
from uc_models.data.problem import Problem
from uc_models.data.result import Result
from uc_models.report.summary import describe_problem, describe_result
from uc_models.report.words import first_few

MOST_LINES = 30


def problem_as_html(problem: Problem) -> str:
    lines = [("Problem", f"{problem.name}: {describe_problem(problem)}")]
    if problem.timestamps:
        lines.append(("Periods", f"{problem.timestamps[0]} to {problem.timestamps[-1]}"))
    lines.append(("Demand", f"{problem.demand.min():,.0f} to {problem.demand.max():,.0f} MW"))
    lines.append(("Units", f"{sum(unit.p_max for unit in problem.units):,.0f} MW"))
    counts = Counter(x.technology for key in PARTICIPANTS for x in getattr(problem, key))
    if named := [f"{name}: {count}" for name, count in counts.most_common() if name]:
        lines.append(("Technologies", first_few(named)))
    return _table(lines)


def result_as_html(result: Result) -> str:
    lines = list(describe_result(result))
    return _table(
        lines[:MOST_LINES] + [("…", "`write_report` has the rest")] * (len(lines) > MOST_LINES)
    )


def _table(lines: Iterable[Sequence[str]]) -> str:
    cell = '<td style="text-align:left;white-space:pre-wrap">{}</td>'
    rows = ("".join(cell.format(escape(text)) for text in line) for line in lines)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
