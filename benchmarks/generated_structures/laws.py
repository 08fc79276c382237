"""Rates that hold the level, judged by integrating in time with SciPy and searching a grid.

With one rate of each phase drawn as a function of the level, the stock of any cycle is a stretch of
one path. So the judge integrates that path once, and reads every policy off it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from perishopt import Cycle

LONGEST, BOUGHT, PRICE = 3.0, 20.0, 27.0
_NUMBERS = SimpleNamespace(
    Min=min, Max=max, exp=np.exp, step=lambda x, low, high: high if x > 0 else low
)
_SYMBOLS = SimpleNamespace(
    Min=sympy.Min,
    Max=sympy.Max,
    exp=sympy.exp,
    step=lambda x, low, high: sympy.Piecewise((high, x > 0), (low, True)),
)
# Each is a factor on the plain rate, of the level x in units of a typical one, with a strength k.
DEMANDS = {
    "shelf": lambda f, x, k: 1 + k * f.Min(x, 1),
    "power": lambda f, x, k: 1 + k * x ** (0.2 + k),
    "power on a shelf": lambda f, x, k: (0.3 + f.Min(x, 1)) ** k,
    "root of a shelf": lambda f, x, k: 1 + k * f.Min(x, 1) ** 0.5,
    "saturating": lambda f, x, k: 1 + k * x / (1 + x),
    "band": lambda f, x, k: 1 + k * f.Max(f.Min(x, 1.5) - 0.5, 0),
    "step": lambda f, x, k: f.step(x - 1, 1, 1 + k / 2),
}
SHARES = {
    "linear": lambda f, x, k: f.Max(1 - k * x, 0),
    "exponential": lambda f, x, k: f.exp(-k * x),
    "hyperbolic": lambda f, x, k: 1 / (1 + k * x),
    "patient at first": lambda f, x, k: f.exp(-k * f.Max(x - 0.2, 0)),
}
PRODUCTIONS = {
    "linear": lambda f, x, k: 1 - k * x / 4,
    "hyperbolic": lambda f, x, k: 1 / (1 + k * x / 2),
    "throttled": lambda f, x, k: 1 - k * f.Max(x - 0.3, 0) / 2,
}
Path = Callable[[float], np.ndarray]


@dataclass(frozen=True)
class Laws:
    """A fall to an empty shelf, after a lot or a `production`, and then perhaps a shortage."""

    demand: str
    share: str
    production: str
    strengths: tuple[float, ...]
    rate: float
    order: float
    holding: float
    decay: float
    growth: float
    has_limits: bool

    @property
    def kind(self) -> str:
        parts = {"demand": self.demand, "share": self.share, "production": self.production}
        words = [f"{law} {name}" for name, law in parts.items() if law]
        return "/".join([*words, "limited" if self.has_limits else "endless"])

    @property
    def _unit(self) -> float:
        return float(f"{np.sqrt(self.order * self.rate / self.holding) / 2:.3g}")

    def _sales(self, f: SimpleNamespace, level: float) -> float:
        return self.rate * DEMANDS[self.demand](f, level / self._unit, self.strengths[0])

    def _waiting(self, f: SimpleNamespace, owed: float) -> float:
        return SHARES[self.share](f, owed / self._unit, self.strengths[1])

    def _output(self, f: SimpleNamespace, level: float) -> float:
        return (
            3 * self.rate * PRODUCTIONS[self.production](f, level / self._unit, self.strengths[2])
        )

    def stated(self) -> Cycle:
        c = Cycle("generated.laws")
        high = LONGEST if self.has_limits else None
        rates = {"demand": self._sales(_SYMBOLS, c.level), "decay": self.decay}
        start = c.decision("rise", high=high) if self.production else 0
        end = start + c.decision("fall", high=high)
        stocks = [c.stock(start, end, **rates, growth=self.growth)]
        bought, cost = stocks[0].initial, self.order
        if self.production:
            made = self._output(_SYMBOLS, c.level)
            stocks.append(c.stock(0, start, **rates, production=made, initial=0))
            c.constraint("join", sympy.Eq(stocks[1].final, bought))
            bought = stocks[1].produced
        if self.share:
            first, end = end, end + c.decision("wait", high=high)
            short = c.shortage(first, end, self.rate, self._waiting(_SYMBOLS, -c.level))
            cost += 2 * self.holding * short.area + (BOUGHT - PRICE) * short.backlog
        sold = sum(each.sold for each in stocks)
        cost += self.holding * sum(each.area for each in stocks) + BOUGHT * bought - PRICE * sold
        c.minimize(cost / end)
        return c

    def _path(self, flows: Callable[[float], tuple[float, float]], span: float = 1e12) -> Path:
        """The level and the cost so far, from an empty shelf."""
        return solve_ivp(
            lambda _, y: flows(max(y[0], 0.0)),
            (0, span),
            [0.0, 0.0],
            "LSODA",
            dense_output=True,
            rtol=1e-11,
            atol=1e-11 * self._unit,
        ).sol

    @cached_property
    def _fall(self) -> Path:
        def back(level: float) -> tuple[float, float]:
            sales = self._sales(_NUMBERS, level)
            return sales + (self.decay - self.growth) * level, self.holding * level - PRICE * sales

        return self._path(back, 4 * LONGEST)

    @cached_property
    def _rise(self) -> Path:
        def on(level: float) -> tuple[float, float]:
            sales, made = self._sales(_NUMBERS, level), self._output(_NUMBERS, level)
            spent = self.holding * level + BOUGHT * made - PRICE * sales
            return made - sales - self.decay * level, spent

        # By the end of its span the level has settled, and the cost runs on at its rate.
        path, span = self._path(on, 1e6), 1e6
        return lambda t: path(min(t, span)) + np.array([0, on(path(span)[0])[1] * max(t - span, 0)])

    @cached_property
    def _shortage(self) -> Path:
        def on(owed: float) -> tuple[float, float]:
            taken = self.rate * self._waiting(_NUMBERS, owed)
            return taken, 2 * self.holding * owed + (BOUGHT - PRICE) * taken

        return self._path(on)

    def cost(self, variables: Mapping[str, float]) -> float:
        rise, fall, wait = (variables.get(name, 0.0) for name in ("rise", "fall", "wait"))
        if min(rise, fall, wait) < 0 or not rise + fall + wait > 0:
            return np.inf
        peak, spent = self._fall(fall)
        top, made = self._rise(rise) if self.production else (peak, BOUGHT * peak)
        owed = self._shortage(wait)[1] if self.share else 0.0
        is_joined = abs(top - peak) <= 2e-6 * peak
        return (self.order + spent + made + owed) / (rise + fall + wait) if is_joined else np.inf

    def _policy(self, first: float, wait: float) -> dict[str, float]:
        """After a rise, the fall is as long as its level lasts."""
        if not self.production:
            return {"fall": first, "wait": wait * bool(self.share)}
        top, fall = self._rise(first)[0], 0.0
        for _ in range(30):
            level = self._fall(fall)[0]
            fall += (top - level) / ((self._fall(fall + 1e-6)[0] - level) / 1e-6)
            if abs(top - level) < 1e-10 * top:
                break
        return {"rise": first, "fall": fall, "wait": wait * bool(self.share)}

    def best(self) -> float:
        def cost(x: np.ndarray) -> float:
            policy = self._policy(*np.clip(x, 0, LONGEST))
            return self.cost(policy) if policy["fall"] <= LONGEST else np.inf

        waits = [0, *np.geomspace(0.01, LONGEST, 7)] if self.share else [0]
        grid = [np.array([x, y]) for x in np.geomspace(0.01, LONGEST, 25) for y in waits]
        options = {"xatol": 1e-6, "fatol": 1e-8}
        starts = sorted(grid, key=cost)[:2]
        return min(minimize(cost, x, method="Nelder-Mead", options=options).fun for x in starts)


def draw(seed: int) -> Laws:
    dice = np.random.default_rng([seed, 4])

    def law(laws: Mapping[str, object], chance: float) -> str:
        return str(dice.choice(list(laws))) if dice.random() < chance else ""

    def number(low: float, high: float) -> float:
        return float(f"{low * (high / low) ** dice.random():.3g}")

    laws = law(DEMANDS, 1), law(SHARES, 0.4), law(PRODUCTIONS, 0.3)
    strengths = number(0.05, 0.5), number(0.1, 2), number(0.2, 1)
    sizes = number(200, 20_000), number(100, 900), number(3, 12)
    decay = number(0.02, 0.6) * (dice.random() < 0.85)
    growth = round(decay * dice.random(), 3) * (dice.random() < 0.25)
    return Laws(*laws, strengths, *sizes, decay, growth, bool(dice.random() < 0.6))
