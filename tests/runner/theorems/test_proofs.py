"""The prover, on statements whose truth is known."""

import random
import time

import pytest
import sympy
from sympy import (
    Abs,
    Derivative,
    Eq,
    Implies,
    Limit,
    Max,
    Mod,
    Ne,
    Rational,
    Subs,
    ceiling,
    cos,
    exp,
    floor,
    log,
    sin,
    sqrt,
)

from perishopt import InputError, Theorem, prove
from perishopt.theorems.language.terms import OutOfReachError
from perishopt.theorems.prover.prover import Prover

x, y, a, b, T, S, theta = sympy.symbols("x y a b T S theta", positive=True)
r, s = sympy.symbols("r s", real=True)
m, n = sympy.symbols("m n", positive=True, integer=True)
k, z = sympy.Symbol("k", integer=True), sympy.Symbol("z")
BEST = ceiling(sqrt(a / b + Rational(1, 4)) - Rational(1, 2))


def cost(cycle):
    return (a + b * (exp(theta * cycle) - 1 - theta * cycle) / theta**2) / cycle


TRUE = [
    (x + 1 / x >= 2, []),
    (sqrt(x * y) <= (x + y) / 2, []),
    (k**2 >= k, []),
    (Mod(k, 3) <= 2, []),
    (floor(r) + floor(s) <= floor(r + s), []),
    (a / BEST + b * BEST <= a / m + b * m, []),
    (Abs(r + s) <= Abs(r) + Abs(s), []),
    (Max(r, s) >= (r + s) / 2, []),
    (exp(r) >= 1 + r, []),
    (log(1 + x) > x / (1 + x), []),
    (Implies(r > 0, log(r) < r), []),
    (Eq(log(x * y), log(x) + log(y)), []),
    ((1 + x) ** a >= 1 + a * x, [a >= 1]),
    (exp(x) - 1 - x - x**2 / 2 <= x**3 * exp(x) / 6, []),
    (cost(T) <= cost(S), [Eq(cost(T).diff(T), 0)]),
    (Derivative(a / x + b * x, x, 2) > 0, []),
    (exp(r) * cos(r) + x / 3 < 2, [r >= 0, r <= 1.5, x <= 1]),
]
FALSE = [
    (x + 1 / x > 2, []),
    (exp(r) > 1 + r, []),
    (r**2 >= r, []),
    (floor(r) + floor(s) >= floor(r + s), []),
    (Ne(m**2 + n**2, k**2), []),
    (exp(x) < 1e30 + x, []),
    (Abs(x - Rational("123.456")) > Rational(1, 10**9), []),
    ((1 + x) ** a >= 1 + a * x, []),
    (sin(r) < Rational(9999, 10000), [r >= 0, r <= 3]),
]


@pytest.mark.parametrize(("holds", "given"), TRUE, ids=str)
def test_a_true_statement_is_proved(holds, given):
    assert prove(holds, given).verdict == "proved"


@pytest.mark.parametrize(("holds", "given"), FALSE, ids=str)
def test_a_false_statement_has_a_counterexample_that_is_one(holds, given):
    finding = prove(holds, given)
    point = {v: Rational(repr(finding.counterexample[v.name])) for v in holds.free_symbols}
    assert (finding.verdict, holds.subs(point)) == ("refuted", False)
    assert all(each.subs(point) for each in given)


def test_a_counterexample_may_be_irrational():
    assert "sqrt(2)" in prove(Ne(r**2, 2)).evidence


@pytest.mark.parametrize(
    ("holds", "given", "reason"),
    [
        (x > 5, [x < 1, x > 2], "nothing meets"),
        (x > 5, [2 * k > 0, 2 * k < 2], "nothing meets"),
        (x > 5, [exp(x) < x], "nothing meets"),
        (sqrt(z) >= 0, [], "has no value at z = -1"),
        (sympy.gamma(x) > 0.5, [], "gamma is not supported"),
    ],
)
def test_what_gives_no_proof_says_why(holds, given, reason):
    finding = prove(holds, given)
    assert finding.verdict == "inconclusive" and reason in finding.evidence


def test_what_is_out_of_reach_merely_holds():
    finding = prove(Ne(m**3 + n**3, k**3), time_limit=0.5)
    assert finding.verdict == "holds" and "time limit" in finding.evidence


def test_a_lemma_is_proved_before_it_is_used():
    square = Theorem((r - s) ** 2 >= 2 * r - 2 * s - 1)
    assert (
        prove((x - 1 / y) ** 2 + 1 >= 2 * x - 2 / y, lemmas=[square.at({r: x, s: 1 / y})]).verdict
        == "proved"
    )
    finding = prove(x + 1 / x >= 2, lemmas=[x > 1])
    assert finding.verdict == "holds" and "the lemma x > 1 was not proved" in finding.evidence


K, WHOLE = sympy.Symbol("K", positive=True), sympy.Symbol("N", integer=True)
UNSOUND = [
    Theorem(Eq(Derivative(K, x), 0), where={K: x**2}),
    Theorem(Eq(Derivative(K, x), 0), where={K: x**2}, general=[K]),
    Theorem(Subs(K, x, y) >= K, where={K: x**2}),
    Theorem(Eq(Limit(K, x, 0), K), where={K: x**2}),
    Theorem(K + 1 > 0, where={K: x - 5}),
    Theorem(WHOLE**2 >= WHOLE, where={WHOLE: x}),
    Theorem(Ne(r, 0), lemmas=[Theorem(s**2 + 1 > 2 * s - 1).at({s: 1 / r})]),
    Theorem(r + 1 / r >= 2, [r < 0], [Theorem(x + 1 / x >= 2).at({x: r})]),
    Theorem(exp(n) * (n - 1) * (n - 2) + exp(-n) / 100 > n / 50),
]


@pytest.mark.parametrize("theorem", UNSOUND, ids=lambda theorem: str(theorem.holds))
def test_without_the_search_a_false_theorem_is_still_not_proved(theorem):
    with pytest.raises(OutOfReachError):
        Prover(time.monotonic() + 0.7).prove(theorem)


def drawn(draw, depth):
    if not depth:
        return draw.choice([x, y, r, k, n, Rational(1, 2), sympy.S(2)])
    u, v = drawn(draw, depth - 1), drawn(draw, draw.randrange(depth))
    forms = [u + v, u - v, u * v, u / (1 + v**2), exp(u), log(1 + u**2), sqrt(Abs(u)), floor(u)]
    return draw.choice([*forms, Max(u, v)])


def test_no_random_statement_that_has_a_counterexample_can_be_proved():
    draw, refuted = random.Random(0), 0
    for _ in range(16):
        holds = drawn(draw, 2) <= drawn(draw, 2) + draw.choice([0, 1, 9])
        if prove(holds, time_limit=0.2).verdict == "refuted":
            refuted += 1
            with pytest.raises(OutOfReachError):
                Prover(time.monotonic() + 0.15).prove(Theorem(holds))
    assert refuted > 7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: prove(x == y), r"Eq\(a, b\)"),
        (lambda: prove(x + 1), "holds must be SymPy relations"),
        (lambda: prove([]), "nothing to prove"),
        (lambda: prove(x > 1, given="x > 2"), "given must be"),
        (lambda: prove(x > 1, time_limit=0), "time_limit"),
        (lambda: prove(r**2 + 1 >= r, lemmas=[Theorem(k**2 >= k).at({k: r})]), "whole number"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
