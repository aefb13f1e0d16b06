"""A heading taken apart: the name in it, and the unit."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from uc_models.io.tables.measures import measure_of

_BRACKET = re.compile(r"\s*[\[(]((?:[^\[\]()]|\([^()]*\))*)[\])]")
_LAST_BRACKET = re.compile(_BRACKET.pattern + r"\s*$")
_DROPPED_FROM_NAMES = re.compile(r"(?i)\s*\[([kmg]w|%|p\.?u\.?)\]$")
# Capitals alone are left: KW is also a Kraftwerk.
_BARE_UNIT = re.compile(r"(?:^|\s+in\s+|[\s_/,-]+)([kMG]Wh?|[kmg]wh?|pu|p\.u\.)$|[\s_]*(%)$")
_LOOKS_LIKE_A_UNIT = re.compile(
    r"(?i)(in )?([kmgt]?w(h|th|t)?|[km]var?|m|km|[$€£]|eur|usd|gbp|%|t) ?(/|per ).+"
    r"|[kmgt]w(h|th|t)?|[km]var?|°[cf]|mph|%.*|cf|capacity factor"
)


def folded(heading: Any) -> str:
    """Without its last bracket, its case and its punctuation."""
    return re.sub(r"[\W_]+", "", split_bracket(heading)[0].casefold())


def loosely(name: str) -> str:
    """A name without what typing or saving changes: case, spaces, and the .0 of a number."""
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(\d+)\.0$", r"\1", plain)


def split_bracket(heading: Any) -> tuple[str, str | None]:
    text = str(heading)
    found = _LAST_BRACKET.search(text)
    return (text[: found.start()], found[1].strip() or None) if found else (text, None)


def stated_unit(heading: Any) -> str | None:
    """In the heading of a declared column, any bracket states a unit."""
    name, unit = split_bracket(heading)
    sign = re.search(r"[%$€£]", name)
    return unit or (sign[0] if sign else None)


def bare_units(heading: Any) -> Iterator[tuple[str, str]]:
    """Each way to read a heading such as `PMax MW` or `ramp_up_mw_per_min` as a name and a unit."""
    text = str(heading)
    for gap in re.finditer(r"[\s_,/]+", text[:60]):
        yield text[: gap.start()], text[gap.end() :].replace("_", " ")


def split_own_heading(heading: str) -> tuple[str, str | None]:
    """The plant and the unit in a heading that a user chose. `(North)` is part of the plant."""
    for found in reversed(list(_BRACKET.finditer(heading))):
        if _measures_a_series(found[1].strip()):
            return heading[: found.start()] + heading[found.end() :], found[1].strip()
    if bare := _BARE_UNIT.search(heading):
        plant = heading[: bare.start()]
        if not re.search(r"(^|[\s_])[\d.,]+$", plant) or "_" in bare[0]:  # Not as in "PV 50 kW"
            return plant or heading, bare[1] or bare[2]
    return heading, None


def own_name(heading: str) -> str:
    """Stored results know plants by these names, so the rule cannot change."""
    return _DROPPED_FROM_NAMES.sub("", heading) or heading


def _measures_a_series(text: str) -> bool:
    """Few units can head a series, so `(S)` is the south, `(min)` a minimum and `(1)` a number."""
    if _LOOKS_LIKE_A_UNIT.fullmatch(text):
        return True
    if re.search(r"\d", text) and "/" not in text:
        return False
    measure = measure_of(text)
    if measure is None or text == "-":
        return False
    spelt_out = re.fullmatch(r"(?i)(in )?(w|wh|[kmg]w.*|.*watt.*)", text) is not None
    return spelt_out or (not measure.dimension and len(text) > 1)
