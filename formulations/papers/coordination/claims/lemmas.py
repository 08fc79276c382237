"""General steps that several of the theorems use."""

from collections.abc import Callable

from sympy import Eq, Equivalent, Expr, Ge, Le, Min, Or, Piecewise, Symbol, sqrt, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.theorem import Theorem

from .problems import (
    X0,
    D,
    L,
    Q,
    a,
    b,
    balancing,
    compensated,
    fits,
    fitted,
    joint,
    k1,
    k2,
    larger,
    m,
    n,
    n_down,
    n_free,
    n_up,
    r,
    reduced,
    smaller,
    theorem,
)

S, u, v = symbols("S u v", positive=True)
ratio = Symbol("rho", real=True)
nu = Symbol("nu", positive=True, integer=True)

FITTING = theorem(fitted(n) <= compensated(n, Q), [n * Q <= D * L])
"""For a multiple, the fitting order is the best."""

_UNDER_ROOT = [joint(each) ** 2 for each in (m, n)]
ORDER_OF_ROOTS = theorem(Equivalent(sqrt(u) <= sqrt(v), u <= v))
SAME_ORDER = theorem(
    Equivalent(reduced(m) <= reduced(n), r / m + m <= r / n + n),
    [],
    [
        Equivalent(_UNDER_ROOT[0] <= _UNDER_ROOT[1], r / m + m <= r / n + n),
        ORDER_OF_ROOTS.at({u: _UNDER_ROOT[0], v: _UNDER_ROOT[1]}),
        *(each > 0 for each in _UNDER_ROOT),
    ],
)

_BALANCES = [ratio <= nu * (nu + 1), Or(Eq(nu, 1), ratio >= nu * (nu - 1))]
_NEARER = Or((m >= nu) & (m <= n), (m <= nu) & (m >= n))
_ROUNDED = Piecewise((balancing(ratio), ratio >= 2), (1, True))
NEARER_IS_BETTER = theorem(
    reduced(m) <= reduced(n),
    [_NEARER.xreplace({nu: n_free})],
    [
        theorem([each.xreplace({nu: _ROUNDED}) for each in _BALANCES]).at({ratio: r}),
        *(each.xreplace({nu: n_free, ratio: r}) for each in _BALANCES),
        theorem(ratio / m + m <= ratio / n + n, [*_BALANCES, _NEARER]).at({ratio: r, nu: n_free}),
        SAME_ORDER,
    ],
)
"""In (11), a multiple between n1* and n is no worse than n."""

BETWEEN_ROOTS_OF_G = theorem([smaller <= n, n <= larger], [fits(n)])
FITS = theorem(fits(n), [smaller <= n, n <= larger])

# The joint cost is F(lot) + G(order). F is least at the lot S, within the shelf life, and G at
# √(2·D·k2/(b − a)). A multiple m on the way to their ratio has a policy that is no worse in either.
_BEST_LOT = [S <= D * L, a * S**2 <= 2 * D * k1, Or(Eq(S, D * L), Eq(a * S**2, 2 * D * k1))]


def _in_lot(lot: Expr) -> Expr:
    return D * k1 / lot + a * lot / 2


def _in_order(order: Expr) -> Expr:
    return D * k2 / order + (b - a) * order / 2


def _toward_ratio(side: Callable[[Expr, Expr], Boolean]) -> Theorem:
    """`side` is ≤ or ≥: it holds of m and n, and of the ratio and m."""
    given = [*_BEST_LOT, n * Q <= D * L, side(m, n), side((b - a) * S**2, 2 * D * k2 * m**2)]
    cost, best = compensated(n, Q), S / m
    return theorem(
        fitted(m) <= cost,
        given,
        [
            theorem([m * Q <= D * L, compensated(m, Q) <= cost], [*given, side(best, Q)]),
            theorem(
                compensated(m, best) <= cost,
                [*given, side(Q, best)],
                [
                    theorem(_in_lot(S) <= _in_lot(u), [*_BEST_LOT, u <= D * L]).at({u: n * Q}),
                    theorem(_in_order(best) <= _in_order(Q), [given[-1], side(Q, best)]),
                    Eq(
                        compensated(m, best) - cost,
                        _in_lot(S) + _in_order(best) - _in_lot(n * Q) - _in_order(Q),
                    ),
                ],
            ),
            FITTING.at({n: m}),
            FITTING.at({n: m, Q: best}),
        ],
    )


FEWER_ORDERS, MORE_ORDERS = _toward_ratio(Le), _toward_ratio(Ge)

BEST_MULTIPLES = theorem(
    Min(fitted(n_down), fitted(n_up), evaluate=False) <= compensated(n, Q),
    [n * Q <= D * L],
    [
        *(condition.xreplace({S: X0}) for condition in _BEST_LOT),
        (b - a) * X0**2 <= 2 * D * k2 * n_up**2,
        Or(n >= n_up, (n <= n_down) & ((b - a) * X0**2 >= 2 * D * k2 * n_down**2)),
        FEWER_ORDERS.at({S: X0, m: n_up}),
        MORE_ORDERS.at({S: X0, m: n_down}),
    ],
)
