import math
from dataclasses import replace

import pytest
import sympy

import perishopt
from perishopt import Claim, check

BASE = perishopt.get("sivakumar.coordinated")


def claim(holds, **more):
    return Claim(id="mine.claim", statement="A test.", formulation=BASE, holds=holds, **more)


def test_a_statement_on_the_optimum_holds_or_is_refuted():
    def costs(share):
        return lambda p: (BASE.oracle(p).objective, "<=", share * BASE.oracle(p).objective)

    assert check(claim(costs(1.001)), trials=60).verdict == "holds"
    finding = check(claim(costs(0.999), failure="it costs {left}, not {right}"))
    assert (finding.kind, finding.counterexample) == ("error", BASE.example.as_dict())
    assert "where it costs 2129.22, not 2127.1" in finding.evidence


def test_a_counterexample_is_round_near_the_example_and_confirmed(cli):
    finding = check(claim(lambda p: (p.vendor_setup_cost, "<=", 60 * p.buyer_order_cost)))
    changed = dict(finding.counterexample.items() - BASE.example.as_dict().items())
    assert finding.confirmed_by == ["intervals"]
    assert changed and changed.keys() <= {"k1", "k2"}
    assert all(float(f"{v:.2g}") == v for v in changed.values())
    [row] = cli(*finding.command.split()[1:], "--format", "json").rows
    assert row["parameters"] == finding.counterexample


def test_rounding_alone_does_not_refute():
    identity = claim(lambda p: (p.shelf_life + 1e9 - 1e9, "==", p.shelf_life), tolerance=0)
    finding = check(identity)
    assert finding.verdict == "inconclusive" and "but not in intervals" in finding.evidence


def test_a_function_that_rounds_intervals_is_not_taken_as_confirmation():
    finding = check(claim(lambda p: (math.sqrt(p.demand) + p.vendor_holding_cost, "<", 50)))
    assert (finding.verdict, finding.confirmed_by) == ("refuted", [])
    assert "floating point only" in finding.evidence


def test_the_search_aims_at_boundaries():
    unequal = claim(lambda p: p.vendor_holding_cost * 7 != p.buyer_order_cost * 0.0713)
    tie = [lambda p, _: {"h1": 0.0713, "k2": 7}]
    unequal = replace(unequal, sampled="all of it")
    assert check(unequal).verdict == "holds"
    assert check(replace(unequal, boundaries=tie)).verdict == "refuted"


def test_few_instances_within_the_hypotheses_are_reported():
    finding = check(claim(lambda p: True, given=lambda p: p.demand > 9.5e4, sampled="all of it"))
    assert finding.verdict == "inconclusive" and "instances met the hypotheses" in finding.evidence


def test_hypotheses_that_nothing_meets_settle_nothing():
    positive = claim(lambda p: (BASE.oracle(p).objective, ">", 0))
    assert check(positive, trials=40).verdict == "holds"
    assert check(replace(positive, given=lambda p: False)).verdict == "inconclusive"


def test_code_that_takes_symbols_is_proved_on_each_of_its_branches():
    def holds(p):
        return 2 * min(p.demand, 9) ** 0.5, "<=", 1 + p.demand

    assert (
        check(claim(holds, given=lambda p: p.demand > 3 and p.shelf_life < 9)).verdict == "proved"
    )
    rare = claim(lambda p: (0 if p.demand == 12345 else 1, ">", 0))
    assert check(rare).counterexample["D"] == 12345


def test_a_theorem_takes_no_second_statement():
    with pytest.raises(perishopt.InputError, match="takes no `holds`"):
        claim(lambda p: True, theorem=perishopt.Theorem(sympy.true))


def test_a_missing_side_fails_a_relation():
    reduced = perishopt.get("sivakumar.reduced")
    finding = check(claim(lambda p: (reduced.oracle(p).objective, ">=", 0)))
    assert finding.verdict == "refuted" and "none" in finding.evidence
