"""The claims on what coordination brings: a saving, a larger order and the system's optimum."""

from sympy import Eq, Equivalent, Expr, Implies, Le, Max, Min, Ne, Or, floor
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.theorem import Theorem

from ..chain import Chain, economic_order, fitting_order
from . import edges, enumeration
from .lemmas import FITTING, SAME_ORDER
from .problems import (
    ALONE,
    DISCOUNT,
    Q0,
    SYSTEM,
    D,
    K,
    L,
    Q,
    Step,
    TCr,
    a,
    b,
    buyer,
    compensated,
    d,
    feasible,
    fitted,
    free_order,
    m,
    n,
    r,
    reduced,
    t0,
    theorem,
)
from .variant import proved


def _best_nearby(multiple: Expr) -> Expr:
    """Return the vendor's cost with this multiple or one less, and the fitting order."""
    return Min(fitted(multiple), fitted(Max(multiple - 1, 1)), evaluate=False)


def _room_is_used() -> Theorem:
    """With n·t0 < L, K can rise if K*(n) > 1. Otherwise one order fewer does better."""
    room, fewer = [n * Q0 < D * L, Q <= Q0], Max(n - 1, 1)
    too_many, cost = [*room, free_order(n) <= Q0, Eq(n, m + 1)], compensated(n, Q)

    def beaten_by(order: Expr, case: Boolean, *steps: Step) -> Theorem:
        lemmas = [*steps, m * order <= D * L, compensated(m, order) < cost]
        return theorem(fitted(m) < cost, [*too_many, case], [*lemmas, FITTING.at({n: m, Q: order})])

    at_free_orders = [
        Eq(compensated(m, free_order(m)), reduced(m)),
        r / m + m < r / n + n,
        SAME_ORDER.at({m: n, n: m}),
        reduced(n) <= cost,
    ]
    return theorem(
        _best_nearby(n) < cost,
        room,
        [
            theorem(fitted(n) < cost, [*room, free_order(n) > Q0]),
            Or(free_order(n) > Q0, n >= 2),
            beaten_by(n * Q / m, b <= a).at({m: fewer}),
            beaten_by(free_order(m), b > a, *at_free_orders).at({m: fewer}),
        ],
    )


def _coordination_pays() -> Theorem:
    return theorem(
        [*feasible(DISCOUNT), Le(DISCOUNT.objective, ALONE.objective)],
        [*feasible(ALONE), Eq(n, m), Eq(K, 1), Eq(d, 0)],
        ties=[ALONE, DISCOUNT],
    )


def _win_win() -> Theorem:
    return theorem(
        _best_nearby(m) < ALONE.objective,
        [*feasible(ALONE), Ne(L / t0, floor(L / t0))],
        [m * Q0 < D * L, Eq(buyer(Q0), TCr), _room_is_used().at({n: m, Q: Q0})],
        [ALONE, DISCOUNT],
    )


def _larger_order() -> Theorem:
    """A policy with room to spare and K ≤ 1 is beaten."""
    return theorem(
        _best_nearby(n) < DISCOUNT.objective,
        [*feasible(DISCOUNT), n * t0 < L, K <= 1],
        [n * Q0 < D * L, K * Q0 <= Q0, _room_is_used().at({Q: K * Q0})],
        [DISCOUNT],
    )


def _best_factor(chain: Chain) -> float:
    return fitting_order(chain, enumeration.coordinated_multiple(chain)) / economic_order(chain)


def _system_optimum() -> Theorem:
    """The two problems have the same policies, at costs that differ by a constant."""
    shelf_life, participation = feasible(DISCOUNT)
    return theorem(
        [
            Equivalent(shelf_life, *feasible(SYSTEM)),
            Implies(participation, DISCOUNT.objective + TCr >= SYSTEM.objective),
            Implies(Eq(*participation.args), Eq(DISCOUNT.objective + TCr, SYSTEM.objective)),
            buyer(Q) >= TCr,
        ],
        [Eq(Q, K * Q0)],
        ties=[DISCOUNT, SYSTEM],
    )


COORDINATION_PAYS = proved(
    "coordination_pays",
    "Where (1) is feasible, the vendor's least cost in (4) is at most that in (1).",
    _coordination_pays,
    kind="theorem",
)
WIN_WIN = proved(
    "win_win",
    "If L exceeds t0 and is no whole multiple of it, the vendor gains strictly in (4). The buyer "
    "only breaks even, so the vendor gains more, and both gain if the saving is shared.",
    _win_win,
    reading="The gain is read as strict, and a whole number of cycles is left out: at L = t0, for "
    "one, K = 1 is optimal and nothing is saved.",
)
LARGER_ORDER = Claim(
    id="larger_order",
    statement="Where (1) is feasible, the buyer orders more at the optimum of (4) than without "
    "coordination: K > 1.",
    formulation="coordinated",
    kind="error",
    failure="the best K is {left}",
    holds=lambda chain: (_best_factor(chain), ">", 1),
    given=edges.uncoordinated_feasible,
    boundaries=[edges.short_of_cycles],
    trials=1000,
    certificate=lambda c, _: (enumeration.coordinated(c), "<", enumeration.coordinated_upward(c)),
    optima=["coordinated"],
)
LARGER_ORDER_IF_ROOM = proved(
    "larger_order_if_room",
    "At the optimum of (4), K > 1 whenever n·t0 < L. Otherwise the shelf life itself rules out "
    "K > 1.",
    _larger_order,
    repairs="larger_order",
)
SYSTEM_OPTIMUM = proved(
    "system_optimum",
    "The policy that is best for the vendor in (4) also minimises the two parties' joint cost "
    "over n and Q.",
    _system_optimum,
)
