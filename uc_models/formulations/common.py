"""The rows that every formulation has."""

from uc_models.formulations.plant import Expression, Plant, Rows


def fuel_cost(u: Plant) -> Expression:
    """Eqs. 3 and 9."""
    at_minimum = float(u.fleet.base_cost[u.unit])
    return sum(at_minimum * u.on[t] for t in u.periods) + sum(
        slope * segment
        for t in u.periods
        for (_, _, slope), segment in zip(u.pieces, u.segment[t], strict=True)
    )


def output(u: Plant) -> Rows:
    """Eq. 4: minimum output, plus what each segment gives."""
    for t in u.periods:
        yield t, u.p_min * u.on[t] + sum(u.segment[t]) - u.power[t] == 0


def held_on(u: Plant) -> Rows:
    """Must-run, and what the initial state owes to eq. 16 and to the limits on coming down."""
    for t, held in enumerate(u.fleet.must_on[u.members].sum(axis=0).tolist(), 1):
        if held:
            yield t, u.on[t] >= held


def held_off(u: Plant) -> Rows:
    """Outages, and what the initial state owes to eq. 17."""
    for t, held in enumerate(u.fleet.must_off[u.members].sum(axis=0).tolist(), 1):
        if held:
            yield t, u.on[t] <= u.count - held


ROWS = (output, held_on, held_off)
