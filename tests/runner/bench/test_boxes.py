"""What a solver is handed does not tell where the optimum is, and still holds it."""

import math
from collections import Counter
from functools import cache, partial
from itertools import product

import pyomo.environ as pyo
import pytest
import sympy

import perishopt
from perishopt.bench.entrants import entrants
from perishopt.bench.measures import measured
from perishopt.bench.outcomes import TOLERANCE
from perishopt.bench.suite import own_instances, suite
from perishopt.bench.trials import BenchTrial, attempt


class Lot(perishopt.Parameters):
    A: float = perishopt.parameter("A")


def centred(params):
    """A builder that starts at its optimum, in the middle of its guess."""
    m, best = pyo.ConcreteModel(), math.sqrt(params.A)
    m.x = pyo.Var(domain=pyo.PositiveReals, initialize=best)
    m.cost = pyo.Objective(expr=params.A / m.x + m.x)
    reach = (best / 3, 3 * best) if params.A % 2 else (best / 2, 1.5 * best)
    return perishopt.guess_bounds(m, x=reach)


def own_cycle(integer):
    c = perishopt.Cycle(f"own.cycle{integer:d}")
    A, T = c.parameter("A", 1), c.decision("T", low=int(integer), integer=integer)
    c.minimize((A + c.stock(0, T, demand=2).area) / T)
    return c.formulation()


def own():
    builder = perishopt.Formulation(id="own.builder", example=Lot(A=1), model=centred)
    for formulation in (builder, own_cycle(False), own_cycle(True)):
        rows = [formulation.example.replace(A=k * k) for k in range(1, 21)]
        for k, instance in enumerate(own_instances(formulation, rows), start=1):
            yield formulation.id, instance, 2.0 * k, k


GUESSES = {
    "nothing": lambda v: v.value,
    "linear": lambda v: (v.lb + v.ub) / 2,
    "log": lambda v: math.sqrt(v.lb * v.ub) if v.lb > 0 else (v.lb + v.ub) / 2,
}


def lucky(model, optimum):
    """Yield the guesses that would be classed as right. `optimum` is called only if need be."""
    variables, tried = list(model.component_data_objects(pyo.Var)), {}
    for (name, guess), whole in product(GUESSES.items(), (math.floor, round, math.ceil)):
        values = ((v, guess(v)) for v in variables)
        point = {v.name: x if x is None or v.is_continuous() else whole(x) for v, x in values}
        if (key := tuple(point.values())) not in tried:
            tried[key] = measured(model, point)
        found = tried[key]
        if found.violation <= TOLERANCE and abs(found.objective / optimum() - 1) <= TOLERANCE:
            yield name, whole.__name__


@pytest.mark.long
def test_no_guess_is_right_on_more_than_a_twentieth_of_a_family():
    sizes, hits = Counter(), Counter()
    for instance in suite():
        sizes[instance.family] += 1
        # No guess meets the equations of the large ones, which are slow to measure.
        if instance.family != "infeasible" and (instance.size or 0) <= 10:
            guesses = lucky(instance.build(), cache(lambda i=instance: i.optimum().objective))
            hits.update((instance.family, *guess) for guess in guesses)
    assert {key: n for key, n in hits.items() if n > 0.05 * sizes[key[0]]} == {}


def test_nor_on_a_users_own_whose_built_models_give_it_away():
    hits, places = Counter(), []
    for family, instance, optimum, best in own():
        [variable] = (model := instance.build()).component_data_objects(pyo.Var)
        assert model.bounds_are_proved and variable.lb <= best < variable.ub
        hits.update((family, *guess) for guess in lucky(model, partial(float, optimum)))
        if family == "own.cycle0":
            places.append(math.log(best / variable.lb) / math.log(variable.ub / variable.lb))
    assert max(hits.values(), default=0) <= 1
    assert min(places) < 0.35 and max(places) > 0.65
    assert {name for name, _ in lucky(centred(Lot(A=9)), lambda: 6.0)} == {"nothing", "log"}


def test_the_users_limits_and_fixed_values_stay():
    def build(params):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(1, 7), initialize=2), pyo.Var(initialize=3)
        m.free, m.used = pyo.Var(initialize=5), pyo.Var(domain=pyo.Binary, initialize=1)
        m.y.fix()
        m.cost = pyo.Objective(expr=4 / m.x + m.x + m.y + (m.free - 5) ** 2 - m.used)
        return m

    formulation = perishopt.Formulation(id="own.limits", example=Lot(A=1), model=build)
    m = own_instances(formulation, [formulation.example])[0].build()
    assert (m.x.bounds, m.free.bounds) == ((1, 7), (None, None))
    assert m.y.value == 3 and 0 < m.free.value < 1 < m.x.value != 2 and m.used.value in (0, 1)


def test_a_cycles_algebra_is_accurate_at_the_optimum_and_its_limit_stays():
    c = perishopt.Cycle("own.seasons")
    T = c.decision("T", low=0.05)
    stock = c.stock(0, T, demand=900 + 300 * sympy.sin(3 * c.time), decay=0.8 * c.time)
    c.minimize((2500 + 3 * stock.area) / T)
    [instance] = own_instances(c.formulation(), [c.formulation().example])
    m, best = instance.build(), instance.optimum()
    assert m.T.lb == 0.05 < m.T.value
    found = measured(m, {"T": best.variables["T"]})
    assert found.violation == 0 and found.objective == pytest.approx(best.objective, rel=1e-8)


def test_a_variable_that_the_solver_never_sees_does_not_spoil_its_point():
    def build(params):
        m = pyo.ConcreteModel()
        m.x, m.idle = pyo.Var(bounds=(1, 7)), pyo.Var(bounds=(2, 3), initialize=2)
        m.cost = pyo.Objective(expr=m.x + m.idle - m.idle)
        return m

    @pyo.SolverFactory.register("sparing")
    class Sparing:
        def available(self, exception_flag):
            return True

        def solve(self, model, **_):
            results = pyo.SolverFactory("perishopt").solve(model, load_solutions=False)
            results.solution(0).variable.pop("idle", None)
            return results

    formulation = perishopt.Formulation(id="own.idle", example=Lot(A=1), model=build)
    [instance] = own_instances(formulation, [formulation.example])
    try:
        answer = attempt(BenchTrial(instance, entrants(["sparing"], {})[0], 10.0))
    finally:
        pyo.SolverFactory.unregister("sparing")
    assert (answer["objective"], answer["violation"]) == (1, 0)
