"""Decimals, domains and calculus: what is true only under a condition is proved only under it."""

import time

import pytest
from sympy import (
    Contains,
    Derivative,
    Eq,
    Float,
    Integral,
    Interval,
    Limit,
    Max,
    Min,
    Ne,
    Piecewise,
    Product,
    Rational,
    Subs,
    Sum,
    Symbol,
    ceiling,
    cos,
    exp,
    log,
    oo,
    sin,
    sqrt,
    symbols,
)

from perishopt import Cycle, InputError, Theorem, prove
from perishopt.theorems.language.terms import OutOfReachError
from perishopt.theorems.prover import smt
from perishopt.theorems.prover.prover import Prover
from perishopt.theorems.prover.watchdog import OverdueError, watchdog

A, D, h, a, b, r, s, theta, M, Q, T, t1, t2 = symbols(
    "A D h a b r s theta M Q T t1 t2", positive=True
)
n, k = symbols("n k", positive=True, integer=True)
t, x, y, K, U = symbols("t x y K U", real=True)
delta = Symbol("delta", nonnegative=True)
BILL = Piecewise((10 * Q, Q < 100), (9 * Q, True))
STOCK = h * D * (exp(theta * t1) - 1 - theta * t1) / theta**2
BACKLOG = (A + STOCK + s * D * (r * t2 - log(1 + r * t2)) / r**2) / (t1 + t2)


def mean(f):
    return Integral(f * exp(-t), (t, 0, T))


def named(theorem):
    return str(theorem.holds)[:60]


TRUE = [
    Theorem(a / Q + 0.2 * b * Q / 2 >= sqrt(2 * 0.2 * a * b)),
    Theorem(A * D / Q + h * Q / 2 >= (2 * A * D * h) ** 0.5),
    Theorem(a / Q + 1234.56 * 0.23 * Q / 2 >= sqrt(2 * 1234.56 * 0.23 * a)),
    Theorem(2 * a + b >= 3 * (a * a * b) ** (1 / 3)),
    Theorem((3 * a) ** 0.37 > a**0.37),
    Theorem(delta**0.37 >= 0),
    Theorem(Contains(a / (1 + a), Interval(0, 1))),
    Theorem(Derivative(BILL, Q) > 0, Ne(Q, 100)),
    Theorem(Derivative(Integral(exp(t**2), (t, 0, T)), T) > 1),
    Theorem(Eq(Limit(BILL, Q, 100, "-"), 1000)),
    Theorem(Limit(exp(-delta * T), T, oo) <= 1),
    Theorem(Eq(Limit((1 + a / n) ** n, n, oo), exp(a))),
    Theorem(Eq(Limit((a + exp(theta * T)) / T, T, oo), oo, evaluate=False)),
    Theorem(Eq(Limit(T * log(T), T, 0), 0)),
    Theorem(Eq(Limit(exp(-a * T**b), T, oo), 0)),
    Theorem(Sum(a, (k, 2, n - 1)) >= 0, n >= 2),
    Theorem(Sum(1 / (k * (k + 1)), (k, 1, n)) < 1),
    Theorem(Eq(Sum(k * r**k, (k, 1, oo)), r / (1 - r) ** 2), r < 1),
    Theorem(Eq(Product(a, (k, 1, n)), a**n)),
    Theorem(Integral(exp(-theta * t), (t, 0, T)) <= T),
    Theorem(Integral(exp(-delta * t), (t, 0, T)) <= T),
    Theorem(Integral(t**b, (t, 0, T)) > 0),
    Theorem(Integral(a**t, (t, 0, T)) > 0),
    Theorem(Integral(t / (1 + delta * t), (t, 0, T)) >= 0),
    Theorem(Integral(exp(-t) * sin(t), (t, 0, T)) < 1 + exp(-T)),
    Theorem(Eq(Integral(1 / (1 + r * (T - t)), (t, 0, T)), log(1 + r * T) / r)),
    Theorem(Eq(Integral(t * exp(-theta * t), (t, 0, oo)), 1 / theta**2)),
    Theorem(
        BACKLOG.diff(t1, 2) * BACKLOG.diff(t2, 2) > BACKLOG.diff(t1, t2) ** 2,
        [Eq(BACKLOG.diff(t1), 0), Eq(BACKLOG.diff(t2), 0)],
    ),
]
FALSE = [
    Theorem(3 * a / Q + Q > 2 * (3 * a) ** 0.5),
    Theorem(Float("1.00000000000000000001", 30) * x <= x, x > 0),
    Theorem(Max(Q - 100, 0) ** 0.37 > 0),
    Theorem(theta < 1, (1 - theta) ** n <= Rational(1, 2)),
    Theorem(exp(theta * (a + b) - theta * a - theta * b) * (Q - D) ** 2 > Rational(1, 10**6)),
    Theorem((Q - D) ** 2 > 0, lemmas=[Theorem(x * y > 0, x / y > 0).at({x: Q - D, y: Q - D})]),
    Theorem(Eq(Limit(BILL, Q, 100, "-"), 900)),
    Theorem(Eq(Limit(delta * T / (1 + delta * T), T, oo), 1), Eq(delta, 0)),
    Theorem(Limit(Sum(exp(k * r / n), (k, 1, n)) / n, n, oo) <= 1),
    Theorem(Eq(Limit(r**n, n, oo), 0), r <= 1),
    Theorem(Integral(exp(-delta * t), (t, 0, T)) < T),
]
DECLINED = [
    (Theorem(Derivative(BILL, Q) > 0), "a jump, a kink or an edge, as at Q = 100"),
    (Theorem(Derivative(Piecewise((T**2, T < M), (M**2, True)), T, 2) >= 0), "a kink"),
    (Theorem(Eq(Derivative(ceiling(Q), Q), 0)), "a jump"),
    (Theorem(Eq(Limit(sin(T), T, oo), Limit(cos(T), T, oo))), "is not shown to exist"),
    (Theorem(Limit(abs(t) / t, t, 0, "+-") <= 1), "is not shown to exist"),
    (Theorem(Sum(a, (k, 1, n / 2)) >= a * n / 2, n >= 2), "may not be whole numbers"),
    (Theorem(Sum(a, (k, 2, n - 1)) >= 0), "may run backward"),
    (Theorem(Sum(1 / ((k - 3) * (k - 2)), (k, 1, n)) < 0, n >= 4), "may have no value"),
    (Theorem(Eq(Sum(r**k, (k, 1, oo)), r / (1 - r)), Ne(r, 1)), "is not shown to be finite"),
    (Theorem(Product(1 - 1 / (2 * k), (k, 1, n)) > 0.4), "has no closed form"),
    (Theorem(mean(Min(t, Q)) >= Min(mean(t), mean(Q))), "has no closed form"),
    (Theorem(a * Integral(exp(-((t - 5000) ** 2) / 200), (t, 0, 10**5)) < 1, a <= 1), "Integral"),
    (Theorem(Integral(1 / t, (t, 0, a)) + b > Integral(1 / t, (t, 0, a))), "to have a value"),
    (Theorem(Integral(1 / t**2, (t, -1, a)) < 0), "to have a value"),
    (Theorem(T > 5, Integral(ceiling(t**2), (t, 0, T)) > 2), "has no closed form"),
    (Theorem(K / U > 0, where={K: x - 1, U: x - 1}), "no value at x = 1"),
    (Theorem(Subs(x / y, x, y) > 0), "no value at y = 0"),
    (Theorem(Piecewise((1 / x, x >= 0), (1, True)) > 0), "no value at x = 0"),
]


@pytest.mark.parametrize("theorem", TRUE, ids=named)
def test_a_true_statement_is_proved(theorem):
    assert prove(theorem).verdict == "proved"


@pytest.mark.parametrize("theorem", FALSE, ids=named)
def test_a_false_statement_is_refuted_and_without_the_search_not_proved(theorem):
    assert prove(theorem).verdict == "refuted"
    with pytest.raises(OutOfReachError):
        Prover(time.monotonic() + 0.1).prove(theorem)


@pytest.mark.parametrize(("theorem", "reason"), DECLINED, ids=[named(x) for x, _ in DECLINED])
def test_a_rule_that_does_not_apply_is_named(theorem, reason):
    finding = prove(theorem, time_limit=3)
    assert finding.verdict == "inconclusive" and reason in finding.evidence


@pytest.mark.parametrize("sign", ["__ge__", "__lt__"])
def test_no_verdict_rests_on_the_last_digits_of_a_folded_constant(sign):
    holds = getattr(exp(0.5) * a + b, sign)(exp(Rational(1, 2)) * a + b)
    finding = prove(holds, time_limit=1)
    assert finding.verdict in ("holds", "inconclusive")
    assert "1.6487212707001282 may have been rounded" in finding.evidence


def test_a_phases_quantity_is_its_closed_form_and_a_namesake_is_refused():
    cycle = Cycle("tests.decay")
    (demand, decay), own = cycle.parameters(D=1000, theta=0.1), cycle.decision("T")
    area = cycle.stock(0, own, demand=demand, decay=decay).area
    assert prove(area > demand * own**2 / 2, [demand > 0, decay > 0, own > 0]).verdict == "proved"
    for holds in (Derivative(250 / own + own, T, 2) <= 0, own + T > 0):
        with pytest.raises(InputError, match="two different symbols are named T"):
            prove(holds)


def test_the_watchdog_waits_for_z3(monkeypatch):
    ended = []
    monkeypatch.setattr(smt, "_solution", lambda *_: (time.sleep(0.05), ended.append(True)))
    with pytest.raises(OverdueError), watchdog(0.01):
        while True:
            smt.solution("", {}, 1)
            time.sleep(0.01)
    assert ended


def test_the_watchdog_barks_again_if_its_exception_is_dropped(monkeypatch):
    monkeypatch.setattr("perishopt.theorems.prover.watchdog._AGAIN_SECONDS", 0.01)
    dropped = []
    with pytest.raises(OverdueError), watchdog(0.01):
        for _ in range(2000):
            try:
                time.sleep(0.005)
            except OverdueError:
                if dropped:
                    raise
                dropped.append(True)
