"""Every form states its formulation's problem. test_export.py evaluates them at 50 digits."""

from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest

import perishopt
from perishopt.bench.suite import suite_instances
from perishopt.formulations.core.bounds.region import region_of
from perishopt.model.symbols import by_symbol

PAPERS = perishopt.available(["sivakumar", "ravithammal", "misra", "shah", "shinn"])
FORMS = [pytest.param(f, form, id=f"{f.id}-{form}") for f in PAPERS for form in f.other_forms]
CONVEX = [each for each in FORMS if each.values[1] == "convex"]
DEAR_VENDOR = {"h1": 40, "k1": 3000, "L": 0.5}  # b < a in both papers
CHANGES = {
    "sivakumar": [{"L": 0.2}, {"L": 0.12}, {"L": inf, "P": inf}, DEAR_VENDOR],
    "ravithammal": [{"L": 0.1}, {"s2": inf, "L": inf, "h1": 2}, DEAR_VENDOR],
    "misra": [{"alpha": 1.5}, {"alpha": 0.5, "beta": 0.4}, {"alpha": 2, "beta": 2.5}],
    "shah": [{"CV": 8}, {"R3": 3e4, "hB3": 0.3, "thetaB3": 0.2}],
    "shinn": [{"alpha": 0}, {"bundles": 5}, {"lambda": 1, "U": 2000}],
}


@pytest.mark.parametrize(("formulation", "form"), FORMS)
def test_a_form_has_the_oracles_optimum(formulation, form):
    # Global solvers do not close the gap on these literal forms, which is what they are there for.
    local = formulation.paper in ("misra", "shah")
    if local:
        pytest.importorskip("cyipopt")
    for changes in [{}, *CHANGES[formulation.paper]]:
        params = formulation.example.replace(**changes)
        result = perishopt.solve(formulation.build(params, form), "ipopt" if local else "scip")
        optimum = formulation.oracle(params)
        assert result.status == ("local" if local else optimum.status), changes
        if optimum.status == "infeasible":
            continue
        assert result.objective == pytest.approx(optimum.objective, rel=1e-7), changes
        if changes.get("alpha") != 0:  # Without a free addition, two j can name one order.
            found = {symbol: result.variables[symbol] for symbol in optimum.variables}
            assert found == pytest.approx(optimum.variables, rel=1e-4, abs=1e-9), changes


@pytest.mark.parametrize(("formulation", "form"), FORMS)
def test_a_form_has_the_default_forms_bounds_and_symbols(formulation, form):
    default, other = formulation.build(), formulation.build(form=form)
    own = {name: span for name, span in region_of(other).box.ranges.items() if "log_" not in name}
    assert own and own.items() <= region_of(default).box.ranges.items()
    assert other.symbols == default.symbols
    assert all(None not in v.bounds for v in other.component_data_objects(pyo.Var))
    assert formulation.oracle().variables.keys() <= dict(by_symbol(other)).keys()


def worst_concavity(model):
    """Return the most by which a function of the relaxation lies above a chord's midpoint."""
    variables = list(model.component_data_objects(pyo.Var))
    rows = list(model.component_data_objects(pyo.Constraint))
    binary = np.array([variable.is_binary() for variable in variables])
    low, high = np.array([variable.bounds for variable in variables], float).T
    generator = np.random.default_rng(0)

    def values(point):
        for variable, value in zip(variables, point, strict=True):
            variable.set_value(value, skip_validation=True)
        sides = [
            (row.body, sign)
            for row in rows
            for sign, has in ((1, row.has_ub()), (-1, row.has_lb()))
            if has
        ]
        return np.array([sign * pyo.value(body) for body, sign in [(model.cost, 1), *sides]])

    worst = -inf
    for _ in range(150):
        ends = generator.uniform(low, high, (2, len(low)))
        if binary.any():
            ends[:, binary] = generator.dirichlet(np.full(binary.sum(), 0.2), 2)
        first, second, middle = map(values, (*ends, ends.mean(axis=0)))
        worst = max(worst, ((middle - (first + second) / 2) / (1 + abs(first) + abs(second))).max())
    return worst


@pytest.mark.parametrize(("formulation", "form"), CONVEX)
@pytest.mark.parametrize("changes", [{}, DEAR_VENDOR], ids=["b>a", "b<a"])
def test_the_relaxation_of_a_convex_form_is_convex(formulation, form, changes):
    params = formulation.example.replace(**changes)
    assert worst_concavity(formulation.build(params, form)) < 1e-13


def test_the_same_measure_finds_the_papers_form_nonconvex():
    assert worst_concavity(perishopt.get("sivakumar.centralized").build()) > 1e-3


@pytest.mark.parametrize(
    "name", ["sivakumar_coordinated_tie1", "ravithammal_centralized_multiple30"]
)
def test_highs_proves_a_convex_form_whose_bounds_on_k_are_not_exact_inverses(name):
    (instance,) = suite_instances(match=f"{name}_convex")
    result = perishopt.solve(instance.build(), "highs")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(instance.optimum().objective, rel=1e-6)


def test_outer_approximation_solves_a_convex_form():
    pytest.importorskip("cyipopt")
    formulation = perishopt.get("sivakumar.coordinated")
    params = formulation.example.replace(L=0.2)
    result = perishopt.solve(formulation.build(params, "convex"), "mindtpy")
    assert result.objective == pytest.approx(formulation.oracle(params).objective, rel=1e-6)


@pytest.mark.parametrize(
    ("id", "form", "changes", "reason"),
    [
        ("misra.exact", "paper", {"alpha": 0}, "alpha"),
        ("misra.running_clock", "paper", {"psi": inf, "beta": 2}, "psi"),
        ("misra.exact", "paper", {"alpha": 20, "beta": 0.5, "c3": 5000}, "series"),
        ("shah.exact", "paper", {"thetaB2": 0}, "thetaB2"),
        ("shah.printed", "paper", {"P": inf}, "production_rate"),
        ("shinn.taylor", "paper", {"lambda": 0}, "lambda"),
        ("shinn.exact", "paper", {"U": 0.01, "bundles": inf}, "a binary for each j"),
        ("sivakumar.coordinated", "convex", {"k1": 1e9, "L": inf}, "a binary for each n"),
    ],
)
def test_a_form_that_does_not_exist_says_why(id, form, changes, reason):
    formulation = perishopt.get(id)
    with pytest.raises(perishopt.InputError, match=reason):
        formulation.build(formulation.example.replace(**changes), form)


@pytest.mark.parametrize(
    ("id", "form", "changes", "integer"),
    [
        ("sivakumar.centralized", "convex", {"L": inf, "k1": 100}, "multiple"),
        ("shinn.exact", "paper", {"bundles": inf}, "bundle"),
    ],
)
def test_the_binaries_cut_nothing_off_from_a_changed_model(id, form, changes, integer):
    formulation = perishopt.get(id)
    params = formulation.example.replace(**changes)
    default, other = formulation.build(params), formulation.build(params, form)
    beyond = other.component(integer).ub + 3
    for model in (default, other):
        model.least = pyo.Constraint(expr=model.component(integer) >= beyond)
    expected, found = perishopt.solve(default), perishopt.solve(other)
    assert found.status == expected.status == "optimal"
    assert found.objective == pytest.approx(expected.objective, rel=1e-6)
