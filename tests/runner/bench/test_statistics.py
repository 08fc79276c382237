"""The tables and figures of a solver paper, against cases that are worked by hand."""

import math
import shutil
import subprocess
from pathlib import Path

import polars as pl
import pytest
from scipy import stats

from perishopt import InputError
from perishopt.bench import ranks, statistics
from perishopt.bench.report import FILES, Benchmark
from perishopt.bench.store import opened

INF = math.inf
RECORD = {
    **dict.fromkeys(("family", "formulation", "form", "options", "solver_version", "message"), ""),
    **dict.fromkeys(("size", "bound", "reported_objective", "violated")),
    **{"status": "local", "violation": 0.0, "relative_violation": 0.0, "solver_name": "scip"},
    **{"oracle_status": "optimal", "oracle_objective": 100.0, "sign": 1, "seconds": 1.0},
    **{"time_limit": 10.0, "memory_limit": 100.0, "dimension": 4},
    "machine": {"cpu": "", "cores": 1, "system": "", "python": "", "packages": {}},
}
CRASH = {"status": "error", "objective": None, "violation": None, "relative_violation": None}


def runs(solver, instance, *answers):
    """An answer is a gap in percent, None for a crash, or the fields of a record."""
    records = []
    for seed, answer in enumerate(answers):
        own = CRASH if answer is None else answer
        own = own if isinstance(own, dict) else {"objective": 100.0 + own}
        names = {"solver": solver, "instance": instance, "problem": instance, "seed": seed}
        records.append(RECORD | names | {"objective": 100.0} | own)
    return records


def over_instances(**gaps):
    each = (runs(name, f"i{k}", x) for name, own in gaps.items() for k, x in enumerate(own))
    return Benchmark.of([record for own in each for record in own])


def lines(figure):
    return [line.get_xydata() for line in figure.axes[0].lines]


def share_at(line, x):
    return line[line[:, 0] <= x * (1 + 1e-9)][-1, 1]


def test_success_is_the_right_answer_among_all_runs():
    unsupported, proof = CRASH | {"status": "unsupported"}, {"status": "optimal"}
    benchmark = over_instances(
        errs=[proof, None, unsupported, None], absent=[0], content=[0, 0, 5, 5]
    )
    columns = "solves", "success_rate", "correct_rate", "proved_rate", "finished_rate", "missing"
    assert benchmark.summary.select(columns).rows() == [
        (4, 0.25, 0.25, 0.25, 0.25, 0),
        (4, 0.25, 0.25, 0, 0.25, 3),
        (4, 0.5, 0.5, 0, 1, 0),
    ]
    assert "100" not in repr(benchmark) + repr(benchmark.table("success"))
    assert "99.9" in repr(Benchmark.of(runs("a", "i", None, *[0] * 2100)))


def test_gaps_count_the_runs_with_no_feasible_point():
    late, infeasible = {"seconds": 20.0}, {"objective": 90.0, "violation": 1.0, "violated": "c"}
    no_optimum = {"oracle_status": "infeasible", "oracle_objective": None, **CRASH}
    benchmark = Benchmark.of(
        runs("a", "i", 0, 2, 4)
        + runs("a", "j", 10, late, infeasible)
        + runs("a", "k", None, None, None)
        + runs("a", "none", no_optimum)
    )
    table = benchmark.table("gaps")
    # The squares of 0, 2, 4 and 10 about their mean add up to 56.
    assert table.rows.row(0)[1:] == pytest.approx((9, 1, 5, 0, 0.04, (56 / 3) ** 0.5 / 100, 0.1))
    assert "Left out: 1 instance with no optimum." in table.notes
    i, j, k = (row[2:] for row in benchmark.table("gaps_by_instance").rows.rows())
    assert i == pytest.approx((3, 1, 0, 0, 0.02, 0.02, 0.04))
    assert (j, k) == ((3, 0, 2, 0.1, 0.1, None, 0.1), (3, 0, 3, None, None, None, None))
    assert benchmark.table("success").rows.row(0)[4:] == (4, 1, 0)


def test_profiles_by_time_to_the_right_answer_and_to_a_proof():
    def after(seconds, **fields):
        return {"seconds": seconds - statistics.SHIFT, **fields}

    early = after(9, trace=[[1, 0.1, 150.0], [5, 2 - statistics.SHIFT, 100.0]])
    benchmark = Benchmark.of(
        runs("exact", "i", after(4, status="optimal"))
        + runs("exact", "j", after(1, status="optimal"))
        + runs("swarm", "i", after(0.5), early, after(6), 3)
        + runs("swarm", "j", after(8), None, None, None)
    )
    # On i the swarm's median is 2 s, and its lucky 0.5 s sets no yardstick.
    exact, swarm = lines(benchmark.plot("performance_profile"))
    assert [share_at(exact, x) for x in (1, 1.9, 2)] == [0.5, 0.5, 1]
    assert [share_at(swarm, x) for x in (1, 2.9, 3, 8, 99)] == [2 / 8, 2 / 8, 3 / 8, 0.5, 0.5]
    exact, swarm = lines(benchmark.plot("proof_profile"))
    assert set(exact[:, 1]) == {1} and set(swarm[:, 1]) == {0}


@pytest.mark.parametrize("sign", [1, -1])
def test_data_profiles_and_convergence(sign):
    def traced(*steps):
        trace = [[count, 0.1, 100.0 + sign * gap] for count, gap in steps]
        return {"trace": trace, "objective": trace[-1][2], "evaluations": 100, "sign": sign}

    paths = traced((1, 50), (10, 0)), traced((2, 30), (20, 8), (50, 0)), traced((5, 20))
    benchmark = Benchmark.of(
        runs("exact", "i", {"sign": sign}) + runs("swarm", "i", *paths, None, paths[0])
    )
    [profile] = lines(benchmark.plot("data_profile"))
    assert [share_at(profile, x) for x in (1.9, 2, 9.9, 10, 99)] == [0, 0.4, 0.4, 0.6, 0.6]
    curves = statistics.convergence(benchmark._runs, benchmark.traces)
    assert curves["evaluations"].to_list() == [1, 2, 5, 10, 20, 50, 100]
    assert curves["lower"].to_list() == pytest.approx([0.5, 0.5, 0.3, 0, 0, 0, 0])
    assert curves["median"].to_list() == pytest.approx([INF, 0.5, 0.5, 0.2, 0.08, 0, 0])
    assert curves["upper"].to_list() == pytest.approx([INF, INF, 0.5, 0.3, 0.2, 0.2, 0.2])
    [median] = lines(benchmark.plot("convergence", instance="i"))
    assert median[:, 1] == pytest.approx([INF, 50, 50, 20, 8, 0.01, 0.01])


def test_friedman_ties_small_gaps_and_ranks_failures_last():
    table = over_instances(a=[0, 0.009, 1], b=[1, 0, 2], c=[None, 900, None]).table("friedman")
    # The sums of ranks are 3.5, 5.5 and 9: (123.5 / 3 - 36) / (1 - 6 / 72) = 62 / 11.
    assert table.rows["mean_rank"].to_list() == pytest.approx([3.5 / 3, 5.5 / 3, 3])
    assert table.rows.row(0)[2:] == pytest.approx((62 / 11, math.exp(-31 / 11)))


def test_repeats_add_no_weight():
    once = runs("once", "i", 2) + runs("once", "j", 0)
    often = runs("often", "i", *[1] * 29, None) + runs("often", "j", *[1] * 30)
    benchmark = Benchmark.of(once + often)
    assert benchmark.table("friedman").rows["mean_rank"].to_list() == [1.5, 1.5]
    assert benchmark.table("wilcoxon").rows.select("wins", "ties", "losses").row(0) == (1, 0, 1)


def test_wilcoxon_with_holms_correction():
    benchmark = over_instances(
        a=[0] * 7 + [None], b=[1, 2, 3, 4, 5, 6, None, None], c=[2, 4, 6, 8, 10, 3, 9, None]
    )
    # Of the 128 ways to sign seven ranks, one gives 0. Against c, b loses the ranks 3.5 and 7.
    ab, ac, bc = benchmark.table("wilcoxon").rows.rows()
    assert ab[2:] == ac[2:] == (7, 1, 0, 0, 2 / 128, 6 / 128, "significant", "a")
    expected = stats.wilcoxon([-1, -2, -3, -4, -5, 3, 99])
    assert bc[2:] == (5, 1, 2, 10.5, *[pytest.approx(expected.pvalue)] * 2, "not significant", None)
    assert "first" in repr(benchmark.table("wilcoxon")).splitlines()[3]
    assert ranks.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    many = over_instances(a=range(1, 21), b=[0] * 20).table("wilcoxon").rows
    assert many.select("p_value", "better").row(0) == (pytest.approx(2 / 2**20), "b")


def test_mann_whitney_over_repeats():
    benchmark = Benchmark.of(
        [
            *runs("a", "i", 3, None, None, 4),
            *runs("b", "i", 0, 0, 0, 1),
            *runs("once", "i", 0),
            *runs("a", "j", 0, 0, 0, 0),
            *runs("b", "j", 0, 0.001, 0, 0),
            *runs("once", "j", 0),
        ]
    )
    i, j = benchmark.table("mann_whitney").rows.rows()
    # One of the 70 ways to split eight runs is as extreme on each side.
    assert i[3:] == (16, *[pytest.approx(2 / 70)] * 2, "significant", "b")
    assert j == ("j", "a", "b", None, None, None, "all tie", None)
    few = Benchmark.of(runs("a", "i", 0, 0, 0) + runs("b", "i", 1, 1, 1)).table("mann_whitney")
    assert few.rows.select("p_value", "finding").row(0) == (pytest.approx(0.1), "too few")


@pytest.mark.parametrize(
    ("gaps", "name", "reason"),
    [
        ({"a": [0, 1], "b": [1, 0]}, "friedman", "needs three solvers"),
        ({"a": [0], "b": [1], "c": [2]}, "friedman", "needs two instances"),
        (dict.fromkeys("abc", (0, None)), "friedman", "tie on every instance"),
        (dict.fromkeys("ab", (0, None)), "wilcoxon", "no difference to test"),
        ({"a": [0], "b": [1]}, "wilcoxon", "Too few"),
        ({"a": [0]}, "wilcoxon", "needs two solvers"),
        ({"a": [0], "b": [1]}, "mann_whitney", "two solvers with repeats"),
    ],
)
def test_a_test_that_cannot_be_made_says_why(gaps, name, reason):
    table = over_instances(**gaps).table(name)
    assert reason in " ".join(table.notes)
    assert "nan" not in table.latex() + table.markdown()
    assert not any(x.is_nan().any() for x in table.rows.select(pl.col(pl.Float64)))


def test_what_a_campaign_lacks_is_refused_by_name():
    benchmark = over_instances(a=[0])
    for name, message in {"convergence": "needs a heuristic", "pie": "choose from"}.items():
        with pytest.raises(InputError, match=message):
            benchmark.plot(name)
    with pytest.raises(InputError, match="unknown instance"):
        benchmark.plot("classes", instance="other")
    with pytest.raises(InputError, match="unknown table"):
        benchmark.table("gap")


def test_the_folder_has_each_table_and_figure_and_labels_stay_text(tmp_path):
    label, traced = r"_<i>&$\frac$%", {"evaluations": 9, "trace": [[2, 0.1, 100.0]]}
    benchmark = Benchmark.of(runs(label, "i_1", traced, traced) + runs("b", "i_1", 1e-7, None))
    benchmark.write(tmp_path)
    assert {name for name in FILES if not (tmp_path / name).exists()} == {"figure_growth.pdf"}
    page = (tmp_path / "report.html").read_text()
    assert "<i>" not in page and page.count("<img") == 5
    legend = benchmark.plot("data_profile").legends[0]
    assert [text.get_text() for text in legend.get_texts()] == [label.replace("$", r"\$")]
    if shutil.which("pdflatex"):
        inputs = "".join(rf"\input{{{name}}}" for name in FILES if name.endswith(".tex"))
        start = r"\documentclass{article}\usepackage{amsmath,booktabs,longtable}\begin{document}"
        (tmp_path / "paper.tex").write_text(rf"{start}{inputs}\end{{document}}")
        command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0 and "Overfull" not in run.stdout

    # A release's rows have none of the newer fields. What no longer applies is removed.
    shutil.copy(Path(__file__).parents[2] / "release" / "e9febd2" / "results.jsonl", tmp_path)
    with opened(tmp_path) as store:
        earlier = Benchmark.of(list(store.solves.values()))
    earlier.write(tmp_path)
    assert not (tmp_path / "figure_convergence.pdf").exists()
    (tmp_path / "table_gaps.tex").write_text("mine")
    with pytest.raises(InputError, match="table_gaps"):
        earlier.write(tmp_path)
