"""A slice of the generated games, and their judge. `make long-run` solves five hundred."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_games.dice import game, party
from generated_games.drawing import draw
from generated_games.game import Decision
from generated_games.judging import Answer, false_bound, faults, objective_at, truth_of
from generated_games.play import cost_at
from generated_games.trial import trial

X, Y, Z = (Decision(name, 0, 4) for name in "xyz")


def led(cost, reply, *limits, own=""):
    return game("test", {}, party("leader", X, cost, own), party("follower", Y, reply, *limits))


SMOOTH = led("(x - 3)**2 + (y - 1)**2", "1 + (y - x)**2")
WELLS = led("(x - 1)**2 + (y - 3)**2", "(y - 1)**2*(y - 3)**2 + x*y/4")
BAND = led("(x - 2)**2 + y", "Max(0, Abs(y - x) - 1)")
CAPPED = led("(x - 3)**2", "1 + (y - x)**2", own="y <= 2")
STRANDED = led("x + y", "y", "5 + x <= y")
MATCHING = game(
    "test", {}, [party("first", X, "x*(2 - y)"), party("second", Y, "y*(1.9 - x) + y**2/100")]
)._replace(regime="simultaneous")
CHASE = game(
    "test", {}, [party("first", X, "(x - y)**2"), party("second", Y, "-(y - x)**2")]
)._replace(regime="simultaneous")
TRADE = game("test", {}, party("buyer", X, "(x - 1)**2 - y"), party("vendor", Y, "y - 2*x"))
OFFER = TRADE._replace(regime="offer", terms=("y",))
BARGAIN = TRADE._replace(regime="bargaining", terms=("y",), power=0.25)


def claim(g, equilibria=(), **point):
    payoffs = {p.name: g.unit * cost_at(g, p, point) for p in g.parties}
    return Answer("optimal", objective_at(g, point), point | payoffs, list(equilibria))


@pytest.mark.parametrize("seed", range(13))
def test_the_answer_is_true(seed):
    outcome = trial(draw(seed), truth_of(draw(seed)))
    # Whether a proof comes in time depends on the machine, so the long run measures that.
    assert outcome.verdict not in ("false", "raised", "open"), str(outcome)


@pytest.mark.parametrize(
    ("g", "point"),
    [
        (SMOOTH, {"x": 2, "y": 2}),
        (BAND, {"x": 1.5, "y": 0.5}),
        (BAND._replace(pessimistic=True), {"x": 1.5, "y": 2.5}),
        (CAPPED, {"x": 2, "y": 2}),
        (OFFER, {"x": 2, "y": 1}),
        (BARGAIN, {"x": 2, "y": 1.25}),
    ],
)
def test_the_judge_finds_and_accepts_a_closed_form(g, point):
    truth = truth_of(g)
    assert truth == [pytest.approx(point, abs=1e-6)]
    assert not list(faults(g, claim(g, **point), truth))


def test_the_judge_finds_a_kink_through_three_stages():
    """z = min(1/2, (4 − y)/2), and the middle leaves that limit once x passes 2."""
    middle, last = party("middle", Y, "(x - y)*z"), party("last", Z, "(y + z - 4)*z", "z <= 0.5")
    g = game("test", {}, party("first", X, "(0.5 - x)*z + x/4"), middle, last)
    assert truth_of(g) == [pytest.approx({"x": 2, "y": 3, "z": 0.5}, abs=1e-5)]


def test_the_judge_finds_a_limit_broken_at_the_very_end_of_a_tie():
    g = led("1 + (x - 3)**2 - y/10", BAND.parties[1].cost, own="y <= 3.01")
    assert truth_of(g._replace(pessimistic=True)) == [pytest.approx({"x": 2.01, "y": 1.01})]


@pytest.mark.parametrize("g", [STRANDED, CHASE])
def test_the_judge_accepts_a_true_infeasible(g):
    assert not list(faults(g, Answer("infeasible", None, {}, []), truth_of(g)))


@pytest.mark.parametrize(
    ("g", "answer", "words"),
    [
        (SMOOTH, claim(SMOOTH, x=2.01, y=2.01), "leader does better"),
        (SMOOTH, claim(SMOOTH, x=2, y=1.9999), "true replies leave leader worse off"),
        (SMOOTH, claim(SMOOTH, x=2, y=2)._replace(objective=1.9999), "objective is 2"),
        (SMOOTH, claim(SMOOTH, x=-1, y=0), "x = -1 is not allowed"),
        (SMOOTH, Answer("infeasible", None, {}, []), "there is an outcome"),
        (WELLS, claim(WELLS, x=1, y=2.9671), "follower has a better reply"),
        (BAND, claim(BAND, x=1.5, y=1), "the tie of follower"),
        (BAND._replace(pessimistic=True), claim(BAND, x=1.5, y=0.5), "the tie of follower"),
        (CAPPED, claim(CAPPED, x=2.001, y=2.001), "a limit of leader is broken"),
        (STRANDED, claim(STRANDED, x=0, y=4), "a limit of follower is broken"),
        (MATCHING, claim(MATCHING, [{"x": 4, "y": 4}], x=4, y=4), "x=0 y=0 is lacking"),
        (MATCHING, claim(MATCHING, [{"x": 0, "y": 0}], x=0, y=0), "the total is better"),
        (MATCHING, claim(MATCHING, [{"x": 4, "y": 0}], x=4, y=4), "is no equilibrium"),
        (OFFER, claim(OFFER, x=2, y=0.999), "a limit of planner is broken"),
        (BARGAIN, claim(BARGAIN, x=2, y=1.5), "planner does better"),
    ],
)
def test_the_judge_catches_a_planted_fault(g, answer, words):
    assert words in " | ".join(faults(g, answer, truth_of(g)))


@pytest.mark.parametrize(("bound", "is_false"), [(-2.001, True), (-1.999, False)])
def test_the_judge_checks_the_bound_of_an_unproved_answer(bound, is_false):
    g = SMOOTH._replace(profits=True)
    answer = Answer("limit", None, {}, [], bound=bound)
    assert any(false_bound(g, answer, truth_of(g))) == is_false
