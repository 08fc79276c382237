"""A scenario goes wherever a cycle does, and is never taken for a problem of one level."""

import pickle
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pytest import approx

import perishopt
from perishopt import Cycle, InputError
from perishopt.bench.export import export
from perishopt.bench.suite import own_instances
from perishopt.model.fingerprint import fingerprint
from perishopt.rows.account import account
from perishopt.rows.row import Task, run


@pytest.fixture
def c():
    """Alone, the buyer has q = 1 and a cost of 2, and the vendor one of 3. A planner has q = 2."""
    c = Cycle("mine.lots")
    k, q, d = c.parameters(k=3), c.decision("q", 0.5, 9), c.decision("d", high=5)
    c.party("buyer", decides=[q], minimize=1 / q + q - d)
    c.party("vendor", decides=[d], minimize=k / q + d)
    return c


def unchecked(scenario):
    return replace(scenario.formulation(), exact=None)


def alone(c):
    return c.sequence("vendor", "buyer")


def told(scenario):
    formulation = unchecked(scenario)
    row = run(Task(formulation, formulation.example, "auto")).row
    return " ".join(account(formulation, formulation.example, row, {}).split())


def test_the_account_goes_by_party_and_prices_nothing_in_a_game(c):
    c.constraint("room", c.statement.decisions[0].symbol <= 0.8, party="buyer")
    text = told(alone(c))
    assert text.startswith("Optimal: the cost of vendor is 3.75. In this scenario, vendor moves")
    assert "Decisions of buyer q 0.8 " in text and "buyer 2.05 its cost" in text
    assert text.endswith("Limits that are just met room a limit of buyer")
    assert "easing it lowers the total cost by 5.25" in told(c.joint())


def test_a_bargain_is_known_by_its_total_but_to_pyomo_by_its_product(c):
    c.constraint("room", c.statement.decisions[0].symbol <= 1.6)
    bargain = c.bargaining(alone(c))
    assert told(bargain).startswith("Optimal: the total cost is 4.1.")
    assert bargain.solve().prices == {}
    problem = pyo.SolverFactory("perishopt").solve(bargain.build()).problem
    assert (problem.lower_bound, problem.upper_bound) == approx((0.45**2, 0.45**2))
    row = perishopt.evaluate(unchecked(bargain), None, {"q": 1.25})
    assert (row.verdict, row.gap) == ("restricted", approx(4.45 / 4.1 - 1))


def test_a_follower_s_pledge_may_help_the_leader(c):
    row = perishopt.evaluate(unchecked(alone(c)), None, {"q": 2})
    assert (row.verdict, row.objective, row.gap) == ("restricted", approx(1.5), approx(-0.5))


def test_a_given_value_or_a_planner_s_transfer_can_be_fixed(c):
    for scenario, cost in [(c.joint(), 1.5), (alone(c).given(d=0), 1)]:
        row = perishopt.evaluate(unchecked(scenario), None, {"d": 1})
        assert row.status == "optimal" and row.variables["buyer"] == approx(cost)


def test_a_resumed_run_notices_another_order_of_play(c):
    orders = [
        alone(c),
        c.sequence(("vendor", "buyer")),
        c.sequence("vendor", "buyer", ties="pessimistic"),
    ]
    marks = [fingerprint(each.build()) for each in (*orders, alone(c))]
    assert len(set(marks)) == 3 and marks[0] == marks[-1]


def test_a_game_survives_cloning_and_pickling(c):
    formulation = pickle.loads(pickle.dumps(alone(c).formulation()))
    assert perishopt.solve(formulation.build().clone()).objective == approx(3)


def test_no_game_is_exported_or_benchmarked(c, tmp_path):
    def exported(scenario):
        formulation = scenario.formulation()
        return export(own_instances(formulation, [formulation.example]), tmp_path / "out")[0]

    with pytest.raises(InputError, match=r"cannot export mine\.lots\.vendor-buyer: parties reply"):
        exported(alone(c))
    for scenario in (c.simultaneous(), c.bargaining(alone(c))):
        with pytest.raises(InputError, match=f"cannot benchmark {scenario.id}"):
            perishopt.run_benchmark(tmp_path / "out", [scenario])
    assert not (tmp_path / "out").exists()
    [row] = exported(c.bargaining(alone(c)))
    assert row["best_known"] is None and "Nash product" in row["note"]


def test_a_study_shows_the_payoffs_unless_they_are_undetermined(c):
    game, joint = (perishopt.sweep(unchecked(x), {"k": [8]}).brief for x in (alone(c), c.joint()))
    assert game.select("buyer", "vendor").row(0) == approx((2, 8))
    assert joint["q"][0] == approx(3) and not {"d", "buyer"} & {*joint.columns}


def test_pyomo_s_solvers_and_writers_do_not_overlook_a_linear_game(tmp_path):
    c = Cycle("mine.linear")
    x, y = c.decision("x", high=4), c.decision("y", high=4)
    c.party("leader", decides=[x], minimize=x - 3 * y)
    c.party("follower", decides=[y], minimize=y)
    game = c.sequence("leader", "follower")
    assert game.solve().objective == approx(0)
    with pytest.raises(ValueError, match="More than one active objective"):
        game.build().write(str(tmp_path / "game.mps"))
    with pytest.raises(ValueError, match="Multiple active objectives"):
        pyo.SolverFactory("highs").solve(game.build())


def test_a_claim_may_speak_of_a_payoff_unless_it_is_undetermined(c):
    assert perishopt.check(perishopt.falls(unchecked(alone(c)), "vendor", "k")).verdict == "refuted"
    with pytest.raises(InputError, match="vendor is undetermined"):
        perishopt.rises(c.joint(), "vendor", "k")
