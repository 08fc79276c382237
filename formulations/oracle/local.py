"""The local part of the search: sequential quadratic programming on one smooth branch."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from .landscape import TOLERANCE, Landscape, table
from .scope import INSIDE, Array, Wall
from .survey import repaired

_STEP = 4e-6
_MOST_EVALUATIONS = 45
MARGIN = 2e-12
"""How far from a kink a point stays, so that it is truly on its side of a cusp."""


class LocalOptimum(NamedTuple):
    cost: float
    point: Array


class _StalledError(Exception):
    pass


class FrozenProblem:
    """The problem with its switches `frozen`, in the `moving` coordinates.

    The wall of the switch `along` is followed as an equality.
    """

    def __init__(
        self,
        problem: Landscape,
        frozen: dict[Hashable, Array],
        moving: Array,
        along: Hashable = None,
    ) -> None:
        self.problem, self.frozen, self.along = problem, frozen, along
        self.moving = np.flatnonzero(moving & (problem.low < problem.high))
        self.scales: Array | None = None

    def _outputs(self, points: Array) -> tuple[Array, Array]:
        """Return the cost, the conditions and the walls as columns, and their sizes."""
        values = self.problem(points, frozen=self.frozen)
        self._switches = [wall.switch for wall in values.walls]
        self._margins = [_margin(wall) for wall in values.walls]
        slacks, sizes = table([(wall.slack, wall.size) for wall in values.walls], len(points))
        # A wall within a case that is not taken need not be a number.
        sizes[np.isnan(slacks)] = slacks[np.isnan(slacks)] = 1.0
        cost = values.cost[:, None]
        return (
            np.hstack([cost, values.slacks, slacks]),
            np.hstack([abs(cost) + 1e-300, values.sizes, sizes]),
        )

    def _stepped(self, point: Array, steps: Array) -> Array:
        """Return the point, and then for each row of steps, the point moved along each axis."""
        axes = np.eye(len(point))[self.moving]
        moved = (point + steps[:, :, None] * axes).reshape(-1, len(point))
        return np.vstack([point, np.clip(moved, self.problem.low, self.problem.high)])

    def _scales(self, point: Array) -> Array:
        """Return each coordinate's size; if it is nearly 0, a step that the cost can feel."""
        problem = self.problem
        own = abs(point - problem.origin)[self.moving]
        ladder = 10.0 ** np.arange(problem.smallest - 4, problem.largest)
        inwards = np.where(point < problem.high, 1, -1)[self.moving]
        costs = problem(self._stepped(point, ladder[:, None] * inwards), 0, self.frozen).cost
        felt = ~(abs(costs[1:] - costs[0]) <= 1e-3 * abs(costs[0])).reshape(len(ladder), -1)
        least = np.where(felt.any(0), ladder[felt.argmax(0)], 1.0)
        return np.minimum(np.maximum(own, least), (problem.high - problem.low)[self.moving])

    def descend(self, point: Array, rounds: int = 8) -> Array:
        """Solve again with fresh scales, until they suit the point."""
        for _ in range(rounds if self.moving.size else 0):
            self.scales = scales = self._scales(point)
            before, (point, converged) = point, self._solve(point, scales)
            moved = (abs(point - before)[self.moving] / scales).max()
            if moved < (0.3 if converged else 1e-3):
                break
        return point

    def touched(self, point: Array) -> list[Wall]:
        """Return the walls that lie next to the point at which a descent has ended."""
        if self.scales is None or not self._switches:
            return []
        around = self._stepped(point, 1e-4 * np.array([self.scales, -self.scales]))
        walls = self.problem(around, frozen=self.frozen).walls
        return [w for w in walls if np.ndim(w.slack) and (w.slack <= 1e-6 * w.size).any()]

    def _solve(self, start: Array, scales: Array) -> tuple[Array, bool]:
        # Loading SciPy's optimisers takes longer than a search, and plots need none.
        from scipy.optimize import minimize

        problem, moving, count = self.problem, self.moving, self.moving.size
        low, high = np.clip([problem.low, problem.high], -problem.horizon, problem.horizon)
        memory: dict[bytes, tuple[Array, Array]] = {}

        def placed(z: Array) -> Array:
            point = start.copy()
            point[moving] += z * scales
            return np.clip(point, low, high)

        def at(z: Array) -> tuple[Array, Array]:
            if (key := z.tobytes()) not in memory:
                point = placed(z)
                steps = _STEP * np.maximum(abs(point - problem.origin)[moving], 0.1 * scales)
                points = self._stepped(point, np.array([steps, -steps]))
                outputs, sizes = self._outputs(points)
                # Where one side is not a number, the difference is one-sided.
                bad = ~np.isfinite(outputs).all(1)
                outputs[bad], points[bad] = outputs[0], point
                spans = (points[1 : count + 1] - points[count + 1 :]).sum(1) / scales
                slopes = (outputs[1 : count + 1] - outputs[count + 1 :]).T / spans
                # A condition that sits at 0, as 1 − share does, has rounding for a slope.
                idle = abs(outputs - outputs[0]).max(0) <= 1e-12 * sizes[0]
                idle &= abs(outputs[0]) <= TOLERANCE * sizes[0]
                slopes[1:][idle[1:]] = 0.0
                memory[key] = outputs[0], np.nan_to_num(slopes, posinf=0, neginf=0)
            return memory[key]

        around, sizes = self._outputs(self._stepped(start, np.array([scales, -scales]) / 10))
        first, slopes = at(np.zeros(count))
        if not np.isfinite(first).all():
            return start, False
        units = sizes[0] + abs(slopes).sum(1)
        units[units < 1e-290] = 1.0
        # The cost is measured by its curvature, which a large constant in it must not hide.
        bends = abs(around[1 : count + 1, 0] + around[count + 1 :, 0] - 2 * first[0])
        bend = min(100 * bends[np.isfinite(bends)].max(initial=0), 10 * units[0])
        units[0] = max(bend, abs(slopes[0]).max(), 1e-10 * units[0])
        shift, walls = np.zeros(len(first)), len(first) - len(self._switches)
        shift[0], shift[walls:] = first[0], self._margins * units[walls:]
        shift[1:][problem.strict] = INSIDE * units[1:][problem.strict]
        flat = ~slopes.any(1)
        shift[1:] = np.where(flat, -1e-10 * units, shift)[1:]
        ties = [walls + k for k, switch in enumerate(self._switches) if switch == self.along]
        equal = _independent(slopes / units[:, None], [*range(1, problem.equalities + 1), *ties])
        others = [k for k in range(problem.equalities + 1, len(first)) if k not in ties]

        def rows(chosen: int | list[int], bad: float) -> dict[str, Callable[[Array], Array]]:
            def value(z: Array) -> Array:
                scaled = ((at(z)[0] - shift) / units)[chosen]
                return np.where(np.isfinite(scaled), scaled, bad)

            # SLSQP in SciPy 1.17 misreads a gradient that is not contiguous.
            return {"fun": value, "jac": lambda z: (at(z)[1] / units[:, None])[chosen].copy()}

        reached = [np.zeros(count)]

        def watch(z: Array) -> None:
            reached.append(z.copy())
            # At a cusp, each step takes a long search along its line, and gains nothing.
            if len(memory) > _MOST_EVALUATIONS:
                raise _StalledError

        kinds = (("eq", equal), ("ineq", others))
        try:
            result = minimize(
                x0=np.zeros(count),
                **rows(0, 1e6),
                method="SLSQP",
                callback=watch,
                bounds=np.clip((np.array([low, high]) - start)[:, moving] / scales, -100, 100).T,
                constraints=[{"type": k, **rows(chosen, -1.0)} for k, chosen in kinds if chosen],
                options={"maxiter": 30, "ftol": max(1e-14, 4e-16 * abs(first[0]) / units[0])},
            )
            last, converged = result.x, result.success
        except _StalledError:
            last, converged = reached[-1], False
        if not np.isfinite(at(last)[0]).all():
            return start, False
        point = placed(last)
        for limit in (np.clip(0.0, low, high), low, high):
            near = abs(point - limit)[moving] < 1e-13 * scales
            point[moving[near]] = limit[moving[near]]
        return point, converged


def _margin(wall: Wall) -> float:
    return MARGIN if wall.excluded is None else INSIDE * np.ravel(wall.excluded)[0]


def _independent(slopes: Array, rows: list[int]) -> list[int]:
    """Leave out equalities that others imply, on which the solver would stop."""
    kept: list[int] = []
    for row in rows:
        if np.linalg.matrix_rank(slopes[[*kept, row]], 1e-8) > len(kept):
            kept.append(row)
    return kept


def states(problem: Landscape, point: Array) -> dict[Hashable, Array]:
    return {wall.switch: np.ravel(wall.state)[0] for wall in problem(point[None]).walls}


def judged(problem: Landscape, point: Array) -> LocalOptimum:
    cost = problem.costs(point[None])[0]
    if cost == np.inf and problem.equalities:
        point = repaired(problem, point[None], 4, problem.fineness)[0]
        cost = problem.costs(point[None])[0]
    return LocalOptimum(cost, point)


def _made_valid(problem: Landscape, point: Array) -> Array:
    """Take Newton steps onto the conditions that a descent has ended by only just missing."""
    for _ in range(3):
        scales = abs(point - problem.origin) * ~problem.integer * (point < problem.high)
        values = problem(np.vstack([point, point + 1e-7 * np.diag(scales)]))
        slacks = values.slacks / values.sizes[0]
        slacks[:, problem.strict] -= INSIDE
        if not (TOLERANCE < values.violation[0] < 1e-4 and np.isfinite(slacks).all()):
            break
        chosen = (slacks[0] < 0) | (np.arange(slacks.shape[1]) < problem.equalities)
        slopes = (slacks[1:] - slacks[0]).T[chosen] / 1e-7
        step = np.linalg.lstsq(slopes, -slacks[0, chosen], 1e-6)[0]
        point = np.clip(point + step * scales, problem.low, problem.high)
    return point


def better(new: LocalOptimum, old: LocalOptimum, by: float = 1e-13) -> bool:
    return new.cost < old.cost - (by * abs(old.cost) if old.cost < np.inf else 0)


def refined(problem: Landscape, start: Array, seen: list[Array]) -> LocalOptimum:
    """Descend with the integers held, and cross each wall that stops it while that pays.

    A descent that ends at a point in `seen` has nothing new beyond it.
    """
    moving = ~problem.integer
    best, tried = judged(problem, start), list[dict[Hashable, Array]]()
    queue = [(states(problem, start), start)]
    while queue and len(tried) < 12:
        frozen, point = queue.pop()
        if frozen in tried:
            continue
        tried.append(frozen)
        branch = FrozenProblem(problem, frozen, moving)
        found = judged(problem, branch.descend(point))
        if found.cost == np.inf:
            found = judged(problem, _made_valid(problem, found.point))
        improves = better(found, best)
        if not better(best, found):
            best = found
        if any(np.allclose(found.point, other, 1e-6, 0) for other in seen):
            continue
        seen.append(found.point)
        if not improves and len(tried) > 1:
            continue
        walls = branch.touched(found.point)
        flips = [{wall.switch: np.ravel(wall.beyond)[0]} for wall in walls]
        # One edge that is written in two ways can be crossed only in both at once.
        together = {switch: state for flip in flips for switch, state in flip.items()}
        queue += [(frozen | flip, found.point) for flip in [*flips, together]]
        for wall in walls:
            if isinstance(wall.switch, tuple) and wall.switch[0] == "cut":
                # A cut cannot be frozen, so differences straddle its kink.
                ridge = FrozenProblem(problem, frozen, moving, wall.switch).descend(found.point, 2)
                if better(on_ridge := judged(problem, ridge), best):
                    best = on_ridge
    return best
