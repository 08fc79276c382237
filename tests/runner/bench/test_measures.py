"""A point that gains by a narrow miss refutes no oracle, and sets no standard for other solvers."""

import math

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.bench.measures import measured, restored_objective
from perishopt.bench.outcomes import TOLERANCE

RATE = 1e-4
BEST = math.log1p(RATE**2) / RATE**2


def cancelling():
    """The row asks for about t >= 1, in terms of size 1e8."""
    model = pyo.ConcreteModel()
    model.t = pyo.Var(bounds=(0.5, 2), initialize=2)
    model.enough = pyo.Constraint(expr=pyo.exp(RATE**2 * model.t) / RATE**2 >= 1 / RATE**2 + 1)
    model.cost = pyo.Objective(expr=model.t)
    return model


def test_the_gain_from_a_narrow_miss_is_taken_back():
    assert measured(cancelling(), {"t": 0.99}).relative_violation < 1e-9
    assert restored_objective(cancelling(), {"t": 0.99}) == pytest.approx(BEST, rel=1e-7)
    assert restored_objective(cancelling(), {"t": 1.5}) == 1.5


def test_a_point_of_scip_on_misras_own_form_does_not_beat_the_oracle():
    instances = perishopt.suite_instances(papers=["misra.exact"])
    [instance] = [each for each in instances if each.name == "misra_exact_decay04_paper"]
    point = {"production_time": 0.10523160392374972, "idle_time": 0.21046040180615258}
    best = instance.formulation.oracle(instance.params).objective
    assert measured(instance.build(), point).objective < best * (1 - 1e-5)
    assert best <= restored_objective(instance.build(), point) < best * (1 + TOLERANCE)


def test_bounds_integers_and_equalities_hold_while_the_point_moves():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 5))
    model.z, model.n = pyo.Var(), pyo.Var(domain=pyo.Integers)
    model.range = pyo.Constraint(expr=(6, model.x + model.y**2 + model.n, 9))
    model.tie = pyo.Constraint(expr=model.z == 3 * model.y)
    model.cost = pyo.Objective(expr=model.z + 100 * model.x + 1000 * model.n)
    point = {"x": 1.0, "y": 1.999, "z": 3 * 1.999, "n": 1 + 1e-7}
    assert restored_objective(model, point) == pytest.approx(1106, rel=1e-14)
    model.y.setub(1.9995)
    assert restored_objective(model, point) is None


@pytest.mark.parametrize(
    ("oracle", "alarm"),
    [(None, False), (BEST, False), (1.001, True)],
    ids=["none", "right", "wrong"],
)
@pytest.mark.usefixtures("without_figures")
def test_a_campaign_judges_the_restored_point(oracle, alarm, guesser, tmp_path):
    class Demand(perishopt.Parameters):
        D: float = perishopt.parameter("D")

    built = cancelling()  # A worker cannot import this module.
    own = perishopt.Formulation(
        id="own.cancelling",
        example=Demand(D=2),
        model=lambda _: built.clone(),
        exact=oracle and (lambda _: perishopt.Solution(oracle)),
    )
    benchmark = perishopt.run_benchmark(tmp_path, [own], [guesser(t=0.99)], polish=False)
    [row] = benchmark.rows.to_dicts()
    assert row["beats_oracle"] is alarm
    assert row["optimum"] == pytest.approx(oracle or BEST, rel=1e-7)
    assert alarm or row["outcome"] == "infeasible_point"
