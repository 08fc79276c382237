"""The claims on what coordination brings: a saving, a larger order and the system's optimum."""

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation

from .. import method
from ..chain import Chain, buyer_cost, economic_order, vendor_cost
from . import edges, enclosures, enumeration
from .formulas import proof

# Closer than this share to a whole number of cycles, rounding would decide a strict inequality.
_CLEARANCE = 1e-7


def _between_cycles(chain: Chain) -> bool:
    cycles = chain.shelf_life / method.buyer_cycle(chain)
    return bool(cycles > 1 and not abs(cycles - np.rint(cycles)) < _CLEARANCE * cycles)


def _cycles_fit(chain: Chain) -> bool:
    span = enumeration.coordinated(chain).multiple * method.buyer_cycle(chain)
    return bool(span * (1 + _CLEARANCE) < chain.shelf_life)


def _saving(chain: Chain, sign: str) -> Relation:
    return enumeration.coordinated(chain).cost, sign, enumeration.uncoordinated(chain).cost


def _larger_order(chain: Chain) -> Relation:
    return enumeration.coordinated(chain).order / economic_order(chain), ">", 1


def _system_optimum(chain: Chain) -> Relation:
    """No policy on a grid of multiples and lots has a lower joint cost than that from (4)."""
    _, multiple, order = enumeration.coordinated(chain)
    multiples = np.arange(1.0, 2 * multiple + 10)[:, None]
    lots = multiple * order * np.geomspace(0.2, 5, 100)
    orders = np.minimum(lots / multiples, enumeration.longest_order(chain, multiples))
    rivals = vendor_cost(chain, multiples, orders) + buyer_cost(chain, orders)
    return vendor_cost(chain, multiple, order) + buyer_cost(chain, order), "<=", rivals.min()


COORDINATION_PAYS = Claim(
    id="coordination_pays",
    statement="Where (1) is feasible, the vendor's least cost in (4) is at most that in (1).",
    formulation="coordinated",
    holds=lambda chain: _saving(chain, "<="),
    given=edges.uncoordinated_feasible,
    boundaries=edges.UNCOORDINATED,
    proof=proof("coordination_pays"),
)
WIN_WIN = Claim(
    id="win_win",
    statement="If L exceeds t0 and is no whole multiple of it, the vendor gains strictly in (4). "
    "The buyer only breaks even, so the vendor gains more, and both gain if the saving is shared.",
    reading="The gain is read as strict, and a whole number of cycles is left out: at L = t0, for "
    "one, K = 1 is optimal and nothing is saved.",
    formulation="coordinated",
    holds=lambda chain: _saving(chain, "<"),
    given=_between_cycles,
    boundaries=edges.UNCOORDINATED,
)
LARGER_ORDER = Claim(
    id="larger_order",
    statement="Where (1) is feasible, the buyer orders more at the optimum of (4) than without "
    "coordination: K > 1.",
    formulation="coordinated",
    holds=_larger_order,
    given=edges.uncoordinated_feasible,
    boundaries=[edges.short_of_cycles],
    trials=1000,
    certificate=lambda c, _: (enclosures.coordinated(c), "<", enclosures.coordinated_upward(c)),
    optima=["coordinated"],
)
LARGER_ORDER_IF_ROOM = Claim(
    id="larger_order_if_room",
    statement="At the optimum of (4), K > 1 whenever n·t0 < L. Otherwise the shelf life itself "
    "rules out K > 1.",
    formulation="coordinated",
    holds=_larger_order,
    given=_cycles_fit,
    boundaries=[edges.whole_cycles, *edges.COORDINATED],
    repairs="larger_order",
)
SYSTEM_OPTIMUM = Claim(
    id="system_optimum",
    statement="The policy that is best for the vendor in (4) also minimises the two parties' joint "
    "cost over n and Q.",
    formulation="centralized",
    holds=_system_optimum,
    boundaries=edges.COORDINATED,
    proof=proof("system_optimum"),
)
