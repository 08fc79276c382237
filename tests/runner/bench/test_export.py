"""Exported files state the models, and the optima stated beside them are theirs."""

import csv
import json
import math
import random
import re
import subprocess
import sys
from contextlib import suppress
from itertools import product

import mpmath
import pytest
from references.exported import plain, read_gms, read_nl

from perishopt.bench.export import export
from perishopt.bench.growing import GROWING
from perishopt.bench.suite import FAMILIES, suite, suite_instances

SUITE = [each for each in suite() if each.family not in GROWING or each.size <= 4]
EXAMPLES = ("--match", "shinn_exact_example_*")
SCIP_ALONE = """
import json, sys
from pyscipopt import Model

found = {}
for path in sys.argv[1:]:
    model = Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/gap", 1e-6)
    model.setParam("limits/time", 60)
    model.optimize()
    value = model.getObjVal() if model.getNSols() else None
    found[path] = model.getStatus(), value, [variable.name for variable in model.getVars()]
assert not {"pyomo", "perishopt"} & sys.modules.keys()
print(json.dumps(found))
"""
PLUGIN = """
import pyomo.environ as pyo
import perishopt

class Data(perishopt.Parameters):
    target: float = perishopt.parameter("t")

def model(params):
    m = pyo.ConcreteModel()
    m.sum = pyo.Var(domain=pyo.PositiveIntegers)
    m.add_component("a" * 80, pyo.Constraint(expr=m.sum >= 1))
    m.add_component("a" * 81, pyo.Constraint(expr=m.sum <= 5000))
    m.solve = pyo.Objective(expr=(m.sum - params.target) ** 2 + 7)
    return perishopt.guess_bounds(m, sum=(1, 200))

def exact(params):
    return perishopt.Solution(7.0, {"sum": params.target})

known = perishopt.Formulation(
    id="my.known", example=Data(t=150), model=model, exact=exact, cases=[{"t": 900}]
)
unknown = perishopt.Formulation(id="my.unknown", example=Data(t=3), model=model)
"""


@pytest.fixture(scope="module")
def everything(tmp_path_factory, worker_id):
    """It takes long, so a test process that comes later uses the export of the first."""
    base = tmp_path_factory.getbasetemp()
    shared = (base if worker_id == "master" else base.parent) / "whole_export"
    if not shared.exists():
        export(SUITE, folder := tmp_path_factory.mktemp("export"))
        with suppress(OSError):  # Another has finished meanwhile.
            folder.rename(shared)
    return shared


def stated(folder):
    lines = (line.split() for line in (folder / "perishopt.solu").read_text().splitlines())
    return {name: (tag, *map(float, value)) for tag, name, *value in lines}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def oracle_point(instance, names):
    """Return the oracle's policy in a file's variables."""
    found = instance.optimum().variables
    symbols = {"multiple": "m" if "m" in found else "n", "bundle": "j", "order_factor": "K"}
    symbols |= {"order_quantity": "Q" if "Q" in found else "Q0", "discount": "d", "cycle": "T"}
    symbols |= {"production_time": "T1", "idle_time": "T2", "stocked": "Q1", "backlogged": "Q2"}
    point = {name: found[symbol] for name, symbol in symbols.items() if symbol in found}
    for name in names:
        kind, _, number = name.rpartition("_")
        if kind == "chosen":
            point[name] = int(number) == found.get("n", found.get("j"))
        elif kind in ("deliveries", "delivery_interval"):
            count = found[f"n{number}"]
            point[name] = count if kind == "deliveries" else found["T"] / count
    if "log_orders" in names:
        v, n, order = instance.params.as_dict(), found["n"], found["Q"]
        b = v["h2"] / (1 + v["h2"] / v.get("s2", math.inf))
        point["log_factor"] = math.log(order / math.sqrt(2 * v["D"] * v["k2"] / b))
        point["log_orders"] = math.log(v["k1"] / n / v["k2"] + 1)
        point["log_holding"] = math.log(2 * found["holding_cost"] / order / b + 1)
    return {name: mpmath.mpf(point[name]) for name in names}


def continuous(problem, point):
    """Move T1 to where the file's own continuity holds: a literal cost is sensitive to it."""
    body, level, _ = problem.rows["continuity"]

    def moved(time):
        cycle = {"cycle": time + point["idle_time"]} if "cycle" in point else {}
        return point | {"production_time": time} | cycle

    start = point["production_time"]
    ends = start, start * (1 + mpmath.mpf("1e-9"))
    return moved(mpmath.findroot(lambda time: body(moved(time)) - level, ends, verify=False))


@pytest.mark.long
def test_the_files_of_a_cycle_have_the_stated_value_at_the_oracles_point(everything):
    optima = stated(everything)
    for instance in suite_instances("library", ["library.partial_backlog", "library.vendor_buyer"]):
        best = instance.optimum().variables
        for problem in (read(everything / instance.name) for read in (read_nl, read_gms)):
            point = {name: mpmath.mpf(best[name]) for name in problem.bounds}
            assert abs(problem.objective(point) / optima[instance.name][1] - 1) < 1e-7
            assert all(low <= point[n] <= high for n, (low, high) in problem.bounds.items())


@pytest.mark.parametrize("family", [each for each in FAMILIES if each not in ("library", *GROWING)])
@pytest.mark.long
def test_both_files_have_the_stated_value_at_the_oracles_point(everything, family):
    optima, generator = stated(everything), random.Random(0)
    for instance in (each for each in SUITE if each.family == family):
        nl, gms = (read(everything / instance.name) for read in (read_nl, read_gms))
        sense = "max" if instance.formulation.paper == "shinn" else "min"
        assert (nl.sense, nl.bounds, nl.whole) == (sense, gms.bounds, gms.whole), instance.name
        assert gms.sense == sense and nl.rows.keys() >= gms.rows.keys()
        if family == "infeasible":
            assert optima[instance.name] == ("=inf=",)
            assert "shelf_life" in gms.rows
            continue
        tag, optimum = optima[instance.name]
        assert tag == "=opt="
        for problem in (nl, gms):
            with mpmath.workdps(50):
                point = oracle_point(instance, problem.bounds)
                if "continuity" in problem.rows:
                    point = continuous(problem, point)
                assert abs(problem.objective(point) / optimum - 1) < 1e-7, instance.name
                assert all(low <= point[n] <= high for n, (low, high) in problem.bounds.items())
                assert all(point[name] % 1 == 0 for name in problem.whole)
                # A row may miss by what changes of about 1e-9 in the variables would make up.
                shares = (1 + mpmath.mpf(generator.random()) / 10**9 for _ in point)
                nudged = {n: point[n] * share for n, share in zip(point, shares, strict=True)}
                for name, (body, low, high) in problem.rows.items():
                    value = body(point)
                    slack = abs(body(nudged) - value) + 1e-13
                    assert low - slack <= value <= high + slack, (instance.name, name)


@pytest.mark.parametrize("family", GROWING)
@pytest.mark.long
def test_the_files_of_a_growing_family_have_the_proved_optimum_at_a_valid_point(everything, family):
    optima = stated(everything)
    for instance in (each for each in SUITE if each.family == family):
        (tag, optimum), best = optima[instance.name], instance.optimum().variables
        for problem in (read(everything / instance.name) for read in (read_nl, read_gms)):
            cases = [name for name in problem.bounds if "case" in name]
            point = {n: mpmath.mpf(best[n.replace("_", "")]) for n in problem.bounds.keys() - cases}
            assert all(problem.bounds[n][0] <= x <= problem.bounds[n][1] for n, x in point.items())
            ways = product((0, 1), repeat=len(cases))
            points = (point | dict(zip(cases, way, strict=True)) for way in ways)
            rows = problem.rows.values()
            valid = (x for x in points if all(a - 1e-9 <= f(x) <= b + 1e-9 for f, a, b in rows))
            assert tag == "=opt=" and abs(min(map(problem.objective, valid)) / optimum - 1) < 1e-9


@pytest.mark.long
def test_scip_alone_meets_the_stated_optima(everything):
    # Without scaling, SCIP misses the optimum in odd units, and is slow to close the others' gaps.
    hard = ("_in_", "free_split", "rising_rate")
    names = [
        each.name for each in suite_instances("quick") if not any(h in each.name for h in hard)
    ]
    paths = [str(everything / f"{name}.nl") for name in names]
    run = subprocess.run([sys.executable, "-c", SCIP_ALONE, *paths], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    found, optima = json.loads(run.stdout.splitlines()[-1]), stated(everything)
    for name, path in zip(names, paths, strict=True):
        status, value, variables = found[path]
        assert set(read_nl(everything / name).bounds) <= set(map(plain, variables))
        if optima[name] == ("=inf=",):
            assert status == "infeasible", name
        else:
            assert status in ("optimal", "gaplimit"), name
            assert value == pytest.approx(optima[name][1], rel=1e-6), name
    # A maximum with constant terms, a minimum with one, and no feasible point.
    assert {"shinn_exact_example_paper", "sivakumar_coordinated_example_convex"} <= set(names)
    assert ("=inf=",) in [optima[name] for name in names]


@pytest.mark.long
def test_the_files_of_the_library_hold_no_start_at_the_optimum(everything):
    started = 0
    for instance in suite_instances("library"):
        text = (everything / f"{instance.name}.gms").read_text()
        starts = dict(re.findall(r"x\d+_(\w+)\.l = (.*);", text))
        count = re.search(r"^x(\d+)", (everything / f"{instance.name}.nl").read_text(), re.M)
        assert int(count[1]) == len(starts)
        best = instance.optimum().variables
        own = {name: float(start) for name, start in starts.items() if name in best}
        assert not own or own != pytest.approx({name: best[name] for name in own}, rel=0.003)
        started += bool(own)
    assert started > 10


@pytest.mark.long
def test_the_index_describes_the_files(everything):
    rows = json.loads((everything / "index.json").read_text())
    with (everything / "index.csv").open() as file:
        cells = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == list(stated(everything)) == [i.name for i in SUITE]
    assert {path.stem for path in everything.glob("*.nl")} == set(stated(everything))
    for instance, row, line in list(zip(SUITE, rows, cells, strict=True))[::9]:
        problem = read_nl(everything / row["name"])
        assert (row["variables"], row["constraints"]) == (len(problem.bounds), len(problem.rows))
        assert (row["binaries"] + row["integers"], row["sense"]) == (
            len(problem.whole),
            problem.sense,
        )
        assert (row["family"], row["form"]) == (instance.family, instance.form)
        assert (row["suite_version"], row["format_version"]) == (5, 1)
        assert float(line["optimum"] or 0) == (row["optimum"] or 0)
        for values in (row["parameters"], dict(p.split("=") for p in line["parameters"].split())):
            assert instance.formulation.parameters(**values) == instance.params


def test_exporting_again_replaces_only_the_earlier_export(cli, tmp_path):
    assert cli("export", "-o", tmp_path, *EXAMPLES).code == 0
    first = contents(tmp_path)
    assert cli("export", "-o", tmp_path, *EXAMPLES).code == 0
    assert contents(tmp_path) == first
    mine = {"notes.nl": b"mine", "shinn_exact_example_paper.gms": b"edited"}
    for name, text in mine.items():
        (tmp_path / name).write_bytes(text)
    run = cli("export", "-o", tmp_path, *EXAMPLES, "--form", "conditioned")
    assert run.code == 0 and "removed 3 files" in run.err
    assert mine.items() <= contents(tmp_path).items()
    assert list(stated(tmp_path)) == ["shinn_exact_example_conditioned"]


@pytest.mark.parametrize("name", ["index.csv", "shinn_exact_example_paper.nl", "perishopt.sha256"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_users_file_is_never_overwritten(cli, tmp_path, name, earlier):
    if earlier:
        assert cli("export", "-o", tmp_path, *EXAMPLES).code == 0
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    run = cli("export", "-o", tmp_path, *EXAMPLES)
    assert run.code == 2 and name in run.err
    assert contents(tmp_path) == before


def test_a_failed_export_leaves_the_earlier_one(cli, tmp_path):
    assert cli("export", "-o", tmp_path, *EXAMPLES).code == 0
    before = contents(tmp_path)
    run = cli("export", "shinn.exact", "--set", "lambda=0", "--form", "paper", "-o", tmp_path)
    assert run.code == 2 and "shinn_exact_001_paper" in run.err and "lambda" in run.err
    assert contents(tmp_path) == before


def test_a_users_file_of_instances_with_limits_and_no_optimum(cli, tmp_path):
    source, out = tmp_path / "mine.csv", tmp_path / "out"
    source.write_text("D,P,L,k1,k2,h1,h2\n1e4,inf,inf,300,100,1,5\n1e4,2e4,0.12,300,100,2,5\n")
    assert cli("export", "sivakumar.reduced", "-i", source, "--set", "p2=30", "-o", out).code == 0
    assert list(stated(out).values()) == [("=opt=", pytest.approx(2129.224962)), ("=inf=",)]
    assert read_gms(out / "sivakumar_reduced_001_paper").whole == {"multiple"}
    run = cli(
        "export", "sivakumar.reduced", "-i", source, "--set", "p2=30", "--set", "D=3e4", "-o", out
    )
    assert run.code == 2 and "must exceed" in run.err
    run = cli("export", "shah.exact", "--set", "CV=40", "-o", out)
    assert "unbounded" in run.err and list(stated(out).values()) == [("=unkn=",)]


def test_a_plugins_optimum_is_exported_with_bounds_that_hold_it(cli, tmp_path):
    plugin, out = tmp_path / "mine.py", tmp_path / "out"
    plugin.write_text(PLUGIN)
    assert cli("export", "my", "--plugin", plugin, "-o", out).code == 0
    assert stated(out) == {
        "my_known_001_paper": ("=opt=", 7),
        "my_known_002_paper": ("=opt=", 7),
        "my_unknown_001_paper": ("=unkn=",),
    }
    problem = read_gms(out / "my_known_001_paper")
    assert problem.bounds["sum"][0] == 1 and problem.bounds["sum"][1] > 200
    assert problem.objective({"sum": 152}) == 11
    low, high = read_gms(out / "my_known_002_paper").bounds["sum"]
    assert low <= 900 <= high


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--subset", "tie"], "ties"),
        (["--quick", "--suite", "ties"], "give one"),
        (["--form", "nice"], "convex"),
        (["shah", "--form", "convex"], "conditioned"),
        (["shah", "--subset", "binding"], "sivakumar.coordinated"),
        (["--match", "shah"], "whole name"),
        (["sha"], "Did you mean"),
        (["--set", "L=1"], "one formulation"),
        (["shah.exact", "--set", "AB=1", "--quick"], "your instances"),
        (["--sheet", "first"], "--input"),
    ],
)
def test_bad_choices_are_named(cli, tmp_path, arguments, message):
    run = cli("export", *arguments, "-o", tmp_path / "out")
    assert run.code == 2 and message in run.err
    assert not (tmp_path / "out").exists()
