"""Say in the user's terms why no schedule exists."""

from collections.abc import Iterable, Iterator

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.commitment import stretches
from uc_models.model.envelope import envelope
from uc_models.model.features.balance import SHORT, SURPLUS
from uc_models.model.features.reserves import DOWNWARD, UPWARD
from uc_models.model.fleet import Fleet
from uc_models.model.system import Rule, Shortfall, System

NOTICEABLE = 1e-4  # MW
LISTED = 6


def obvious_cause(system: System) -> str | None:
    """Why the problem is infeasible, where a quick check proves that it is. Else None."""
    fleet = system.fleet
    if clash := _clash(fleet):
        return clash
    possible = ~fleet.must_off
    _, high, reach = envelope(fleet, possible)
    # A unit that a start takes higher than a ramp may get further by not running throughout.
    leaps = ((fleet.start_room > fleet.ramp_up) | (fleet.last_room > fleet.ramp_down)).any(axis=1)
    high[leaps] = reach[leaps] = (fleet.room * possible)[leaps]
    low = envelope(fleet, fleet.must_on).low

    served, most, reserve_up, reserve_down = firm_needs(system)
    energy = np.maximum(served - fleet.p_min @ possible - high.sum(axis=0), 0)
    up = served - energy + reserve_up - fleet.p_min @ possible - reach.sum(axis=0)
    room = most - fleet.p_min @ fleet.must_on
    down = reserve_down - np.clip(room, 0, high.sum(axis=0))
    if system.problem.reserves:  # The whole MILP can tell which of them is short.
        up, down = 0 * up, 0 * down
    found = (
        (SHORT, energy),
        (UPWARD, up * (reserve_up > 0)),
        (SURPLUS, low.sum(axis=0) - room),
        (DOWNWARD, down),
    )
    lines = [_line(shortfall, (), mw) for shortfall, mw in found if mw.max() > NOTICEABLE]
    return "\n".join(lines) or None


def firm_needs(system: System) -> tuple[Floats, Floats, Floats, Floats]:
    """By period, the units' least and most output, and their least reserves, in any schedule."""
    low, high, _ = system.program.bounds
    energy, up, down = (
        np.maximum(need.mw.extremes(low, high)[0] - need.excused, 0)
        for need in (system.energy, system.upward, system.downward)
    )
    return energy, system.energy.mw.extremes(low, high)[1], up, down


def _clash(fleet: Fleet) -> str | None:
    clash = fleet.must_on & fleet.must_off
    for unit in np.flatnonzero(clash.any(axis=1))[:1]:
        name, when = fleet.problem.units[unit].name, _periods(clash[unit])
        if (
            given := fleet.problem.units[unit]
        ).fixed_status is not None or given.maximum is not None:
            return f"Unit {name!r} must be on and off at once in {when}: see its status and limits."
        why = "minimum down time" if fleet.start_room[unit].max() >= 0 else "start-up limit"
        return f"Unit {name!r} must run, but its {why} keeps it off in {when}."
    return None


def described(lacking: Iterable[tuple[Rule, Shortfall, Floats]]) -> str | None:
    """A message that names the violated rules, from the amount by which each row is violated."""
    lines = [line for each in lacking for line in _lines(*each)]
    more = [f"{len(lines) - 2 * LISTED:,} more are left out."] * (len(lines) > 2 * LISTED)
    return "\n".join(lines[: 2 * LISTED] + more) or None


def _lines(rule: Rule, shortfall: Shortfall, amounts: Floats) -> Iterator[str]:
    rows: Ints = np.flatnonzero(amounts > NOTICEABLE)
    indices = rule.block.indices() if len(rows) else []
    labels = [indices[row][0] if rule.owner is not None else "" for row in rows]
    owners = [
        each[:-2] if isinstance(each, tuple) else (each,) for each in labels
    ]  # Less side and period
    for owner in dict.fromkeys(owners):
        own = rows[[each == owner for each in owners]]
        if rule.period[own[0]] < 0:
            amount = f"{amounts[own].max():,.6g} {shortfall.unit}".strip()
            text = f"{shortfall.text.format(*owner)} by {amount}"
            yield f"{text}. {shortfall.advice}".strip()
        else:
            yield _line(shortfall, owner, np.bincount(rule.period[own], amounts[own]).astype(float))


def _line(shortfall: Shortfall, owner: tuple[str, ...], by_period: Floats) -> str:
    periods, unit = np.flatnonzero(by_period > NOTICEABLE), f" {shortfall.unit}".rstrip()
    if len(periods) > LISTED:
        worst = f"by up to {by_period.max():,.6g}{unit} (period {by_period.argmax() + 1})"
        amounts = f"in {_periods(by_period > NOTICEABLE)}, {worst}"
    else:
        amounts = ", ".join(f"by {by_period[t]:,.6g}{unit} in period {t + 1}" for t in periods)
    return f"{shortfall.text.format(*owner)} {amounts}. {shortfall.advice}".strip()


def _periods(flags: Flags) -> str:
    spans = [
        f"{end}" if end == first + 1 else f"{first + 1}-{end}" for first, end in stretches(flags)
    ]
    more = f" and later ({flags.sum()} in all)" if len(spans) > LISTED else ""
    return ("period " if flags.sum() == 1 else "periods ") + ", ".join(spans[:LISTED]) + more
