"""A rough look for a good policy, from which a model takes its start and its scales.

It uses the model's own formulas, never the oracle, and decides nothing that a solve does not check.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perishopt.solvers.formulas import Node, ordered

from .moves import Moves
from .rules import LADDER, Accuracy, Rules
from .survey import Rows, Survey

_FACTORS = 5.0 ** np.arange(40)
_SAMPLES, _ELITE, _ROUNDS = 600, 20, 5
_MOST_VALUES = 3e6
"""Over all nodes and policies at one time."""
_MOST_REACH = 2000
"""An item that reaches further moves all the others too, and is not looked at alone."""


class _Limit(NamedTuple):
    left: Node | float
    right: Node | float
    kind: str


class Sampling:
    """It draws orders of magnitude: first alike for all items, then for each item alone."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._draw, s = survey, np.random.default_rng(0), survey.instance
        stated = [_Limit(a, b, s.constraints[n].rel_op) for n, (a, b) in survey.sides.items()]
        self._limits = stated + [_Limit(x.value, 0.0, "") for x in survey.validity.requirements]
        self._limits_on: dict[Node, list[_Limit]] = defaultdict(list)
        for limit in self._limits:
            for side in (side for side in limit[:2] if isinstance(side, Node)):
                self._limits_on[side].append(limit)
        sides = (side for limit in stated for side in limit[:2] if isinstance(side, Node))
        self._felt_by = {survey.objective, *sides}
        self._moves = Moves(survey.formulas, [survey.objective, *self._limits_on])
        names = [each.symbol.name for each in s.decisions]
        stems = [s.members[name].name if name in s.members else name for name in names]
        places = {stem: k for k, stem in enumerate(dict.fromkeys(stems))}
        self._kin = np.array([places[stem] for stem in stems])
        self._samples = 4 * int(np.clip(_MOST_VALUES / len(self._moves.nodes), 120, _SAMPLES) / 4)

    @np.errstate(all="ignore")
    def typical(self) -> NDArray:
        survey, draw, samples = self._survey, self._draw, self._samples
        first = np.unique(self._kin, return_index=True)[1]
        drawn = 4.0 * draw.standard_normal((len(first), samples))
        # The times of a cycle share their unit, which may be a second or a century.
        shared = draw.uniform(-8, 20, samples // 2) * np.isinf(survey.upper - survey.lower)[first]
        drawn[:, ::2] = drawn[:, ::2] / 3 + shared * (draw.random(shared.shape) < 0.8)
        drawn[:, 1::4] = draw.uniform(-22, 25, drawn[:, 1::4].shape)
        best = self._narrowed(np.zeros((len(self._kin), 1)), drawn, _ROUNDS)
        if len(first) < len(self._kin):
            # Together the items may now break a limit that each kept alone.
            steps = draw.standard_normal((len(first), samples // 2))
            steps *= np.linspace(0, 1.5, samples // 2) ** 2
            both = np.hstack([best, self._narrowed(self._by_item(best), steps, 2)])
            best = both[:, self._ranked(both)[:1]]
        return self._felt(self._policies(best))

    def _narrowed(self, start: NDArray, steps: NDArray, rounds: int) -> NDArray:
        """Return the best step from `start`, by sampling ever nearer to the best ones."""
        for _ in range(rounds):
            elite = _ELITE * (self._samples + _SAMPLES) // (2 * _SAMPLES)
            best = steps[:, self._ranked(start + steps[self._kin])[:elite]]
            middle, spread = np.median(best, axis=1)[:, None], 1.5 * best.std(axis=1)[:, None] + 0.1
            steps = middle + spread * self._draw.standard_normal((len(best), self._samples // 2))
            steps[:, 0] = best[:, 0]
        return start + best[self._kin, :1]

    def _by_item(self, start: NDArray) -> NDArray:
        """Return each item's best reply to the others' start."""
        at, found = cache(partial(self._moves.at, policies=self._policies(start))), start.copy()

        def moved(reach: list[Node], values: dict[int, NDArray], accuracy: Accuracy) -> Rules:
            return self._moves.moved(at(accuracy), reach, values)

        for rows in self._survey.items:
            if len(reach := self._moves.reach(rows)) > _MOST_REACH:
                break
            limits = dict.fromkeys(x for node in reach for x in self._limits_on.get(node, ()))
            for spread in (4.0, 1.0) if len(rows) > 1 else (3.0,):
                steps = self._draw.standard_normal((len(rows), _SAMPLES // 3))
                drawn = found[rows] + spread * steps * np.linspace(0, 2, _SAMPLES // 3)
                if spread > 1:  # Where most items are at a limit, this one need not be near it.
                    drawn[:, 1::3] = spread * steps[:, 1::3]
                values = dict(zip(rows, self._policies(drawn, rows), strict=True))
                order = self._order(partial(moved, reach, values), drawn, reach, limits)
                found[rows] = drawn[:, order[:1]]
        return found

    def _felt(self, policy: NDArray) -> NDArray:
        """Move a decision that is all but at its limit to where it starts to matter.

        The search takes the policy's sizes for its scales, and 1e-20 is the scale of nothing.
        """
        survey, start, found = self._survey, self._moves.at(LADDER[2], policy), policy[:, 0].copy()
        tried = survey.valid(survey.origin + (policy - survey.origin) * _FACTORS)
        counts = np.bincount(self._kin)[self._kin]
        for k in np.flatnonzero(~survey.integer).tolist():
            if len(reach := self._moves.reach([k])) > _MOST_REACH and counts[k] > 1:
                break
            if counts[k] > 1 and self._is_needed(start, reach, k, policy[k]):
                continue
            rules, is_felt = self._moves.moved(start, reach, {k: tried[k]}), 0 * _FACTORS > 0
            for root in self._felt_by.intersection(reach):
                values = rules(root) + 0 * _FACTORS
                is_felt |= ~(np.abs(values - values[0]) <= 3e-3 / counts[k] * np.abs(values[0]))
            found[k] = tried[k, max(int(is_felt.argmax()) - 1, 0)]
        return found

    def _is_needed(self, start: Rules, reach: list[Node], k: int, value: NDArray) -> bool:
        """Whether less of a decision is worse. A small item's may be, unfelt in the total."""
        objective, origin = self._survey.objective, self._survey.origin[k]
        less = self._moves.moved(start, reach, {k: origin + (value - origin) / 5})(objective)
        loss = self._survey.instance.sign * (less - start(objective))
        return bool(loss > 1e-12 * np.abs(start(objective)))

    def _policies(self, drawn: NDArray, rows: Rows = slice(None)) -> NDArray:
        """Map any numbers into the limits, by their order of magnitude above the lower one."""
        lower, upper = self._survey.lower[rows], self._survey.upper[rows]
        between = lower + (upper - lower) / (1 + np.exp(-drawn))
        one_sided = np.where(np.isfinite(lower), lower + np.exp(drawn), upper - np.exp(drawn))
        limited = np.where(np.isfinite(upper - lower), between, one_sided)
        free = np.isinf(lower) & np.isinf(upper)
        return self._survey.valid(np.where(free, np.sinh(drawn), limited), rows)

    def _ranked(self, drawn: NDArray) -> NDArray:
        at = partial(self._moves.at, policies=self._policies(drawn))
        return self._order(at, drawn, self._moves.nodes, self._limits)

    def _order(
        self,
        at: Callable[[Accuracy], Rules],
        drawn: NDArray,
        nodes: Sequence[Node],
        limits: Iterable[_Limit],
    ) -> NDArray:
        """Order policies by their rank in cost, plus a penalty for what they miss."""
        rules, objective, sign = at(LADDER[2]), self._survey.objective, self._survey.instance.sign
        cost, missed = sign * rules(objective) + 0 * drawn[0], 0 * drawn[0]
        if integrals := [node for node in nodes if node.kind == "at"]:
            # A rule can make a long cycle look cheap, by missing its seasons or all of its stock.
            doubtful = ~(np.abs(sign * at(LADDER[1])(objective) - cost) <= 0.1 * np.abs(cost))
            for node in integrals:
                if any(each.kind == "ramp" and each.is_clocked for each in ordered([node])):
                    doubtful |= (rules(node) == 0) & (rules(node.args[1]) > 0)
            missed += doubtful
        for *sides, kind in limits:
            left, right = (rules(x) if isinstance(x, Node) else x for x in sides)
            share = np.nan_to_num((left - right) / (np.abs(left) + np.abs(right) + 1e-300))
            if not kind:
                missed += 2 * (left < 0)
            elif kind == "==":
                missed += 2 * np.abs(share)
            else:
                missed += 5 * np.maximum(share if "<" in kind else -share, 0)
        ranks = np.argsort(np.argsort(np.where(np.isfinite(cost), cost, np.inf)))
        return np.argsort(np.where(np.isfinite(cost + missed), ranks / len(cost) + missed, np.inf))
