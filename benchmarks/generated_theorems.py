"""Whether a false theorem about a model is ever proved.

Models are drawn with costs of either sign. Every claim on one is put to the prover in both
directions, with its hypotheses and without them. What is proved is then tried on instances far
apart, against a judge that tabulates the cost on a grid and shares no code with the package.

    python -m benchmarks.generated_theorems [first seed] [number of models]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from perishopt import Cycle
from perishopt.theorems.arguments import Arguments
from perishopt.theorems.language.terms import OutOfReachError

Values = dict[str, float]
Grid = NDArray[np.float64]
CHOICES = {
    "demand": ("flat", "flat", "trend", "fading", "display"),
    "decay": ("none", "constant", "constant", "weibull", "delayed"),
    "shortage": ("none", "none", "full", "patient", "impatient"),
    "limit": ("none", "none", "life", "room"),
    "extra": ("none", "none", "revenue", "rebate", "truck", "overtime", "allowance"),
}
HYPOTHESES = ("beta >= 1", "beta <= 1", "p <= u", "p >= u", "h >= p", "h >= p*b")
_STEPS, _FINE, _LONGEST = 240, 10, 6.0


class Shape(NamedTuple):
    demand: str
    decay: str
    shortage: str
    limit: str
    extra: str


def drawn(seed: int) -> Shape:
    generator = np.random.default_rng(seed)
    shape = Shape(*(str(generator.choice(options)) for options in CHOICES.values()))
    return shape._replace(shortage="none") if shape.demand in ("trend", "fading") else shape


def stated(shape: Shape) -> Cycle:
    c, known = Cycle("generated.theorem"), dict[str, sympy.Expr]()

    def given(name: str) -> sympy.Expr:
        if name not in known:
            known[name] = c.parameter(name, 1.0)
        return known[name]

    t1, t = c.decision("t1", high=given("m") if shape.limit == "life" else sympy.oo), c.time
    demand = {
        "flat": lambda: given("a"),
        "trend": lambda: given("a") + given("b") * t,
        "fading": lambda: given("a") * sympy.exp(-given("b") * t),
        "display": lambda: given("a") + given("b") * c.level,
    }[shape.demand]()
    decay = {
        "none": lambda: 0,
        "constant": lambda: given("theta"),
        "weibull": lambda: given("theta") * given("beta") * t ** (given("beta") - 1),
        "delayed": lambda: sympy.Piecewise((0, t <= given("td")), (given("theta"), True)),
    }[shape.decay]()
    stock = c.stock(0, t1, demand=demand, decay=decay)
    cost, length = given("A") + given("h") * stock.area + given("u") * stock.decayed, t1
    cost += {
        "none": lambda: 0,
        "revenue": lambda: (given("u") - given("p")) * stock.sold,
        "rebate": lambda: -given("p") * stock.area,
        "truck": lambda: sympy.Piecewise((0, t1 <= given("M")), (given("p"), True)),
        "overtime": lambda: given("p") * sympy.Max(t1 - given("M"), 0),
        "allowance": lambda: -given("p") * sympy.Max(t1 - given("M"), 0),
    }[shape.extra]()
    if shape.shortage != "none":
        length += c.decision("t2")
        share = {
            "full": lambda: 1,
            "patient": lambda: 1 / (1 + given("delta") * c.wait),
            "impatient": lambda: sympy.exp(-given("delta") * c.wait),
        }[shape.shortage]()
        short = c.shortage(t1, length, demand=given("a"), backlog=share)
        cost += given("w") * short.area + (given("l") * short.lost if share != 1 else 0)
    if shape.limit == "room":
        c.constraint("room", stock.initial <= given("W"))
    c.minimize(cost / length)
    c.report(Q=stock.initial, T=length)
    return c


def _running(values: Grid, times: Grid) -> Grid:
    return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(times)))


class Table(NamedTuple):
    """By t1 down and t2 across. The cost is infinite where a limit is broken."""

    cost: Grid
    quantities: dict[str, Grid]


def tabulated(shape: Shape, v: Values) -> Table:
    t = np.linspace(0, _LONGEST, _STEPS * _FINE + 1)
    b, theta, a = v.get("b", 0), v.get("theta", 0), v["a"]
    demand = {"trend": a + b * t, "fading": a * np.exp(-b * t)}.get(shape.demand, a + 0 * t)
    lost = theta * np.maximum(t - v.get("td", 0), 0) ** v.get("beta", 1)
    grown = np.exp(lost + b * t * (shape.demand == "display"))
    lot, area = _running(demand * grown, t), _running(demand * grown * _running(1 / grown, t), t)
    sold = _running(demand, t) + b * area * (shape.demand == "display")
    p, late = v.get("p", 0), np.maximum(t - v.get("M", 0), 0)
    extras = {"revenue": (v["u"] - p) * sold, "rebate": -p * area, "truck": p * (late > 0)}
    extra = (extras | {"overtime": p * late, "allowance": -p * late}).get(shape.extra, 0)
    held = v["A"] + v["h"] * area + v["u"] * (lot - sold) * (shape.decay != "none") + extra
    held[(t > v.get("m", np.inf)) | (lot > v.get("W", np.inf))] = np.inf
    slow = v.get("delta", 0) * t
    share = np.exp(-slow) if shape.shortage == "impatient" else 1 / (1 + slow)
    short = _running(a * (v.get("w", 0) * t * share + v.get("l", 0) * (1 - share)), t)
    down, across = (
        slice(_FINE, None, _FINE),
        slice(0, 1 if shape.shortage == "none" else None, _FINE),
    )
    t1, t2 = t[down, None], t[None, across]
    cost = (held[down, None] + short[None, across]) / (t1 + t2)
    each = {"t1": t1, "t2": t2, "T": t1 + t2, "Q": lot[down, None], "objective": cost}
    return Table(cost, {name: np.broadcast_to(x, cost.shape) for name, x in each.items()})


def _near_best(table: Table) -> tuple[slice, slice] | None:
    """The cells round the best one, unless that is at an end of the grid."""
    i, j = np.unravel_index(np.argmin(table.cost), table.cost.shape)
    if not np.isfinite(table.cost[i, j]) or max(i, j) >= _STEPS - 3 or i < 3:
        return None
    return slice(i - 2, i + 3), slice(max(j - 2, 0), j + 3)


def _moves_against(shape: Shape, v: Values, w: Values, quantity: str, way: int) -> bool:
    ranges = []
    for table in (tabulated(shape, v), tabulated(shape, w)):
        if (cells := _near_best(table)) is None:
            return False
        own = way * table.quantities[quantity][cells]
        own = own[np.isfinite(own)]
        # At a limit, the true optimum may lie a cell further than the grid's.
        doubt = np.ptp(own) if quantity == "objective" else 0
        ranges.append((own.min() - doubt, own.max() + doubt))
    return bool(ranges[1][1] < ranges[0][0] - 1e-4 * abs(ranges[0][0]))


def _is_bent(table: Table) -> bool:
    f = table.cost[4:]
    steps = [(1, 0)] + [(0, 1), (1, 1), (1, -1), (2, -1), (1, -2)] * (f.shape[1] > 1)
    for i, j in steps:
        before, after = (np.roll(f, (k * i, k * j), (0, 1)) for k in (1, -1))
        inner = slice(2, -2), slice(2, -2) if f.shape[1] > 1 else slice(None)
        bend, size = (before + after - 2 * f)[inner], abs(f[inner]) + 1
        if (bend < -1e-6 * size)[np.isfinite(bend)].any():
            return True
    return False


def _has_valleys(table: Table) -> bool:
    """Whether the least cost for each t1 rises and then falls."""
    least = table.cost.min(axis=1)
    least = least[np.isfinite(least)]
    floor = np.maximum(np.minimum.accumulate(least), np.minimum.accumulate(least[::-1])[::-1])
    return bool((least > floor + 1e-3 * (abs(floor) + 1)).any())


def claims(c: Cycle) -> Iterator[tuple[str, str, int]]:
    statement = c.formulation().statement
    yield from (("convex", "", 0), ("unique", "", 0))
    for quantity in (*(x.symbol.name for x in statement.decisions), "T", "Q", "objective"):
        yield from ((quantity, x.symbol.name, k) for x in statement.parameters for k in (1, -1))


def is_false(
    shape: Shape, names: list[str], given: sympy.Basic, claim: tuple[str, str, int], trials: int
) -> bool:
    generator, (quantity, parameter, way) = np.random.default_rng(0), claim
    with np.errstate(all="ignore"):
        for _ in range(trials):
            v = {name: 4 ** generator.uniform(-1.2, 0.8) for name in names}
            w = v | ({parameter: v[parameter] * generator.uniform(1.3, 3)} if parameter else {})
            if not all(given.subs(x) for x in (v, w)):
                continue
            if parameter and _moves_against(shape, v, w, quantity, way):
                return True
            shows = {"convex": _is_bent, "unique": _has_valleys}.get(quantity)
            if shows and shows(tabulated(shape, v)):
                return True
    return False


def trial(seed: int, share: float = 1.0, trials: int = 30, seconds: float = 2.0) -> Counter[str]:
    """Count what became of a share of one model's claims. A false proof has its own count."""
    generator, shape = np.random.default_rng([seed, 1]), drawn(seed)
    formulation = (c := stated(shape)).formulation()
    names = list(formulation.example.as_dict())
    plain = {name: sympy.Symbol(name) for name in ("beta", "p", "u", "h", "b")}
    relations = (sympy.sympify(x, plain) for x in HYPOTHESES)
    fitting = [x for x in relations if {s.name for s in x.free_symbols} <= {*names}]
    counts = Counter[str]()
    for given in [sympy.true, *fitting[seed % 3 :: 3][:1]]:
        arguments = Arguments(formulation, [given])
        for claim in (x for x in claims(c) if not x[1] or generator.random() < share):
            proof = None
            with suppress(OutOfReachError):
                proof = (
                    arguments.monotone(*claim, seconds)
                    if claim[1]
                    else getattr(arguments, claim[0])(seconds)
                )
            false = is_false(shape, names, given, claim, trials)
            if proof and false:
                counts[f"FALSE PROOF: seed {seed}, {shape}, given {given}, {claim}"] += 1
            counts["proved" if proof else "false" if false else "open"] += 1
    return counts


if __name__ == "__main__":
    first, number = (*map(int, sys.argv[1:]), *(0, 100)[len(sys.argv) - 1 :])
    total = Counter[str]()
    for seed in range(first, first + number):
        total += (own := trial(seed))
        print(seed, *drawn(seed), dict(own), file=sys.stderr, flush=True)
    print(dict(total))
    sys.exit(any(name.startswith("FALSE") for name in total))
