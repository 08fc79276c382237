"""What `given` takes, and the instances that are drawn within it."""

import math

import pytest
from sympy import Eq, Rational, Symbol, symbols

from perishopt import Cycle, InputError, check, rises, unique
from perishopt.formulations.library import constant_decay as decay
from perishopt.theorems.hypotheses import Hypotheses
from perishopt.theorems.searches.instances import DrawnInstances
from perishopt.theorems.typed import relation

A, D, h, u, theta = symbols("A D h u theta")


def drawn(model, given, count=30):
    formulation = model.formulation()
    instances = DrawnInstances(formulation, Hypotheses.of(formulation, given), 0)
    found = [instances.at(k).as_dict() for k in range(count)]
    assert len({tuple(x.values()) for x in found}) == count
    return found


@pytest.mark.parametrize(
    ("given", "is_met"),
    [
        (D > 1e12, lambda x: x["D"] > 1e12),
        ([h > u, h < 1.0001 * u], lambda x: x["u"] < x["h"] < 1.0001 * x["u"]),
        ([Eq(theta, 1), Eq(A, 2 * D)], lambda x: (x["theta"], x["A"]) == (1, 2 * x["D"])),
        ("θ*u > 1000*h or A < 1e-6", lambda x: x["theta"] * x["u"] > 1e3 * x["h"] or x["A"] < 1e-6),
        (lambda p: 1e4 < p.A < 1.2e4, lambda x: 1e4 < x["A"] < 1.2e4),
    ],
)
def test_narrow_and_distant_hypotheses_are_met(given, is_met):
    assert all(map(is_met, drawn(decay.c, given)))


def test_instances_are_positive_finite_and_in_range_and_go_far():
    c = Cycle("mine.ranges")
    zero, endless, signed = c.parameters(zero=0, endless=math.inf, signed=-2)
    share, x = c.parameter("share", 0.5, low=0.2, high=1), c.decision("x")
    c.minimize((x - signed) ** 2 + zero + share + 1 / endless)
    found = drawn(c, None, 60)
    assert all(x["zero"] > 0 and x["endless"] < math.inf and 0.2 <= x["share"] <= 1 for x in found)
    assert min(x["signed"] for x in found) < -20 and max(x["signed"] for x in found) > 0


def test_a_hypothesis_in_an_items_symbols_is_of_every_item():
    c = Cycle("mine.items")
    items = c.index("item")
    demand, T = items.parameters(D=[25, 100]), items.decision("T")
    c.minimize(items.sum(1 / T + demand * T))
    assert all(min(x["D1"], x["D2"]) > 500 for x in drawn(c, demand > 500))
    assert all(x["D1"] + x["D2"] < 10 for x in drawn(c, items.sum(demand) < 10))


@pytest.mark.parametrize(
    "make",
    [
        lambda: unique(decay.c, given=[h > u, u > h]),
        lambda: unique(decay.c, given=h < 0),
        lambda: unique(decay.c, given=lambda p: False),
        lambda: rises(decay.c, "T", "A", given=Eq(A, 5)),
    ],
)
def test_what_nothing_meets_is_never_proved(make):
    finding = check(make())
    assert (finding.verdict, finding.proof) == ("inconclusive", None)
    assert finding.evidence.startswith("no instance was found")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (decay.T > 1, "the decision T"),
        (decay.stock.area > 1, "the decision T"),
        ("Q > 1", "the report Q"),
        (Symbol("a") > 1, "holds a, which is no parameter"),
        (h == u, r"write Eq\(a, b\)"),
        (h + u, "is a relation"),
        ("h >", "cannot read"),
        ("h", "cannot read"),
        ("print(h) > 1", "cannot read"),
        ("h.real > 1", "cannot read"),
        ("h > 9^9^9", "cannot read"),
    ],
)
def test_a_bad_hypothesis_is_named(given, message):
    with pytest.raises(InputError, match=message):
        unique(decay.c, given=given)


def test_typed_text_is_exact_and_any_name_is_a_symbol():
    beta, E, S = symbols("beta E S", real=True)
    assert relation("0.1 < beta ≤ E^2") == (Rational(1, 10) < beta) & (beta <= E**2)
    assert relation("S = 2*E") == Eq(S, 2 * E)
