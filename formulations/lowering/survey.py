"""An instance's formulas in numbers: how long its phases are, and what rules they need.

It uses the model's own formulas, never the oracle, and decides nothing that a solve does not check.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from perishopt.solvers.formulas import Node, is_estimated, ordered

from .exact_forms import ExactForms
from .moves import Moves
from .rules import LADDER, Accuracy, has_rule
from .validity import Validity

ERROR = 1e-9
"""The share by which a rule may miss the true value."""
_MOST_PANELS = 64
Rows = slice | list[int]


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
        self.origin = np.where(np.isfinite(self.lower), self.lower, 0.0)
        items: dict[tuple[str, int], list[int]] = {}
        for k, each in enumerate(instance.decisions):
            if member := instance.members.get(each.symbol.name):
                items.setdefault((member.of, member.item), []).append(k)
        self.items = list(items.values())
        """The positions of each item's own decisions."""

    def lengths(self, policy: NDArray) -> tuple[float, ...]:
        """Return each phase's length, or a share of the longest for one that is nearly empty.

        An item's phases are set beside its own, as another item may have another unit of time.
        """
        found, longest = self.true_lengths(policy), dict[frozenset[int], float]()
        items = {k: own[0] for own in self.items for k in own}
        owners = [frozenset(items[k] for k in x.variables if k in items) for x in self._lengths]
        for owner, length in zip(owners, found, strict=True):
            for key in (owner, frozenset()) if 0 < length < np.inf else ():
                longest[key] = max(length, longest.get(key, 0.0))
        most = (longest.get(owner) or longest.get(frozenset(), 1.0) for owner in owners)
        return tuple(x if y / 100 < x <= y else y / 100 for x, y in zip(found, most, strict=True))

    def true_lengths(self, policy: NDArray) -> list[float]:
        """A variant may hold a bound symbol, and its forms do not depend on its length."""
        values, is_bound = self.formulas.values(policy.tolist()), bool(self.instance.bound)
        own = zip(self.instance.phases, self._lengths, strict=True)
        return [1.0 if phase.variant and is_bound else values(node) for phase, node in own]

    def further(self, policy: NDArray, factor: float) -> NDArray:
        return self.valid(self.origin + (policy[:, None] - self.origin) * factor)[:, 0]

    def valid(self, policies: NDArray, rows: Rows = slice(None)) -> NDArray:
        whole = np.where(self.integer[rows], np.round(policies), policies)
        return np.clip(whole, self.lower[rows], self.upper[rows])

    def _quantities(self) -> list[Node]:
        hidden = self.formulas.hidden
        return [node for x, (_, node) in self.formulas.named.items() if x not in hidden]

    def affordable(self) -> list[Accuracy]:
        """Return the accuracies at which the plain algebra is quickly made."""
        nodes = ordered([self.objective, *self._quantities()])
        count = sum(node.kind == "at" for node in nodes)
        count *= 8 if is_estimated(nodes) else 1  # Each node of its rule is then a variable.
        return [each for each in LADDER if each.panels == 1 or each.panels * count <= _MOST_PANELS]

    @np.errstate(all="ignore")
    def fitted(self, policies: Sequence[NDArray], ladder: Sequence[Accuracy]) -> Accuracy | None:
        """Return the first accuracy at which the rules give the true values, if there is one."""
        sides = (side for pair in self.sides.values() for side in pair if isinstance(side, Node))
        stated = [self.objective, *sides, *self.reports.values()]
        own = self._quantities()
        nodes = [node for node in (*own, *stated) if has_rule([node])]
        if not nodes:
            return ladder[0]
        values = [self.formulas.values(policy.tolist()) for policy in policies]
        true = np.array([list(map(each, nodes)) for each in values]).T
        levels = {x: np.array([each(x) for each in values]) for x in self.formulas.hidden}
        moves = Moves(self.formulas, nodes)
        for accuracy in ladder:
            rules = moves.at(accuracy, np.array(policies).T, levels)
            errors = np.array([rules(node) for node in nodes]) - true
            if (np.abs(errors) <= ERROR * np.abs(true))[true == true].all():
                return accuracy
        return None
