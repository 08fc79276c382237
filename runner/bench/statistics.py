"""What the runs of a campaign come to: rates, gaps, mean times, profiles and growth."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .outcomes import FINISHED, OUTCOMES
from .runs import HAS_GAP, KEY, MISSING, PROVED, RIGHT

Profiles = dict[str, NDArray[np.float64]]
"""For each solver, the sorted costs of its runs; infinite where a run did not get there."""

SHIFT = 0.01
"""Seconds added to every time, so that noise in solves of a millisecond decides nothing."""

_CHARGED = pl.when(RIGHT).then(pl.min_horizontal("seconds", "time_limit")).otherwise("time_limit")
_MEAN = ((_CHARGED + SHIFT).log().mean().exp() - SHIFT).alias("mean_seconds")
_RIGHT_AFTER = pl.when(RIGHT).then("seconds")
_GAP = pl.col("feasible_gap")
_COUNTS = pl.col("evaluations").is_not_null().any().over("solver")
_CHECKPOINTS = 200


def summary(runs: pl.DataFrame, *groups: str) -> pl.DataFrame:
    """Return the rates, the count of each class and the shifted geometric mean of each group."""
    finished = pl.col("status").is_in(FINISHED) & (pl.col("outcome") != "timeout")
    polished = (pl.col("polished_outcome") == "right").fill_null(False)
    table = runs.group_by(*groups, "solver", maintain_order=True).agg(
        pl.len().alias("solves"),
        RIGHT.mean().alias("success_rate"),
        RIGHT.mean().alias("correct_rate"),
        *((pl.col("outcome") == outcome).sum().alias(outcome) for outcome in OUTCOMES),
        _MEAN,
        (RIGHT | polished).sum().alias("right_with_polish"),
        PROVED.mean().alias("proved_rate"),
        finished.fill_null(False).mean().alias("finished_rate"),
        (pl.col("outcome") == MISSING).sum().alias(MISSING),
    )
    return table.sort(groups, maintain_order=True) if groups else table


def by_form(runs: pl.DataFrame) -> pl.DataFrame:
    """Compare forms only on problems that were solved in the same set of several forms."""
    forms = runs.group_by("problem").agg(pl.col("form").unique().sort().alias("forms"))
    several = forms.filter(pl.col("forms").list.len() > 1).with_columns(
        pl.col("forms").list.join(" / ")
    )
    once = runs.filter(pl.col("instance") == pl.col("instance").first().over("problem", "form"))
    shared = once.join(several, on="problem", maintain_order="left")
    return summary(shared, "forms", "form")


def success(runs: pl.DataFrame) -> pl.DataFrame:
    """Return each solver's rates, and on how many instances it is ever and always right."""
    each = runs.group_by("solver", "instance", maintain_order=True).agg(
        runs=pl.len(), right=RIGHT.mean(), proved=PROVED.mean()
    )
    return each.group_by("solver", maintain_order=True).agg(
        pl.col("runs").sum(),
        success_rate=pl.col("right").mean(),
        proved_rate=pl.col("proved").mean(),
        instances=pl.len(),
        ever_right=(pl.col("right") > 0).sum(),
        always_right=(pl.col("right") == 1).sum(),
    )


def gaps(runs: pl.DataFrame, *groups: str) -> pl.DataFrame:
    """Return the gaps of the feasible points, beside the number of runs that gave none."""
    table = (
        runs.filter(HAS_GAP)
        .group_by(*groups, "solver", maintain_order=True)
        .agg(
            runs=pl.len(),
            right=RIGHT.sum(),
            no_point=_GAP.null_count(),
            best=_GAP.min(),
            mean=_GAP.mean(),
            spread=_GAP.std(),
            worst=_GAP.max(),
        )
    )
    if not groups:
        return table
    first_seen = pl.col("index").min().over(groups)
    return table.with_row_index().sort(first_seen, maintain_order=True).drop("index")


def profiles(runs: pl.DataFrame, seconds: pl.Expr = _RIGHT_AFTER) -> Profiles:
    """Return Dolan and Moré's ratios of the `seconds`, which are null for a failure.

    The fastest solver is chosen by its median, as the luckiest of many runs would beat any one.
    """
    timed = runs.select("instance", "solver", time=seconds + SHIFT)
    timed = timed.with_columns(typical=pl.col("time").median().over("instance", "solver"))
    ratio = pl.col("time") / pl.col("typical").min().over("instance")
    return _sorted(timed, ratio.clip(lower_bound=1.0))


def data_profiles(runs: pl.DataFrame) -> Profiles:
    """Return Moré and Wild's costs, for the solvers that count their evaluations."""
    cost = pl.col("evaluations_to_right") / (pl.col("dimension") + 1)
    return _sorted(runs.filter(_COUNTS), cost)


def _sorted(runs: pl.DataFrame, cost: pl.Expr) -> Profiles:
    costs = runs.select("solver", cost=cost.fill_null(np.inf))
    return {
        solver: np.sort(own["cost"].to_numpy())
        for (solver,), own in costs.group_by("solver", maintain_order=True)
    }


def convergence(runs: pl.DataFrame, traces: pl.DataFrame) -> pl.DataFrame:
    """Return the quartiles over all runs of the best gap so far, which is infinite with no point.

    A run that has stopped keeps its last gap. One whose answer failed the check has no point.
    """
    counted = runs.filter(_COUNTS, HAS_GAP)
    steps = traces.join(counted.filter(_GAP.is_not_null()), KEY, "semi", nulls_equal=True)
    curves = []
    for (solver,), own in counted.group_by("solver", maintain_order=True):
        its = steps.filter(pl.col("solver") == solver).sort("evaluations")
        if its.is_empty() and own["feasible_gap"].is_not_null().any():
            continue  # It counts its evaluations, but keeps no trace.
        last = own["evaluations"].fill_null(0).to_numpy().max(initial=1)
        points = np.union1d(its["evaluations"].to_numpy(), [last])
        if len(points) > _CHECKPOINTS:
            points = np.unique(np.geomspace(1, last, _CHECKPOINTS).round().astype(np.int64))
        best = np.full((own.height, len(points)), np.inf)
        for row, trace in zip(best, its.partition_by(KEY), strict=False):
            made = np.searchsorted(trace["evaluations"].to_numpy(), points, side="right")
            row[:] = np.append(np.inf, trace["gap"].to_numpy().clip(0))[made]
        # This rule takes values as they are: to interpolate with infinity gives no number.
        lower, median, upper = np.quantile(best, [0.25, 0.5, 0.75], 0, method="inverted_cdf")
        columns = {"evaluations": points, "lower": lower, "median": median, "upper": upper}
        curves.append(pl.DataFrame({"solver": solver, **columns}))
    return pl.concat(curves) if curves else pl.DataFrame()


def growth(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the mean time at each size, for the formulations that come in several sizes."""
    groups = ["family", "formulation", "form"]
    sized = rows.drop_nulls("size").filter(pl.col("size").n_unique().over(groups) > 1)
    table = sized.group_by(*groups, "solver", "size", maintain_order=True).agg(
        pl.len().alias("solves"), RIGHT.sum().alias("right"), _MEAN
    )
    return table.sort(*groups, "size", maintain_order=True)
