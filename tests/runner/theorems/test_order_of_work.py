"""What is settled first, what is shared, and what is said when the time runs out."""

import sys
import time
import weakref
from dataclasses import replace

import pytest

from perishopt import Cycle, check, coordinates, theorem_table, unique
from perishopt.theorems import arguments
from perishopt.theorems.arguments.absence import by_absence
from perishopt.theorems.language.terms import OutOfReachError
from perishopt.theorems.optimum import unique_but_for_transfers
from perishopt.theorems.prover.watchdog import OverdueError, watchdog
from perishopt.theorems.searches import optima
from perishopt.theorems.sweep import Sweep
from perishopt.theorems.wording import too_few


def chain():
    c = Cycle("order.chain")
    A, h, w0, share = c.parameters(A=10, h=2, w0=1, share=0.5)
    x, w = c.decision("x"), c.decision("w")
    c.party("buyer", decides=[x], minimize=A / x + w)
    c.party("vendor", decides=[w], minimize=h * x - w)
    return c, c.sequence("buyer", "vendor").given(w=w0).named("alone"), share


@pytest.fixture
def no_solves(monkeypatch):
    def late(_):
        raise TimeoutError

    monkeypatch.setattr(optima.KnownOptima, "seconds", late)
    monkeypatch.setattr(Sweep, "run", lambda *_: None)


@pytest.fixture(scope="module")
def table():
    return theorem_table(chain()[0].joint())


def test_plain_entries_need_no_solve_however_long_the_set_up(no_solves, monkeypatch):
    def slowly(*given, posed=arguments.posed):
        time.sleep(0.5)
        return posed(*given)

    monkeypatch.setattr(arguments, "posed", slowly)
    signs = theorem_table(chain()[0].joint()).signs
    assert "".join(signs["objective", p].sign for p in ("A", "h", "w0")) == "++0"
    assert {signs[key].verdict for key in [("objective", "A"), ("x", "w0")]} == {"proved"}


def test_a_parameter_is_absent_only_if_no_part_of_the_scenario_holds_it():
    c, alone, share = chain()
    offer = c.offer("vendor", against=alone)
    bargain = c.bargaining(against=alone, power={"buyer": share, "vendor": 1 - share})
    assert by_absence(offer.formulation(), "buyer", "share", 1).argument
    for scenario, quantity, parameter in (
        (alone, "buyer", "w0"),
        (offer, "buyer", "w0"),
        (bargain, "buyer", "share"),
        (offer, share * c.statement.decisions[0].symbol, "share"),
        (offer, "unknown", "share"),
    ):
        with pytest.raises(OutOfReachError):
            by_absence(scenario.formulation(), quantity, parameter, 1)


def test_a_table_leaves_a_transfer_out_of_uniqueness_and_says_so(table):
    assert table.unique.verdict == "proved"
    for text in (table.unique.statement, str(table.unique.proof)):
        assert "ith w left out, as it only shares the cost," in " ".join(text.split())
    stated = check(unique(chain()[0].joint()))
    assert stated.verdict == "refuted" and ".given(w=...)" in stated.evidence


def test_another_tie_still_counts_beside_a_transfer(no_offers):
    c = Cycle("order.tied")
    A, x, w = c.parameter("A", 4), c.decision("x", low=-9, high=9), c.decision("w")
    c.party("buyer", decides=[x], minimize=(x**2 - A) ** 2 + w)
    c.party("vendor", decides=[w], minimize=1 - w)
    finding = check(unique_but_for_transfers(c.joint()))
    assert sorted(round(policy["x"]) for policy in finding.policies) == [-2, 2]
    assert ".given" not in finding.evidence


def test_what_is_open_is_summed_up(table):
    def with_open(reasons):
        signs = dict(table.signs)
        for key, gist in reasons.items():
            late = replace(signs[key].rises, verdict="inconclusive", gist=gist, changes=None)
            signs[key] = signs[key]._replace(rises=late, falls=late)
        return str(replace(table, signs=signs))

    late = dict.fromkeys(table.signs, "late")
    assert "The 8 entries marked inconclusive, of 8: late." in with_open(late)
    text = with_open(late | {("x", "A"): "tied", ("objective", "A"): "tied"})
    assert "x and objective against A: tied." in text
    assert "x and objective against h, w0 and share: late." in text
    counts = [too_few(count, "did") for count in range(3)]
    assert counts == ["no instance did", "only 1 instance did", "only 2 instances did"]


def test_an_open_comparison_says_what_to_do(no_solves, search_only):
    c, alone, _ = chain()
    finding = check(coordinates(c.offer("vendor", against=alone)))
    assert finding.verdict == "inconclusive"
    assert "a longer one may settle it" in finding.evidence and "scenarios" in finding.evidence


def test_expected_instances_share_one_search(monkeypatch):
    formulation = chain()[0].joint().formulation()
    known = optima.KnownOptima(formulation)
    instances = [formulation.example.replace(A=float(A)) for A in range(10, 22)]
    known.expect(instances)
    monkeypatch.setattr(optima, "run", None)
    found = [known.at(params).values["x"] for params in instances]
    assert found == pytest.approx([(A / 2) ** 0.5 for A in range(10, 22)], rel=1e-7)


def test_an_exception_that_lands_in_a_callback_is_silent_and_comes_again(monkeypatch):
    printed, landed = [], []
    monkeypatch.setattr(sys, "unraisablehook", hook := printed.append)
    monkeypatch.setattr("perishopt.theorems.prover.watchdog._AGAIN_SECONDS", 1e3)

    def wait(*_):
        landed.append(True)
        for _ in range(2000):
            time.sleep(0.005)

    doomed = [set(), set()]
    kept = weakref.ref(doomed[0], lambda _: 1 / 0), weakref.ref(doomed[1], wait)
    with pytest.raises(OverdueError), watchdog(0.2):
        del doomed[0]
        del doomed[0]
        wait()
    assert len(landed) == 2 and [x() for x in kept] == [None, None]
    assert [x.exc_type for x in printed] == [ZeroDivisionError] and sys.unraisablehook is hook
