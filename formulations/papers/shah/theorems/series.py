"""The series (8) against the continuity equation. Only the total demand R matters here."""

from dataclasses import replace

from sympy import Eq, Equivalent, Implies, Limit, log, symbols

from perishopt.formulations.core.theorem import Theorem

from .formulas import AV, CV, SERIES, T1, T2, P, R, Setting, held, hV, level, spare, thetaV

series = symbols("T_8", real=True)


def loss_understated() -> Theorem:
    s = Setting({series: SERIES}, exact=True, free=[R, spare])
    ratio = (spare * series - R * T2) / (spare * T1 - R * T2)
    theorem = s.theorem([Eq(Limit(ratio, thetaV, 0), 1 - R / (R + spare))])
    return replace(theorem, ties=[*theorem.ties, Setting().tie()])


def stopping_pays() -> Theorem:
    carrying, least, most, threshold = symbols("H T_min T_max A_max", real=True)
    more = {
        carrying: hV + CV * thetaV,
        least: AV * thetaV / (carrying * P),
        most: log(P / R) / thetaV,
        threshold: carrying * P * log(P / R) / thetaV**2,
    }
    s = Setting(more, exact=True, free=[R])
    cost, nonstop = (
        (AV + hV * held + CV * (spare * T1 - R * T2)) / (T1 + T2),
        carrying * spare / thetaV,
    )
    supplied = level(R, thetaV, T2) < spare / thetaV
    holds = [
        Equivalent(supplied, most > T2),
        Implies(supplied, Equivalent(cost < nonstop, least < T2)),
        Equivalent(least < most, threshold > AV),
    ]
    return s.theorem(holds, [P > R])
