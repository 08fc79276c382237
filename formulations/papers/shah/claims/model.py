"""Section 3: the stock curves, the cycle and the joint cost."""

from sympy import Derivative, Eq, Limit, S, Subs, Symbol, symbols

from perishopt.formulations.core.theorem import Theorem

from ..equations import peak_stock, stock_integral
from .hypotheses import REGULAR, by_theorem
from .symbols import (
    AB,
    AV,
    BUYERS,
    CV,
    KB,
    KV,
    T1,
    T2,
    C,
    ImV,
    K,
    P,
    R,
    T,
    TheoremSetting,
    hV,
    lost,
    spare,
    thetaV,
)

t = Symbol("t", nonnegative=True)
_SITES = [(R, thetaV, T2), *((b.demand, b.decay, T / b.number) for b in BUYERS)]


def stock_curves() -> Theorem:
    rising = peak_stock(spare, -thetaV, t)
    holds = [Eq(Derivative(rising, t) + thetaV * rising, P - R), Eq(Subs(rising, t, 0), 0)]
    peaks = [ImV, *(b.peak for b in BUYERS)]
    for (demand, decay, span), peak in zip(_SITES, peaks, strict=True):
        curve = peak_stock(demand, decay, span - t)
        holds.append(Eq(Derivative(curve, t) + decay * curve, -demand, evaluate=False))
        holds += [Eq(Subs(curve, t, span), 0), Eq(Subs(curve, t, 0), peak)]
    return TheoremSetting(free=[T]).theorem(holds, [P > R])


def cycle_length() -> Theorem:
    return TheoremSetting(free=[R]).theorem(
        [Eq(T, (P + thetaV * T2 * R / 2) * T2 / (P - R))], [P > R]
    )


def joint_cost() -> Theorem:
    flow, decay = Symbol("f", real=True), Symbol("theta", nonzero=True)
    s, integral = (
        TheoremSetting({lost: P * T1 - R * T}, free=[T1, T, spare]),
        stock_integral(flow, decay, t),
    )
    holds = [
        Eq(T * (KB + KV), C),
        Eq(Derivative(integral, t), peak_stock(flow, decay, t)),
        Eq(Subs(integral, t, 0), 0),
    ]
    return s.theorem(holds, lemmas=[s.identity(T * (KB + KV), C)])


def classical_limit() -> Theorem:
    x, cost, limit, fixed, rate, cycle = symbols("x F F_0 A H T_0", real=True)
    ratios, sites = symbols("E_1:5", real=True), [(spare, -thetaV, T1), *_SITES]
    names = {
        e: stock_integral(1, decay * span, 1)
        for e, (_, decay, span) in zip(ratios, sites, strict=True)
    }
    run, rest, *own = (e * flow * span**2 for e, (flow, _, span) in zip(ratios, sites, strict=True))
    buyers = sum(b.number * b.extra * stock for b, stock in zip(BUYERS, own, strict=True))
    at_buyers = sum((b.holding - hV) * b.demand / b.number for b in BUYERS)
    vanished = dict.fromkeys([thetaV, *(b.decay for b in BUYERS)], S.Zero)
    vanished |= dict.fromkeys(ratios, S.Half)
    rational = TheoremSetting(free=[R, spare]).full
    names[fixed] = AV + AB * sum(b.number for b in BUYERS)
    names[rate] = hV * R * spare / (R + spare) + at_buyers
    names[cycle] = rational(T).xreplace(vanished)
    names[cost] = (fixed + hV * (run + rest) + CV * lost + buyers) / T
    names[limit] = rational(names[cost].xreplace({T: cycle})).xreplace(vanished)
    s = TheoremSetting(names, free=[R, spare])
    holds = [
        Eq(K, cost),
        Eq(Limit(stock_integral(1, x, 1), x, 0, "+-"), S.Half),
        Eq(limit, fixed / cycle + rate * cycle / 2),
    ]
    return s.theorem(holds, lemmas=[s.identity(K, cost)])


STOCK = [
    by_theorem(
        stock_curves,
        statement="The four stock curves solve (1)–(4) with their boundary conditions, and the "
        "falling ones start at the peaks (5)–(7).",
        source="eq. (1)–(7)",
    ),
    by_theorem(
        cycle_length,
        statement="With T1 from (8), the cycle is T = (P + θV·T2·R/2)·T2/(P − R).",
        source="eq. (9)",
    ),
]
COSTS = [
    by_theorem(
        joint_cost,
        statement="T·K is a vendor's term, free of n1 and n2, plus for each delivery AB and "
        "e = hB − hV + (CB − CV)·θB times the integral of its stock.",
        source="eq. (10)–(18)",
        reading=f"The paper does not collect the terms. {REGULAR}",
        kind="beyond",
    ),
    by_theorem(
        classical_limit,
        statement="K is a quotient of polynomials in the decay rates and in four values of "
        "(eˣ − 1 − x)/x², which tend to 1/2 as decay vanishes. At those limits it is the classical "
        "joint lot-size cost A/T + H·T/2, with A = AV + (n1 + n2)·AB and "
        "H = hV·R·(1 − R/P) + Σ (hB − hV)·Rᵢ/nᵢ.",
        source="eq. (18)",
        kind="beyond",
        reading="The paper builds on the joint lot-size models, but does not state this limit.",
    ),
]
