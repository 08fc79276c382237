"""Branch and bound over the multiples, with a price on the shared limit for each bound.

With lots x = n·Q, a product costs D·(k1 + n·k2)/x + (a + (b − a)/n)·x/2, less a constant. For fixed
multiples that is convex in the lots, so the price that clears the limit gives their optimum. For
ranges of multiples, any price gives a lower bound.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.coordination.chain import Chain, compensation, vendor_cost
from perishopt.formulations.papers.coordination.policies import discounted
from perishopt.formulations.papers.sivakumar.oracles import chain

from .cautions import given_away
from .parameters import ProductParameters

_GAP = 1e-12
_MOST_NODES = 20_000
_GAVE_UP = f"the oracle's search has not closed after {_MOST_NODES} nodes"
_CUTS = np.linspace(0, 1, 33)[:, np.newaxis]
_ROUNDS = 11  # of 32 cuts each: the price to 2^−55 of its first bracket


class _Plan(NamedTuple):
    """A column a product, and a row a price if there are several."""

    multiples: Number
    lots: Number
    costs: Number

    def row(self, index: int) -> "_Plan":
        return _Plan(*(column[index] for column in self))


class _Firm(NamedTuple):
    products: Chain
    sizes: Number
    capacity: float

    def replies(self, prices: Number, fewest: Number, most: Number) -> _Plan:
        """Return each product's best policy, within its range of n, if it pays for what it uses."""
        demand, life, setup, order, a, b = self.products
        rent = prices * self.sizes
        # If b > a, the cost is convex in ln x and ln n, so the best n is next to the best real
        # one: the vendor's best lot over the best order. Otherwise the fewest orders are best.
        lot = np.minimum(np.sqrt(demand * setup / (a / 2 + rent)), demand * life)
        below = np.floor(lot * np.sqrt(np.maximum(b - a, 0) / (2 * demand * order)))
        n = np.clip([below, below + 1], fewest, most)
        holding = ((n - 1) * a + b) / (2 * n)
        lots = np.minimum(np.sqrt(demand * (setup + n * order) / (holding + rent)), demand * life)
        costs = vendor_cost(self.products, n, lots / n) + compensation(self.products, lots / n)
        paid = costs + rent * lots
        return _Plan(*(np.where(paid[1] < paid[0], both[1], both[0]) for both in (n, lots, costs)))

    def clear(self, fewest: Number, most: Number) -> tuple[float, _Plan, _Plan]:
        """Return a lower bound, and the replies just below and at the least price that fits."""
        free = self.replies(np.zeros((1, 1)), fewest, most).row(0)
        if (free.lots * self.sizes).sum() <= self.capacity:
            return free.costs.sum(), free, free
        # Multiples only fall as the price rises, and x² ≤ D·(k1 + n·k2)/(price·v).
        demand, _, setup, order, *_ = self.products
        reach = np.sqrt(demand * (setup + free.multiples * order) * self.sizes).sum()
        low, high = 0.0, 2 * (reach / self.capacity) ** 2
        for _ in range(_ROUNDS):
            # The ends repeat exactly: this close to a jump, rounding decides the replies.
            prices = low * (1 - _CUTS) + high * _CUTS
            plans = self.replies(prices, fewest, most)
            used = (plans.lots * self.sizes).sum(axis=1)
            first = int(np.argmax(used <= self.capacity))
            low, high = prices[first - 1 : first + 1, 0]
        bound = plans.costs[first].sum() + high * (used[first] - self.capacity)
        return bound, plans.row(first - 1), plans.row(first)

    def branches(
        self, fewest: Number, most: Number, over: _Plan, within: _Plan
    ) -> Iterator[tuple[Number, Number]]:
        """Split the range of a multiple that jumps at the clearing price, if one does."""
        (jumping,) = np.nonzero(over.multiples > within.multiples)
        if jumping.size:
            product = jumping[jumping.size // 2]
            cut, position = within.multiples[product], np.arange(len(most))
            # Identical products can swap policies, so let the earlier have the larger multiple.
            data = np.array([*self.products, self.sizes])
            twins = (data == data[:, [product]]).all(axis=0)
            yield np.where(twins & (position <= product), np.fmax(fewest, cut + 1), fewest), most
            yield fewest, np.where(twins & (position >= product), np.fmin(most, cut), most)


def oracle(params: ProductParameters) -> Solution:
    chains = [chain(product) for product in params.products()]
    firm = _Firm(Chain(*np.array(chains, float).T), np.array(params.unit_size), params.capacity)
    with np.errstate(all="ignore"):
        best = _search(firm)
    if best is None:
        return Solution(math.nan, notes={_GAVE_UP: True})
    variables = {"used": best.lots @ firm.sizes}
    notes = {}
    for i, (one, price) in enumerate(zip(chains, params.unit_price, strict=True)):
        policy = discounted(one, best.multiples[i], best.lots[i] / best.multiples[i], price)
        variables |= {f"product{i + 1}.{symbol}": value for symbol, value in policy.items()}
        notes[given_away(i + 1)] = policy["d"] >= 1
    return Solution(best.costs.sum(), variables, notes=notes)


def _search(firm: _Firm) -> _Plan | None:
    best = None
    pending = [(np.ones_like(firm.sizes), np.full_like(firm.sizes, np.inf))]
    for _ in range(_MOST_NODES):
        ranges = pending.pop()
        bound, over, within = firm.clear(*ranges)
        if best is None or bound < (1 - _GAP) * best.costs.sum():
            # With its multiples held, a plan that fits can take up the room that is left.
            plan = firm.clear(within.multiples, within.multiples)[2]
            if best is None or plan.costs.sum() < best.costs.sum():
                best = plan
            pending += firm.branches(*ranges, over, within)
        if not pending:
            return best
    return None
