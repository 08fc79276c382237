"""A rough look at an instance in numbers: where its good policies lie, and what rules they need.

It uses the model's own formulas, never the oracle, and decides nothing that a solve does not check.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from perishopt.solvers.formulas import Node, ordered

from .exact_forms import ExactForms
from .rules import LADDER, Accuracy, Rules, Value, has_rule
from .validity import Validity

ERROR = 1e-9
"""The share by which a rule may miss the true value."""
_MOST_PANELS = 64
_FACTORS = 5.0 ** np.arange(40)
_SAMPLES, _ELITE, _ROUNDS = 600, 20, 5


class Survey:
    """An instance's formulas, with all that its model needs made."""

    def __init__(self, formulas: ExactForms) -> None:
        self.formulas, self.instance = formulas, (instance := formulas.instance)
        self.objective = formulas(instance.objective)
        self.sides = {
            name: [float(side) if side.is_Number else formulas(side) for side in relation.args]
            for name, relation in instance.constraints.items()
        }
        self.reports = {name: formulas(value) for name, value in instance.reports.items()}
        self.validity = Validity(formulas)
        self._lengths = [formulas(phase.end - phase.start) for phase in instance.phases]
        ranges = [formulas.lowering.range(variable) for variable in formulas.decisions]
        self.lower, self.upper = np.array(ranges).T[:, :, None]
        self.integer = np.array([each.integer for each in instance.decisions])[:, None]

    def _in_numbers(self, accuracy: Accuracy, policies: NDArray, roots: Sequence[Node]) -> Rules:
        """Return the rules for the columns of an array, with the quantities that `roots` need."""
        formulas = self.formulas
        rules = Rules(accuracy, dict[Node, Value](zip(formulas.decisions, policies, strict=True)))
        needed = set().union(*(root.variables for root in roots))
        for variable, (_, node) in reversed(formulas.named.items()):
            needed |= node.variables if variable.index in needed else set()
        for variable, (_, node) in formulas.named.items():
            if variable.index in needed:
                rules.known[variable] = rules(node)
        return rules

    def lengths(self, policy: NDArray) -> tuple[float, ...]:
        """Return each phase's length, or a share of the longest for one that is nearly empty."""
        found = [self.length(k, policy) for k in range(len(self._lengths))]
        longest = max([each for each in found if 0 < each < np.inf], default=1.0)
        return tuple(each if longest / 100 < each <= longest else longest / 100 for each in found)

    def length(self, index: int, policy: NDArray) -> float:
        if self.instance.phases[index].variant and self.instance.bound:
            return 1.0  # It may hold a bound symbol, and its forms do not depend on this.
        return self.formulas.values(policy.tolist())(self._lengths[index])

    @np.errstate(all="ignore")
    def typical(self) -> NDArray:
        """Return a good policy, by sampling ever nearer to the best ones."""
        draw, count = np.random.default_rng(0), len(self.lower)
        drawn = 4.0 * draw.standard_normal((count, _SAMPLES))
        # The times of a cycle share their unit, which may be a second or a century.
        shared = draw.uniform(-8, 20, _SAMPLES // 2) * np.isinf(self.upper - self.lower)
        drawn[:, ::2] = drawn[:, ::2] / 3 + shared * (draw.random(shared.shape) < 0.8)
        drawn[:, 1::4] = draw.uniform(-22, 25, drawn[:, 1::4].shape)
        for _ in range(_ROUNDS):
            best = drawn[:, self._ranked(self._policies(drawn))[:_ELITE]]
            middle, spread = np.median(best, axis=1)[:, None], 1.5 * best.std(axis=1)[:, None] + 0.1
            drawn = middle + spread * draw.standard_normal((count, _SAMPLES // 2))
            drawn[:, 0] = best[:, 0]
        return self._felt(self._policies(best[:, :1])[:, 0])

    def _felt(self, policy: NDArray) -> NDArray:
        """Move a decision that is all but at its limit to where it starts to matter.

        The search takes the policy's sizes for its scales, and 1e-20 is the scale of nothing.
        """
        origin, count = np.where(np.isfinite(self.lower), self.lower, 0.0), len(policy)
        moved = np.repeat(np.eye(count, dtype=bool), len(_FACTORS), axis=1) & ~self.integer
        factors = np.where(moved, np.tile(_FACTORS, count), 1.0)
        policies = self._valid(origin + (policy[:, None] - origin) * factors)
        sides = [side for pair in self.sides.values() for side in pair if isinstance(side, Node)]
        rules = self._in_numbers(LADDER[2], policies, roots := [self.objective, *sides])
        values = np.array([rules(root) + 0 * policies[0] for root in roots])
        is_felt = ~(np.abs(values - values[:, :1]) <= 3e-3 * np.abs(values[:, :1])).all(axis=0)
        steps = np.maximum(is_felt.reshape(count, -1).argmax(axis=1) - 1, 0)
        return policies[np.arange(count), np.arange(count) * len(_FACTORS) + steps]

    def further(self, policy: NDArray, factor: float) -> NDArray:
        origin = np.where(np.isfinite(self.lower), self.lower, 0.0)
        return self._valid(origin + (policy[:, None] - origin) * factor)[:, 0]

    def affordable(self) -> list[Accuracy]:
        """Return the accuracies at which the plain algebra is quickly made."""
        nodes = ordered([self.objective, *(node for _, node in self.formulas.named.values())])
        count = sum(node.kind == "at" for node in nodes)
        return [each for each in LADDER if each.panels == 1 or each.panels * count <= _MOST_PANELS]

    @np.errstate(all="ignore")
    def fitted(self, policies: Sequence[NDArray], ladder: Sequence[Accuracy]) -> Accuracy | None:
        """Return the first accuracy at which the rules give the true values, if there is one."""
        sides = (side for pair in self.sides.values() for side in pair if isinstance(side, Node))
        stated = [self.objective, *sides, *self.reports.values()]
        own = (node for _, node in self.formulas.named.values())
        nodes = [node for node in (*own, *stated) if has_rule([node])]
        if not nodes:
            return ladder[0]
        true = np.array([list(map(self.formulas.values(p.tolist()), nodes)) for p in policies]).T
        for accuracy in ladder:
            rules = self._in_numbers(accuracy, np.array(policies).T, nodes)
            errors = np.array([rules(node) for node in nodes]) - true
            if (np.abs(errors) <= ERROR * np.abs(true))[true == true].all():
                return accuracy
        return None

    def _policies(self, drawn: NDArray) -> NDArray:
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

    def _valid(self, policies: NDArray) -> NDArray:
        return np.clip(np.where(self.integer, np.round(policies), policies), self.lower, self.upper)

    def _ranked(self, policies: NDArray) -> NDArray:
        """Order policies by their rank in cost, plus a penalty for what they miss."""
        s, required = self.instance, [each.value for each in self.validity.requirements]
        sides = [side for pair in self.sides.values() for side in pair if isinstance(side, Node)]
        rules = self._in_numbers(LADDER[2], policies, [self.objective, *sides, *required])
        cost, missed = s.sign * rules(self.objective) + 0 * policies[0], 0 * policies[0]
        if integrals := [node for node in rules.known if node.kind == "at"]:
            # A rule can make a long cycle look cheap, by missing its seasons or all of its stock.
            again = s.sign * self._in_numbers(LADDER[1], policies, [self.objective])(self.objective)
            doubtful = ~(np.abs(again - cost) <= 0.1 * np.abs(cost))
            for node in integrals:
                if any(each.kind == "ramp" and each.is_clocked for each in ordered([node])):
                    doubtful |= (rules(node) == 0) & (rules(node.args[1]) > 0)
            missed += doubtful
        for name, relation in s.constraints.items():
            left, right = (rules(x) if isinstance(x, Node) else x for x in self.sides[name])
            share = np.nan_to_num((left - right) / (np.abs(left) + np.abs(right) + 1e-300))
            missed += (
                2 * np.abs(share)
                if relation.rel_op == "=="
                else 5 * np.maximum(share if "<" in relation.rel_op else -share, 0)
            )
        for value in required:
            missed += 2 * (rules(value) < 0)
        ranks = np.argsort(np.argsort(np.where(np.isfinite(cost), cost, np.inf))) / len(cost)
        return np.argsort(np.where(np.isfinite(cost + missed), ranks + missed, np.inf))
