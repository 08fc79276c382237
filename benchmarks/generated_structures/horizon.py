"""Finite horizons, judged by Gauss rules, dynamic programming on a grid, and SLSQP."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import sympy
from numpy import ndarray
from scipy.optimize import minimize

from perishopt import Cycle

FEATURES = ("plain", "life", "room", "equal", "few", "crowding", "backlog", "spending", "cap")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_GRID, _MOST_CYCLES, _MOST_SPENT = 120, 30, 3.0


@dataclass(frozen=True)
class FiniteHorizon:
    """`limit` is the number that its `feature` needs. All costs are times `money`."""

    shape: str
    feature: str
    H: float
    swing: float
    pace: float
    K: float
    u: float
    theta: float
    discount: float
    limit: float
    money: float

    @property
    def kind(self) -> str:
        return f"{self.shape}/{self.feature}{'/discounted' * bool(self.discount)}"

    def _demand(self, t, maths):
        if self.shape == "season":
            return 100 * (1 + self.swing * maths.cos(self.pace * t / self.H))
        if self.shape == "trend":
            return 100 * (1 + self.swing * (2 * t / self.H - 1))
        return 100 * maths.exp(2 * self.swing * (t / self.H - 0.5))

    def stated(self) -> Cycle:
        c, feature = Cycle("generated.horizon"), self.feature
        cycles, demand = c.horizon(self.H, equal=feature == "equal"), self._demand(c.time, sympy)
        arrival, owed, more, once, theta = cycles.start, 0, 0, 0, self.theta
        if feature == "backlog":
            arrival = cycles.decision("arrival")
            short = c.shortage(cycles.start, arrival, demand, sympy.exp(-self.limit * c.wait))
            owed, more = short.backlog, 5 * short.area + (self.u + 2) * short.lost
        if feature == "spending":
            spent = c.decision("spent", high=_MOST_SPENT)
            theta, once = theta / (1 + spent), self.limit * spent
        stock = c.stock(arrival, cycles.end, demand, decay=theta)
        held = stock.integral(c.level * sympy.exp(-self.discount * c.time))
        paid = (self.K + self.u * (stock.initial + owed)) * sympy.exp(-self.discount * arrival)
        once += self.limit * cycles.n**2 * int(feature == "crowding")
        c.minimize(self.money * (cycles.sum(paid + 2 * held + more) + once))
        limited = {
            "life": cycles.end - cycles.start,
            "room": stock.initial,
            "few": cycles.n,
            "cap": cycles.sum(held),
        }
        if feature in limited:
            c.constraint("limit", limited[feature] <= self.limit)
        return c

    def _cycles(self, start, arrival, end, spent: float) -> tuple[ndarray, ndarray, ndarray]:
        """Return each cycle's cost, its lot, and what it holds."""

        def rule(a: ndarray, b: ndarray) -> tuple[ndarray, ndarray]:
            t = a[:, None] + (b - a)[:, None] * (_NODES + 1) / 2
            return t, (b - a)[:, None] * _WEIGHTS / 2 * self._demand(t, np)

        theta, (t, sold) = self.theta / (1 + spent), rule(arrival, end)
        age, rate = t - arrival[:, None], theta + self.discount
        lot = (sold * np.exp(theta * age)).sum(axis=1)
        kept = np.expm1(rate * age) / rate if rate else age
        held, owed, more = (sold * np.exp(-self.discount * t) * kept).sum(axis=1), 0, 0
        if self.feature == "backlog":
            t, asked = rule(start, arrival)
            waiting = asked * np.exp(-self.limit * (wait := arrival[:, None] - t))
            owed = waiting.sum(axis=1)
            more = (5 * waiting * wait + (self.u + 2) * (asked - waiting)).sum(axis=1)
        paid = (self.K + self.u * (lot + owed)) * np.exp(-self.discount * arrival)
        return paid + 2 * held + more, lot, held

    def _valued(self, ends: ndarray, arrivals: ndarray, spent: float) -> tuple[float, ndarray]:
        """Return the cost, and what must not be negative."""
        n, starts = len(ends), np.r_[0, ends[:-1]]
        costs, lots, held = self._cycles(starts, arrivals, ends, spent)
        used = {"life": ends - starts, "room": lots, "few": [n], "cap": [held.sum()]}
        slacks = 1 - np.array(used.get(self.feature, [])) / self.limit
        once = self.limit * (spent + n**2 * (self.feature == "crowding"))
        return costs.sum() + once, np.r_[slacks, (ends - arrivals) / self.H, arrivals - starts]

    def cost(self, variables: Mapping[str, float]) -> float:
        n = round(variables["n"])
        ends = np.array([variables[f"end{k + 1}"] for k in range(n)])
        arrivals = [variables.get(f"arrival{k + 1}", x) for k, x in enumerate([0, *ends[:-1]])]
        cost, slacks = self._valued(ends, np.array(arrivals), variables.get("spent", 0.0))
        even = np.linspace(0, self.H, n + 1)[1:]
        checked = slice(None if self.feature == "equal" else -1, None)
        is_valid = slacks.min() > -1e-8 and np.allclose(ends[checked], even[checked], rtol=1e-12)
        return self.money * cost if is_valid else np.inf

    def best(self) -> float:
        if self.feature == "equal":
            every = (np.linspace(0, self.H, n + 1) for n in range(1, 3 * _MOST_CYCLES))
            return self.money * min(self._valued(t[1:], t[:-1], 0.0)[0] for t in every)
        spendings = (0.0, 0.5, 1.5, 3.0) if self.feature == "spending" else (0.0,)
        prices = (0.0, 0.5, 1.5, 4.0, 12.0) if self.feature == "cap" else (0.0,)
        starts = (x for spent in spendings for price in prices for x in self._paths(spent, price))
        return self.money * min((self._polished(*start) for start in starts), default=np.inf)

    def _paths(self, spent: float, price: float) -> Iterator[tuple[ndarray, ndarray, float]]:
        """Yield the best schedules on the grid for the three best numbers of cycles."""
        times, (i, j) = np.linspace(0, self.H, _GRID + 1), np.triu_indices(_GRID + 1, 1)
        shares = np.array([0.0, 0.1, 0.2, 0.35, 0.6] if self.feature == "backlog" else [0.0])
        table = np.full((len(shares), _GRID + 1, _GRID + 1), np.inf)
        for k, share in enumerate(shares):
            start, end = times[i], times[j]
            costs, lots, held = self._cycles(start, start + share * (end - start), end, spent)
            used = {"life": end - start, "room": lots}.get(self.feature, 0.0)
            table[k, i, j] = np.where(used <= 1.02 * self.limit, costs + price * held, np.inf)
        least, steps, totals, arcs = np.r_[0, np.full(_GRID, np.inf)], [], [], table.min(axis=0)
        for n in range(1, 1 + (int(self.limit) if self.feature == "few" else _MOST_CYCLES)):
            steps.append((least[:, None] + arcs).argmin(axis=0))
            least = (least[:, None] + arcs).min(axis=0)
            totals.append(least[-1] + self.limit * n**2 * (self.feature == "crowding"))
        for last in (k for k in np.argsort(totals)[:3] if totals[k] < np.inf):
            path = [_GRID]
            for step in steps[last::-1]:
                path.insert(0, step[path[0]])
            yield times[path[1:]], shares[table[:, path[:-1], path[1:]].argmin(axis=0)], spent

    def _polished(self, ends: ndarray, shares: ndarray, spent: float) -> float:
        n = len(ends)

        def valued(x: ndarray) -> tuple[float, ndarray]:
            times = np.r_[0, x[: n - 1], 1] * self.H
            return self._valued(times[1:], times[:-1] + x[n - 1 : -1] * np.diff(times), x[-1])

        first = np.r_[ends[:-1] / self.H, shares, spent]
        most = [1] * (n - 1) + [self.feature == "backlog"] * n
        most += [_MOST_SPENT * (self.feature == "spending")]
        found = minimize(
            lambda x: valued(x)[0] / (n * self.K),
            first,
            method="SLSQP",
            bounds=[(0, float(high)) for high in most],
            constraints={"type": "ineq", "fun": lambda x: valued(x)[1][:-n]},
            options={"ftol": 1e-12, "maxiter": 100},
        )
        cost, slacks = valued(found.x if found.x.size else first)
        return cost if slacks.min() > -1e-9 else np.inf


def draw(seed: int) -> FiniteHorizon:
    dice = np.random.default_rng(seed)

    def number(low: float, high: float) -> float:
        return float(f"{np.exp(dice.uniform(np.log(low), np.log(high))):.3g}")

    shape, feature = str(dice.choice(["trend", "season", "growth"])), FEATURES[seed % len(FEATURES)]
    H, count = number(0.5, 8), number(2, 6 if feature in ("backlog", "spending") else 13)
    length = H / count
    K = round(100 * length**2, 4)  # About so many cycles are then best.
    limits = {
        "life": length * number(0.7, 1.2),
        "room": 100 * length * number(0.8, 1.4),
        "few": max(round(count * number(0.5, 1)), 1),
        "crowding": K / count * number(0.1, 1),
        "backlog": number(0.2, 2) / length,
        "spending": K * number(0.05, 0.5),
        "cap": 50 * H * length * number(0.5, 0.8),
    }
    return FiniteHorizon(
        shape,
        feature,
        H,
        swing=number(0.3, 0.98) * int(dice.choice([-1, 1])),
        pace=number(5, 26),
        K=K,
        u=number(0.5, 8),
        theta=round(number(0.1, 1.2) / H, 4) * bool(feature == "spending" or dice.random() < 0.8),
        discount=round(number(0.1, 0.8) / H, 4) * bool(dice.random() < 0.3),
        limit=float(f"{limits.get(feature, 1.0):.4g}"),
        money=10.0 ** int(dice.integers(-3, 6)),
    )
