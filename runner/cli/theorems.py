"""`perishopt theorems`."""

from typing import Annotated

import typer

from . import options as opt

_GIVEN = 'A hypothesis on the parameters, such as "p > u"; repeatable.'
_REPORT = "Give the signs of this report too; repeatable."


def theorems(
    id: opt.Id,
    given: Annotated[list[str] | None, typer.Option(metavar="RELATION", help=_GIVEN)] = None,
    report: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_REPORT)] = None,
    proofs: Annotated[bool, typer.Option("--proofs", help="Write out the proofs.")] = False,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="The limit for all of it.")
    ] = 300,
    seed: opt.Seed = 0,
    jobs: Annotated[int, typer.Option("--jobs", "-j", min=1, metavar="N", help="Processes.")] = 1,
    format: opt.Format = None,
    output: opt.Output = None,
    plugin: opt.Plugins = None,
) -> None:
    """Prove or refute convexity, a unique optimum, and the sign of each parameter's effect."""
    from ..files.output import write, write_text
    from ..theorems.table import theorem_table

    format = opt.destination(output, format)
    table = theorem_table(
        id, given=given, reports=report or (), time_limit=time_limit, seed=seed, jobs=jobs
    )
    if format in opt.FOR_PEOPLE:
        write_text(table._text(format, proofs), output)
    else:
        write(table.rows(), format, output)
    errors = [finding for finding in table.findings if finding.verdict == "error"]
    for finding in errors:
        opt.warn(f"{finding.id} could not be run: {finding.evidence}", "error")
    raise typer.Exit(1 if errors else 0)
