"""Every printed number as a row, and the rows summed by table and cause."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from perishopt.formulations.core.entry import Entry
from perishopt.formulations.papers import PAPERS

from .. import catalog

STATUSES = ("reproduced", "explained", "unexplained")
Audit = Mapping[str, Sequence[Entry]]
"""The entries of each paper."""


def reproduce(papers: Iterable[str] = ()) -> pl.DataFrame:
    """Return the rows of `perishopt reproduce`: each printed number beside its recomputation."""
    return pl.DataFrame(number_rows(audit(papers)), infer_schema_length=None)


def audit(names: Iterable[str] = ()) -> Audit:
    """Recompute the numbers of the named papers; without any, of all."""
    papers = dict.fromkeys(formulation.paper for formulation in catalog.available(names))
    return {paper: PAPERS[paper].entries() for paper in papers if paper in PAPERS}


def number_rows(entries: Audit) -> list[dict[str, Any]]:
    return [_row(paper, entry) for paper in entries for entry in entries[paper]]


def _row(paper: str, entry: Entry) -> dict[str, Any]:
    attempt = entry.explanation
    return {
        "paper": paper,
        "table": entry.table,
        "row": setting_text(entry),
        "quantity": entry.quantity,
        "printed": entry.printed,
        "recomputed": _finite(entry.recomputed),
        "status": entry.status,
        "cause": attempt.cause.name if attempt else None,
        "hypothesis_value": _finite(attempt.value) if attempt else None,
        "tolerance": float(f"{entry.tolerance(attempt.cause):.3g}") if attempt else None,
        "optimum": _finite(entry.optimum),
    }


def setting_text(entry: Entry) -> str:
    return ", ".join(f"{name}={value}" for name, value in entry.setting.items())


def by_table(entries: Audit) -> list[dict[str, Any]]:
    rows = []
    for paper in entries:
        for table in dict.fromkeys(entry.table for entry in entries[paper]):
            counts = Counter(entry.status for entry in entries[paper] if entry.table == table)
            tally = {status: counts[status] for status in STATUSES}
            rows.append({"paper": paper, "table": table, "numbers": counts.total(), **tally})
    return rows


def by_cause(entries: Audit) -> list[dict[str, Any]]:
    attempts = ((paper, entry.explanation) for paper in entries for entry in entries[paper])
    counts = Counter((paper, attempt.cause) for paper, attempt in attempts if attempt)
    rows = []
    for (paper, cause), count in counts.items():
        extra = [f"{cause.absolute:g}"] if cause.absolute else []
        extra += [f"{100 * cause.relative:g}%"] if cause.relative else []
        rows.append(
            {
                "paper": paper,
                "cause": cause.name,
                "numbers": count,
                "tolerance": " + ".join(["last digit", *extra]),
                "hypothesis": cause.description,
            }
        )
    return rows


def totals_text(entries: Audit) -> str:
    counts = Counter(entry.status for paper in entries for entry in entries[paper])
    parts = ", ".join(f"{counts[status]} {status}" for status in STATUSES)
    share = counts["unexplained"] / max(counts.total(), 1)
    return f"{counts.total()} printed numbers: {parts} ({share:.1%})."


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
