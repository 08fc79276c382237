import math
from dataclasses import replace

import pytest
import sympy

import perishopt
from perishopt import Claim, catalog, check

BASE = perishopt.get("sivakumar.coordinated")


def claim(holds, **more):
    return Claim(id="mine.claim", statement="A test.", formulation=BASE, holds=holds, **more)


def test_a_true_theorem_made_false_on_purpose_is_refuted():
    true = catalog.get_claim("sivakumar.closed_form")

    def shaved(params):
        best = BASE.oracle(params).objective
        return best, "<=", 0.999 * best

    assert check(true, trials=60).verdict == "holds"
    finding = check(replace(true, holds=shaved))
    assert (finding.verdict, finding.counterexample) == ("refuted", BASE.example.as_dict())


def test_a_counterexample_is_round_near_the_example_and_confirmed(cli):
    finding = check(claim(lambda p: (p.vendor_setup_cost, "<=", 60 * p.buyer_order_cost)))
    changed = dict(finding.counterexample.items() - BASE.example.as_dict().items())
    assert finding.confirmed_by == ["intervals"]
    assert changed.keys() <= {"k1", "k2"} and all(float(f"{v:.2g}") == v for v in changed.values())
    [row] = cli(*finding.command.split()[1:], "--format", "json").rows
    assert row["parameters"] == finding.counterexample


def test_rounding_alone_does_not_refute():
    identity = claim(lambda p: (p.shelf_life + 1e9 - 1e9, "==", p.shelf_life), tolerance=0)
    assert check(identity).verdict == "inconclusive"


def test_a_function_that_rounds_intervals_is_not_taken_as_confirmation():
    finding = check(claim(lambda p: (math.sqrt(p.demand) + p.vendor_holding_cost, "<", 50)))
    assert (finding.verdict, finding.confirmed_by) == ("refuted", [])
    assert "floating point only" in finding.evidence


def test_the_search_aims_at_boundaries():
    unequal = claim(lambda p: p.vendor_holding_cost * 7 != p.buyer_order_cost * 0.0713)
    tie = [lambda p, _: {"h1": 0.0713, "k2": 7}]
    assert check(unequal).verdict == "holds"
    assert check(replace(unequal, boundaries=tie)).verdict == "refuted"


def test_few_instances_within_the_hypotheses_are_reported():
    finding = check(claim(lambda p: True, given=lambda p: p.demand > 9.5e4))
    assert finding.verdict == "inconclusive" and "only" in finding.evidence


@pytest.mark.parametrize(("rest", "verdict"), [(1, "proved"), (2, "holds")])
def test_only_a_proof_that_simplifies_proves(rest, verdict):
    x = sympy.Symbol("x")
    steps = [(x + 1) ** 2 - x**2 - 2 * x - rest]
    assert check(claim(lambda p: (p.demand, ">", 0), proof=lambda: steps)).verdict == verdict


def test_a_missing_side_fails_a_relation():
    reduced = perishopt.get("sivakumar.reduced")
    finding = check(claim(lambda p: (reduced.oracle(p).objective, ">=", 0)))
    assert finding.verdict == "refuted" and "none" in finding.evidence
