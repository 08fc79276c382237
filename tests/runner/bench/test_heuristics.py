"""Heuristics in a campaign: their classes, budgets, seeds and stored rows."""

import json
import subprocess
import sys
import time

import polars as pl
import pytest

import perishopt
from perishopt import InputError
from perishopt.bench import entrants, heuristic_trials, trials
from perishopt.bench.outcomes import judged
from perishopt.bench.plans import planned
from perishopt.bench.report import Benchmark
from perishopt.plugins.heuristics import REGISTERED

PLUGIN = """
import os, time
import numpy as np
import perishopt

@perishopt.heuristic
def blind(problem, rng):
    while os.path.exists(__file__ + ".hold") and os.path.exists(__file__ + ".2"):
        time.sleep(0.01)
    open(__file__ + (".2" if os.path.exists(__file__ + ".1") else ".1"), "w").close()
    while True:
        problem.objective(rng.uniform(*np.transpose(problem.bounds), (7, len(problem.bounds))))
"""


@pytest.fixture(autouse=True)
def _own_registry():
    before = dict(REGISTERED)
    yield
    REGISTERED.clear()
    REGISTERED.update(before)


@pytest.fixture(scope="module")
def plan():
    [instance] = perishopt.suite_instances("papers", ["shinn.exact"])[:1]
    return planned([instance], None)[0]


def row_of(function, plan, seconds=5.0, evaluations=None, seed=0):
    """As a worker makes it, but in this process."""
    [entrant] = entrants.entrants([perishopt.heuristic(function).__name__], {})
    trial = trials.BenchTrial(plan.instance, entrant, seconds, plan.content, seed, evaluations)
    return judged([plan.fields | heuristic_trials.attempt(trial) | {"time_limit": seconds}])[0]


@pytest.mark.parametrize(
    ("answer", "outcome", "reason"),
    [
        (None, "error", "returned None, not a point of length 2 (j, T)"),
        ([1.0], "error", "returned 1 values"),
        ([1, float("nan")], "error", "NaN for T"),
        ({"T": 1}, "error", "returned a dict"),
        (ZeroDivisionError("mine"), "error", "ZeroDivisionError: mine"),
        (SystemExit(3), "error", "SystemExit: 3"),
        ((3, 1e6), "infeasible_point", "misses"),
    ],
)
def test_a_bad_answer_has_a_clear_reason(plan, answer, outcome, reason):
    def fixed(problem, rng):
        if isinstance(answer, BaseException):
            raise answer
        return answer

    row = row_of(fixed, plan)
    assert (row["outcome"], row["evaluations"]) == (outcome, 0) and reason in row["reason"]


def test_the_returned_point_is_rounded_and_claims_no_proof(plan):
    best = plan.instance.optimum().variables

    def knowing(problem, rng):
        return best["j"] + 0.3, best["T"]

    row = row_of(knowing, plan)
    assert (row["outcome"], row["status"], row["is_proved"]) == ("right", "local", False)


@pytest.mark.parametrize("size", [None, 7])
@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_the_budget_stops_it_and_the_best_feasible_point_counts(plan, size, caught):
    seen = []

    def stubborn(problem, rng):
        low, high = zip(*problem.bounds, strict=True)
        for _ in range(400):
            x = rng.uniform(low, high, size and (size, 2))
            try:
                pair = problem.violation(x), problem.objective(x)
            except caught:
                continue
            seen.extend(zip(*pair, strict=True) if size else [pair])
        raise RuntimeError("too late to matter")

    row = row_of(stubborn, plan, evaluations=280)
    assert (row["outcome"], row["evaluations"], len(seen)) == ("suboptimal", 280, 280)
    cost, count = min((cost, k + 1) for k, (miss, cost) in enumerate(seen) if miss == 0)
    # Shinn's objective is a profit.
    assert row["objective"] == pytest.approx(-cost, rel=1e-12)
    assert row["trace"][-1][::2] == [count, -cost]
    assert [each[2] for each in row["trace"]] == sorted(each[2] for each in row["trace"])
    assert row_of(stubborn, plan, evaluations=45)["evaluations"] == 45


def test_the_time_limit_stops_one_that_no_longer_evaluates(plan):
    best = plan.instance.optimum().variables

    def sleepy(problem, rng):
        problem.objective([best["j"], best["T"]])
        time.sleep(600)

    row = row_of(sleepy, plan, seconds=0.3)
    assert (row["outcome"], row["evaluations"], row["seconds"]) == ("right", 1, 0.3)


def test_a_killed_campaign_resumes_to_the_same_rows_and_more_repeats_reuse_them(
    tmp_path, monkeypatch
):
    plugin, hold = tmp_path / "mine.py", tmp_path / "mine.py.hold"
    plugin.write_text(PLUGIN)
    hold.touch()
    [instance] = perishopt.suite_instances("papers", ["misra.exact"])[:1]
    command = f"bench --match {instance.name} --solver blind --repeats 4 --seed 5 --evaluations 50"
    places = ["--plugin", plugin, "--output", tmp_path / "killed", "--no-polish", "-j", "1"]
    saved = tmp_path / "killed/results.jsonl"
    with subprocess.Popen([sys.executable, "-m", "perishopt", *command.split(), *places]) as run:
        while run.poll() is None and not (saved.exists() and saved.read_text().count("\n") >= 2):
            time.sleep(0.02)
        run.kill()
    hold.unlink()
    assert [json.loads(line)["seed"] for line in saved.read_text().splitlines()] == [5, 6]
    perishopt.load_plugin(plugin)
    monkeypatch.setattr(Benchmark, "write", lambda *_: None)  # Its figures take seconds.

    def campaign(folder, repeats, seed):
        settings = {"repeats": repeats, "seed": seed, "evaluations": 50, "polish": False, "jobs": 1}
        return perishopt.run_benchmark(tmp_path / folder, [instance], ["blind"], **settings)

    resumed, whole = campaign("killed", 5, 5), campaign("whole", 6, 4)
    steady = pl.exclude("seconds")
    assert resumed.reused == 2 and resumed.rows.select(steady).equals(whole.rows.select(steady)[1:])
    assert whole.rows["seed"].to_list() == [4, 5, 6, 7, 8, 9]
    assert whole.rows["objective"].n_unique() == 6 and set(whole.rows["evaluations"]) == {50}


def version(source):
    exec(f"import perishopt\n{source}", {"__name__": "session"})
    return entrants.entrants(["mine"], {})[0].version()


def test_an_edit_of_the_function_or_of_what_it_uses_is_another_version(tmp_path):
    source = (
        "N = 3\ndef step(x): return x + N\n@perishopt.heuristic\ndef mine(p, r): return step(1)"
    )
    edits = [("", ""), ("N = 3", "N = 4"), ("x + N", "x - N"), ("step(1)", "step(2)")]
    assert len({version(source.replace(*edit)) for edit in [*edits, edits[0]]}) == len(edits)
    found = set()
    for edit in edits:
        (tmp_path / "mine.py").write_text(f"import perishopt\n{source.replace(*edit)}")
        perishopt.load_plugin(tmp_path / "mine.py")
        found.add(entrants.entrants(["mine"], {})[0].version())
    assert len(found) == len(edits)


def test_another_solver_is_repeated_only_if_an_option_takes_the_seed(plan):
    plain, seeded = entrants.entrants(["scip", "s=scip,randomization/permutationseed={seed}"], {})
    assert (plain.is_seeded, seeded.is_seeded) == (False, True)
    assert seeded.claim(entrants.small_model(), 60, 3).status == "optimal"


@pytest.mark.parametrize(
    "bad", [{"repeats": 0}, {"repeats": 2.5}, {"seed": -1}, {"evaluations": 0}, {"seed": "1"}]
)
def test_bad_counts_are_refused_by_name(bad, tmp_path):
    with pytest.raises(InputError, match=f"the {next(iter(bad))} must be a whole number"):
        perishopt.run_benchmark(tmp_path, "quick", ["scip"], **bad)


def test_bad_functions_and_options_are_refused():
    def scip(problem, rng): ...
    def alone(problem): ...
    def tuned(problem, rng, size=3): ...

    for function, message in ((scip, "built-in"), (alone, "two arguments"), (3, "on a function")):
        with pytest.raises(InputError, match=message):
            perishopt.heuristic(function)
    perishopt.heuristic(tuned)
    assert entrants.entrants(["tuned,size=5"], {})[0].options == {"size": 5}
    with pytest.raises(InputError, match="'pace'"):
        entrants.entrants(["tuned,pace=5"], {})
