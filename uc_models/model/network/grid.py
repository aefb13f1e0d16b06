"""PTDF and LODF from one factorisation of the susceptance matrix.

The power transfer distribution factors (PTDF) are never formed whole: a row is one sparse solve.
The line outage distribution factors (LODF) are kept only where they are not faint. See Wood,
Wollenberg and Sheblé, Power Generation, Operation, and Control.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from uc_models.data.errors import InputError
from uc_models.data.graph import islands
from uc_models.data.network import Network, line_ends, lost_lines
from uc_models.data.values import Floats, Ints
from uc_models.runtime import deadline

FAINT = 2e-3  # LODF under this are worked out again where they could matter.
AT_ONCE = 64  # Solves
CANCELLED = 1e-9  # Reactances whose sum is this share of their size cancel, but for rounding.
CANCELLING = "the lines' reactances cancel, so that flows are undefined"


def grid_of(network: Network) -> "Grid":
    """The network's grid. Windows and repeated solves share one."""
    reactances = np.array([line.reactance for line in network.lines])
    guarded = np.flatnonzero([np.min(line.limit_after_loss) < np.inf for line in network.lines])
    arrays = (line_ends(network), reactances, guarded, lost_lines(network))
    return _cached_grid(len(network.buses), *(each.tobytes() for each in arrays))


@lru_cache(maxsize=1)
def _cached_grid(buses: int, ends: bytes, reactances: bytes, guarded: bytes, lost: bytes) -> "Grid":
    ends_, guarded_, lost_ = (np.frombuffer(each, dtype=int) for each in (ends, guarded, lost))
    return Grid(buses, ends_.reshape(-1, 2), 1 / np.frombuffer(reactances), guarded_, lost_)


class Grid:
    """The susceptance matrix. `guarded` lines have a limit after the loss of any `lost` line."""

    def __init__(
        self, buses: int, ends: Ints, susceptance: Floats, guarded: Ints, lost: Ints
    ) -> None:
        self.buses, self.ends, self.susceptance = buses, ends, susceptance
        self.guarded, self.lost = guarded, lost
        # Each island's first bus has the angle zero.
        self.free = np.setdiff1d(
            np.arange(buses), np.unique(islands(buses, ends), return_index=True)[1]
        )
        entries = (
            np.tile([1.0, -1.0], len(ends)),
            (np.repeat(np.arange(len(ends)), 2), ends.ravel()),
        )
        self.incidence = sparse.csr_array(entries, (len(ends), buses))
        self.weighted = sparse.csr_array(sparse.diags_array(susceptance) @ self.incidence)
        self._rows: dict[int, Floats] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "_factor"}

    @cached_property
    def _factor(self) -> Any:
        matrix = (self.incidence.T @ self.weighted)[self.free][:, self.free]
        try:
            factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise InputError(CANCELLING) from None
        if (self.susceptance < 0).any():  # Rounding can hide that the matrix is singular.
            trial = factor.solve(np.random.default_rng(0).uniform(size=len(self.free)))
            if np.abs(self.weighted[:, self.free] @ trial).max() > len(self.free) / CANCELLED:
                raise InputError(CANCELLING)
        return factor

    @cached_property
    def amplification(self) -> float:
        """A bound on the flow on any line for each MW injected, before or after a contingency.

        With positive reactances it is 1: power flows down the angles, and so round no loop. A line
        with a negative reactance counts as a further source, as large as its own flow can be.
        """
        negative = np.flatnonzero(self.susceptance < 0)
        if not len(negative):
            return 1.0
        own = np.ptp(self.angles(self.weighted[negative].T.toarray()), axis=0).sum()
        base = 1 + own
        if not (len(self.lost) and len(self.guarded)):
            return float(base)
        taken_over = sum(np.abs(self.lodf(line)).max() for line in negative.tolist())
        return float(base + taken_over * base)

    def angles(self, injection: Floats) -> Floats:
        """The voltage angles by bus, for these injections."""
        angles = np.zeros(injection.shape)
        if len(self.free):
            angles[self.free] = self._factor.solve(injection[self.free])
        return angles

    def flows(self, injection: Floats) -> Floats:
        """The flows by line and period, from MW by bus and period."""
        return self.weighted @ self.angles(injection)

    def ptdf(self, weights: Any) -> Floats:
        """The PTDF of sums of flows, by sum and bus. `weights` is sparse, by sum and line."""
        return self.angles((weights @ self.weighted).T.toarray()).T

    @cached_property
    def _outages(self) -> tuple[Any, Floats]:
        """The LODF that are not faint, by guarded line and lost line, and their divisors."""
        parts, divisors = [], np.empty(len(self.lost))
        watching = self.weighted[self.guarded]
        for first in range(0, len(self.lost), AT_ONCE):
            deadline.check()
            lost = self.lost[first : first + AT_ONCE]
            angles, each = self.angles(self.incidence[lost].T.toarray()), np.arange(len(lost))
            across = angles[self.ends[lost, 0], each] - angles[self.ends[lost, 1], each]
            divisors[first : first + AT_ONCE] = divisor = 1 - self.susceptance[lost] * across
            if np.abs(divisor).min() < CANCELLED:
                raise InputError("after a contingency the reactances cancel: flows are undefined")
            factors = watching @ angles / divisor
            factors[self.guarded[:, None] == lost] = 0  # A lost line carries nothing.
            parts.append(sparse.coo_array(np.where(np.abs(factors) > FAINT, factors, 0)))
        return sparse.hstack(parts, format="coo"), divisors

    def lodf(self, line: int) -> Floats:
        """One line's LODF: by lost line, the share of that line's flow which it takes over."""
        if line not in self._rows:
            angles = self.angles(self.weighted[[line]].T.toarray())[:, 0]
            across = angles[self.ends[self.lost, 0]] - angles[self.ends[self.lost, 1]]
            self._rows[line] = across / self._outages[1] * (self.lost != line)
        return self._rows[line]

    def threats(self, flows: Floats, limits: Floats) -> tuple[Ints, Ints, Floats]:
        """The line, the lost line and the LODF of every pair that might pass the line's limit."""
        if not (len(self.lost) and len(self.guarded)):
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
        factors, most = self._outages[0], np.abs(flows[self.lost]).max(axis=1)
        spare = (limits[self.guarded] - np.abs(flows[self.guarded])).min(axis=1)
        near = spare < FAINT * most.max()
        kept = (np.abs(factors.data) * most[factors.col] > spare[factors.row]) & ~near[factors.row]
        found = [
            (self.guarded[factors.row[kept]], self.lost[factors.col[kept]], factors.data[kept])
        ]
        for place in np.flatnonzero(near).tolist():
            line = int(self.guarded[place])
            row = self.lodf(line)
            chosen = np.flatnonzero((np.abs(row) * most > spare[place]) & (self.lost != line))
            found.append((np.full(len(chosen), line), self.lost[chosen], row[chosen]))
        line_of, lost, factor = map(np.concatenate, zip(*found, strict=True))
        return line_of, lost, factor
