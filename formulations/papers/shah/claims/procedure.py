"""Section 4: the stationary point in T2, and condition (19) on the deliveries."""

import numpy as np
from mpmath import iv
from sympy import And, Derivative, Eq, Expr, Implies, Max, Or, Subs, Symbol, exp, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import LemmaUse, Theorem
from perishopt.formulations.maths.numbers import Floats

from ..costs import best_cycle, policy_costs
from ..equations import quantities
from ..parameters import ShahParameters
from . import lemmas
from .hypotheses import (
    PRINTED,
    as_assumed,
    by_theorem,
    dearer_at_buyers,
    ordinary,
    to_example_with,
    to_slow_production,
)
from .policies import EnclosedPolicies, Pair, fixing, optimum, pair, precise, table
from .symbols import (
    AV,
    BUYERS,
    CV,
    T1,
    T2,
    Buyer,
    C,
    K,
    R,
    T,
    TheoremSetting,
    held,
    hV,
    lost,
    share,
    spare,
    thetaV,
)

_TIMES = np.geomspace(0.01, 100, 161)
_YEARS = np.arange(1.0, 21.0)
_PAIRS = list(np.array([[1, 2, 4], [1, 3, 6]])[..., np.newaxis])
_NOT_NEGATIVE = "no buyer's e = hB − hV + (CB − CV)·θB is negative"


def _interval_cost(exact: ShahParameters, deliveries: Pair, idle: float | list[float]) -> iv.mpf:
    return quantities(exact, deliveries, iv.mpf(idle))["K"]


def _first_dip(p: ShahParameters) -> tuple[Floats, int]:
    """Return K along `_TIMES` with one delivery each, and where it first stops falling."""
    costs = policy_costs(p, (1, 1), _TIMES, exact=False)["K"]
    return costs, int(np.argmax(np.diff(costs) > 0))


def _dip_is_least(p: ShahParameters) -> Relation:
    costs, dip = _first_dip(p)
    return costs[dip], "<=", np.nanmin(costs)


@precise
def _cheaper_than_dip(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
    costs, dip = _first_dip(p)
    low, middle, high = map(float, _TIMES[dip - 1 : dip + 2])
    times = (low, middle, high, [low, high], float(_TIMES[np.nanargmin(costs)]))
    left, inside, right, whole, far = (_interval_cost(exact, (1, 1), time) for time in times)
    return [(inside, "<", left), (inside, "<", right), (far, "<", whole)]


def _one_minimum(p: ShahParameters) -> list[Relation]:
    best = best_cycle(p, _PAIRS, exact=False).variables["T2"]
    factors = np.geomspace(1, 10, 30)
    sides = (policy_costs(p, _PAIRS, best * f, exact=False)["K"] for f in (factors, 1 / factors))
    return [(costs[:, :-1], "<=", costs[:, 1:]) for costs in sides]


def _chords(p: ShahParameters) -> tuple[Floats, Floats]:
    """Return K at whole years of T2, and the mean of its two neighbours."""
    costs = policy_costs(p, _PAIRS, _YEARS, exact=False)["K"]
    return costs[:, 1:-1], (costs[:, :-2] + costs[:, 2:]) / 2


def _is_convex(p: ShahParameters) -> Relation:
    costs, chords = _chords(p)
    worst = np.nanargmax(costs - chords)
    return costs.flat[worst], "<=", chords.flat[worst]


def _worst_bend(p: ShahParameters) -> tuple[Pair, float]:
    costs, chords = _chords(p)
    row, column = np.unravel_index(np.nanargmax(costs - chords), costs.shape)
    return (int(_PAIRS[0][row, 0]), int(_PAIRS[1][row, 0])), float(_YEARS[column + 1])


@precise
def _above_chord(exact: ShahParameters, p: ShahParameters) -> Relation:
    deliveries, idle = _worst_bend(p)
    left, middle, right = (_interval_cost(exact, deliveries, idle + step) for step in (-1, 0, 1))
    return middle, ">", (left + right) / 2


def _worst_accepted(p: ShahParameters) -> tuple[Pair, float]:
    """Return the dearest deliveries in the table that meet (19), and their cost, or −inf."""
    costs = np.pad(table(p)["K"], ((1, 0), (1, 0)), constant_values=np.inf)
    here = costs[1:-1, 1:-1]
    beside = [costs[:-2, 1:-1], costs[2:, 1:-1], costs[1:-1, :-2], costs[1:-1, 2:]]
    accepted = np.where(here <= np.min(beside, axis=0), here, -np.inf)
    row, column = np.unravel_index(accepted.argmax(), accepted.shape)
    return (int(row) + 1, int(column) + 1), accepted.max()


@precise
def _accepted_but_beaten(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
    shown = EnclosedPolicies(exact, p)
    accepted = shown.accepted(_worst_accepted(p)[0])
    [rival] = shown.at(pair(optimum(p)))
    return [*shown.relations, (rival["K"], "<", accepted["K"])]


U = Symbol("U", positive=True)
_EXTRAS = [b.extra for b in BUYERS]
_DEARER = [extra >= 0 for extra in _EXTRAS]


def _above_tangent() -> list[Theorem | LemmaUse]:
    """Return the lemmas by which C, as a function of T, lies a parabola above each tangent."""
    s = TheoremSetting(free=[R, spare, *_EXTRAS])
    cost, cycle, run = s.full(C), s.full(T), s.full(T1)
    cost_u, cycle_u, run_u = (each.xreplace({T2: U}) for each in (cost, cycle, run))
    pace, slope, ratio, square = cycle.diff(T2), cost.diff(T2), R / spare, (U - T2) ** 2
    bend = hV * (exp(thetaV * T2) / (1 + thetaV * T2) + ratio) + CV * thetaV * (1 + ratio)
    bend *= R / (2 * pace)
    gap = cost_u - cost - slope * (cycle_u - cycle) / pace - bend * square
    parts = s.sum_of(
        gap,
        lemmas.above_tangent(hV, spare, -thetaV, run, run_u),
        lemmas.rising_level(hV * ratio * thetaV**2 * square / (2 * pace), spare, thetaV, run),
        lemmas.above_parabola(hV, R, thetaV, T2, U),
        *(
            lemmas.above_tangent(
                b.extra, b.number * b.demand, b.decay, cycle / b.number, cycle_u / b.number
            )
            for b in BUYERS
        ),
    )
    c, cu, dc, dk = symbols("c c_u c' k'", real=True)
    t, tu, dt, mu = symbols("t t_u t' mu", positive=True)
    consequences = Theorem(
        [
            dt * (cu - c) >= dc * (tu - t),
            Implies(Eq(dk, 0), c / t <= cu / tu),
        ],
        [
            cu - c - dc * (tu - t) / dt - mu * square >= 0,
            Eq(dk, (dc * t - c * dt) / t**2),
        ],
    )
    rise = s.full(K).diff(T2)
    values = {c: cost, cu: cost_u, dc: slope, dk: rise, t: cycle, tu: cycle_u, dt: pace}
    return [
        Theorem(gap >= 0, _DEARER, parts),
        s.identity(rise, (slope * cycle - cost * pace) / cycle**2),
        consequences.at(values | {mu: bend}),
    ]


def cycle_cost_convex() -> Theorem:
    pace = Derivative(T, T2)
    holds = [
        pace > 0,
        pace * (Subs(C, T2, U) - C) >= Derivative(C, T2) * (Subs(T, T2, U) - T),
        Implies(Eq(Derivative(K, T2), 0), Subs(K, T2, U) >= K),
    ]
    return TheoremSetting(free=[R, spare]).theorem(holds, _DEARER, _above_tangent())


def _neighbours(count: Expr) -> tuple[Expr, Expr]:
    return count + 1, Max(count - 1, 1)


def _meets_19(cost: Expr, count: Expr) -> Boolean:
    return And(*(cost <= Subs(cost, count, beside) for beside in _neighbours(count)))


def _one_buyer(b: Buyer, other: Expr) -> Theorem:
    """A buyer's term of K lies above its tangents, so (19) gives its least value."""
    n, (k, m) = b.number, symbols("k m", positive=True)
    s = TheoremSetting(free=[T, b.extra])
    term = s.full(share(b) / T)
    slope = term.diff(n)
    touching = term.xreplace({n: k}) + slope.xreplace({n: k}) * (m - k)
    gap = term.xreplace({n: m}) - touching
    curved = lemmas.above_tangent(b.extra, m * b.demand / T, b.decay, T / k, T / m)
    tangent = Theorem(gap >= 0, b.extra >= 0, s.sum_of(gap, curved))
    # A term that does not fall from n to k does not fall beyond k either.
    u = Symbol("u", real=True)
    outward = Or(And(n < k, k <= m), And(m <= k, k < n), Eq(m, k) & Eq(n, k))
    signs = Theorem(u * (m - k) >= 0, [outward, u * (n - k) <= 0])
    beyond = Theorem(
        term <= term.xreplace({n: m}),
        [b.extra >= 0, outward, term <= term.xreplace({n: k})],
        [tangent, tangent.at({m: n}), signs.at({u: slope.xreplace({n: k})})],
    )
    steps = [beyond.at({k: j, m: other}) for j in (n, *_neighbours(n))]
    least = Implies(_meets_19(term, n), term <= term.xreplace({n: other}))
    return Theorem(least, b.extra >= 0, steps)


def search_at_fixed_time() -> Theorem:
    terms, others = symbols("g_1 g_2", real=True), symbols("m_1 m_2", positive=True, integer=True)
    counts, names = (
        [b.number for b in BUYERS],
        {g: share(b) / T for g, b in zip(terms, BUYERS, strict=True)},
    )
    names[K] = (AV + hV * held + CV * lost) / T + sum(names.values())
    s = TheoremSetting(names, free=[T, held, lost])
    holds = [
        *(Derivative(g, n, 2) >= 0 for g, n in zip(terms, counts, strict=True)),
        Implies(And(*map(_meets_19, terms, counts)), Subs(K, counts, others) >= K),
    ]
    first = _one_buyer(BUYERS[0], others[0])
    second = first.at(dict(zip(*BUYERS, strict=True)) | {others[0]: others[1]})
    return s.theorem(holds, _DEARER, [first, second])


CLAIMS = [
    Claim(
        id="shah.stationary_point",
        statement="Under the assumptions of Section 2, for fixed deliveries, the T2 at which "
        "dK/dT2 = 0 minimises K.",
        source="Section 4",
        reading="The root is read as the first positive one, and CB ≥ CV is assumed as well. The "
        "paper does not require hB ≥ hV.",
        formulation=PRINTED,
        given=lambda p: as_assumed(p) and _first_dip(p)[1] > 0,
        holds=_dip_is_least,
        kind="minor",
        failure="K is {left} near its first stationary point, and {right} at a longer T2",
        certificate=_cheaper_than_dip,
        policy=lambda p: fixing((1, 1)) | {"T2": _TIMES[np.nanargmin(_first_dip(p)[0])]},
    ),
    Claim(
        id="shah.single_minimum",
        statement=f"If {_NOT_NEGATIVE}, then for fixed deliveries K falls to one minimum over "
        "T2 > 0 and rises after it.",
        source="Section 4",
        formulation=PRINTED,
        given=dearer_at_buyers,
        holds=_one_minimum,
        boundaries=[to_slow_production],
        repairs="shah.stationary_point",
        trials=44,
    ),
    Claim(
        id="shah.convexity",
        statement="Under the assumptions of Section 2, for fixed deliveries, K is convex in T2.",
        source="Section 4",
        reading="The paper does not state this; it is the usual ground for its first step. Only "
        "instances in which stock costs more at the buyers are tried.",
        formulation=PRINTED,
        given=ordinary,
        holds=_is_convex,
        kind="beyond",
        failure="K is {left} at one T2, above its mean {right} a year to either side",
        certificate=_above_chord,
        boundaries=[to_example_with(P=200000.0, CV=12.0)],
        policy=lambda p: fixing(_worst_bend(p)[0]) | {"T2": _worst_bend(p)[1]},
        trials=24,
    ),
    by_theorem(
        cycle_cost_convex,
        statement=f"If {_NOT_NEGATIVE}, then for fixed deliveries the cost of a cycle, T·K, is "
        "convex in T: it lies above each tangent. So a stationary point of K with T2 > 0 is its "
        "global minimum.",
        source="Section 4",
        repairs="shah.convexity",
    ),
    Claim(
        id="shah.search_optimal",
        statement="Deliveries are optimal if neither one more nor one fewer to either buyer, each "
        "with its own best T2, lowers K.",
        source="eq. (19)",
        formulation=PRINTED,
        given=ordinary,
        holds=lambda p: (_worst_accepted(p)[1], "<=", optimum(p)["K"]),
        kind="error",
        failure="deliveries that meet (19) cost {left}, against the optimum {right}",
        certificate=_accepted_but_beaten,
        # Here the two buyers gain from one more delivery only if both take it.
        boundaries=[to_example_with(AB=400.0, CB=30.0)],
        optima=[PRINTED],
        policy=lambda p: fixing(_worst_accepted(p)[0]),
        trials=24,
    ),
    by_theorem(
        search_at_fixed_time,
        statement=f"If {_NOT_NEGATIVE}, then at a fixed T2, K is a sum of a convex function of n1 "
        "and one of n2. So deliveries that meet (19) with T2 held fixed are the best for that T2.",
        source="eq. (19)",
        repairs="shah.search_optimal",
    ),
]
