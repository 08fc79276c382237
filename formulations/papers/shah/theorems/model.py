"""Section 3: the stock curves, the joint cost, and the vendor's share of it."""

from sympy import Derivative, Eq, Limit, S, Subs, Symbol, symbols

from perishopt.formulations.core.theorem import Theorem

from . import lemmas
from .formulas import (
    AB,
    AV,
    BUYERS,
    CV,
    DCV,
    IHCV,
    KB,
    KV,
    T1,
    T2,
    C,
    ImV,
    K,
    P,
    R,
    Setting,
    T,
    area,
    held,
    hV,
    level,
    lost,
    spare,
    thetaV,
)

t = Symbol("t", nonnegative=True)
_SITES = [(R, thetaV, T2), *((b.demand, b.decay, T / b.count) for b in BUYERS)]


def stock_curves() -> Theorem:
    rising = level(spare, -thetaV, t)
    holds = [Eq(Derivative(rising, t) + thetaV * rising, P - R), Eq(Subs(rising, t, 0), 0)]
    peaks = [ImV, *(b.peak for b in BUYERS)]
    for (demand, decay, span), peak in zip(_SITES, peaks, strict=True):
        curve = level(demand, decay, span - t)
        holds.append(Eq(Derivative(curve, t) + decay * curve, -demand, evaluate=False))
        holds += [Eq(Subs(curve, t, span), 0), Eq(Subs(curve, t, 0), peak)]
    return Setting(free=[T]).theorem(holds, [P > R])


def cycle_length() -> Theorem:
    return Setting(free=[R]).theorem([Eq(T, (P + thetaV * T2 * R / 2) * T2 / (P - R))], [P > R])


def joint_cost() -> Theorem:
    flow, decay = Symbol("f", real=True), Symbol("theta", nonzero=True)
    s, integral = Setting({lost: P * T1 - R * T}, free=[T1, T, spare]), area(flow, decay, t)
    holds = [
        Eq(T * (KB + KV), C),
        Eq(Derivative(integral, t), level(flow, decay, t)),
        Eq(Subs(integral, t, 0), 0),
    ]
    return s.theorem(holds, lemmas=[s.identity(T * (KB + KV), C)])


def classical_limit() -> Theorem:
    x, cost, limit, fixed, rate, cycle = symbols("x F F_0 A H T_0", real=True)
    ratios, sites = symbols("E_1:5", real=True), [(spare, -thetaV, T1), *_SITES]
    names = {e: area(1, decay * span, 1) for e, (_, decay, span) in zip(ratios, sites, strict=True)}
    run, rest, *own = (e * flow * span**2 for e, (flow, _, span) in zip(ratios, sites, strict=True))
    buyers = sum(b.count * b.extra * stock for b, stock in zip(BUYERS, own, strict=True))
    at_buyers = sum((b.holding - hV) * b.demand / b.count for b in BUYERS)
    vanished = dict.fromkeys([thetaV, *(b.decay for b in BUYERS)], S.Zero)
    vanished |= dict.fromkeys(ratios, S.Half)
    rational = Setting(free=[R, spare]).full
    names[fixed] = AV + AB * sum(b.count for b in BUYERS)
    names[rate] = hV * R * spare / (R + spare) + at_buyers
    names[cycle] = rational(T).xreplace(vanished)
    names[cost] = (fixed + hV * (run + rest) + CV * lost + buyers) / T
    names[limit] = rational(names[cost].xreplace({T: cycle})).xreplace(vanished)
    s = Setting(names, free=[R, spare])
    holds = [
        Eq(K, cost),
        Eq(Limit(area(1, x, 1), x, 0, "+-"), S.Half),
        Eq(limit, fixed / cycle + rate * cycle / 2),
    ]
    return s.theorem(holds, lemmas=[s.identity(K, cost)])


def vendor_stock_condition() -> Theorem:
    s, room = Setting(free=[R, spare]), R * T2 - sum(b.peak for b in BUYERS)
    own = held - sum(b.count * b.stock for b in BUYERS)
    slower = (2 + thetaV * T1) * (2 + thetaV * T2)
    parts = s.sum_of(
        own,
        lemmas.rising_above_quotient(S.One, spare, thetaV, T1),
        lemmas.above_triangle(S.One, R, thetaV, T2),
        lemmas.product(S.One, T2 - T1, spare * thetaV * T1**2 / slower),
        lemmas.product(S.Half, room, T),
        *(lemmas.below_chord(b.count, b.demand, b.decay, T / b.count) for b in BUYERS),
    )
    return s.theorem([IHCV >= 0], [T1 <= T2, room >= 0], [*parts, lemmas.product(hV, own, 1 / T)])


def vendor_loss_condition() -> Theorem:
    # (12), as the system's loss less the buyers'.
    own = lost - sum(b.count * b.peak - b.demand * T for b in BUYERS)
    s = Setting({DCV: CV * own / T}, free=[R, spare])
    room = thetaV * R * T2**2 / T - sum(b.decay * b.peak for b in BUYERS)
    chords = (lemmas.below_chord(b.count * b.decay, b.demand, b.decay, T / b.count) for b in BUYERS)
    parts = s.sum_of(own, lemmas.product(S.Half, room, T), *chords)
    return s.theorem([DCV >= 0], [room >= 0], [*parts, lemmas.product(CV, own, 1 / T)])
