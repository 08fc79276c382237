"""A rough look at an instance in numbers: where its good policies lie, and what accuracy they need.

It uses the model's own formulas, never the oracle, and decides nothing that a solve does not check.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..statement import Statement
from .reading import ORDERS, Accuracy, in_numbers, ranges_of
from .validity import Requirement

ERROR = 1e-9
"""The estimated error that is allowed, as a share of the objective or of a constraint's sides."""
_SAMPLES, _ELITE, _ROUNDS = 600, 20, 5


class Survey:
    def __init__(self, instance: Statement, requirements: Sequence[Requirement]) -> None:
        self.instance, self.requirements = instance, requirements
        ranges = ranges_of(instance)
        self.lower, self.upper = np.array([ranges[each.symbol] for each in instance.decisions]).T[
            :, :, None
        ]
        self.integer = np.array([each.integer for each in instance.decisions])[:, None]

    def outputs(self, accuracy: Accuracy, policies: Any) -> Any:
        """Return the cost, and then the two sides of each constraint, for each policy."""
        s, values = self.instance, in_numbers(self.instance, accuracy, policies).values
        sides = [side for relation in s.constraints.values() for side in relation.args]
        with np.errstate(all="ignore"):
            found = [s.sign * values(s.objective), *map(values, sides)]
            return np.array([value + 0 * policies[0] for value in found], float)

    def _own_lengths(self, accuracy: Accuracy, policy: Any) -> list[float]:
        values = in_numbers(self.instance, accuracy, policy[:, None]).values
        with np.errstate(all="ignore"):
            return [float(np.ravel(values(p.end - p.start))[0]) for p in self.instance.phases]

    def longest(self, accuracy: Accuracy, policy: Any) -> float:
        return max(self._own_lengths(accuracy, policy), default=1.0)

    def lengths(self, accuracy: Accuracy, policy: Any) -> tuple[float, ...]:
        """Return each phase's length, or a share of the longest for one that is nearly empty."""
        found = self._own_lengths(accuracy, policy)
        longest = max([each for each in found if 0 < each < np.inf], default=1.0)
        return tuple(each if longest / 100 < each <= longest else longest / 100 for each in found)

    def typical(self) -> tuple[Any, Accuracy]:
        """Return a good policy, by sampling ever nearer to the best ones, and its accuracy."""
        draw = np.random.default_rng(0)
        count = len(self.lower)
        accuracy = Accuracy(ORDERS[2], (1.0,) * len(self.instance.phases))
        middle, spread = np.zeros((count, 1)), np.full((count, 1), 4.0)
        for _ in range(_ROUNDS):
            drawn = middle + spread * draw.standard_normal((count, _SAMPLES))
            best = drawn[:, self._ranked(accuracy, self._policies(drawn))[:_ELITE]]
            middle, spread = np.median(best, axis=1)[:, None], 1.5 * best.std(axis=1)[:, None] + 0.1
            policy = self._policies(best[:, :1])[:, 0]
            accuracy = accuracy._replace(scales=self.lengths(accuracy, policy))
        return policy, self.fitted(accuracy._replace(order=ORDERS[0]), self.around(policy, 3.0))

    def around(self, policy: Any, factor: float, count: int = 40) -> Any:
        """Return the policy, and others within a factor of it in each decision."""
        shares = np.random.default_rng(0).uniform(-1, 1, (len(policy), count))
        shares[:, :3] = [0, 1, -1]
        origin = np.where(np.isfinite(self.lower), self.lower, 0.0)
        return self._valid(origin + (policy[:, None] - origin) * factor**shares)

    def fitted(self, accuracy: Accuracy, policies: Any) -> Accuracy:
        """Raise the order until a finer one agrees. Ignore what the finest cannot settle."""
        orders = [order for order in ORDERS[:-2] if order >= accuracy.order]
        known: dict[int, Any] = {}
        for order in orders:
            errors = self.errors(accuracy._replace(order=order), policies, known)
            if not (errors > ERROR).any() or (order >= ORDERS[5] and not errors[0] > ERROR):
                break
        return accuracy._replace(order=order) if orders else accuracy

    def errors(self, accuracy: Accuracy, policies: Any, known: dict[int, Any] | None = None) -> Any:
        """Estimate the relative error at each policy, against an order about twice as high."""
        coarse, fine = self.pair(accuracy, policies, known)
        sizes = np.abs(fine)
        sizes[1::2] = sizes[2::2] = np.maximum(sizes[1::2], sizes[2::2])
        sizes = np.maximum(sizes, 1e-3 * np.median(np.nan_to_num(sizes), axis=1, keepdims=True))
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.abs(coarse - fine) / sizes).max(axis=0)

    def pair(
        self, accuracy: Accuracy, policies: Any, known: dict[int, Any] | None = None
    ) -> tuple[Any, Any]:
        known = {} if known is None else known
        orders = accuracy.order, ORDERS[ORDERS.index(accuracy.order) + 2]
        for order in orders:
            if order not in known:
                known[order] = self.outputs(accuracy._replace(order=order), policies)
        return known[orders[0]], known[orders[1]]

    def _policies(self, drawn: Any) -> Any:
        """Map any numbers into the limits, by their order of magnitude above the lower one."""
        with np.errstate(all="ignore"):
            between = self.lower + (self.upper - self.lower) / (1 + np.exp(-drawn))
            one_sided = np.where(
                np.isfinite(self.lower), self.lower + np.exp(drawn), self.upper - np.exp(drawn)
            )
            free = np.isinf(self.lower) & np.isinf(self.upper)
            return self._valid(
                np.where(
                    free,
                    np.sinh(drawn),
                    np.where(np.isfinite(self.upper - self.lower), between, one_sided),
                )
            )

    def _valid(self, policies: Any) -> Any:
        return np.clip(np.where(self.integer, np.round(policies), policies), self.lower, self.upper)

    def _ranked(self, accuracy: Accuracy, policies: Any) -> Any:
        """Order policies by their rank in cost, plus a penalty for what they miss."""
        s, values = self.instance, in_numbers(self.instance, accuracy, policies).values
        with np.errstate(all="ignore"):
            cost, missed = (
                s.sign * values(s.objective) + 0 * policies[0],
                np.zeros(policies.shape[1]),
            )
            for relation in s.constraints.values():
                left, right = map(values, relation.args)
                share = (left - right) / (np.abs(left) + np.abs(right) + 1e-300)
                missed += (
                    np.abs(share) / 2
                    if relation.rel_op == "=="
                    else 5 * np.maximum(share if "<" in relation.rel_op else -share, 0)
                )
            for requirement in self.requirements:
                missed += 2 * (values(requirement.value) < 0)
        ranks = np.argsort(np.argsort(np.where(np.isfinite(cost), cost, np.inf))) / len(cost)
        return np.argsort(np.where(np.isfinite(cost + missed), ranks + missed, np.inf))
