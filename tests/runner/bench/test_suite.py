"""The suite is fixed, and each family is what its name says."""

import hashlib
import math
import subprocess
import sys
from collections import Counter

import pytest
from references import coordination, shah, shinn
from scipy.optimize import minimize_scalar

import perishopt
from perishopt.bench.growing import GROWING
from perishopt.bench.suite import SUITE_VERSION, own_instances, suite, suite_instances
from perishopt.formulations.core.bounds.region import region_of

SUITE = suite()
# A changed suite gets a new version and a new entry here. Version 3 changed only boxes and starts.
FINGERPRINTS = {
    1: "ab4d764ccc350f41",
    2: "954eb352f4e8ba39",
    3: "954eb352f4e8ba39",
    4: "e445fba0daf91560",
    5: "40990092fbf47cf1",
}
SINCE_4 = {f"library.{x}" for x in ("random_lead_time", "fuzzy_decay", "limited_shelf", "shah")}
# These families are made to tell solvers apart, and do so from their smallest sizes.
BEYOND = {"highs": ("horizons", "trucks"), "ipopt": ("horizons",)}


def problems(family):
    """Return a family's instances in their default form, each with its optimum."""
    own = (each for each in suite_instances(family) if each.form == each.formulation.form)
    return [(each, each.optimum()) for each in own]


def integers(solution):
    return {s: value for s, value in solution.variables.items() if solution.is_whole(s)}


@pytest.mark.parametrize("version", FINGERPRINTS)
def test_the_suite_is_that_of_its_version_and_holds_the_earlier_ones(version):
    quick = {each.name for each in suite_instances("quick")}
    described = [
        (i.name, i.family, i.formulation.id, i.form, i.size, i.name in quick, i.params.as_dict())
        for i in SUITE
        if (version > 1 or i.family != "library")
        and (version > 4 or i.family not in GROWING)
        and (version > 3 or i.formulation.id not in SINCE_4)
    ]
    assert hashlib.sha256(repr(described).encode()).hexdigest()[:16] == FINGERPRINTS[version]
    assert max(FINGERPRINTS) == SUITE_VERSION


def test_it_covers_every_family_formulation_and_form():
    assert len({each.name.lower() for each in SUITE}) == len(SUITE) >= 300
    families = Counter(each.family for each in SUITE)
    assert len(families) == 12
    assert all(count >= (8 if name in GROWING else 20) for name, count in families.items())
    assert {each.family for each in suite_instances("quick")} == set(families)
    names = "sivakumar", "ravithammal", "misra", "shah", "shinn", "library", "families"
    papers = perishopt.available(names)
    offered = {(formulation.id, form) for formulation in papers for form in formulation.forms}
    assert {(each.formulation.id, each.form) for each in SUITE} == offered - {
        ("library.finite_horizon", "cycle")
    }


def test_a_horizon_is_refused_by_name(tmp_path):
    with pytest.raises(perishopt.InputError, match=r"cannot benchmark library\.finite_horizon"):
        perishopt.run_benchmark(tmp_path, [perishopt.get("library.finite_horizon")], ["scip"])


def test_listing_it_needs_no_pyomo():
    code = "import sys, perishopt.bench.suite as s; s.suite(); sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_instance_has_a_known_answer_within_proved_bounds():
    for instance in (each for each in SUITE if each.family not in ("library", *GROWING)):
        optimum, region = instance.optimum(), region_of(instance.build())
        assert optimum.status == ("infeasible" if instance.family == "infeasible" else "optimal")
        assert region.box.proved and not region.capped and not region.box.unbounded, instance.name
        assert all(low <= high for low, high in region.box.ranges.values())
        # With a rising rate of decay, the cost far outside the box tends to a limit.
        assert region.box.limit is None or region.box.limit > 10 * optimum.objective


@pytest.mark.parametrize("solver", ["scip", "highs", "ipopt"])
def test_each_route_solves_the_quick_subset(solver):
    if solver == "ipopt":
        pytest.importorskip("cyipopt")
    for instance in suite_instances("quick"):
        if instance.family in BEYOND.get(solver, ()):
            continue
        result, optimum = perishopt.solve(instance.build(), solver=solver), instance.optimum()
        expected = optimum.objective and pytest.approx(optimum.objective, rel=1e-6)
        assert result.objective == expected, instance.name
        # A local solver proves nothing, but it must not fail either.
        allowed = (optimum.finding, "local", "limit") if solver == "ipopt" else (optimum.finding,)
        assert result.status in allowed, instance.name


def test_the_shelf_life_binds():
    for instance, optimum in problems("binding"):
        params = instance.params
        free = instance.formulation.oracle(params.replace(L=math.inf))
        assert free.variables["lot_size"] > params.demand * params.shelf_life
        assert optimum.objective > 1.01 * free.objective


def best_at(instance, whole):
    """Return the best objective with the integers given, by the tests' own formulas."""
    formulation, params = instance.formulation, instance.params
    name = formulation.id.partition(".")[2]
    if formulation.paper == "shinn":
        return shinn.precise(name, params.as_dict(), whole)
    if formulation.paper != "shah":
        return coordination.precise(name, params.as_dict(), whole)
    return minimize_scalar(
        lambda cycle: float(shah.precise(params, whole, cycle, name == "exact")), bounds=(0.1, 1)
    ).fun


def test_near_ties_have_a_runner_up_within_1e_4():
    gaps = []
    for instance, optimum in problems("ties"):
        best = integers(optimum)
        assert best_at(instance, list(best.values())) == pytest.approx(optimum.objective, rel=1e-9)
        rivals = (best | {s: best[s] + step} for s in best for step in (-1, 1) if best[s] + step)
        values = (best_at(instance, list(rival.values())) for rival in rivals)
        gaps.append(min(abs(value / optimum.objective - 1) for value in values))
    assert 1e-9 < min(gaps) < 1e-6 < max(gaps) < 1e-4, gaps


def test_other_units_leave_the_problem_the_same():
    money_a_year = {"seconds": 1 / 31_536_000, "millions": 1e-6, "cents": 100, "days": 1e-3 / 365}
    for instance, optimum in problems("scaling"):
        usual, factor = (
            instance.formulation.oracle(),
            money_a_year[instance.name.split("_in_")[1].split("_")[0]],
        )
        assert integers(optimum) == integers(usual)
        assert optimum.objective == pytest.approx(factor * usual.objective, rel=1e-4)


def test_large_multiples_are_large():
    for instance, optimum in problems("multiples"):
        named = int(instance.name.split("_multiple")[1].partition("_")[0])
        assert max(integers(optimum).values()) == pytest.approx(named, rel=0.15), instance.name


def test_the_reduced_problems_are_infeasible_only_in_whole_numbers():
    reduced = [i for i, _ in problems("infeasible") if i.formulation.id.endswith("reduced")]
    assert reduced
    for instance in reduced:
        model = instance.build()
        between = int(instance.name.split("_infeasible")[1].partition("_")[0]) + 0.5
        model.multiple.set_value(between, skip_validation=True)
        assert model.multiple.lb < between < model.multiple.ub and model.shelf_life.slack() > 0
        for whole in (between - 0.5, between + 0.5):
            model.multiple.set_value(whole)
            assert model.shelf_life.slack() < -1e-5 * instance.params.demand


def test_the_sizes_are_used():
    sizes = {"shah": set(), "shinn": set()}
    for instance, optimum in problems("sizes"):
        sizes[instance.formulation.paper].add(instance.size)
        if instance.formulation.paper == "shah":
            assert len(integers(optimum)) == instance.size
        else:
            assert 0.7 * instance.size < optimum.variables["j"] <= instance.size
    assert [(min(each), max(each)) for each in sizes.values()] == [(2, 200), (10, 1000)]
    for instance in suite_instances("sizes", ["shinn"], ["paper"]):
        assert instance.build().nvariables() > 0.6 * instance.size


def test_choices_combine():
    chosen = suite_instances("ties", ["shah", "shinn.exact"], ["paper"], "*tie1*")
    stems = ["shah_exact", "shah_printed", "shinn_exact"]
    assert [each.name for each in chosen] == [f"{stem}_tie1_paper" for stem in stems]


def test_own_instances_are_numbered_and_sized():
    formulation = perishopt.get("shah.exact")
    rows = [formulation.example, formulation.example.replace(R3=1e4, hB3=0.2, thetaB3=0.1)]
    found = [(each.name, each.size) for each in own_instances(formulation, rows, ["paper"])]
    assert found == [("shah_exact_001_paper", 2), ("shah_exact_002_paper", 3)]
    with pytest.raises(perishopt.InputError, match="conditioned, paper"):
        own_instances(formulation, rows, ["convex"])
