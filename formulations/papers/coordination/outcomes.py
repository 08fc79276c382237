"""What following a coordination paper's recommended multiple truly costs."""

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.numbers import Number

from . import policies
from .cautions import GIVEN_AWAY
from .chain import SHELF_LIFE_SLACK, Chain, economic_order, free_order
from .method import saving_percentages, theorem1

_NO_ANSWER = "the paper's method gives no multiple here"
_OVERDUE = "the paper's policy outlasts the shelf life"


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
