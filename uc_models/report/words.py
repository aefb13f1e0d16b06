"""Phrases that the summary, the pictures and the page share."""

from collections.abc import Iterable, Sequence

from uc_models.data.figures import Figure
from uc_models.data.values import Floats

Line = tuple[str, str]
FEW = 5
NOISE_MW = 1e-6


def counted(count: int, noun: str) -> str:
    if count != 1:
        noun = noun + "es" if noun.endswith("s") else noun.replace("ency", "encie") + "s"
    return f"{count:,} {noun}"


def amount(value: float) -> str:
    """To one decimal, unless that would make something look like nothing."""
    return f"{value:.2g}" if NOISE_MW < abs(value) < 0.05 else f"{value:z,.1f}"


def spread(prices: Floats) -> str:
    low, high = f"{prices.min():z,.2f}", f"{prices.max():z,.2f}"
    return low if low == high else f"{low} to {high}"


def energy_in_periods(mw: Floats, hours: Figure) -> str:
    return f"{amount((mw * hours).sum())} MWh in {counted(int((mw > 0).sum()), 'period')}"


def first_few(texts: Sequence[str], separator: str = "\n") -> str:
    more = [f"and {len(texts) - FEW:,} more"] * (len(texts) > FEW)
    return separator.join([*texts[:FEW], *more])


def largest_first(named: Iterable[tuple[str, Floats]]) -> list[tuple[str, Floats]]:
    """By their totals, and without those that hold nothing."""
    return sorted((each for each in named if each[1].max() > NOISE_MW), key=lambda x: -x[1].sum())
