"""`perishopt reproduce`, `perishopt claims` and `perishopt report`."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options as opt

if TYPE_CHECKING:
    from ..audit.numbers import Cells
    from ..theorems.finding import Finding

_PAGE = "index.html"


def reproduce(
    papers: opt.Papers = None,
    every: Annotated[bool, typer.Option("--all", help="A row a number, not the summary.")] = False,
    tables: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write corrected tables as CSV and LaTeX.")
    ] = None,
    format: opt.Format = None,
    output: opt.Output = None,
    plugin: opt.Plugins = None,
) -> None:
    """Recompute every number that the papers print, and explain those that differ."""
    from ..audit import numbers
    from ..audit.corrected import tables_folder, write_tables
    from ..files.output import MARKUPS, write

    format = opt.destination(output, format)
    folder = tables and tables_folder(tables)
    if folder:
        folder.check([])
    entries = numbers.audit(papers or ())
    if folder:
        print(f"wrote {write_tables(entries, folder)} files to {tables}", file=sys.stderr)
    if format in MARKUPS:
        write([_printed_number(row) for row in numbers.number_rows(entries)], format, output)
    elif format != "table" or output:
        write(numbers.number_rows(entries), format, output)
    elif every:
        for paper, table, own in numbers.tables(entries):
            rows = numbers.number_rows({paper: own})
            print(f"\n{paper}, {table}")
            write([_without(row, "paper", "table") for row in rows], format, None)
    else:
        write(numbers.by_table(entries), format, None)
        print()
        write(
            [_without(row, "hypothesis", "rivals") for row in numbers.by_cause(entries)],
            format,
            None,
        )
        print(f"\n{numbers.totals_text(entries)} --all shows each.")


def claims(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="PAPER", help="Papers or claims; default all."),
    ] = None,
    seed: opt.Seed = 0,
    trials: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Instances to draw for each claim.")
    ] = None,
    jobs: opt.Jobs = None,
    format: opt.Format = None,
    output: opt.Output = None,
    plugin: opt.Plugins = None,
) -> None:
    """Test every theorem: prove it, search for a counterexample, or refute it."""
    from .. import catalog
    from ..files.output import MARKUPS, write
    from ..theorems.claims import check_all
    from ..theorems.finding import verdict_totals

    format = opt.destination(output, format)
    findings = check_all(catalog.claims(papers or ()), seed, trials, jobs, "claims")
    if format in MARKUPS:
        write([_printed_claim(finding) for finding in findings], format, output)
    elif format != "table" or output:
        write([finding.row() for finding in findings], format, output)
    else:
        print("\n".join(map(_described, findings)))
        print(f"{verdict_totals(findings)} `holds` is evidence from a search, not proof.")
    errors = [finding for finding in findings if finding.verdict == "error"]
    for finding in errors:
        opt.warn(f"{finding.id} could not be run: {finding.evidence}", "error")
    raise typer.Exit(1 if errors else 0)


def report(
    output: opt.Folder,
    papers: opt.Papers = None,
    title: Annotated[
        str, typer.Option(metavar="TEXT", help="The page's title.")
    ] = "An audit of papers on perishable inventory",
    jobs: opt.Jobs = None,
    plugin: opt.Plugins = None,
) -> None:
    """Write the findings, tables, claims and plots as one HTML page, DIR/index.html."""
    from ..catalog import available
    from ..files.folder import OwnedFolder
    from ..files.output import write_text
    from ..pages.report import report as build
    from ..pages.templates import OWN_PAGE

    available(papers or ())
    folder = OwnedFolder(output, "report", {_PAGE: OWN_PAGE})
    folder.check([_PAGE])
    page, sound = build(papers or (), title, jobs)
    with folder.staging() as stage:
        write_text(page, stage / _PAGE)
        folder.adopt(stage)
    print(output / _PAGE)
    if not sound:
        opt.warn("a solve disagrees or a claim could not be run; the page says which", "error")
    raise typer.Exit(0 if sound else 1)


def _without(row: "Cells", *keys: str) -> "Cells":
    return {key: value for key, value in row.items() if key not in keys}


def _printed_number(row: "Cells") -> "Cells":
    main = ("paper", "table", "row", "quantity", "printed", "recomputed", "optimum")
    status = f"{row['status']}: {row['cause']}" if row["cause"] else row["status"]
    return {key: row[key] for key in main} | {"status": status}


def _described(finding: "Finding") -> str:
    own = "This is not the authors' statement." * (finding.kind == "beyond")
    lines = [finding.statement, own, finding.reading and f"Reading: {finding.reading}"]
    if finding.verdict == "refuted":
        lines.append(f"Counterexample: {finding.evidence}.")
        lines += [f"Confirmed by {' and '.join(finding.confirmed_by)}."] * bool(
            finding.confirmed_by
        )
        lines += [f"Repaired by {id}." for id in finding.repaired_by]
    elif finding.verdict != "proved" and not finding.evidence.endswith("not proof"):
        lines.append(finding.evidence)
    body = [textwrap.indent(textwrap.fill(line, 88), " " * 10) for line in lines if line]
    body += [" " * 10 + finding.command] if finding.command else []
    about = ", ".join([*_origin(finding), f"{finding.instances} instances"])
    return "\n".join([f"{finding.verdict:9} {finding.id} ({about})", *body, ""])


def _printed_claim(finding: "Finding") -> dict[str, str]:
    origin = ", ".join(_origin(finding))
    statement = finding.statement + (origin and f" ({origin})")
    return {"id": finding.id, "verdict": finding.verdict, "statement": statement}


def _origin(finding: "Finding") -> list[str]:
    """Say where a claim comes from and, if it is refuted, what kind of fault that is."""
    source = finding.source and f"{'ours, near ' * (finding.kind == 'beyond')}{finding.source}"
    kind = finding.kind if finding.verdict == "refuted" and finding.kind != "beyond" else ""
    kind += f" of {finding.follows}" if kind and finding.follows else ""
    return list(filter(None, [source, kind]))
