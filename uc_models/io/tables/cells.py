"""Numbers, flags and names, as people type them into cells."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from uc_models.data.errors import InputError

_DIGITS = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?(e[-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?(e[-+]?\d+)?"),
}
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(\D|$))")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")  # Most cells, which need no closer look
_AMBIGUOUS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
YES = ("1", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero", "waar")
NO = ("0", "false", "no", "n", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee")


class Percentage(float):
    """A share that its workbook shows with a percent sign."""

    def __str__(self) -> str:
        return f"{self * 100:.10g}%"


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value cannot be known. It is an error only where it is needed."""

    why: str


def _bare(text: str) -> str:
    text = _GROUP_SPACE.sub("", text.lower().replace("−", "-").removeprefix("'"))
    text = re.sub(r"\s*[$€£]\s*", "", text)
    return f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text makes sense."""
    found = {}
    for mark, pattern in _DIGITS.items():
        if pattern.fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
            found[mark] = float(text.replace("," if mark == "." else ".", "").replace(mark, "."))
    return found


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The marks that some cell can only be read with."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    plain = set(filter(_PLAIN.fullmatch, texts))
    readings = (_readings(_bare(text)) for text in texts - plain)
    marks = {mark for found in readings if len(found) == 1 for mark in found}
    return marks | {"." for text in plain if "." in text and not _AMBIGUOUS.fullmatch(text)}


def is_number(cell: Any) -> bool:
    """Under either decimal mark, and with or without a percent sign."""
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell) or _readings(_bare(cell).removesuffix("%").strip()))
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def is_percentage(cell: Any) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and cell.endswith("%"))


def to_number(cell: Any, decimal_mark: Callable[[], str | None], *, share: bool = False) -> float:
    """`decimal_mark` is asked only about a cell such as 1.234, which two marks read differently."""
    is_plain = isinstance(cell, str) and _PLAIN.fullmatch(cell)
    if is_plain and (not _AMBIGUOUS.fullmatch(cell) or decimal_mark() == "."):
        return float(cell)
    if not share and is_percentage(cell):
        raise InputError(f"{str(cell)!r:.40} is not a number: a percentage has no meaning here")
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell)
    text = _bare(str(cell))
    if share and text.endswith("%"):
        return to_number(text[:-1].strip(), decimal_mark) / 100
    if text.lstrip("+-") in ("inf", "infinity", "∞"):
        return -math.inf if text[0] == "-" else math.inf
    readings = _readings(text)
    if not readings:
        raise InputError(f"{str(cell)!r:.40} is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark := decimal_mark():
        return readings[mark]
    small, large = sorted(readings.values(), key=abs)
    raise InputError(
        f"{cell!r} is ambiguous: it may be {small:g} or {large:g}. "
        "Write it with no thousands separator, or with one more decimal"
    )


def to_flag(cell: Any) -> bool:
    text = re.sub(r"[.,]0+$", "", str(cell).lower())
    if text not in YES + NO:
        raise InputError(f"{str(cell)!r:.40} is neither yes nor no")
    return text in YES


def to_status(cell: Any) -> float:
    """NaN where the unit is free."""
    words = {"on": 1.0, "off": 0.0, "free": math.nan}
    return words[word] if (word := str(cell).lower()) in words else float(to_flag(cell))


def as_typed(cell: Any) -> Any:
    return cell


def to_name(cell: Any) -> str:
    """A spreadsheet stores the name 101 as a number."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
