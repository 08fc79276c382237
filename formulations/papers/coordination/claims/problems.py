"""Problems (1), (4), (11) and (18) for any rates a and b, tied to the models.

The formulas are those of `chain` and `method`, run on symbols. Some get a name, such as Q0.
"""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from sympy import Expr, Max, Min, Piecewise, Rational, Symbol, ceiling, floor, sqrt, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.theorem import LemmaUse, Theorem, Tie

from .. import chain, method

Step: TypeAlias = Boolean | LemmaUse | Theorem

D, L, k1, k2, a, b, p2, K, Q, x = symbols("D L k1 k2 a b p2 K Q x", positive=True)
Q0, t0, TCr, X0 = symbols("Q0 t0 TC_r X0", positive=True)
m, n = symbols("m n", positive=True, integer=True)
d = Symbol("d", nonnegative=True)
r, larger, smaller, real_multiple = symbols("r n_2^(1) n_2^(2) x0", real=True)
m_best, n_free, n_down, n_up = symbols("m^* n_1^* n_- n_+", positive=True, integer=True)
HALF = Rational(1, 2)

CHAIN = chain.Chain(D, L, k1, k2, a, b)
vendor, buyer = partial(chain.vendor_cost, CHAIN), partial(chain.buyer_cost, CHAIN)
free_order, joint = partial(chain.free_order, CHAIN), partial(method.joint_cost, CHAIN)
square, margin = partial(method.reduced_square, CHAIN), partial(method.shelf_life_margin, CHAIN)
DISCRIMINANT = method.margin_discriminant(CHAIN)


def compensated(multiple: Expr, order: Expr) -> Expr:
    """Return (7): the vendor's cost with the least discount that the buyer accepts."""
    return vendor(multiple, order) + buyer(order) - TCr


def fitted(multiple: Expr) -> Expr:
    """Return the vendor's cost in (4) for a multiple, with the order cut to fit the shelf life."""
    return compensated(multiple, chain.fitting_order(CHAIN, multiple))


def reduced(multiple: Expr) -> Expr:
    """Return (10), the objective of (11)."""
    return joint(multiple) - TCr


def fits(multiple: Expr) -> Boolean:
    """Return the constraint of (11), scaled as the model has it: a tie compares the slacks."""
    return (k2 * multiple**2 + k1 * multiple) / L**2 <= D * chain.joint_rate(CHAIN, multiple) / 2


def balancing(ratio: Expr) -> Expr:
    return ceiling(method.real_multiple(ratio))


NAMES = {
    Q0: chain.economic_order(CHAIN),
    t0: Q0 / D,
    TCr: method.buyer_optimum(CHAIN),
    m_best: Min(balancing(method.uncoordinated_ratio(CHAIN)), floor(L / t0), evaluate=False),
    r: method.coordinated_ratio(CHAIN),
    n_free: Piecewise((balancing(r), r >= 2), (1, True)),
    **dict(zip((larger, smaller), method.margin_roots(CHAIN), strict=True)),
    X0: Min(sqrt(2 * D * k1 / a), D * L),
    real_multiple: Piecewise((X0 / sqrt(2 * D * k2 / (b - a)), b > a), (1, True)),
    n_down: Max(floor(real_multiple), 1, evaluate=False),
    n_up: ceiling(real_multiple),
}

ALONE = Tie("uncoordinated", {"m": m}, vendor(m, Q0), {"shelf_life": m * t0 <= L})
DISCOUNT = Tie(
    "coordinated",
    {"n": n, "K": K, "d": d},
    vendor(n, K * Q0) + p2 * D * d,
    {"shelf_life": n * K * t0 <= L, "participation": buyer(K * Q0) - TCr <= p2 * D * d},
)
REDUCED = Tie("reduced", {"n": n}, reduced(n), {"shelf_life": fits(n)}, {"K": free_order(n) / Q0})
SYSTEM = Tie(
    "centralized", {"n": n, "Q": Q}, vendor(n, Q) + buyer(Q), {"shelf_life": n * Q / D <= L}
)
STATED_ALONE = k1 / m * sqrt(D * b / (2 * k2)) + (m - 1) * a * sqrt(D * k2 / (2 * b))
"""The objective of (1) with Q0 written out, as both papers claim it to be."""


def feasible(problem: Tie) -> list[Boolean]:
    return list((problem.constraints or {}).values())


def theorem(
    holds: Boolean | list[Boolean],
    given: Sequence[Boolean] = (),
    lemmas: Sequence[Step] = (),
    ties: Sequence[Tie] = (),
    uses: Sequence[Expr] = (),
) -> Theorem:
    """Return a theorem with those of `NAMES` that it holds, or that `uses` holds."""
    parts = [*(holds if isinstance(holds, list) else [holds]), *given, *uses]
    parts += [x for tie in ties for x in (tie.objective, *feasible(tie), *tie.quantities.values())]
    for step in lemmas:
        if not isinstance(step, Theorem):
            parts += step.values.values() if isinstance(step, LemmaUse) else [step]
    used = set().union(*(part.free_symbols for part in parts))
    for name in reversed(NAMES):
        used |= NAMES[name].free_symbols if name in used else set()
    where = {name: value for name, value in NAMES.items() if name in used}
    return Theorem(holds, given, lemmas, where, ties=ties)
