"""False theorems are refuted by what a closed form bears out, and true ones are not."""

import math
import pickle

import pytest
from sympy import Max, Min, Piecewise, exp

from perishopt import Cycle, check, convex, falls, rises, unique
from perishopt.theorems.arguments import Arguments
from perishopt.theorems.conditions import as_one
from perishopt.theorems.hypotheses import in_words
from perishopt.theorems.inquiry import Inquiry
from perishopt.theorems.language.terms import OutOfReachError, UnlessError

WHOLE = {"name": "n", "low": 1, "integer": True}


def model(cost, *decisions, **example):
    c = Cycle("mine.small")
    parameters = [c.parameter(name, value) for name, value in example.items()]
    own = [c.decision(**x) if isinstance(x, dict) else c.decision(x) for x in decisions]
    c.minimize(cost(*parameters, *own))
    return c


@pytest.mark.parametrize(
    ("stated", "cost"),
    [
        (
            lambda A, x: A / x + Min(2 * x, 1.9 * x + 0.2),
            lambda A, x: A / x + min(2 * x, 1.9 * x + 0.2),
        ),
        (
            lambda A, x: A / x + x + Piecewise((0.01, x < 3), (0, True)),
            lambda A, x: A / x + x + 0.01 * (x < 3),
        ),
        (lambda A, x: 1 / x + x ** (200 / A), lambda A, x: 1 / x + x ** (200 / A)),
    ],
    ids=["a concave kink", "a price break", "only far from the example"],
)
def test_a_midpoint_refutes_convexity(stated, cost, no_offers):
    finding = check(convex(model(stated, "x", A=10)))
    assert (finding.verdict, finding.confirmed_by) == ("refuted", ["intervals"])
    first, second, middle = (policy["x"] for policy in finding.policies)
    A = finding.counterexample["A"]
    assert middle == (first + second) / 2 and first == float(f"{first:.4g}")
    assert cost(A, middle) > (cost(A, first) + cost(A, second)) / 2


def test_convex_in_each_decision_is_not_convex_in_both(no_offers):
    c = model(lambda b, x, y: 1e4 * x**2 + y**2 + b * x * y + 1, "x", "y", b=201)
    assert check(convex(c)).evidence.startswith("the example itself")


def test_convexity_is_for_each_integer_and_on_the_feasible_region(search_only):
    c = model(lambda A, x, n: A / n + (x - n) ** 3 + n * x, {"name": "x", "high": 50}, WHOLE, A=10)
    x, n = (each.symbol for each in c.statement.decisions)
    c.constraint("above", x >= n)
    finding = check(convex(c, trials=30))
    assert finding.verdict == "holds" and "no proof, as none was sought" in finding.evidence


@pytest.mark.parametrize(
    ("cost", "decisions"),
    [
        (lambda A, x, y: A / x + x, ["x", {"name": "y", "high": 3}]),
        (lambda A, x: (x**2 - A) ** 2 + 1, [{"name": "x", "low": -100, "high": 100}]),
        (lambda A, x, y: A / (x + y) + x + y, ["x", "y"]),
        (lambda A, x: Max(A / x + x, 5), ["x"]),
        (lambda A, n: A / n + 1.1 * n, [WHOLE]),
        (lambda A, x: A / x + x + Piecewise((1, x < 6), (0, True)), ["x"]),
    ],
    ids=["idle", "symmetric", "a valley", "a plateau", "two integers", "two cases"],
)
def test_two_optima_refute_uniqueness(cost, decisions, no_offers):
    c = model(cost, *decisions, A=10)
    finding = check(unique(c, trials=8))
    assert finding.verdict == "refuted" and finding.policies[0] != finding.policies[1]
    A = finding.counterexample["A"]
    first, second = (float(cost(A, *policy.values())) for policy in finding.policies)
    assert first == pytest.approx(second, rel=1e-9)
    assert first == pytest.approx(c.solve(A=A).objective, rel=1e-6)


def test_a_planners_transfer_is_a_second_optimum(no_offers):
    c = Cycle("mine.pair")
    A, x, fee = c.parameter("A", 10), c.decision("x"), c.decision("fee")
    c.party("buyer", decides=[x], minimize=A / x + fee)
    c.party("vendor", decides=[fee], minimize=x - fee)
    first, second = check(unique(c.joint())).policies
    assert first["x"] == second["x"] and first["fee"] != second["fee"]
    assert check(unique(c.joint().given(fee=1), trials=2)).verdict != "refuted"


def test_a_flat_optimum_is_no_tie(search_only):
    c = model(lambda A, x: 1e13 + A / x + x, "x", A=10)
    assert check(unique(c, trials=2)).verdict == "inconclusive"


def test_an_instance_without_a_policy_refutes_uniqueness(no_offers):
    c = model(lambda a, x: 1 / x + x, {"name": "x", "low": 1}, a=3)
    c.constraint("cap", c.statement.decisions[0].symbol <= c.statement.parameters[0].symbol)
    finding = check(unique(c))
    assert "no policy is feasible" in finding.evidence and finding.counterexample["a"] < 1


def test_only_a_proof_says_that_there_is_no_optimum(no_offers, monkeypatch):
    c = model(lambda b, x: 1 / x + (2 - b) * x, "x", b=3)
    finding = check(unique(c))
    assert (finding.verdict, finding.confirmed_by) == ("refuted", ["proof"])

    def declined(*_):
        raise OutOfReachError("no")

    monkeypatch.setattr(Inquiry, "_without_optimum", declined)
    finding = check(unique(c, trials=1, given="b > 2"))
    assert (finding.verdict, finding.instances) == ("inconclusive", 0)
    assert "that may have no optimum" in finding.evidence


def test_a_sign_that_turns_far_from_the_example_is_refuted(no_offers):
    c = model(lambda A, x: (x - A * exp(-A / 500)) ** 2 + 1, "x", A=10)
    finding = check(rises(c, "x", "A"))
    A = finding.counterexample["A"]
    assert A * math.exp(-A / 500) > 1.1 * A * math.exp(-1.1 * A / 500)


def test_a_sign_that_turns_only_where_an_integer_steps_is_refuted(no_offers):
    c = model(lambda A, x, n: (1 + A / n) / x + (1 + n) * x, "x", WHOLE, A=10)
    before = check(rises(c, "x", "A")).counterexample["A"]
    assert c.solve(A=before).variables["n"] < c.solve(A=1.1 * before).variables["n"]


def test_a_tie_refutes_no_sign(search_only):
    c = model(lambda A, x, y: A / x + x, "x", {"name": "y", "high": 50}, A=10)
    x, y = (each.symbol for each in c.statement.decisions)
    c.constraint("below", y <= 3 * x)
    c.constraint("above", y >= x)
    up, down = (check(claim(c, "y", "A", trials=1)) for claim in (rises, falls))
    assert up.verdict == down.verdict == "inconclusive"
    assert "could not be told from a tie" in up.evidence + down.evidence


def test_a_condition_is_offered_with_its_proof():
    finding = check(convex(model(lambda A, b, x: A / x + x**b, "x", A=10, b=1.5)))
    assert (finding.verdict, finding.condition) == ("refuted", "b >= 1")
    assert finding.evidence.endswith("if b >= 1, it is proved")
    proved = pickle.loads(pickle.dumps(finding)).conditional
    assert "b >= 1" in proved.hypotheses and proved.latex == proved.proof.latex()


def test_a_time_limit_ends_the_search():
    finding = check(unique(model(lambda A, x: A / x + x, "x", A=10)), time_limit=1e-9)
    assert finding.verdict == "inconclusive" and "time limit" in finding.evidence


def test_the_condition_that_an_argument_lacks_is_offered():
    c = Cycle("needs.room")
    least, most = c.parameters(least=1, most=3)
    x = c.decision("x", least, 2 * most)
    c.minimize((x - 1) ** 2)
    with pytest.raises(UnlessError, match="there may be no policy unless") as lack:
        Arguments(c.formulation()).unique(10)
    assert list(map(in_words, as_one(lack.value.needed, c.formulation()))) == ["2*most > least"]
