"""The checker's own DC power flow. It grounds other buses than the methods do."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from uc_models.data.errors import InputError
from uc_models.data.network import Network, island_of, line_ends, lost_lines
from uc_models.data.values import Floats

_last: dict[bytes, "PowerFlow"] = {}


def power_flow(network: Network) -> "PowerFlow":
    """The last one is kept, since its contingencies take seconds on a large grid."""
    fresh = PowerFlow(network)
    arrays = (
        fresh.source,
        fresh.target,
        fresh.reactance,
        fresh.lost,
        fresh.limited,
        fresh.grounded,
    )
    key = b"|".join(each.tobytes() for each in arrays)
    found = _last.get(key, fresh)
    _last.clear()
    _last[key] = found
    return found


class PowerFlow:
    def __init__(self, network: Network) -> None:
        self.source, self.target = line_ends(network).T
        self.reactance = np.array([line.reactance for line in network.lines])
        self.lost = lost_lines(network)
        self.limited = np.flatnonzero([np.min(x.limit_after_loss) < np.inf for x in network.lines])
        island = island_of(network)
        self.buses = len(island)
        self.grounded = self.buses - 1 - np.unique(island[::-1], return_index=True)[1]

    @cached_property
    def _solver(self) -> Any:
        """Each island's last bus has a branch to the ground, which is idle if it balances."""
        s, t, y, ground = self.source, self.target, 1 / self.reactance, self.grounded
        to_ground = np.full(len(ground), np.median(np.abs(y)) if len(y) else 1)
        cells = np.concatenate([s, t, s, t, ground]), np.concatenate([s, t, t, s, ground])
        matrix = coo_array((np.concatenate([y, y, -y, -y, to_ground]), cells), (self.buses,) * 2)
        try:
            solver = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
            # Where they cancel but for rounding, a MW at each bus drives absurd flows.
            angles = solver.solve(np.linspace(1, 2, self.buses) ** 0.5)
            if np.abs((angles[s] - angles[t]) * y).max(initial=0) < 1e9 * self.buses:
                return solver
        except RuntimeError:
            pass
        raise InputError("the lines' reactances cancel, so that flows are undefined")

    def flows(self, net: Floats, shift: Floats) -> Floats:
        driven, net = shift / self.reactance[:, None], net.copy()
        np.add.at(net, self.source, driven)
        np.subtract.at(net, self.target, driven)
        angles = self._solver.solve(net)
        return (angles[self.source] - angles[self.target]) / self.reactance[:, None] - driven

    @cached_property
    def _taken_over(self) -> np.ndarray:
        """By lost and limited line. Single precision is within 0.001 MW, at half the size."""
        shares = np.empty((len(self.lost), len(self.limited)), dtype=np.float32)
        s, t, x = self.source[self.limited], self.target[self.limited], self.reactance[self.limited]
        for first in range(0, len(self.lost), 64):
            lost = self.lost[first : first + 64]
            each, transfer = np.arange(len(lost)), np.zeros((self.buses, len(lost)), order="F")
            transfer[self.source[lost], each] += 1
            transfer[self.target[lost], each] -= 1
            angles = self._solver.solve(transfer).T
            own = (
                angles[each, self.source[lost]] - angles[each, self.target[lost]]
            ) / self.reactance[lost]
            if np.abs(1 - own).min() < 1e-9:
                raise InputError("after a contingency the reactances cancel: flows are undefined")
            shares[first : first + 64] = (angles[:, s] - angles[:, t]) / x / (1 - own[:, None])
        shares[self.lost[:, None] == self.limited] = -1
        return shares

    def over_after_a_loss(
        self, flows: Floats, limit: Floats
    ) -> Iterator[tuple[int, int, int, float]]:
        """Line, lost line, period and MW: the worst for each line and period that is over."""
        if not (len(self.lost) and len(self.limited)):
            return
        own, limit = flows[self.limited], limit[self.limited]
        spare = (limit - np.abs(own)).min(axis=1).astype(np.float32) - np.float32(1e-3)
        peak = np.abs(flows[self.lost]).max(axis=1, keepdims=True).astype(np.float32)
        worst: dict[tuple[int, int], tuple[float, int]] = {}
        for first in range(0, len(self.lost), 64):
            shares = self._taken_over[first : first + 64]
            # A pair is safe in all periods if the lost line's peak flow fits in the least to spare.
            c, k = np.nonzero(np.abs(shares) * peak[first : first + 64] > spare)
            lost = self.lost[first + c]
            after = np.abs(own[k] + shares[c, k, None] * flows[lost])
            for pair, t in np.argwhere(after > limit[k]).tolist():
                cell = int(self.limited[k[pair]]), t
                worst[cell] = max(worst.get(cell, (0, 0)), (after[pair, t], int(lost[pair])))
        yield from ((line, other, t, mw) for (line, t), (mw, other) in worst.items())
