"""What both coordination papers state, in the rates a and b, and what following it truly costs.

The equation numbers are the same in both. Functions that do not round use arithmetic operators
alone, so they also take symbols and intervals.
"""

from collections.abc import Callable

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.arithmetic import root
from perishopt.formulations.maths.numbers import Number

from . import policies
from .chain import (
    SHELF_LIFE_SLACK,
    Chain,
    buyer_cost,
    economic_order,
    free_order,
    joint_rate,
    vendor_cost,
)
from .parameters import GIVEN_AWAY

Rounding = Callable[[Number], Number]

_NO_ANSWER = "the paper's method gives no multiple here"
_OVERDUE = "the paper's policy outlasts the shelf life"


def round_up(value: Number) -> Number:
    """Return the ceiling, without lifting a whole number that carries a rounding error."""
    return np.ceil(value * (1 - 1e-12))


def buyer_cycle(chain: Chain) -> Number:
    """Return t0 = Q0/D."""
    return economic_order(chain) / chain.demand


def buyer_optimum(chain: Chain) -> Number:
    """Return TC_r, the buyer's least cost when left alone."""
    return root(2 * chain.demand * chain.order_cost * chain.buyer_rate)


def uncoordinated_cost(chain: Chain, multiple: Number) -> Number:
    """Return TC(m), the objective of (1)."""
    return vendor_cost(chain, multiple, economic_order(chain))


def uncoordinated_ratio(chain: Chain) -> Number:
    """Return k1·b/(k2·a), which m·(m + 1) must reach in Theorem 1."""
    return chain.setup_cost * chain.buyer_rate / (chain.order_cost * chain.vendor_rate)


def coordinated_ratio(chain: Chain) -> Number:
    """Return k1·(b − a)/(k2·a), which n·(n + 1) must reach in (13)."""
    gap = chain.buyer_rate - chain.vendor_rate
    return chain.setup_cost * gap / (chain.order_cost * chain.vendor_rate)


def real_multiple(ratio: Number) -> Number:
    """Return √(ratio + 1/4) − 1/2, the term that (2) and (13) round."""
    half = ratio**0 / 2  # Exact for a symbol.
    return root(ratio + half**2) - half


def theorem1(chain: Chain, *, ceiling: bool = False, rounding: Rounding = round_up) -> Number:
    """Return m* of (2), which the theorem claims only for L ≥ t0.

    The shelf-life term is a floor, or with `ceiling` the bracket as the text defines it.
    `rounding` applies to the other term: the theorem takes the ceiling, the tables `np.rint`.
    """
    cycles = chain.shelf_life / buyer_cycle(chain)
    limit = np.ceil(cycles / SHELF_LIFE_SLACK) if ceiling else np.floor(cycles * SHELF_LIFE_SLACK)
    return np.minimum(np.maximum(rounding(real_multiple(uncoordinated_ratio(chain))), 1), limit)


def discount(chain: Chain, factor: Number, price: Number) -> Number:
    """Return d(K), eq. (6)."""
    loss = buyer_cost(chain, factor * economic_order(chain)) - buyer_optimum(chain)
    return loss / (price * chain.demand)


def compensated_cost(chain: Chain, multiple: Number, order: Number) -> Number:
    """Return the vendor's cost with the least discount that the buyer accepts for an order."""
    return vendor_cost(chain, multiple, order) + buyer_cost(chain, order) - buyer_optimum(chain)


def coordinated_cost(chain: Chain, multiple: Number, factor: Number) -> Number:
    """Return the vendor's cost (3) with the discount (6), eq. (7)."""
    return compensated_cost(chain, multiple, factor * economic_order(chain))


def order_factor(chain: Chain, multiple: Number) -> Number:
    """Return K*(n), eq. (8)."""
    return free_order(chain, multiple) / economic_order(chain)


def shelf_life_margin(chain: Chain, multiple: Number) -> Number:
    """Return g(n), eq. (9), for a finite L."""
    linear, constant = _margin_coefficients(chain)
    return -chain.order_cost * multiple**2 + linear * multiple + constant


def margin_discriminant(chain: Chain) -> Number:
    """Return the discriminant of g, as in Ravithammal's Proposition 2."""
    linear, constant = _margin_coefficients(chain)
    return linear**2 + 4 * chain.order_cost * constant


def margin_roots(chain: Chain) -> tuple[Number, Number]:
    """Return the roots n2(1) ≥ n2(2) of g, which are NaN if the discriminant is negative."""
    linear, _ = _margin_coefficients(chain)
    with np.errstate(invalid="ignore"):
        spread = root(margin_discriminant(chain))
        twice = 2 * chain.order_cost
        return (linear + spread) / twice, (linear - spread) / twice


def reduced_square(chain: Chain, multiple: Number) -> Number:
    """Return the objective of (12), which is half the square of (21)."""
    demand, _, k1, k2, a, b = chain
    return demand * (k1 * a + k1 * (b - a) / multiple + multiple * k2 * a + k2 * (b - a))


def joint_cost(chain: Chain, multiple: Number) -> Number:
    """Return the joint cost at Q*(n), Ravithammal's (21)."""
    fixed = chain.setup_cost / multiple + chain.order_cost
    return root(2 * chain.demand * fixed * joint_rate(chain, multiple))


def reduced_cost(chain: Chain, multiple: Number) -> Number:
    """Return the vendor's cost at K*(n), eq. (10)."""
    return joint_cost(chain, multiple) - buyer_optimum(chain)


def unconstrained_multiple(chain: Chain, *, rounding: Rounding = round_up) -> Number:
    """Return n1* of (13). The theorem takes the ceiling, the tables `np.rint`."""
    return rounding(real_multiple(np.maximum(coordinated_ratio(chain), 2.0)))


def theorem3(chain: Chain) -> Number:
    """Return min(n1*, ⌊n2(1)⌋), as in Ravithammal's Theorem 3. Below 1 or NaN, there is no n."""
    with np.errstate(invalid="ignore"):
        larger, _ = margin_roots(chain._replace(shelf_life=chain.shelf_life * SHELF_LIFE_SLACK))
    limit = np.where(np.isinf(chain.shelf_life), np.inf, np.floor(larger))
    return np.minimum(unconstrained_multiple(chain), limit)


def saving_percentages(
    chain: Chain, share: Number, m: Number, n: Number, factor: Number | None = None
) -> dict[str, Number]:
    """Return the savings of Ravithammal's Section 3 from going from m to n; K defaults to K*(n)."""
    vendor, buyer = uncoordinated_cost(chain, m), buyer_optimum(chain)
    cost = reduced_cost(chain, n) if factor is None else coordinated_cost(chain, n, factor)
    saving = 100 * (vendor - cost)
    return {
        "SPb": share * saving / buyer,
        "SPM1": (1 - share) * saving / vendor,
        "SPM2": saving / vendor,
        "SPs": saving / (vendor + buyer),
    }


def uncoordinated(chain: Chain) -> Solution:
    """Follow Theorem 1, with the floor for its shelf-life term."""
    multiple = _or_nan(theorem1(chain))
    variables = policies.uncoordinated(chain, multiple)
    return _outcome(chain, multiple, economic_order(chain), variables, 0.0)


def discounted(chain: Chain, multiple: Number, price: Number) -> Solution:
    """Follow a multiple with K*(n) and the discount (6)."""
    multiple = _or_nan(multiple)
    order = free_order(chain, multiple)
    variables = policies.discounted(chain, multiple, order, price)
    return _outcome(chain, multiple, order, variables, variables["discount_cost"])


def centralized(chain: Chain, multiple: Number, **shares: Number) -> Solution:
    """Follow a multiple with Q*(n), and report the named shares of that order too."""
    multiple = _or_nan(multiple)
    order = free_order(chain, multiple)
    variables = policies.centralized(chain, multiple, order)
    variables |= {symbol: share * order for symbol, share in shares.items()}
    return _outcome(chain, multiple, order, variables, variables["buyer_cost"])


def savings(chain: Chain, share: Number, multiple: Number) -> dict[str, Number]:
    """Return the saving percentages from Theorem 1's m to a multiple; NaN if either fails."""
    multiple = _or_nan(multiple)
    multiple = np.where(_overdue(chain, multiple, free_order(chain, multiple)), np.nan, multiple)
    return saving_percentages(chain, share, _or_nan(theorem1(chain)), multiple)


def _margin_coefficients(chain: Chain) -> tuple[Number, Number]:
    scale = chain.demand * chain.shelf_life**2 / 2
    gap = chain.buyer_rate - chain.vendor_rate
    return scale * chain.vendor_rate - chain.setup_cost, scale * gap


def _or_nan(multiple: Number) -> Number:
    return np.where(multiple >= 1, multiple, np.nan)


def _overdue(chain: Chain, multiple: Number, order: Number) -> Number:
    # The slack is squared because the multiple may have been rounded with it once already.
    return multiple * order > chain.demand * chain.shelf_life * SHELF_LIFE_SLACK**2


def _outcome(
    chain: Chain, multiple: Number, order: Number, variables: dict[str, Number], rest: Number
) -> Solution:
    cost, missing, overdue = np.broadcast_arrays(
        variables["setup_cost"] + variables["holding_cost"] + rest,
        np.isnan(multiple),
        _overdue(chain, multiple, order),
    )
    notes = {_NO_ANSWER: missing, _OVERDUE: overdue}
    if "d" in variables:
        notes[GIVEN_AWAY] = (variables["d"] >= 1) & ~overdue
    return Solution(cost, variables, infeasible=missing | overdue, notes=notes)
