"""Cases built on the vendor's multiple: binding, tied, large, and without a feasible one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Generic

from perishopt.formulations.core.paper import Paper
from perishopt.formulations.core.suite import SuiteCase, digits, drawn, examples

from . import method
from .chain import Chain, ChainOf, Params

_RANGES = {
    "D": (2e3, 5e4),
    "k1": (1e3, 5e3),
    "k2": (20, 100),
    "h1": (0.5, 2),
    "h2": (8, 20),
    "p2": (5, 100),
}
_NAMES = ("coordinated", "centralized", "reduced", "uncoordinated")


@dataclass(frozen=True)
class Families(Generic[Params]):
    """The families of one of the two papers."""

    paper: Paper
    example: Params
    chain_of: ChainOf[Params]

    def printed(self) -> Iterator[SuiteCase]:
        """The example, and every other row of the table."""
        yield from examples(self.paper.formulations)
        rows = list(enumerate(self.paper.table_rows("table1"), start=1))[1::2]
        names = cycle(["coordinated", "uncoordinated", "centralized", "reduced"])
        for (number, (changes, _)), name in zip(rows, names, strict=False):
            yield SuiteCase(f"{self.paper.key}.{name}", f"row{number:02}", changes, turn=1)

    def binding(self, *more_names: str) -> Iterator[SuiteCase]:
        """The shelf life is 40% to 80% of the time that the vendor's own best lot would last."""
        for name in (*_NAMES, *more_names):
            for number in (1, 2, 3):
                id, label = f"{self.paper.key}.{name}", f"binding{number}"
                values = _drawn(id, label)
                a = self._chain(values).vendor_rate
                share = drawn(f"{id} {label} life", {"share": (0.4, 0.8)})["share"]
                life = share * math.sqrt(2 * values["k1"] / (values["D"] * a))
                yield SuiteCase(id, label, values | {"L": digits(life, 3)})

    def ties(self) -> Iterator[SuiteCase]:
        """The set-up cost is a little off the one at which n and n + 1 cost the same."""
        offsets = [1e-4, -5e-4, 3e-4, -4e-4, 1e-4, -1e-5, 1e-6, -1e-3]
        for (n, offset), name in zip(enumerate(offsets, start=1), cycle(_NAMES)):
            id, label = f"{self.paper.key}.{name}", f"tie{n}"
            values = _drawn(id, label) | {"L": math.inf}
            is_alone = name == "uncoordinated"
            ratio = method.uncoordinated_ratio if is_alone else method.coordinated_ratio
            tied = values["k1"] * n * (n + 1) / ratio(self._chain(values))
            yield SuiteCase(id, label, values | {"k1": digits(tied * (1 + offset), 9)})

    def dear_setups(self, per_square: int, *names: str) -> Iterator[SuiteCase]:
        """A set-up cost of `per_square`·n² puts the best multiple near n."""
        for n in (200, 2000):
            for name in names:
                changes = {"k1": per_square * n * n, "L": math.inf}
                yield SuiteCase(
                    f"{self.paper.key}.{name}", f"multiple{n}", changes, ["paper"], turn=1000 + n
                )

    def infeasible(self) -> Iterator[SuiteCase]:
        """In (11), g(n) ≥ 0 holds only from n + 0.3 to n + 0.7. In (1), L is just under t0."""
        id, chain = f"{self.paper.key}.reduced", self._chain({})
        demand, shelf_life, _, order_cost, _, b = chain
        life = demand * shelf_life * shelf_life / 2
        at_1, at_2 = (self._chain({"h1": h1}).vendor_rate for h1 in (1.0, 2.0))
        for n in (1, 2, 4, 7, 12):
            # g(n) = −k2·n² + (life·a − k1)·n − life·(a − b), by the sum and product of its roots.
            total, product = (order_cost * x for x in (2 * n + 1, n * n + n + 0.21))
            a = b + product / life
            changes = {"h1": 1 + (a - at_1) / (at_2 - at_1), "k1": life * a - total}
            yield SuiteCase(id, f"infeasible{n}", {s: digits(v, 7) for s, v in changes.items()})
        for number, share in enumerate((0.9, 0.9999), start=1):
            changes = {"L": digits(share * method.buyer_cycle(chain), 6)}
            yield SuiteCase(f"{self.paper.key}.uncoordinated", f"infeasible{number}", changes)

    def _chain(self, changes: Mapping[str, float]) -> Chain:
        return self.chain_of(self.example.replace(**changes))


def _drawn(id: str, label: str) -> dict[str, float]:
    values = drawn(f"{id} {label}", _RANGES)
    return values | {"P": 3 * values["D"]}
