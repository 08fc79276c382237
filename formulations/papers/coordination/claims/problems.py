"""Problems (1), (4), (11) and (18) in SymPy, for any rates a and b, tied to the models."""

from collections.abc import Sequence
from typing import Any

from sympy import Max, Min, Piecewise, Rational, Symbol, ceiling, floor, sqrt, symbols

from perishopt.formulations.core.theorem import Theorem, Tie, Use

D, L, k1, k2, a, b, p2, K, Q, x = symbols("D L k1 k2 a b p2 K Q x", positive=True)
Q0, t0, TCr, X0 = symbols("Q0 t0 TC_r X0", positive=True)
m, n = symbols("m n", positive=True, integer=True)
d = Symbol("d", nonnegative=True)
r, larger, smaller, real_multiple = symbols("r n_2^(1) n_2^(2) x0", real=True)
m_best, n_free, n_down, n_up = symbols("m^* n_1^* n_- n_+", positive=True, integer=True)
HALF = Rational(1, 2)


def vendor(multiple: Any, order: Any) -> Any:
    return D * k1 / (multiple * order) + (multiple - 1) * a * order / 2


def buyer(order: Any) -> Any:
    return D * k2 / order + b * order / 2


def compensated(multiple: Any, order: Any) -> Any:
    """Return (7): the vendor's cost with the least discount that the buyer accepts."""
    return vendor(multiple, order) + buyer(order) - TCr


def holding(multiple: Any) -> Any:
    return (multiple - 1) * a + b


def free_order(multiple: Any) -> Any:
    """Return Q*(n), which is K*(n)·Q0."""
    return sqrt(2 * D * (k1 / multiple + k2) / holding(multiple))


def fitting_order(multiple: Any) -> Any:
    return Min(free_order(multiple), D * L / multiple, evaluate=False)


def fitted(multiple: Any) -> Any:
    """Return the vendor's cost in (4) for a multiple, with the order cut to fit the shelf life."""
    return compensated(multiple, fitting_order(multiple))


def reduced(multiple: Any) -> Any:
    """Return (10), the objective of (11)."""
    return sqrt(2 * D * (k1 / multiple + k2) * holding(multiple)) - TCr


def square(multiple: Any) -> Any:
    """Return the objective of (12)."""
    return D * (k1 * a + k1 * (b - a) / multiple + multiple * k2 * a + k2 * (b - a))


def fits(multiple: Any) -> Any:
    """Return the constraint of (11)."""
    return (k2 * multiple**2 + k1 * multiple) / L**2 <= D * holding(multiple) / 2


_LINEAR, _CONSTANT = D * L**2 * a / 2 - k1, D * L**2 * (b - a) / 2
DISCRIMINANT = _LINEAR**2 + 4 * k2 * _CONSTANT


def margin(multiple: Any) -> Any:
    """Return g(n)."""
    return -k2 * multiple**2 + _LINEAR * multiple + _CONSTANT


def balancing(ratio: Any) -> Any:
    return ceiling(sqrt(ratio + Rational(1, 4)) - HALF)


NAMES = {
    Q0: sqrt(2 * D * k2 / b),
    t0: Q0 / D,
    TCr: b * Q0,
    m_best: Min(balancing(k1 * b / (k2 * a)), floor(L / t0), evaluate=False),
    r: k1 * (b - a) / (k2 * a),
    n_free: Piecewise((balancing(r), r >= 2), (1, True)),
    larger: (_LINEAR + sqrt(DISCRIMINANT)) / (2 * k2),
    smaller: (_LINEAR - sqrt(DISCRIMINANT)) / (2 * k2),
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


def feasible(problem: Tie) -> list[Any]:
    return list((problem.constraints or {}).values())


def theorem(
    holds: Any,
    given: Sequence[Any] = (),
    lemmas: Sequence[Any] = (),
    ties: Sequence[Tie] = (),
    uses: Sequence[Any] = (),
) -> Theorem:
    """Return a theorem with those of `NAMES` that it holds, or that `uses` holds."""
    parts = [*(holds if isinstance(holds, list) else [holds]), *given, *uses]
    parts += [x for tie in ties for x in (tie.objective, *feasible(tie), *tie.quantities.values())]
    for step in lemmas:
        is_use = isinstance(step, Use)
        parts += step.values.values() if is_use else [] if isinstance(step, Theorem) else [step]
    used = set().union(*(part.free_symbols for part in parts))
    for name in reversed(NAMES):
        used |= NAMES[name].free_symbols if name in used else set()
    where = {name: value for name, value in NAMES.items() if name in used}
    return Theorem(holds, given, lemmas, where, ties=ties)
