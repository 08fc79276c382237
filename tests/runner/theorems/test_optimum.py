"""Statements about a cycle's optimum, in one line."""

import pytest
from sympy import sqrt

from perishopt import InputError, check, falls, rises, within
from perishopt.formulations.library import constant_decay as decay
from perishopt.formulations.library import partial_backlog as backlog


def test_the_cycle_does_not_always_shorten_as_decay_rises(search_only, no_offers):
    slow = [backlog.D < 1, backlog.delta < 0.3]
    finding = check(falls(backlog.c, backlog.t1 + backlog.t2, backlog.theta, given=slow))
    assert (finding.verdict, finding.confirmed_by) == ("refuted", ["solver"])
    model = backlog.c.formulation()
    before = model.parameters(**finding.counterexample)
    lengths = [
        model.oracle(p).variables["T"] for p in (before, before.replace(theta=1.1 * before.theta))
    ]
    assert lengths[0] < lengths[1]


def test_a_true_direction_is_proved_and_its_opposite_fails():
    assert check(rises(decay.c, "Q", "A")).verdict == "proved"
    assert "Q goes from 317.89 to" in check(falls(decay.c, "Q", "A", trials=4)).evidence


def test_a_closed_form_is_graded():
    plain = {decay.T: sqrt(2 * decay.A / (decay.D * decay.h))}
    assert "worse than the optimum" in check(within(decay.c, 0.01, plain)).evidence
    assert check(within(decay.c, 0.05, trials=32, nearness=None)).verdict == "holds"


def test_a_closed_form_that_is_no_policy_is_called_so():
    finding = check(within(decay.c, 0.01, {decay.T: -1}, trials=1, nearness=None))
    assert finding.evidence == "the example itself, where it gives no feasible policy"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rises(decay.c, "Q", "nothing"), "nothing"),
        (lambda: rises(decay.c, "lot", "A"), "lot is not among"),
        (lambda: rises(decay.c, "Q", "A", nearness=abs), "takes no `nearness`"),
        (lambda: within(backlog.c, 0.01), "has no method"),
        (lambda: within(decay.c, -1), "share"),
        (lambda: within(decay.c, 0.01, {"time": 1}), "time"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(InputError, match=message):
        check(make())
