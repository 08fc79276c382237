"""The prices on the coupling rows that make the bound highest."""

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask

from .market import Market, Plan

Mixture = list[tuple[float, Plan]]
"""Plans with their shares, the largest first."""
_MOST_PLANS, _MOST_PIVOTS = 60, 400
_DEAREST = 1e7


def cleared(
    market: Market, prices: Array, barred: Mask, tolerance: float, enough: float
) -> tuple[Array, Mixture]:
    """Return about the best prices, and a mixture of plans that meets the rows at that cost.

    This is Dantzig and Wolfe's method: the simplex method chooses among the plans that are
    known, and its prices call forth the next. With no mixture, the rows may be beyond reach.
    """
    prices = prices * market.has_price
    plans, count = [market.plan(prices, barred)], len(prices)
    if not count:
        return prices, [(1.0, plans[0])]
    sizes = abs(plans[0].terms).sum(axis=1)
    sizes = np.where(sizes > 0, sizes, 1.0)
    origin, eye = np.append(plans[0].terms[0].sum(), np.zeros(count)), np.eye(count + 1)

    def column(plan: Plan) -> Array:
        """Its cost, its rows, and a 1 for the sum of the shares."""
        return np.append((plan.terms.sum(axis=1) - origin) / sizes, 1.0)

    # Each row has a slack, and may be broken at a high price.
    table = np.zeros((2 * count + _MOST_PLANS + 1, count + 2))
    table[:count, 1:], table[count : 2 * count, 1:] = eye[:count], -eye[:count]
    table[count : 2 * count, 0], table[2 * count] = _DEAREST, column(plans[0])
    basis = [k + count * (table[2 * count, k + 1] > 0) for k in range(count)] + [2 * count]
    best = prices * sizes[1:] / sizes[0]
    highest, near = best @ table[2 * count, 1:-1], tolerance / sizes[0]
    mix, reach = np.zeros(count + 1), 0.02
    for _ in range(_MOST_PIVOTS):
        try:
            inverse = np.linalg.inv(table[basis, 1:])
        except np.linalg.LinAlgError:
            break
        duals, mix = inverse @ table[basis, 0], inverse[-1]
        known = table[: 2 * count + len(plans)]
        gains = known[:, 0] - known[:, 1:] @ duals
        gains[basis] = 0.0
        if gains[entering := int(gains.argmin())] < -near / 8:
            rates = known[entering, 1:] @ inverse
            ratios = np.where(rates > 1e-11, np.maximum(mix, 0.0) / rates, np.inf)
            basis[int(ratios.argmin())] = entering
            continue
        is_enough = highest * sizes[0] + origin[0] >= enough
        if duals[-1] - highest <= near or is_enough or len(plans) > _MOST_PLANS:
            break
        # The master's prices swing wildly, so they are followed only some way.
        step = np.maximum(-duals[:-1], 0.0) * market.has_price - best
        limit = reach * (best.max() or 1.0)
        trial = best + step * min(1.0, limit / (abs(step).max() + 1e-300))
        reach *= 4
        plans.append(market.plan(trial * sizes[0] / sizes[1:], barred))
        table[2 * count + len(plans) - 1] = new = column(plans[-1])
        if (value := new[0] + trial @ new[1:-1]) > highest:
            best, highest = trial, value
    prices = best * sizes[0] / sizes[1:]
    prices = np.where(prices > 1e-30, np.minimum(prices, 1e30), 0.0)
    parts = [(float(x), k - 2 * count) for x, k in zip(mix, basis, strict=True) if x > 1e-12]
    if any(-count <= k < 0 for _, k in parts):
        return prices, []
    return prices, sorted(((x, plans[k]) for x, k in parts if k >= 0), key=lambda x: -x[0])
