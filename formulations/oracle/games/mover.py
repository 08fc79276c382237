"""One party's best move in many situations at once, with the later stages foreseen."""

from collections.abc import Callable, Iterator

import numpy as np

from ..scope import Array
from .brackets import bisected, jumps, narrowed
from .newton import polished
from .payoffs import Payoffs
from .trials import Trials, firsts, joined, varied

Replies = Callable[[Array, bool], tuple[Array, Array]]
"""Fills in the later moves, and says by how much they miss being valid. With True, it only follows
the moves that the points hold to their nearest optimum."""
Preference = Callable[[Array], list[Array]]
"""The keys by which ties between points are broken, least first."""
_TIED = 1e-11
"""Costs within this share are equal. A leader can gain as much by a false tie."""
_MARKS = {1: 24, 2: 10, 3: 6, 4: 4}
_LEADING_MARKS = {1: 64, 2: 14, 3: 7, 4: 4}
_MOST_SAMPLES = 200_000


class MoverSearch:
    """`depth` is the number of stages after its own, and `effort` multiplies its samples."""

    def __init__(
        self,
        payoffs: Payoffs,
        name: str,
        later: Replies | None,
        depth: int,
        preference: Preference | None,
        effort: int = 1,
    ) -> None:
        self.payoffs, self.name, self.box = payoffs, name, payoffs.box
        self._later, self._preference = later, preference
        self.axes = np.array(sorted(k for k, x in payoffs.owners.items() if x == name), int)
        whole = self.box.whole[self.axes]
        self.real, self.whole = self.axes[~whole], self.axes[whole]
        self._noise = min(1e-15 * 500.0**depth, 1e-9)
        self._equations = len(payoffs.duties[name].equal)
        # Each equation sets one decision, if possible one that it holds.
        tied: list[int] = []
        for gap in payoffs.duties[name].equal:
            held, left = payoffs.held([gap]), [k for k in self.real if k not in tied]
            tied += ([k for k in left if k in held] or left * (later is not None))[-1:]
        self._tied, self._free = np.array(tied, int), np.setdiff1d(self.real, tied)
        marks = (_MARKS if preference else _LEADING_MARKS).get(len(self._free), 3) * effort
        is_dear = self.real.size or payoffs.instance.phases
        lattice = (24 if is_dear else 400) * effort * (1 if preference else 4)
        wholes = max(4, round(lattice ** (1 / max(len(self.whole), 1))))
        ends = payoffs.held(phase.end for phase in payoffs.instance.phases)
        self._lengths = [k for k in self.real if k in ends and np.isinf(self.box.width[k])]
        self._scanned = np.r_[self._free, self.whole]
        self._counts = [marks] * len(self._free) + [wholes] * len(self.whole)
        self._marks, self._most_starts = 24 * effort, (5 if preference else 16) * effort

    def value(self, points: Array, tracked: bool = False, frozen: Array | None = None) -> Trials:
        if self._later is None:
            return self.payoffs(self.name, points, frozen=frozen)
        points, missed = self._later(points, tracked)
        trials = self.payoffs(self.name, points, leads=True)
        cost = np.where(missed > 0, np.nan, trials.cost)
        return trials._replace(cost=cost, miss=np.where(missed > 0, missed, trials.miss))

    def gains(self, trials: Trials, others: Trials) -> Array:
        """Whether each is better by more than a tie."""
        return trials.beats(others, self._tie(trials) / trials.size)

    def _tie(self, trials: Trials) -> Array:
        return _TIED * abs(trials.cost) + 4 * self._noise * trials.size

    def mended(self, points: Array) -> Trials:
        """Value points, after setting the decisions that the equations determine."""
        trials, tied, live = self.value(points.copy()), self._tied, np.arange(len(points))
        for _ in range(30 * bool(tied.size)):
            gaps = (trials.slack / trials.scale)[live, : self._equations]
            if not (live := live[(abs(gaps).max(1) > 1e-14) & (trials.miss[live] < np.inf)]).size:
                break
            here = trials.at(live)
            y, gaps = here.point[:, tied], here.slack[:, : self._equations, None]
            steps = 1e-7 * self.box.scale(here.point, tied)
            steps *= np.where(y + steps > self.box.high[tied], -1, 1)
            nudged = varied(here.point, tied, y[:, None] + steps[:, None] * np.eye(len(tied)))[0]
            beside = self.value(nudged, True).slack[:, : self._equations]
            slopes = beside.reshape(len(live), len(tied), -1).transpose(0, 2, 1) - gaps
            inverse = np.linalg.pinv(np.nan_to_num(slopes, posinf=0, neginf=0))
            moved = self.box.clipped(y - (inverse @ gaps)[:, :, 0] * steps, tied)
            here.point[:, tied] = moved
            trials.put(live, self.value(here.point))
            live = live[(abs(moved - y) > 1e-14 * abs(y)).any(1)]
        return trials

    def nearest(self, points: Array) -> Trials:
        """Return the optimum next to each point, with the whole numbers and the branch held."""
        return self._descended(self.value(points, True), np.arange(len(points)), True)

    def best(self, points: Array) -> Trials:
        """Return the best move at each point, where the earlier moves and the rivals' are held."""
        grid = self.box.grid(self._scanned, self._counts)
        if (parts := min(len(points), len(points) * grid.size // _MOST_SAMPLES)) > 1:
            return joined([self.best(part) for part in np.array_split(points, parts)])
        pool, groups = self._descents(*self._starts(points, self._scanned, grid, True))
        live = np.arange(len(points))
        if self._later and not self._preference and len(points) == 1:
            pool = joined([pool, *self._at_jumps(pool.point[pool.best(groups)])])
            groups = np.zeros(len(pool.cost), int)
        record = pool.at(pool.best(groups))
        is_listed = not self.real.size and grid[..., 0:1].size >= np.prod(
            self.box.width[self.whole] + 1
        )
        for _ in range(0 if is_listed or not self._scanned.size else 40):
            starts, rows = self._restarts(record.at(live))
            if not rows.size:
                break
            found, rows = self._descents(starts, rows)
            pool, groups = joined([pool, found]), np.r_[groups, live[rows]]
            before, record = record, pool.at(pool.best(groups))
            if not (live := np.flatnonzero(self.gains(record, before))).size:
                break
        return self._preferred(pool, groups, record) if self._preference else record

    def _starts(self, points: Array, axes: Array, grid: Array, anew: bool) -> tuple[Trials, Array]:
        """Return the best bottoms of a grid's valleys. Each branch has its own."""
        values = grid.reshape(int(np.prod(grid.shape[:-1])), len(axes))
        if anew and self._tied.size:
            # An equation may have several roots.
            points = points.copy()
            points[:, self._tied] = self.box.clipped(
                self.box.origin[self._tied] + self.box.unit[self._tied], self._tied
            )
        samples, rows = varied(points, axes, np.broadcast_to(values, (len(points), *values.shape)))
        trials, shape = self.mended(samples), (len(points), *grid.shape[:-1])
        order = np.lexsort((trials.worth, trials.miss))
        ranks = np.empty(len(order), int)
        ranks[order] = np.arange(len(order))
        branches = trials.state @ np.log(np.arange(trials.state.shape[1]) + 2.5)
        bottoms = np.ones(shape, bool)
        for k in range(len(axes)):
            own, rank, branch = (
                np.moveaxis(x.reshape(shape), k + 1, 0) for x in (bottoms, ranks, branches)
            )
            apart = branch[1:] != branch[:-1]
            own[1:] &= apart | (rank[1:] < rank[:-1])
            own[:-1] &= apart | (rank[:-1] < rank[1:])
        # An invalid bottom may lie beside a narrow stretch that is valid.
        kept = bottoms.ravel() & (trials.miss < np.inf)
        kept[trials.best(rows)] = True
        chosen = np.flatnonzero(kept)
        most = self._most_starts if self.real.size else 64
        chosen = chosen[firsts(rows[chosen], ranks[chosen], most=most)]
        return trials.at(chosen), rows[chosen]

    def _at_jumps(self, point: Array) -> Iterator[Trials]:
        for axis in self._free[:, None]:
            marks = self.box.marks(axis[0], self._marks)
            yield from jumps(lambda x, _: self.mended(x), point, axis, marks, self.box)

    def runs_off(self, points: Array) -> Array:
        """Whether a move is at the end of the search, or of the phases that have a value."""
        far = self.box.is_far(points)[:, self.axes].any(1)
        for axis in self._lengths:
            further = points.copy()
            further[:, axis] += 3 * (points[:, axis] - self.box.origin[axis])
            trials = self.payoffs(self.name, further, leads=True)
            far |= ~np.isfinite(trials.size)
        return far

    def _further(self, starts: Trials) -> Trials:
        """Follow each decision without a limit outwards in growing strides, while that pays."""
        for axis in self._free[np.isinf(self.box.width[self._free]), None]:
            live, origin = np.arange(len(starts.cost)), self.box.origin[axis]
            while live.size:
                points = starts.point[live]
                points[:, axis] = self.box.clipped(origin + 3 * (points[:, axis] - origin), axis)
                trials = self.mended(points)
                gains = self.gains(trials, starts.at(live))
                starts.put(live := live[gains], trials.at(gains))
        return starts

    def _restarts(self, record: Trials) -> tuple[Trials, Array]:
        """Look along each axis for better points, and take those across the nearest edges."""
        found, owners = [record.at(np.arange(0))], [np.arange(0)]
        for axis in self._scanned[:, None]:
            y, is_whole = record.point[:, axis], self.box.whole[axis[0]]
            places = np.empty((len(y), 0))
            if is_whole:
                places = (
                    y
                    + np.outer(
                        2.0 ** np.arange(1 + np.log2(min(self.box.width[axis[0]], 1e5)) // 1),
                        [1, -1],
                    ).ravel()
                )
            elif record.state.size or self._later:
                shares = np.array([1e-7, -1e-7, 1e-2, -1e-2])
                places = y + self.box.scale(record.point, axis) * shares
            if len(self._scanned) > 1:
                marks = self.box.marks(axis[0], self._marks)
                places = np.hstack([places, np.broadcast_to(marks, (len(y), len(marks)))])
            if not places.size:
                continue
            points, rows = varied(record.point, axis, self.box.clipped(places, axis)[:, :, None])
            trials = self.mended(points)
            kept, top = np.zeros(len(rows), bool), trials.best(rows)
            kept[top] = self.gains(trials.at(top), record)
            away = abs(points[:, axis] - y[rows])[:, 0]
            beside = np.arange(len(rows)) % places.shape[1] < 2
            crossed = (trials.state != record.state[rows]).any(1)
            kept |= beside & (away > 0) & crossed & (trials.miss < np.inf)
            found.append(trials.at(kept))
            owners.append(rows[kept])
        return joined(found), np.concatenate(owners)

    def _descents(self, starts: Trials, groups: Array) -> tuple[Trials, Array]:
        return self._descended(starts, groups, False), groups

    def _descended(self, starts: Trials, groups: Array, tracked: bool) -> Trials:
        best, live = starts.at(np.arange(len(groups))), np.flatnonzero(starts.miss < np.inf)
        if not self.real.size or not live.size:
            return best
        starts, groups = starts.at(live), groups[live]

        def smooth(points: Array, rows: Array) -> Trials:
            return self.value(points, True, starts.state[rows])

        points, ended = polished(
            smooth, starts.point, self.real, self.box, self._noise, self._equations
        )
        found = self.value(points, tracked)
        floor = np.full(len(points), -np.inf)
        if self._later and not tracked:
            # The replies that were followed there must still be the best.
            floor = np.where(ended, self.value(points, True).cost, -np.inf)
            ended &= abs(floor - found.cost) <= 1e-8 * found.size
        gains = (found.miss == 0) & ~starts.beats(found, 100 * self._noise)
        ended &= gains
        if self._later:
            gains &= ended
        starts.put(gains, found.at(gains))
        # A start that is still invalid matters only if its group has nothing else.
        served = np.isin(groups, groups[starts.miss == 0])
        # Nor does one whose branch is no better even where the followers would leave it.
        record = np.full(groups.max() + 1, np.inf)
        np.minimum.at(record, groups, starts.worth)
        ended |= floor >= record[groups] - self._tie(starts)
        rest = np.flatnonzero(~ended & ((starts.miss == 0) | ~served))
        if rest.size and np.isinf(self.box.width[self._free]).any():
            starts.put(rest, self._further(starts.at(rest)))
            rest = rest[~self.runs_off(starts.point[rest])]
        if rest.size and self._free.size:

            def on_branch(points: Array, rows: Array) -> Trials:
                trials, own = self.mended(points), starts.at(rest[rows])
                left = (trials.state != own.state).any(1) & (own.miss == 0)
                return trials._replace(miss=np.where(left, np.inf, trials.miss))

            starts.put(
                rest, narrowed(on_branch, starts.at(rest), self._free, self.box, groups[rest])
            )
        best.put(live, starts)
        return best

    def _preferred(self, pool: Trials, groups: Array, record: Trials) -> Trials:
        """Break ties between separate optima, then along each axis that makes no difference."""
        assert self._preference
        best = record.at(groups)
        excess = pool.worth - best.cost
        apart = abs(pool.point - best.point)[:, self.axes] > 1e-3 * self.box.scale(
            best.point, self.axes
        )
        apart |= (pool.point != best.point)[:, self.axes] & self.box.whole[self.axes]
        # Within one valley, all but the bottom are worse, however little.
        tied = np.flatnonzero(
            apart.any(1) & (excess <= np.maximum(self._tie(best), self._tie(pool)))
        )
        if tied.size:
            own = np.unique(groups[tied])
            rivals = joined([record.at(own), pool.at(tied)])
            record.put(
                own, rivals.at(preferred(np.r_[own, groups[tied]], self._preference(rivals.point)))
            )
        for axis in self._free[:, None]:
            y = record.point[:, axis]
            places = y + self.box.scale(record.point, axis) * np.array([0.05, -0.05])
            points, rows = varied(record.point, axis, self.box.clipped(places, axis)[:, :, None])
            trials, held = self.value(points, True), record.at(rows)
            level = abs(trials.worth - held.cost) <= self._tie(held)
            level &= (points[:, axis] == places.reshape(-1, 1))[:, 0]
            if (flat := np.unique(rows[level])).size:
                record.put(flat, self._along_tie(record.at(flat), axis))
        return record

    def _along_tie(self, record: Trials, axis: Array) -> Trials:
        def favoured(points: Array, rows: Array) -> Trials:
            assert self._preference
            trials = self.mended(points)
            miss, cost = self._preference(trials.point)[:2]
            # A pessimist's key for a broken limit is negative, and no cost can outweigh it.
            cost = np.where(miss < 0, -1e300, cost)
            # Where the cost starts to rise as a square, a leader would gain the root of a margin.
            is_tied = trials.worth <= (record.cost + 4 * self._noise * record.size)[rows]
            miss = np.where(is_tied & np.isfinite(cost), np.maximum(miss, 0), np.inf)
            return trials._replace(cost=cost, size=abs(cost), miss=miss)

        marks, every = self.box.marks(axis[0], self._marks), np.arange(len(record.cost))
        places = np.hstack(
            [record.point[:, axis], np.broadcast_to(marks, (len(every), len(marks)))]
        )
        points, rows = varied(record.point, axis, places[:, :, None])
        trials = favoured(points, rows)
        found = bisected(favoured, trials.at(trials.best(rows)), axis, self.box, every)
        own = favoured(record.point, every)
        return self.mended(np.where(found.beats(own, 1e-13)[:, None], found.point, own.point))


def preferred(groups: Array, keys: list[Array]) -> Array:
    """Return the first row of each group by the keys, of which near values count as equal."""
    rows = np.arange(len(groups))
    for key in keys:
        key, least = np.nan_to_num(key[rows], nan=1e300), np.full(groups.max() + 1, np.inf)
        np.minimum.at(least, groups[rows], key)
        rows = rows[key - least[groups[rows]] <= 1e-9 * abs(key)]
    return rows[firsts(groups[rows], rows)]
