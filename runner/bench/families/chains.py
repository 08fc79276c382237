"""Families built on the vendor's multiple: binding, tied, large, and without a feasible one."""

import math
from collections.abc import Iterator, Mapping
from itertools import cycle
from operator import itemgetter

from ...catalog import get
from ...formulations.ravithammal import rates as ravithammal
from ...formulations.sivakumar import rates as sivakumar
from .case import Case, digits, drawn

_RANGES = {
    "D": (2e3, 5e4),
    "k1": (1e3, 5e3),
    "k2": (20, 100),
    "h1": (0.5, 2),
    "h2": (8, 20),
    "p2": (5, 100),
}
# Each value is beside one at which the best integers change.
_OTHER_TIES = {
    "shah.exact": ("AB", (103.4, 131.4)),
    "shah.printed": ("AB", (139.6,)),
    "shinn.exact": ("A", (230.3, 477.3, 632.8)),
    "shinn.taylor": ("A", (318.3, 436.9)),
}


def binding() -> Iterator[Case]:
    """The shelf life is 40% to 80% of the time that the vendor's own best lot would last."""
    names = ["coordinated", "centralized", "reduced", "uncoordinated"]
    for paper, own in (("sivakumar", names), ("ravithammal", [*names, "free_split"])):
        for name in own:
            for number in (1, 2, 3):
                id, label = f"{paper}.{name}", f"binding{number}"
                values = _drawn(id, label)
                a, _ = _rates(id, values)
                share = drawn(f"{id} {label} life", {"share": (0.4, 0.8)})["share"]
                life = share * math.sqrt(2 * values["k1"] / (values["D"] * a))
                yield Case(id, label, values | {"L": digits(life, 3)})


def ties() -> Iterator[Case]:
    """The set-up cost is a little above or below the one at which n and n + 1 cost the same."""
    names = cycle(["coordinated", "centralized", "reduced", "uncoordinated"])
    offsets = [(1, 1e-4), (2, -5e-4), (3, 3e-4), (4, -4e-4), (5, 1e-4), (6, -1e-5), (7, 1e-6)]
    for paper in ("sivakumar", "ravithammal"):
        for (n, offset), name in zip([*offsets, (8, -1e-3)], names, strict=False):
            id, label = f"{paper}.{name}", f"tie{n}"
            values = _drawn(id, label) | {"L": math.inf}
            a, b = _rates(id, values)
            saved = b if name == "uncoordinated" else b - a
            tied = n * (n + 1) * values["k2"] * a / saved
            yield Case(id, label, values | {"k1": digits(tied * (1 + offset), 9)})
    for id, (symbol, costs) in _OTHER_TIES.items():
        for number, cost in enumerate(costs, start=1):
            yield Case(id, f"tie{number}", {symbol: cost})


def multiples() -> Iterator[Case]:
    """The best multiple is near the number in the name."""
    for n in (30, 100, 300):
        # Cheap stock at the vendor keeps the bounds on n small enough for a binary each.
        cheap = {"h1": digits(30 / (n * n), 2), "L": math.inf}
        yield Case("sivakumar.coordinated", f"multiple{n}", cheap)
        if n != 100:
            yield Case("sivakumar.reduced", f"multiple{n}", cheap, ["paper"])
        cheap = {"h1": digits(10 / (n * n), 2), "s1": digits(200 / (n * n), 2), "L": math.inf}
        yield Case("ravithammal.centralized", f"multiple{n}", cheap)
    for n in (200, 2000):
        for id in (
            "sivakumar.uncoordinated",
            "sivakumar.centralized",
            "ravithammal.coordinated",
            "ravithammal.free_split",
        ):
            setup = (25 if "siva" in id else 130) * n * n
            yield Case(id, f"multiple{n}", {"k1": setup, "L": math.inf}, ["paper"])
    for n, order_cost in ((30, 2.0), (300, 0.02)):
        for id in ("shah.exact", "shah.printed"):
            yield Case(id, f"multiple{n}", {"AB": order_cost})


def infeasible() -> Iterator[Case]:
    """In (11), g(n) ≥ 0 holds only from n + 0.3 to n + 0.7. In (1), L is just under t0."""
    for paper in ("sivakumar", "ravithammal"):
        id = f"{paper}.reduced"
        demand, shelf_life, order_cost = itemgetter("D", "L", "k2")(get(id).example.as_dict())
        life = demand * shelf_life * shelf_life / 2
        (at_1, b), (at_2, _) = (_rates(id, {"h1": h1}) for h1 in (1.0, 2.0))
        for n in (1, 2, 4, 7, 12):
            # g(n) = −k2·n² + (life·a − k1)·n − life·(a − b), by the sum and product of its roots.
            total, product = (order_cost * x for x in (2 * n + 1, n * n + n + 0.21))
            a = b + product / life
            changes = {"h1": 1 + (a - at_1) / (at_2 - at_1), "k1": life * a - total}
            yield Case(id, f"infeasible{n}", {s: digits(v, 7) for s, v in changes.items()})
        buyer_cycle = math.sqrt(2 * order_cost / (demand * b))
        for number, share in enumerate((0.9, 0.9999), start=1):
            changes = {"L": digits(share * buyer_cycle, 6)}
            yield Case(f"{paper}.uncoordinated", f"infeasible{number}", changes)


def _drawn(id: str, label: str) -> dict[str, float]:
    values = drawn(f"{id} {label}", _RANGES)
    return values | {"P": 3 * values["D"]}


def _rates(id: str, changes: Mapping[str, float]) -> tuple[float, float]:
    """Return the vendor's and the buyer's rates, a and b."""
    rates = sivakumar if id.startswith("sivakumar") else ravithammal
    chain = rates.chain(get(id).example.replace(**changes))
    return float(chain.vendor_rate), float(chain.buyer_rate)
