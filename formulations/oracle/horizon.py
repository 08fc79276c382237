"""The search over a horizon: dynamic programming on a grid of times, and a polish."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from ..statement import Statement
from ..transforms.items import numbered
from .calendars import Appraisal, Calendars
from .scope import Array, States

_MOST_CYCLES, _DRAWS = 1024, 96
_MISSED, _STEP = 1e-9, 1e-5


class Dated(NamedTuple):
    """A valid schedule has no `violation`, so that the least is the best."""

    violation: float
    cost: float
    rows: Array


def _rank(found: Dated) -> tuple[float, float]:
    return found.violation, found.cost


class HorizonSearch:
    """After `run`, `runs_off` says whether ever more cycles kept paying."""

    def __init__(self, instance: Statement, held: Mapping[Symbol, float]) -> None:
        self._calendars = c = Calendars(instance)
        for k, decision in enumerate(c.decisions):
            if (value := held.get(decision.symbol)) is not None:
                c.low[k], c.high[k] = max(c.low[k], value), min(c.high[k], value)
        self._fewest, self._most = float(max(c.low[c.count], 1)), float(c.high[c.count])
        self._draw, self.runs_off = np.random.default_rng(0), False

    def run(self) -> Dated | None:
        if (self._calendars.low > self._calendars.high).any():
            return None
        starts = sorted(self._even(), key=_rank)
        if len(starts[0].rows) >= _MOST_CYCLES and not starts[0].violation:
            self.runs_off = True
            return None
        best = min(map(self._polished, (x.rows for x in starts[:2])), key=_rank)
        for _ in range(12):
            before, best = best, min([best, *map(self._polished, self._rivals(best))], key=_rank)
            is_cheaper = not best.violation and best.cost < before.cost - 1e-9 * abs(before.cost)
            if not (is_cheaper or best.violation < 0.9 * before.violation):
                break
        self._calendars.problem.fineness = 2
        best = self._polished(best.rows)
        return None if best.violation else best

    def decisions(self, found: Dated) -> dict[str, float]:
        c = self._calendars
        columns = zip(c.decisions, c.decided(found.rows).T.tolist(), strict=True)
        values: dict[str, float] = {}
        for k, (decision, column) in enumerate(columns):
            name = decision.symbol.name
            values |= (
                {numbered(name, j): x for j, x in enumerate(column, 1)}
                if k < c.count
                else {name: column[0]}
            )
        return values

    def _even(self) -> Iterator[Dated]:
        """Yield the best draws of the decisions for 1, 2, 4, … equal cycles, while more pay."""
        count, best, idle = self._fewest, (np.inf, np.inf), 0
        while idle < 2:
            found = self._sampled(int(count))
            yield found
            idle = 0 if _rank(found) < best or (found.violation and count < 32) else idle + 1
            if count >= min(self._most, _MOST_CYCLES):
                return
            best, count = min(best, _rank(found)), min(2 * count, self._most)

    def _sampled(self, count: int) -> Dated:
        c = self._calendars
        size = max(_DRAWS * 8 // max(count, 8), 12) if c.shared.stop > 3 else 1
        drawn, best = self._draw.normal(0, 1, (size, len(c.low))), []
        for spread in (0.5, 0.15, 0.0)[: 1 if size == 1 else None]:
            shares, sizes = 1 / (1 + np.exp(-2 * drawn)), np.exp(4 * drawn)
            rows = np.select(
                [c.is_share, np.isfinite(c.high - c.low), np.isfinite(c.low), np.isfinite(c.high)],
                [shares, c.low + (c.high - c.low) * shares, c.low + sizes, c.high - sizes],
                np.sinh(4 * drawn),
            )
            rows = np.where(c.integer, np.round(rows), rows)[:, None].repeat(count, axis=1)
            best.append(self._best(self._timed(rows, np.linspace(0, c.length, count + 1))))
            drawn = drawn[best[-1][0]] + self._draw.normal(0, spread, drawn.shape)
        return min((found for _, found in best), key=_rank)

    def _timed(self, rows: Array, ends: Array) -> Array:
        rows[..., 0], rows[..., 1] = ends[..., :-1], ends[..., 1:]
        rows[..., self._calendars.count] = rows.shape[-2]
        return rows

    def _best(self, schedules: Array) -> tuple[int, Dated]:
        found = self._calendars(schedules)
        violation = np.where(found.violation > _MISSED, found.violation, 0.0)
        costs = np.where(violation < np.inf, found.values[:, 0], np.inf)
        k = int(np.lexsort((costs, violation))[0])
        return k, Dated(float(violation[k]), float(costs[k]), schedules[k])

    def _rivals(self, best: Dated) -> Iterator[Array]:
        """Yield schedules with a few cycles more or less, and with other whole numbers."""
        c, count = self._calendars, len(best.rows)
        steps = {0, 1, -1, 2, -2, count // 5, -(count // 5)}
        counts = [
            count + k for k in steps if self._fewest <= count + k <= min(self._most, _MOST_CYCLES)
        ]
        for other in counts:
            if other != count and (c.equal or abs(other - count) == 1):
                places = np.linspace(0, count, other + 1)
                ends = np.interp(places, np.arange(count + 1), np.r_[0, best.rows[:, 1]])
                yield self._timed(best.rows[((places[1:] + places[:-1]) / 2).astype(int)], ends)
        if not c.equal:
            yield from self._programmed(best.rows, counts)
        for k in np.flatnonzero(c.integer)[np.flatnonzero(c.integer) != c.count]:
            for step in (-1, 1):
                rows = best.rows.copy()
                rows[:, k] = np.clip(rows[:, k] + step, c.low[k], c.high[k])
                yield rows

    def _programmed(self, rows: Array, counts: list[int]) -> Iterator[Array]:
        """Yield the best schedule on a grid for each count. A cycle decides much as it does now."""
        c, count = self._calendars, len(rows)
        size = int(np.clip(10 * count, 60, 500))
        even = np.linspace(0, 1, size + 1)
        # Half of the grid is even, and half is as dense as the present cycles are.
        times = (
            even * c.length + np.interp(even * count, range(count + 1), np.r_[0, rows[:, 1]])
        ) / 2
        first, last = np.triu_indices(size + 1, 1)
        first, last = (x[last - first <= 3.5 * size / count + 1] for x in (first, last))
        arcs = c.summed(rows[None])[0][0][
            np.searchsorted(rows[:-1, 1], (times[first] + times[last]) / 2)
        ]
        arcs[:, 0], arcs[:, 1] = times[first], times[last]
        weights, best = c.weights(rows), np.full((size + 1, size + 1), np.inf)
        chosen = np.zeros((size + 1, size + 1, rows.shape[1]))
        for tried in self._varied(arcs):
            found = c.cycles(tried)
            costs = found.values @ weights
            missed = Appraisal(found.values, found.slacks[:, found.equalities :], 0).violation
            costs = np.where(
                missed < np.inf, costs + 30 * np.nanmedian(abs(costs)) * missed, np.inf
            )
            gains = costs < best[first, last]
            best[first[gains], last[gains]], chosen[first[gains], last[gains]] = (
                costs[gains],
                tried[gains],
            )
        least, previous, totals = np.r_[0.0, np.full(size, np.inf)], [], []
        for _ in range(max(counts)):
            previous.append((least[:, None] + best).argmin(axis=0))
            least = (least[:, None] + best).min(axis=0)
            totals.append(least[-1])
        cheapest = int(np.argmin(totals)) + 1
        for other in {
            *(k for k in counts if abs(k - count) <= 1),
            *[cheapest] * (cheapest >= self._fewest),
        }:
            path = [size]
            for step in reversed(previous[:other]):
                path.insert(0, step[path[0]])
            if totals[other - 1] < np.inf:
                yield self._timed(chosen[path[:-1], path[1:]], times[path])

    def _varied(self, arcs: Array) -> Iterator[Array]:
        c = self._calendars
        yield arcs
        for k in np.flatnonzero(c.integer[: c.count]):
            for step in (-1, 1):
                other = arcs.copy()
                other[:, k] = np.clip(arcs[:, k] + step, c.low[k], c.high[k])
                yield other

    def _polished(self, rows: Array) -> Dated:
        """A descent stalls at a jump, so there is another in which each cycle keeps its case."""
        cases, found = self._calendars.cases(rows), self._descended(rows, {})
        return min(found, self._descended(rows, cases), key=_rank) if cases else found

    def _descended(self, rows: Array, frozen: States) -> Dated:
        """Descend by SLSQP, in coordinates in which the cost's curvature is about 1."""
        from scipy.optimize import minimize

        c, count = self._calendars, len(rows)
        moves = np.zeros(rows.shape, bool)
        moves[:-1, 1], moves[:, c.own], moves[0, c.shared] = not c.equal, True, True
        moves &= ~c.integer & (c.low < c.high)
        start = self._best(rows[None])[1]
        if not moves.any() or start.violation == np.inf:
            return start
        sizes = np.where(
            c.is_share, 1.0, np.maximum(abs(rows).mean(axis=0), 1e-3 * np.fmin(c.high - c.low, 1))
        )
        sizes[1] = c.length / count
        sizes, low, high = (np.broadcast_to(x, rows.shape)[moves] for x in (sizes, c.low, c.high))

        def placed(steps: Array) -> Array:
            found = np.tile(rows, (len(steps), 1, 1))
            found[:, moves] = np.clip(rows[moves] + steps * sizes, low, high)
            found[:, 1:, 0], found[:, :, c.shared] = found[:, :-1, 1], found[:, :1, c.shared]
            return found

        def around(z: Array, step: float) -> tuple[Array, Array]:
            schedules = placed(np.vstack([z, z + step * np.eye(len(z)), z - step * np.eye(len(z))]))
            found, x = c(schedules, frozen), schedules[:, moves] / sizes
            spans = np.diag(x[1 : len(z) + 1] - x[len(z) + 1 :])
            return _columns(found), spans

        @_remembered
        def outputs(z: Array) -> Array:
            return _columns(c(placed((basis @ z)[None]), frozen))[0]

        @_remembered
        def slopes(z: Array) -> Array:
            found, spans = around(basis @ z, _STEP)
            return (found[1 : len(z) + 1] - found[len(z) + 1 :]).T / spans @ basis

        origin = np.zeros(len(sizes))
        costs = around(origin, 0.02)[0][:, 0]
        bends = abs(costs[1:].reshape(2, -1).sum(axis=0) - 2 * costs[0]) / 0.02**2
        scale = np.median(bends) + 1e-4 * abs(start.cost) / count + 1e-300
        sizes = sizes * np.clip(np.sqrt(scale / (bends + 1e-300)), 0.03, 3)
        # Ends that move together hardly change the lengths between them.
        ends, springs = np.flatnonzero(np.nonzero(moves)[1] == 1), np.eye(len(sizes))
        springs[ends[1:], ends[:-1]] = springs[ends[:-1], ends[1:]] = -0.5
        basis = np.linalg.inv(np.linalg.cholesky(springs)).T
        limits = np.array([low - rows[moves], high - rows[moves]]).T / sizes[:, None]
        limits[ends] = -np.inf, np.inf
        equal = 1 + c(rows[None]).equalities
        ended = minimize(
            lambda z: (outputs(z)[0] - start.cost) / scale,
            origin,
            jac=lambda z: slopes(z)[0] / scale,
            method="SLSQP",
            bounds=limits,
            constraints=[
                {
                    "type": kind,
                    "fun": lambda z, k=part: outputs(z)[k],
                    "jac": lambda z, k=part: slopes(z)[k],
                }
                for kind, part in (("eq", slice(1, equal)), ("ineq", slice(equal, None)))
            ],
            options={
                "maxiter": 20 if start.violation else 60,
                "ftol": min(1e-11 * abs(start.cost) / scale, 1e-10),
            },
        )
        return min(start, self._best(placed((basis @ ended.x)[None]))[1], key=_rank)


def _columns(found: Appraisal) -> Array:
    return np.nan_to_num(np.hstack([found.values, found.slacks]), nan=-1.0)


def _remembered(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """SLSQP asks for the cost and for each kind of condition apart."""
    latest = lru_cache(maxsize=1)(lambda key: function(np.frombuffer(key)))
    return lambda z: latest(z.tobytes()).copy()
