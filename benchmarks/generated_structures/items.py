"""Items under shared limits, judged by closed forms in NumPy.

Whole lots are solved by dynamic programming, and a common cycle by trying multiples. Otherwise the
judge takes the price breaks in the order of their Lagrangian bounds, and solves each convex rest.
"""

import heapq
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray
from scipy.optimize import minimize
from sympy import Piecewise

from perishopt import Cycle

FAMILIES = ("smooth", "breaks", "lots", "backlog", "common")
MOST_MULTIPLE, MOST_LOT = 5, 40
_SIZES = (2, 3, 4, 5, 8, 12, 20, 30)


@dataclass(frozen=True)
class Items:
    """`caps` limit the space, and then the orders per unit of time; for lots, a weight."""

    family: str
    data: dict[str, ndarray]
    caps: tuple[float, ...]
    major: float

    @property
    def kind(self) -> str:
        return f"{self.family}/{len(self.data['D'])} items/{len(self.caps)} limits"

    def stated(self) -> Cycle:
        c = Cycle("generated.items")
        items = c.index("item")
        p = {name: items.parameter(name, values.tolist()) for name, values in self.data.items()}
        D, K, u, rate, w = (p[name] for name in ("D", "K", "u", "rate", "w"))
        if self.family == "lots":
            q = items.decision("q", 1, MOST_LOT, integer=True)
            cost, uses = items.sum(K * D / q + rate * u * q / 2), (w * q, p["v"] * q)
        else:
            if self.family == "common":
                T, k = c.decision("T"), items.decision("k", 1, MOST_MULTIPLE, integer=True)
                length = stocked = k * T
            else:
                length = stocked = items.decision("T")
            s, more = c.stock(0, stocked, demand=D, decay=p["theta"]), 0
            if self.family == "breaks":
                tiers = (0.9 * u, s.initial >= p["many"]), (0.96 * u, s.initial >= p["some"])
                u = Piecewise(*tiers, (u, True))
            if self.family == "backlog":
                length += items.decision("S")
                short = c.shortage(stocked, length, demand=D)
                more = p["b"] * short.area + u * short.backlog
            cost = items.sum((K + u * s.initial + rate * u * s.area + more) / length)
            cost += self.major / T if self.family == "common" else 0
            uses = w * s.initial, 1 / length
        c.minimize(cost)
        for name, use, cap in zip(("space", "other"), uses, self.caps, strict=False):
            c.constraint(name, items.sum(use) <= cap)
        return c

    def terms(self, T: ndarray, S: ndarray | float = 0.0, tier: ndarray | int = 0) -> ndarray:
        """Return each item's cost and uses, along a new first axis. The items are the last."""
        D, K, u, rate, w, theta = (self.data[n] for n in ("D", "K", "u", "rate", "w", "theta"))
        x = theta * T
        bend = np.where(x < 1e-4, 1 / 2 + x / 6 + x**2 / 24, (np.expm1(x) - x) / (x**2 + 1e-300))
        area = D * T**2 * bend
        lot, u = D * T + theta * area, u * np.array([1, 0.96, 0.9])[tier]
        cost = K + u * (lot + D * S) + rate * u * area + self.data.get("b", 0) * D * S**2 / 2
        return np.array([cost / (T + S), w * lot, 1 / (T + S)][: 1 + len(self.caps)])

    def lasting(self, lot: ndarray) -> ndarray:
        x = self.data["theta"] * lot / self.data["D"]
        return lot / self.data["D"] * np.where(x > 0, np.log1p(x) / (x + 1e-300), 1)

    def lots(self, q: ndarray) -> ndarray:
        D, K, u, rate, w, v = (self.data[n] for n in ("D", "K", "u", "rate", "w", "v"))
        return np.array([K * D / q + rate * u * q / 2, w * q, v * q][: 1 + len(self.caps)])

    @property
    def economic(self) -> ndarray:
        D, K, u, rate, theta = (self.data[n] for n in ("D", "K", "u", "rate", "theta"))
        return np.sqrt(2 * K / (D * u * (rate + theta)))

    def cost(self, variables: Mapping[str, float]) -> float:
        def of(name: str) -> ndarray:
            return np.array([variables.get(f"{name}{i + 1}", 0) for i in range(len(self.economic))])

        whole = of("q") + of("k")
        if self.family in ("lots", "common"):
            most = MOST_LOT if self.family == "lots" else MOST_MULTIPLE
            if ((whole != np.round(whole)) | (whole < 1) | (whole > most)).any():
                return np.inf
        if self.family == "lots":
            return self._total(self.lots(whole), 1e-6)
        if self.family == "common":
            return (
                self._total(self.terms(whole * variables["T"]), 1e-6) + self.major / variables["T"]
            )
        T, tier = of("T"), 0
        if self.family == "breaks":
            tier = sum(self.lasting(self.data[n]) * (1 - 1e-9) <= T for n in ("some", "many"))
        return self._total(self.terms(T, of("S"), tier), 1e-6) if (of("S") >= 0).all() else np.inf

    def _total(self, terms: ndarray, allowed: float) -> float:
        cost, *uses = terms.sum(1)
        return cost if (np.array(uses) <= np.array(self.caps) * (1 + allowed)).all() else np.inf

    @np.errstate(all="ignore")
    def best(self) -> float:
        if self.family == "lots":
            return self._by_programming()
        if self.family == "common":
            return self._by_multiples()
        count, best = len(self.economic), np.inf
        if self.family != "breaks":
            return self._convex(np.zeros(count, int), np.zeros(count), np.full(count, np.inf))
        ends = [self.lasting(self.data[name]) for name in ("some", "many")]
        ends = np.array([0 * ends[0], *ends, 50 * ends[1]])
        for bound, tiers in itertools.islice(self._by_bound(ends), 250):
            if bound > best:
                break
            best = min(best, self._convex(tiers, *(ends[tiers + k, range(count)] for k in (0, 1))))
        return best

    def _convex(self, tiers: ndarray, low: ndarray, high: ndarray) -> float:
        """Solve with each item's price held, by SLSQP in units of the economic cycles."""
        unit, caps, count = self.economic, np.array(self.caps), len(tiers)
        low = np.maximum(low / unit, 1e-3)
        if self.terms(low * unit)[1].sum() > caps[0]:
            return np.inf
        has_wait = self.family == "backlog"

        def terms(x: ndarray) -> ndarray:
            return self.terms(x[:count] * unit, x[count:] * unit if has_wait else 0.0, tiers)

        def slopes(x: ndarray) -> ndarray:
            steps = 1e-6 * np.eye(1 + has_wait).repeat(count, 1)
            return np.hstack([(terms(x + h) - terms(x - h)) / 2e-6 for h in steps])

        size = (self.data["K"] / unit).mean()
        start = np.r_[np.clip(0.8, low, high / unit), [0.3] * (count * has_wait)]
        found = minimize(
            lambda x: terms(x)[0].sum() / size,
            start,
            jac=lambda x: slopes(x)[0] / size,
            method="SLSQP",
            bounds=[*zip(low, high / unit, strict=True), *[(0, None)] * (count * has_wait)],
            constraints={
                "type": "ineq",
                "fun": lambda x: count * (1 - terms(x)[1:].sum(1) / caps),
                "jac": lambda x: -count * slopes(x)[1:] / caps[:, None],
            },
            options={"ftol": 1e-11, "maxiter": 150},
        )
        return self._total(terms(found.x), 1e-8)

    def _by_bound(self, ends: ndarray) -> Iterator[tuple[float, ndarray]]:
        """Yield the items' tiers in the order of their bounds under the best prices."""
        grids = np.geomspace(np.maximum(ends[:3], ends[1] / 300), ends[1:], 1500, axis=1)
        table = np.nan_to_num(self.terms(grids, 0.0, np.arange(3)[:, None, None]), posinf=1e200)
        units = (self.data["K"] / self.economic).sum() / np.array(self.caps)

        def least(x: ndarray) -> tuple[float, ndarray]:
            costs = np.tensordot(np.r_[1, abs(x) * units], table, 1).min(1)
            return costs.min(0).sum() - abs(x) * units @ self.caps, costs - costs.min(0)

        x = minimize(lambda x: -least(x)[0], np.ones(len(units)), method="Nelder-Mead").x
        bound, regrets = least(x)
        order, regrets = regrets.argsort(0), np.sort(regrets, 0)
        items = range(len(ends[0]))
        pending = [(bound - 1e-5 * abs(bound), (0,) * len(items), 0)]
        while pending:
            bound, ranks, first = heapq.heappop(pending)
            yield bound, order[ranks, items]
            for i in (i for i in items[first:] if ranks[i] < 2):
                rise = regrets[ranks[i] + 1, i] - regrets[ranks[i], i]
                heapq.heappush(
                    pending, (bound + rise, (*ranks[:i], ranks[i] + 1, *ranks[i + 1 :]), i)
                )

    def _by_programming(self) -> float:
        """The least cost within every amount of both limits, item by item."""
        least = np.zeros([int(cap) + 1 for cap in self.caps])
        for item in self.lots(np.arange(1, MOST_LOT + 1)[:, None]).transpose(2, 1, 0):
            new = np.full(least.shape, np.inf)
            for cost, *uses in item[: item[:, 0].argmin() + 1]:
                if all(use < size for use, size in zip(uses, least.shape, strict=True)):
                    to = new[tuple(slice(int(use), None) for use in uses)]
                    np.minimum(to, least[tuple(map(slice, to.shape))] + cost, out=to)
            least = new
        return float(least.min())

    def _by_multiples(self) -> float:
        """Try all multiples of a few items. Of more, those that some price makes best, improved."""
        count, multiples = len(self.economic), np.arange(1, MOST_MULTIPLE + 1)
        if count <= 5:
            return self._of_multiples(np.array([*itertools.product(multiples, repeat=count)])).min()
        cycles = np.geomspace(self.economic.min() / 30, self.economic.max() * 3, 500)
        cost, use = self.terms(cycles[:, None, None] * multiples[:, None])
        prices = np.r_[0, np.geomspace(0.01, 30, 40)] * (self.data["K"] / self.economic).sum()
        picks = np.array([(cost + x / self.caps[0] * use).argmin(1) + 1 for x in prices])
        picks = np.unique(picks.reshape(-1, count), axis=0)
        steps = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        for _ in range(6):
            best = picks[np.argsort(self._of_multiples(picks))[:15]]
            picks = np.unique(
                (best[:, None] + steps).clip(1, MOST_MULTIPLE).reshape(-1, count), axis=0
            )
        return self._of_multiples(picks).min()

    def _of_multiples(self, k: ndarray) -> ndarray:
        """The cost is convex in the cycle, which the space limits from above."""

        def total(T: ndarray) -> tuple[ndarray, ndarray]:
            cost, use = self.terms(k * T[:, None]).sum(2)
            return cost + self.major / T, use <= self.caps[0]

        low, high = (
            np.full(len(k), x) for x in (self.economic.min() / 1e3, self.economic.max() * 20)
        )
        for _ in range(34):
            middle = np.sqrt(low * high)
            (cost, fits), further = total(middle), total(middle * (1 + 1e-6))[0]
            longer = fits & (further < cost)
            low, high = np.where(longer, middle, low), np.where(longer, high, middle)
        return np.where(total(low)[1], total(low)[0], np.inf)


def draw(seed: int) -> Items:
    """The limits are those of a policy that is drawn too, so every case is feasible."""
    random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    count = random.choice(_SIZES)
    money, goods, period = (
        random.choice(units) for units in ([1, 1, 1e-3, 1e4], [1, 1, 1e-2, 1e3], [1, 1, 1 / 365])
    )
    goods = 1 if family == "lots" else goods

    def between(low: float, high: float, unit: float = 1.0) -> ndarray:
        return _rounded(np.exp(random.uniform(np.log(low), np.log(high), count)) * unit)

    demand = between(5, 60, period) if family == "lots" else between(100, 5000, goods * period)
    data = {"D": demand, "K": between(10, 150, money), "u": between(3, 40, money / goods)}
    data |= {"rate": between(0.15, 0.4, period), "w": between(0.3, 3)}
    data["theta"] = between(0.02, 0.8, period) * (random.random(count) > 0.1)
    case = Items(family, data, (0.0, 0.0), float(between(20, 400, money)[0]))
    T = case.economic * between(0.5, 1.2) * random.choice([0.5, 0.8, 1.2])
    if family == "breaks":
        data["some"] = _rounded(demand * case.economic * between(0.5, 2))
        data["many"] = _rounded(data["some"] * between(1.3, 3))
    if family == "backlog":
        data["b"] = _rounded(data["u"] * data["rate"] * between(0.5, 8))
    if family == "lots":
        data |= {name: random.integers(1, 4, count) * 1.0 for name in "wv"}
        caps = case.lots(np.round(demand * T).clip(1, MOST_LOT))[1:].sum(1)
    else:
        caps = _rounded(case.terms(T)[1:].sum(1) * 1.002)
    limits = 1 if family == "common" else random.choice([1, 2])
    return replace(case, caps=tuple(caps[:limits].tolist()))


def _rounded(values: ndarray) -> ndarray:
    return np.array([float(f"{value:.4g}") for value in values])
