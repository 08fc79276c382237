"""`prove` on a cycle's own symbols, on the usual theorems, and the proofs that it writes."""

import pickle
import time

import pytest
import sympy
from scipy.integrate import quad
from sympy import Eq, Integral, Max, Ne, Symbol, exp, sin, symbols

from perishopt import Cycle, InputError, Theorem, prove
from perishopt.workers import progress

x, y, z, t = symbols("x y z t", positive=True)

weibull = Cycle("tests.weibull")
A, D, h, u, alpha, beta = weibull.parameters(A=250, D=1000, h=3, u=20, alpha=0.1, beta=2)
T = weibull.decision("T")
held = weibull.stock(0, T, demand=D, decay=alpha * beta * weibull.time ** (beta - 1))
cost = (A + h * held.area + u * held.decayed) / T
flat = Eq(cost.diff(T), 0)
flat_at_y = flat.subs({T: y, alpha: z})

backlog = Cycle("tests.backlog")
K, R, k, w, theta, delta = backlog.parameters(K=250, R=1000, k=3, w=8, theta=0.1, delta=2)
t1, end = backlog.decision("t1"), backlog.decision("end")
stock = backlog.stock(0, t1, demand=R, decay=theta)
short = backlog.shortage(t1, end, demand=R, backlog=1 / (1 + delta * backlog.wait))
total = (K + k * stock.area + w * short.area) / end
level = [Eq(total.diff(t1), 0), Eq(total.diff(end), 0)]
determinant = total.diff(t1, 2) * total.diff(end, 2) - total.diff(t1, end) ** 2
in_numbers = cost.subs({A: 250, D: 1000, h: 3, u: 20, alpha: 0.1, beta: 2})

CASES = {
    "minimum": (cost.diff(T, 2) > 0, [flat], "proved"),
    "maximum": (cost.diff(T, 2) < 0, [flat], "refuted"),
    "global": (cost < cost.subs(T, y), [flat, Ne(y, T)], "proved"),
    "not stationary": (cost <= cost.subs(T, y), [], "refuted"),
    "convex": (cost.diff(T, 2) >= 0, [beta >= 1], "proved"),
    "not convex": (cost.diff(T, 2) >= 0, [], "refuted"),
    "falls": (y <= T, [flat, flat_at_y, alpha <= z], "proved"),
    "rises": (y >= T, [flat, flat_at_y, alpha <= z], "refuted"),
    "unordered": (y <= T, [flat, flat_at_y], "refuted"),
    "implicit": (-cost.diff(T, alpha) / cost.diff(T, 2) <= 0, [flat], "proved"),
    "hessian": (determinant > 0, level, "proved"),
    "hessian anywhere": (determinant > 0, [], "refuted"),
    "two decisions": (total <= total.subs({t1: y, end: z}), level, "proved"),
    "half stationary": (total <= total.subs({t1: y, end: z}), level[1:], "refuted"),
    "numbers": (in_numbers.diff(T, 2) > 0, [Eq(in_numbers.diff(T), 0)], "proved"),
}


@pytest.mark.parametrize(("holds", "given", "verdict"), CASES.values(), ids=CASES)
def test_the_usual_theorems_are_settled_as_typed(holds, given, verdict):
    finding = prove(holds, given, time_limit=60)
    assert finding.verdict == verdict
    assert (finding.proof is not None) == (verdict == "proved")


def test_a_counterexample_without_a_closed_form_is_one():
    found = prove(x > 5, Integral(exp(t**2), (t, 0, x)) > 2)
    assert found.confirmed_by == ["intervals"] and (at := found.counterexample["x"]) <= 5
    assert quad(lambda s: 2.718281828 ** (s * s), 0, at)[0] > 2


def test_hypotheses_that_nothing_meets_prove_nothing():
    falling = (A + h * held.area) * T
    assert prove(falling > 0, Eq(falling.diff(T), 0), time_limit=1).verdict == "inconclusive"


def priced(**limits):
    c = Cycle("tests.priced")
    a, b, r = c.parameters(a=100, b=2, r=-1)
    n = c.parameter("n", 3, high=5, integer=True)
    return c, a, b, r, n, c.decision("p", **{"high": a / b} | limits)


def test_a_cycles_symbols_have_their_ranges():
    _, a, b, r, n, p = priced()
    finding = prove([(p * (a - b * p)).diff(p, 2) < 0, a >= b * p, n >= 1, n**2 <= 25])
    assert finding.verdict == "proved" and "p <= a/b" in finding.hypotheses
    assert prove(p > 0).counterexample["p"] == 0
    assert prove(r > 0).verdict == prove(Symbol("a", real=True) > 0).verdict == "refuted"
    assert prove(a / p + p >= 2 * a**0.5).verdict == "proved"
    assert prove(Integral(b, (b, -1, 0)) >= 0).verdict == "refuted"
    with pytest.raises(InputError, match="two different symbols are named a"):
        prove(Integral(a, (Symbol("a", positive=True), 0, 1)) < 1)


def test_namesakes_keep_their_own_ranges_and_still_stand_for_each_other():
    (c, *_, narrow), (*_, wide) = priced(high=2), priced(high=9)
    assert [prove(p**2 <= 4).verdict for p in (narrow, wide)] == ["proved", "refuted"]
    assert prove(pickle.loads(pickle.dumps(narrow)) <= 2).verdict == "proved"
    assert prove(narrow * wide <= 4).verdict == "proved"
    assert (narrow**2).subs(wide, 3) == (narrow**2).subs(Symbol("p", real=True), 3) == 9
    assert sympy.sqrt(narrow**2) == abs(narrow) != narrow
    c.minimize(wide + Symbol("p", real=True))
    assert c.statement.objective == 2 * narrow


def test_a_proof_names_its_lemmas_tools_and_witness():
    square = Theorem(z + 1 / z >= 2)
    finding = prove(Max(x / y + y / x, 1) >= 2, x > y, lemmas=[square.at({z: x / y})])
    text = str(finding.proof)
    assert all(x in text for x in ("Lemma", "z = x/y", "Settled by Z3", "hypotheses are met at"))
    assert str(pickle.loads(pickle.dumps(finding)).proof) == text
    assert r"\begin{enumerate}" in finding.proof.latex()
    assert "rules of calculus" in str(prove(sympy.Derivative(abs(x - 1), x) > 0, x > 1).proof)
    bounded = prove(sin(x) * exp(x) > x / 2 + 1, [x >= 1, x <= 2])
    assert "interval" in bounded.evidence and "interval" in str(bounded.proof)


def test_long_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.01)
    with progress.waiting("prove", 20):
        while not (shown := capsys.readouterr()).err:
            time.sleep(0.01)
    assert shown.err.startswith("prove: 0.01 s of at most 20") and not shown.out
