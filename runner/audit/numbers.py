"""Every printed number as a row, and the rows summed by table and cause."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from perishopt.formulations.core.printed import PrintedNumber
from perishopt.formulations.papers import PAPERS

from .. import catalog

STATUSES = ("reproduced", "explained", "unexplained")
Audit = Mapping[str, Sequence[PrintedNumber]]
"""The entries of each paper."""
Cells = dict[str, str | float | None]


def reproduce(papers: Iterable[str] = ()) -> pl.DataFrame:
    """Return the rows of `perishopt reproduce`: each printed number beside its recomputation."""
    return pl.DataFrame(number_rows(audit(papers)), infer_schema_length=None)


def audit(names: Iterable[str] = ()) -> Audit:
    """Recompute the numbers of the named papers; without any, of all."""
    papers = dict.fromkeys(formulation.paper for formulation in catalog.available(names))
    return {paper: PAPERS[paper].entries() for paper in papers if paper in PAPERS}


def number_rows(entries: Audit) -> list[Cells]:
    return [_row(paper, entry) for paper in entries for entry in entries[paper]]


def _row(paper: str, entry: PrintedNumber) -> Cells:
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
        "copied": entry.is_copied,
        "rivals": "; ".join(rivals(entry)) or None,
    }


def rivals(entry: PrintedNumber) -> list[str]:
    """Name the other hypotheses that give the number too."""
    return list(dict.fromkeys(attempt.cause.name for attempt in entry.explanations))[1:]


def setting_text(entry: PrintedNumber) -> str:
    return ", ".join(f"{name}={value}" for name, value in entry.setting.items())


def tables(entries: Audit) -> Iterator[tuple[str, str, list[PrintedNumber]]]:
    """Yield each printed table's paper, name and entries."""
    for paper, own in entries.items():
        for table in dict.fromkeys(entry.table for entry in own):
            yield paper, table, [entry for entry in own if entry.table == table]


def by_table(entries: Audit) -> list[Cells]:
    rows: list[Cells] = []
    for paper, table, own in tables(entries):
        counts = Counter(entry.status for entry in own)
        tally = {status: counts[status] for status in STATUSES}
        tally["copied"] = sum(entry.is_copied for entry in own)
        rows.append({"paper": paper, "table": table, "numbers": counts.total(), **tally})
    return rows


def by_cause(entries: Audit) -> list[Cells]:
    attempts = ((paper, entry.explanation) for paper in entries for entry in entries[paper])
    counts = Counter((paper, attempt.cause) for paper, attempt in attempts if attempt)
    rows: list[Cells] = []
    for (paper, cause), count in counts.items():
        extra = [f"{cause.absolute:g}"] if cause.absolute else []
        extra += [f"{100 * cause.relative:g}%"] if cause.relative else []
        own = [e for e in entries[paper] if e.explanation and e.explanation.cause == cause]
        rows.append(
            {
                "paper": paper,
                "cause": cause.name,
                "numbers": count,
                "tolerance": " + ".join(["last digit", *extra]),
                "hypothesis": cause.description,
                "distinct": len({(e.quantity, e.printed) for e in own}),
                "rivals": "; ".join(dict.fromkeys(name for e in own for name in rivals(e))),
            }
        )
    return rows


def totals_text(entries: Audit) -> str:
    """A copy is no further evidence for a hypothesis, and nor is a value that comes again."""
    every = [(paper, entry) for paper in entries for entry in entries[paper]]
    own = [(paper, entry) for paper, entry in every if not entry.is_copied]
    counts = Counter(entry.status for _, entry in own)
    distinct = len({(p, e.quantity, e.printed) for p, e in own if e.status == "explained"})
    copied = f"{len(every) - len(own)} look copied from elsewhere in their paper. Of the rest, "
    return (
        f"{len(every)} printed numbers: {copied if len(own) < len(every) else ''}"
        f"{counts['reproduced']} are reproduced, {counts['explained']} explained ({distinct} "
        f"distinct values) and {counts['unexplained']} unexplained."
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
