"""The pure equilibria of parties that move at once, in many situations at once."""

from collections.abc import Sequence

import numpy as np

from ..scope import Array
from .mover import MoverSearch
from .trials import DecisionLimits, varied


class Rivals:
    """With `thorough`, the situations are few, and each gets many starts."""

    def __init__(self, movers: Sequence[MoverSearch], box: DecisionLimits, thorough: bool) -> None:
        self.movers, self.box = movers, box
        self.real = np.concatenate([mover.real for mover in movers])
        whole = np.concatenate([mover.whole for mover in movers])
        self.axes = np.r_[self.real, whole]
        reals = self._real_starts(thorough)
        count = (4096 if thorough else 400) / (len(reals) * (4 if self.real.size else 1))
        lattice = box.grid(whole, [max(4, round(count ** (1 / max(len(whole), 1))))] * len(whole))
        lattice = lattice.reshape(int(np.prod(lattice.shape[:-1])), len(whole))
        self._starts = np.hstack([reals.repeat(len(lattice), 0), np.tile(lattice, (len(reals), 1))])

    def _real_starts(self, thorough: bool) -> Array:
        """All low, middling or high, and each alone high; or else all over the box."""
        d = len(self.real)
        shares = np.vstack([np.full((3, d), [[0.1], [0.5], [0.9]]), 0.7 * np.eye(d)])
        if thorough:
            shares = np.vstack([shares, np.random.default_rng(0).random((60, d))])
        marks = [self.box.marks(axis, 24) for axis in self.real]
        for k, own in enumerate(marks):
            shares[:, k] = np.interp(shares[:, k], np.linspace(0, 1, len(own)), own)
        return shares if d else shares[:1]

    def equilibria(self, points: Array) -> tuple[Array, Array]:
        """Return those found, and the situation of each."""
        starts = np.broadcast_to(self._starts, (len(points), *self._starts.shape))
        points, groups = varied(points, self.axes, starts)
        found, owners = [points[:0]], [groups[:0]]
        for _ in range(10):
            points, rests = self.balanced(points)
            kept = self._distinct(points, groups, rests)
            points, groups, rests = points[kept], groups[kept], rests[kept]
            stable = rests.copy()
            for mover in self.movers:
                # Many points differ only in the mover's own decisions.
                others = points.copy()
                others[:, mover.axes] = self.box.origin[mover.axes]
                others, places = np.unique(others, axis=0, return_inverse=True)
                best, now = mover.best(others).at(places.ravel()), mover.value(points.copy())
                moves = mover.gains(best, now) | (now.miss > 0)
                points = np.where(moves[:, None], best.point, now.point)
                stable &= ~moves
            found.append(points[stable])
            owners.append(groups[stable])
            points, groups = points[~stable], groups[~stable]
            kept = self._distinct(points, groups, np.zeros(len(groups)))
            points, groups = points[kept], groups[kept]
            if not groups.size:
                break
        return np.concatenate(found), np.concatenate(owners)

    def _distinct(self, points: Array, groups: Array, kinds: Array) -> Array:
        places = np.arcsinh(1e3 * points[:, self.axes] / self.box.unit[self.axes]).round(6)
        return np.unique(np.column_stack([groups, kinds, places]), axis=0, return_index=True)[1]

    def balanced(self, points: Array) -> tuple[Array, Array]:
        """Move to where each reply is locally best, and say where that succeeded.

        Newton's method also finds the equilibria from which replies in turn lead away.
        """
        points, rests, real = points.copy(), np.full(len(points), not self.real.size), self.real
        live, last = np.flatnonzero(~rests), np.full(len(points), np.inf)
        for _ in range(14):
            if not live.size:
                break
            y, scale = points[live][:, real], self.box.scale(points[live], real)
            replies, slopes = self.replies(points[live])
            gaps = (replies - y) / scale
            gap = abs(gaps).max(1)
            step = (np.linalg.pinv(np.eye(len(real)) - slopes, 1e-5) @ gaps[:, :, None])[:, :, 0]
            # A reply at a limit is exact, and a step that did not help gives way to the replies.
            plain = (gap >= last[live])[:, None] | ~slopes.any(2)
            moved = np.where(plain, replies, self.box.clipped(y + step * scale, real))
            points[live[:, None], real] = moved
            rests[live], last[live] = gap < 1e-7, np.where(gap >= last[live], np.inf, gap)
            live = live[~rests[live]]
        return points, rests

    def replies(self, points: Array) -> tuple[Array, Array]:
        """Return each party's nearest optimum, and its slopes by the others' decisions."""
        count, real = len(points), self.real
        scale, replies = self.box.scale(points, real), points[:, real]
        slopes = np.zeros((count, len(real), len(real)))
        steps = np.where(replies + 1e-5 * scale > self.box.high[real], -1e-5, 1e-5)
        for mover in (each for each in self.movers if each.real.size):
            own = np.isin(real, mover.real)
            reply = mover.nearest(points).point
            replies[:, own] = reply[:, mover.real]
            if own.all():
                continue
            nudges = (steps * scale)[:, None] * np.eye(len(real))[~own]
            beside = mover.nearest(varied(reply, real, reply[:, None, real] + nudges)[0]).point
            change = beside[:, mover.real].reshape(count, -1, own.sum()) - replies[:, None, own]
            change = change / scale[:, None, own] / steps[:, ~own, None]
            slopes[np.ix_(range(count), own, ~own)] = change.transpose(0, 2, 1)
        return replies, slopes
