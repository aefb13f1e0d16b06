"""From any commitment to a schedule that keeps every rule, ramps included."""

import numpy as np

from uc_models.commitment import keeps_own_rules
from uc_models.dispatch import dispatch_commitment
from uc_models.fleet import TINY, Fleet
from uc_models.schedule import Schedule
from uc_models.search.descent import settle
from uc_models.search.replan import nearest_lawful
from uc_models.search.stack import Stack
from uc_models.values import Flags

MAX_DISPATCHES = 12
FIRM = 4.0  # A first penalty, in typical prices, that keeps most of what is committed


def repair_commitment(fleet: Fleet, *candidates: Flags, penalty: float = 0.5) -> Schedule | None:
    """Settle the most promising candidate, or the next where that fails."""
    stacks = [Stack(fleet, lawful(fleet, on)) for on in candidates]
    for stack in sorted(stacks, key=lambda stack: stack.cost):
        if schedule := _dispatchable(stack, penalty):
            return schedule
    return None


def lawful(fleet: Fleet, on: Flags) -> Flags:
    """The commitment, with each row that breaks its unit's own rules moved as little as can be."""
    broken = np.flatnonzero([not keeps_own_rules(fleet, unit, row) for unit, row in enumerate(on)])
    on = on.copy()
    if len(broken):
        on[broken] = nearest_lawful(fleet, broken, on[broken])
    return on


def _dispatchable(stack: Stack, penalty: float) -> Schedule | None:
    for attempt in range(MAX_DISPATCHES):
        settled = settle(stack, FIRM if attempt else penalty)
        schedule, too_little, too_much = dispatch_commitment(stack.fleet, stack.on)
        if schedule or not settled:
            return schedule
        # The stack saw enough where the LP did not: ask for what it saw, and what was missing.
        slack, more = stack.present_slack(), 1 + attempt / 2
        stack.margin_up += (too_little > TINY) * (slack.reserve_up + more * too_little)
        stack.margin_down += (too_much > TINY) * (slack.surplus + more * too_much)
    return None
