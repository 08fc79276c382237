"""The claim that (11) is (4), what follows from it, and the repairs."""

import math

from perishopt.formulations.core.claim import Claim, Relation

from .. import method
from ..chain import Chain
from . import edges, enclosures, enumeration
from .multiples import solves_reduced


def closed_form_cost(chain: Chain) -> float:
    """Return the vendor's cost under the rule that `CLOSED_FORM` states."""
    demand, life, k1, k2, a, b = chain
    lot = min(math.sqrt(2 * demand * k1 / a), demand * life)
    real = max(lot / math.sqrt(2 * demand * k2 / (b - a)), 1) if b > a else 1
    return min(_fitted_cost(chain, multiple) for multiple in (math.floor(real), math.ceil(real)))


def policy_of(chain: Chain, multiple: float) -> dict[str, float]:
    """Return the decisions that the papers take in (4) once they have a multiple."""
    return {"n": multiple, "K": method.order_factor(chain, multiple)}


def _fitted_cost(chain: Chain, multiple: int) -> float:
    return enumeration.policy_cost(chain, multiple, enumeration.fitting_order(chain, multiple))


def _fitting_pays(chain: Chain) -> Relation:
    alone = enumeration.uncoordinated(chain)
    return _fitted_cost(chain, alone.multiple), "<=", alone.cost


def _solves_both(chain: Chain) -> list[Relation]:
    multiple = method.unconstrained_multiple(chain)
    cost = method.reduced_cost(chain, multiple)
    return [(cost, "==", enumeration.coordinated(chain).cost), *solves_reduced(chain, multiple)]


REDUCTION_EQUIVALENT = Claim(
    id="reduction_equivalent",
    statement="Problem (11), which ties K to K*(n) and keeps only the n with g(n) ≥ 0, has the "
    "same least cost as the coordination problem (4).",
    formulation="reduced",
    holds=lambda c: (enumeration.reduced(c).cost, "==", enumeration.coordinated(c).cost),
    boundaries=edges.COORDINATED,
    certificate=lambda exact, _: (enclosures.coordinated(exact), "<", enclosures.reduced(exact)),
    optima=["coordinated", "reduced"],
)
CLOSED_FORM = Claim(
    id="closed_form",
    statement="In (4), n = 1 is best if b ≤ a, and otherwise the floor or the ceiling (at least 1) "
    "of min(√(2·D·k1/a), D·L)/√(2·D·k2/(b − a)); then K = min(K*(n), L/(n·t0)). {rates}",
    formulation="coordinated",
    holds=lambda chain: (closed_form_cost(chain), "==", enumeration.coordinated(chain).cost),
    boundaries=edges.COORDINATED,
    trials=1000,
    repairs="reduction_equivalent",
)
REDUCTION_PAYS = Claim(
    id="reduction_pays",
    statement="Where (1) and (11) are both feasible, the policy from (11) costs the vendor no more "
    "than no coordination does.",
    reading="Theorem 2 is applied to the optimum of (11), which the paper takes for that of (4).",
    formulation="reduced",
    holds=lambda c: (enumeration.reduced(c).cost, "<=", enumeration.uncoordinated(c).cost),
    given=lambda chain: edges.uncoordinated_feasible(chain) and edges.reduced_feasible(chain),
    boundaries=edges.COORDINATED,
    certificate=lambda exact, _: (enclosures.uncoordinated(exact), "<", enclosures.reduced(exact)),
    optima=["uncoordinated", "reduced"],
)
FITTING_PAYS = Claim(
    id="fitting_pays",
    statement="If L ≥ t0, keeping the multiple m* of (1) with K = min(K*(m*), L/(m*·t0)) costs the "
    "vendor no more than no coordination does.",
    formulation="coordinated",
    holds=_fitting_pays,
    given=edges.uncoordinated_feasible,
    boundaries=edges.UNCOORDINATED,
    repairs="reduction_pays",
)
PROCEDURE_WHEN_SLACK = Claim(
    id="procedure_when_slack",
    statement="If the multiple n1* of (13) meets g(n1*) ≥ 0, then n1* with K*(n1*) is optimal in "
    "both (4) and (11).",
    formulation="coordinated",
    holds=_solves_both,
    given=edges.shelf_life_slack,
    boundaries=edges.COORDINATED,
    repairs="procedure_optimal",
)
