"""Answers whose point is only where a search stopped, as the objective kept improving."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from perishopt.formulations.core.solution import MAY_HAVE_NO_OPTIMUM

if TYPE_CHECKING:
    import polars as pl


def runs_off(answer: Mapping[str, Any]) -> bool:
    """Take the fields of a result or a row. An oracle with the same optimum lifts the doubt."""
    if answer.get("verdict") == "agree" and answer.get("oracle_objective") is not None:
        return False
    return answer["status"] in ("limit", "local") and any(
        MAY_HAVE_NO_OPTIMUM in text for text in answer["warnings"]
    )


def why_unsolved(row: Mapping[str, Any]) -> str:
    """Return the label of a row that has no objective."""
    return "perhaps no optimum" if runs_off(row) else row["status"]


def without_runaways(rows: "pl.DataFrame") -> "pl.DataFrame":
    """Blank such points, which a study would show among the optima."""
    import polars as pl

    from ..files.columns import fields_of

    doubtful = rows.select("status", "warnings", "verdict", "oracle_objective").with_row_index()
    doubtful = doubtful.filter(pl.col("status").is_in(["limit", "local"]))
    places = [row["index"] for row in doubtful.iter_rows(named=True) if runs_off(row)]
    if not places:
        return rows
    kept = ~pl.int_range(pl.len()).is_in(places)
    values = fields_of(rows["variables"])
    blanked = pl.DataFrame(values).select(pl.when(kept).then(pl.all()).name.keep())
    return rows.with_columns(
        pl.when(kept).then(pl.col("objective", "gap")),
        *([blanked.to_struct("variables")] if values else []),
    )
