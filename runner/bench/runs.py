"""The runs that the statistics count: the same number on every instance, and how far each got."""

from collections.abc import Sequence

import polars as pl

from ..files.journal import Record
from .outcomes import LATE_SECONDS, LATE_SHARE, Yardstick

RIGHT = pl.col("outcome") == "right"
PROVED = RIGHT & pl.col("is_proved").fill_null(False)
HAS_GAP = pl.col("optimum").is_not_null() | (pl.col("reference") == "none")
"""False where the instance is known to be infeasible or unbounded."""
MISSING = "missing"
KEY = ("instance", "solver", "seed")
_OF_INSTANCE = ("family", "formulation", "form", "problem", "size", "optimum", "reference")
_TRACE = {
    **{"instance": pl.String, "solver": pl.String, "seed": pl.Int64},
    **{"evaluations": pl.Int64, "seconds": pl.Float64, "gap": pl.Float64},
}


def traces_of(rows: Sequence[Record]) -> pl.DataFrame:
    """Return a row for each improvement of a run's best feasible point, from judged records."""
    steps = []
    for row in rows:
        reference, key = Yardstick("", None, row["optimum"]), [row[name] for name in KEY]
        for evaluations, seconds, objective in row["trace"] or ():
            steps.append((*key, evaluations, seconds, reference.excess(objective, row["sign"])))
    return pl.DataFrame(steps, schema=_TRACE, orient="row")


def runs_of(rows: pl.DataFrame, traces: pl.DataFrame, tolerance: float) -> pl.DataFrame:
    """Add the runs that are missing, as failures, and what each run took to be right.

    `feasible_gap` is null unless the run gave a feasible point in time.
    """
    reached = traces.filter(pl.col("gap") <= tolerance).group_by(KEY)
    first = reached.agg(pl.col("seconds", "evaluations").min().name.suffix("_to_right"))
    runs = _completed(rows).join(first, KEY, "left", nulls_equal=True, maintain_order="left")
    is_feasible = (
        (pl.col("violation") <= tolerance)
        & ~pl.col("outcome").is_in(["infeasible_point", "false_infeasible", "error"])
        & (pl.col("seconds") <= pl.col("time_limit") * (1 + LATE_SHARE) + LATE_SECONDS)
    )
    return runs.with_columns(
        *(
            pl.when(RIGHT).then(pl.coalesce(f"{cost}_to_right", cost)).alias(f"{cost}_to_right")
            for cost in ("seconds", "evaluations")
        ),
        seconds_to_proof=pl.when(PROVED).then("seconds"),
        feasible_gap=pl.when(is_feasible).then(pl.col("gap").clip(lower_bound=0.0)),
    )


def _completed(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each solver as many runs on every instance as on any, so that all weigh the same."""
    numbered = rows.with_columns(run=pl.int_range(pl.len()).over("instance", "solver"))
    repeats = numbered.unique(["solver", "run"], keep="first", maintain_order=True)
    instances = rows.unique("instance", keep="first", maintain_order=True)
    due = repeats.select("solver", "run", "time_limit").join(
        instances.select("instance", *_OF_INSTANCE), how="cross", maintain_order="left_right"
    )
    absent = due.join(numbered, ["instance", "solver", "run"], "anti", maintain_order="left")
    every = [numbered, absent.with_columns(outcome=pl.lit(MISSING))]
    return pl.concat(every, how="diagonal").drop("run")
