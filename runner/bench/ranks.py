"""SciPy's rank tests between solvers, on their gaps."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .runs import HAS_GAP, RIGHT

LEVEL = 0.05
ALL_TIE, TOO_FEW = "all tie", "too few"
NOT_SIGNIFICANT, SIGNIFICANT = "not significant", "significant"
# Up to these sizes every arrangement is tried, which is exact in spite of ties.
_MOST_SIGNS, _MOST_SPLITS = 13, 1000
_Scores = NDArray[np.float64]
_TESTED = {
    **dict.fromkeys(("statistic", "p_value", "p_holm"), pl.Float64),
    **dict.fromkeys(("finding", "better"), pl.String),
}


class Friedman(NamedTuple):
    """The mean rank of each solver. Without a test, `obstacle` says why."""

    ranks: pl.DataFrame
    instances: int
    statistic: float | None = None
    p_value: float | None = None
    obstacle: str = ""


class _Test(NamedTuple):
    """`least` is the smallest p that such samples can give; a negative `lean` favours the first."""

    statistic: float | None = None
    p_value: float | None = None
    least: float = 1.0
    lean: float = 0.0


def scores(runs: pl.DataFrame, tolerance: float) -> pl.DataFrame:
    """Return the gap of each run in whole tolerances, so that noise breaks no tie."""
    gap = pl.col("feasible_gap")
    score = (
        pl.when((gap <= tolerance) | (RIGHT & ~HAS_GAP))
        .then(0.0)
        .otherwise((gap / tolerance).round())
    )
    return runs.select("instance", "solver", score=score.fill_null(np.inf))


def friedman(scored: pl.DataFrame) -> Friedman:
    medians = _medians(scored)
    table = np.array(list(medians.values()))
    below, equal = (compare(table, table[:, None]).sum(1) for compare in (np.less, np.equal))
    ranks = pl.DataFrame({"solver": list(medians), "mean_rank": (below + (equal + 1) / 2).mean(1)})
    untested = Friedman(ranks.sort("mean_rank", maintain_order=True), table.shape[1])
    if len(table) < 3:
        return untested._replace(obstacle="it needs three solvers")
    if untested.instances < 2:
        return untested._replace(obstacle="it needs two instances")
    if not below.any():
        return untested._replace(obstacle="the solvers tie on every instance")
    from scipy import stats

    statistic, p_value = stats.friedmanchisquare(*below)
    return untested._replace(statistic=max(float(statistic), 0.0), p_value=float(p_value))


def wilcoxon(scored: pl.DataFrame) -> pl.DataFrame:
    """Return the signed-rank test of each pair of solvers, over the instances."""
    medians = _medians(scored)
    pairs = list(combinations(medians, 2))
    differences = [_differences(medians[first], medians[second]) for first, second in pairs]
    findings = _findings(pairs, [_signed_ranks(each[each != 0]) for each in differences])
    rows = [
        (*pair, int((each < 0).sum()), int((each == 0).sum()), int((each > 0).sum()), *finding)
        for pair, each, finding in zip(pairs, differences, findings, strict=True)
    ]
    names = dict.fromkeys(("first", "second"), pl.String)
    counts = dict.fromkeys(("wins", "ties", "losses"), pl.Int64)
    return pl.DataFrame(rows, schema={**names, **counts, **_TESTED}, orient="row")


def mann_whitney(scored: pl.DataFrame) -> pl.DataFrame:
    """Return the test of each pair of solvers that have repeats, on each instance."""
    repeated, rows = scored.filter(pl.len().over("instance", "solver") > 1), []
    solvers = repeated["solver"].unique(maintain_order=True).to_list()
    pairs = list(combinations(solvers, 2))
    for (instance,), own in repeated.group_by("instance", maintain_order=True):
        samples = {x: own.filter(pl.col("solver") == x)["score"].to_numpy() for x in solvers}
        findings = _findings(pairs, [_rank_sums(samples[a], samples[b]) for a, b in pairs])
        rows += [(instance, *pair, *each) for pair, each in zip(pairs, findings, strict=True)]
    names = dict.fromkeys(("instance", "first", "second"), pl.String)
    return pl.DataFrame(rows, schema={**names, **_TESTED}, orient="row")


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(float(p), 1.0) for p in raised[np.argsort(order)]]


def _medians(scored: pl.DataFrame) -> dict[str, _Scores]:
    """Return one score for each instance, however many runs a solver has."""
    ordered, middle = pl.col("score").sort(), (pl.len() - 1) // 2
    median = (ordered.get(middle) + ordered.get(pl.len() // 2)) / 2  # It may be infinite.
    each = scored.group_by("solver", "instance", maintain_order=True).agg(median)
    return {
        solver: own.sort("instance")["score"].to_numpy()
        for (solver,), own in each.group_by("solver", maintain_order=True)
    }


def _differences(first: _Scores, second: _Scores) -> _Scores:
    """Two failures tie, and a failure loses by more than any gap."""
    return np.subtract(first, second, out=np.zeros(len(first)), where=first != second)


def _signed_ranks(differences: _Scores) -> _Test:
    if not (count := len(differences)):
        return _Test()
    from scipy import stats

    signed = np.sign(differences) * stats.rankdata(abs(differences))
    if count == 1:
        p_value = 1.0
    elif count <= _MOST_SIGNS:
        # `wilcoxon` gives the same, but ranks each arrangement anew, which takes seconds.
        test = stats.permutation_test(
            (signed,), np.sum, permutation_type="samples", vectorized=True
        )
        p_value = test.pvalue
    else:
        p_value = stats.wilcoxon(signed).pvalue
    statistic = (abs(signed).sum() - abs(signed.sum())) / 2
    return _Test(float(statistic), float(p_value), 2.0 ** (1 - count), signed.sum())


def _rank_sums(first: _Scores, second: _Scores) -> _Test:
    levels, order = np.unique(np.concatenate([first, second]), return_inverse=True)
    if len(levels) == 1:
        return _Test()
    from scipy import stats

    splits = math.comb(len(order), len(first))
    method = stats.PermutationMethod() if splits <= _MOST_SPLITS else "auto"
    statistic, p_value = stats.mannwhitneyu(*np.split(order * 1.0, [len(first)]), method=method)
    lean = statistic - len(first) * len(second) / 2
    return _Test(float(statistic), float(p_value), 2 / splits, lean)


def _findings(
    pairs: Sequence[tuple[str, str]], tests: Sequence[_Test]
) -> list[tuple[float | str | None, ...]]:
    """Return the values of `_TESTED`. A pair that only ties still counts in the correction."""
    corrected = holm([1.0 if test.p_value is None else test.p_value for test in tests])
    found: list[tuple[float | str | None, ...]] = []
    for (first, second), test, p in zip(pairs, tests, corrected, strict=True):
        if test.p_value is None:
            found.append((None, None, None, ALL_TIE, None))
        elif p < LEVEL:
            better = first if test.lean < 0 else second
            found.append((test.statistic, test.p_value, p, SIGNIFICANT, better))
        else:
            finding = TOO_FEW if test.least >= LEVEL else NOT_SIGNIFICANT
            found.append((test.statistic, test.p_value, p, finding, None))
    return found
