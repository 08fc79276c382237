"""Random and fuzzy data with one decision, judged by SciPy's distributions and by grids.

The judge integrates over quantiles. It finds the range on an α-cut by trying points in it, and
takes the vertex rule by interval arithmetic. Its stock is a closed form.
"""

import itertools
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple, Self

import numpy as np
import sympy
from numpy import ndarray
from scipy import stats
from scipy.optimize import minimize_scalar

from perishopt import Cycle

_STEPS = np.linspace(-3.1, 3.1, 75)
_SHARES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = (_STEPS[1] - _STEPS[0]) * np.pi * np.cosh(_STEPS) * _SHARES * _SHARES[::-1]
_ALPHAS = ((np.arange(3000)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5) / 3000).ravel()


class Family(NamedTuple):
    """`cost` takes the functions, the data, the decision, an amount near 100 and a share."""

    cost: Callable[..., object]
    low: float
    high: float
    kink: Callable[[float, float], float] = lambda q, share: q
    has_share: bool = False
    is_signed: bool = False


RANDOM = {
    "newsvendor": Family(lambda f, k, q, x, y: k.h * f.most(q - x) + k.p * f.most(x - q), 0, 900),
    "sales": Family(lambda f, k, q, x, y: 1e4 + k.h * q - (k.h + k.p) * f.least(x, q), 0, 900),
    "penalty": Family(lambda f, k, q, x, y: k.h * q + 90 * k.p * f.step(x - q), 0, 2000),
    "square": Family(lambda f, k, q, x, y: k.h * q + k.p * f.most(x - q) ** 2 / 20, 0, 900),
    "curved": Family(lambda f, k, q, x, y: k.h * q / 9 + k.p * (400 + (x - q) ** 2) ** 0.5, 0, 900),
    "yield": Family(
        lambda f, k, q, x, y: k.h * q + k.p * f.most(x - (1 - y) * q),
        0,
        1500,
        lambda q, share: (1 - share) * q,
        has_share=True,
    ),
    "decay": Family(
        lambda f, k, q, x, y: (k.K + (k.h + k.p * y) * f.area(q, x, y)) / q,
        0.01,
        9,
        has_share=True,
        is_signed=True,
    ),
}
FUZZY = {
    "lot": Family(lambda f, k, q, x, y: k.K * x / q + k.p * y * q / 2, 1, 3000, has_share=True),
    "production": Family(
        lambda f, k, q, x, y: k.K * x / q + k.h * q * (1 - x / 400) / 2 + q * y,
        1,
        3000,
        has_share=True,
    ),
    "newsvendor": RANDOM["newsvendor"],
    "square": Family(lambda f, k, q, x, y: k.h * q + k.p * (x - q) ** 2, 0, 900),
    "decay": Family(
        lambda f, k, q, x, y: (k.K + k.h * f.area(q, x, y)) / q + k.p * y, 0.01, 9, has_share=True
    ),
}


@dataclass(frozen=True)
class Ends:
    """An interval, as the vertex rule combines them."""

    low: float
    high: float
    __array_ufunc__ = None

    def _with(self, other: Self | float, operation: Callable[[float, float], float]) -> "Ends":
        others = (other.low, other.high) if isinstance(other, Ends) else (other,)
        values = [operation(a, b) for a in (self.low, self.high) for b in others]
        return Ends(min(values), max(values))

    def __add__(self, other: Self | float) -> "Ends":
        return self._with(other, float.__add__)

    def __mul__(self, other: Self | float) -> "Ends":
        return self._with(other, float.__mul__)

    def __truediv__(self, other: float) -> "Ends":
        return self * (1 / other)

    def __sub__(self, other: float) -> "Ends":
        return self + -other

    def __rsub__(self, other: float) -> "Ends":
        return self * -1.0 + other

    def __pow__(self, power: int) -> "Ends":
        nearest = min(max(0.0, self.low), self.high)
        return Ends(nearest**power, max(self.low**power, self.high**power))

    __radd__, __rmul__ = __add__, __mul__


def _area(length: float, demand: ndarray, decay: ndarray) -> ndarray:
    u = np.maximum(decay * length, 1e-100)
    return demand * length**2 * np.where(u < 1e-4, 1 / 2 + u / 6, (np.expm1(u) - u) / u**2)


IN_NUMBERS = SimpleNamespace(
    most=lambda x: np.maximum(x, 0), least=np.minimum, step=lambda x: x > 0, area=_area
)
IN_ENDS = SimpleNamespace(
    most=lambda x: Ends(max(x.low, 0.0), max(x.high, 0.0)),
    area=lambda q, x, y: Ends(float(_area(q, x.low, y.low)), float(_area(q, x.high, y.high))),
)


class Law(NamedTuple):
    name: str
    given: tuple

    def frozen(self) -> stats.rv_continuous:
        a, *_, z = x = self.given
        match self.name:
            case "normal":
                return stats.norm(*x)
            case "uniform":
                return stats.uniform(a, z - a)
            case "triangular":
                return stats.triang((x[1] - a) / (z - a), a, z - a)
        return stats.beta(a, x[1], x[2], z - x[2])

    def rule(self, kinks: list[float]) -> tuple[ndarray, ndarray]:
        """Return values and weights: tanh-sinh rules on the quantiles between the kinks."""
        if self.name == "scenarios":
            return tuple(np.array(self.given).T)
        law = stats.expon(0, self.given[0]) if self.name == "exponential" else self.frozen()
        cuts = np.unique([0, *law.cdf([*kinks, *self.marks]), 1])
        shares = cuts[:-1, None] + np.diff(cuts)[:, None] * _SHARES
        values = law.ppf(np.clip(shares, 1e-15, 1 - 2e-16))
        return values.ravel(), (np.diff(cuts)[:, None] * _WEIGHTS).ravel()

    @property
    def marks(self) -> list[float]:
        """Where its density is not smooth."""
        if self.name == "scenarios":
            return [value for value, _ in self.given]
        return {"normal": [], "exponential": [0], "beta": self.given[2:]}.get(self.name, self.given)


@dataclass(frozen=True)
class Uncertain:
    """`summary` is empty for an expectation, and else a method and a principle."""

    name: str
    data: dict[str, float]
    amount: Law
    share: Law
    summary: tuple[str, ...]
    is_unlimited: bool

    @property
    def family(self) -> Family:
        return (FUZZY if self.summary else RANDOM)[self.name]

    @property
    def kind(self) -> str:
        laws = [self.amount.name, *[self.share.name] * self.family.has_share]
        return "/".join([self.name, *laws, *self.summary])

    def stated(self) -> Cycle:
        c, family = Cycle("generated.uncertain"), self.family
        k = SimpleNamespace(**{name: c.parameter(name, x) for name, x in self.data.items()})
        q = c.decision("q", *((0, None) if self.is_unlimited else (family.low, family.high)))
        x, y = (
            c.fuzzy(name, law.given) if self.summary else c.random(name, **{law.name: law.given})
            for name, law in (("x", self.amount), ("y", self.share))
        )
        functions = SimpleNamespace(
            most=lambda u: sympy.Max(u, 0),
            least=sympy.Min,
            step=lambda u: sympy.Piecewise((1, u > 0), (0, True)),
            area=lambda length, demand, decay: c.stock(0, length, demand, decay).area,
        )
        cost = family.cost(functions, k, q, x, y)
        c.minimize(c.defuzzified(cost, *self.summary) if self.summary else c.expected(cost))
        return c

    def best(self) -> float:
        family = self.family
        grid = np.geomspace(family.low or 1, family.high, 25)
        grid = np.unique([family.low, *grid, *(x for x in self.amount.marks if x < family.high)])
        grid = grid[grid >= family.low]
        costs = [self._cost(q) for q in grid]
        dips = (k for k in range(len(grid)) if costs[k] <= min(costs[max(k - 1, 0) : k + 2]))
        spans = ((grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]) for k in dips)
        return min(*costs, *(minimize_scalar(self._cost, bounds=span).fun for span in spans))

    def cost(self, variables: Mapping[str, float]) -> float:
        return self._cost(variables["q"])

    def _cost(self, q: float) -> float:
        if not self.summary:
            return self._mean(float(q))
        method, principle = self.summary
        low, high = (self._by_cuts if principle == "extension" else self._by_vertices)(float(q))
        weights = high - low if method == "centroid" else _ALPHAS ** (method == "graded_mean")
        return float(np.average((low + high) / 2, weights=weights))

    def _at(self, functions: SimpleNamespace, q: float, x: object, y: object) -> ndarray:
        return self.family.cost(functions, SimpleNamespace(**self.data), q, x, y)

    def _mean(self, q: float) -> float:
        if not self.family.has_share or self.name == "decay":
            (x, u), (y, v) = self.amount.rule([q]), self.share.rule([])
            return float(u @ (self._at(IN_NUMBERS, q, x[:, None], y) + 0 * y) @ v)
        # The mean over the share is smooth in the amount, but where the kink passes a mark.
        x, u = self.amount.rule([self.family.kink(q, mark) for mark in self.share.marks])
        rules = (self.share.rule([1 - each / q] if q else []) for each in x)
        return float(
            u @ [self._at(IN_NUMBERS, q, a, y) @ v for a, (y, v) in zip(x, rules, strict=True)]
        )

    def _by_cuts(self, q: float) -> tuple[ndarray, ndarray]:
        (a, b), (y, z) = _cut(self.amount.given, _ALPHAS), _cut(self.share.given, _ALPHAS)
        amounts = [*np.linspace(a, b, 5), np.clip(q, a, b)]
        pairs = itertools.product(amounts, np.linspace(y, z, 3))
        values = [self._at(IN_NUMBERS, q, *pair) for pair in pairs]
        return np.min(values, 0), np.max(values, 0)

    def _by_vertices(self, q: float) -> tuple[ndarray, ndarray]:
        foot, top = (
            self._at(IN_ENDS, q, *(Ends(*_cut(x.given, alpha)) for x in (self.amount, self.share)))
            for alpha in (0.0, 1.0)
        )
        return _cut((foot.low, top.low, top.high, foot.high), _ALPHAS)


def _cut(points: tuple[float, ...], alpha: ndarray | float) -> tuple:
    return (
        points[0] + alpha * (points[1] - points[0]),
        points[-1] + alpha * (points[-2] - points[-1]),
    )


def _law(dice: random.Random, names: list[str], low: float, high: float) -> Law:
    def points(count: int) -> tuple[float, ...]:
        return tuple(low + (high - low) * k / 40 for k in sorted(dice.sample(range(41), count)))

    match name := dice.choice(names):
        case "normal":
            return Law(name, (points(1)[0], float(dice.randint(2, 40))))
        case "beta":
            return Law(name, (*dice.choices([0.5, 1, 1.5, 2, 3, 4.2, 12], k=2), *points(2)))
        case "scenarios":
            return Law(name, tuple(zip(points(3), dice.sample([0.2, 0.3, 0.5], 3), strict=True)))
    counts = {"exponential": 1, "uniform": 2, "triangular": 3, "triangle": 3, "trapezoid": 4}
    return Law(name, points(counts[name]))


def draw(seed: int) -> Uncertain:
    dice, summary = random.Random(seed), tuple[str, ...]()
    name, shares = dice.choice([*RANDOM]), ["uniform", "triangular", "beta", "scenarios"]
    amounts = [*shares, "exponential", *["normal"] * 2 * (not RANDOM[name].is_signed)]
    if seed % 5 > 2:
        name, amounts = dice.choice([*FUZZY]), (shares := ["triangle", "trapezoid"])
        method = dice.choice(["signed_distance", "graded_mean", "centroid"])
        summary = method, dice.choice(["extension", "extension", "vertices"])
    data = {"K": dice.randint(20, 300), "h": dice.randint(5, 40) / 10, "p": dice.randint(5, 25)}
    laws = _law(dice, amounts, 40, 200), _law(dice, shares, 0.05, 0.55)
    return Uncertain(
        name, {n: float(x) for n, x in data.items()}, *laws, summary, dice.random() < 0.6
    )
