"""What the rows of a campaign come to: rates, mean times, profiles and growth."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .outcomes import FINISHED, OUTCOMES

SHIFT = 0.01
"""Seconds added to every time, so that noise in solves of a millisecond decides nothing."""

_RIGHT = pl.col("outcome") == "right"
_CHARGED = pl.when(_RIGHT).then(pl.min_horizontal("seconds", "time_limit")).otherwise("time_limit")
_MEAN = ((_CHARGED + SHIFT).log().mean().exp() - SHIFT).alias("mean_seconds")


def summary(rows: pl.DataFrame, *groups: str) -> pl.DataFrame:
    """Return the rates, the count of each class and the shifted geometric mean of each group."""
    finished = pl.col("status").is_in(FINISHED) & (pl.col("outcome") != "timeout")
    polished = (pl.col("polished_outcome") == "right").fill_null(False)
    table = rows.group_by(*groups, "solver", maintain_order=True).agg(
        pl.len().alias("solves"),
        finished.mean().alias("success_rate"),
        _RIGHT.mean().alias("correct_rate"),
        *((pl.col("outcome") == outcome).sum().alias(outcome) for outcome in OUTCOMES),
        _MEAN,
        (_RIGHT | polished).sum().alias("right_with_polish"),
    )
    return table.sort(groups, maintain_order=True) if groups else table


def by_form(rows: pl.DataFrame) -> pl.DataFrame:
    """Compare forms only on problems that were solved in the same set of several forms."""
    forms = rows.group_by("problem").agg(pl.col("form").unique().sort().alias("forms"))
    several = forms.filter(pl.col("forms").list.len() > 1).with_columns(
        pl.col("forms").list.join(" / ")
    )
    once = rows.unique(["problem", "form", "solver"], keep="first", maintain_order=True)
    shared = once.join(several, on="problem", maintain_order="left")
    return summary(shared, "forms", "form")


def profiles(rows: pl.DataFrame) -> dict[str, NDArray[np.float64]]:
    """Return each solver's sorted ratios to the fastest right answer; infinite if not right."""
    shifted = pl.when(_RIGHT).then(pl.col("seconds") + SHIFT)
    ratios = rows.select("solver", ratio=(shifted / shifted.min().over("instance")))
    return {
        solver: np.sort(own["ratio"].fill_null(np.inf).to_numpy())
        for (solver,), own in ratios.group_by("solver", maintain_order=True)
    }


def growth(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the mean time at each size, for the formulations that come in several sizes."""
    groups = ["family", "formulation", "form"]
    sized = rows.drop_nulls("size").filter(pl.col("size").n_unique().over(groups) > 1)
    table = sized.group_by(*groups, "solver", "size", maintain_order=True).agg(
        pl.len().alias("solves"), _RIGHT.sum().alias("right"), _MEAN
    )
    return table.sort(*groups, "size", maintain_order=True)
