"""`perishopt verify`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from . import options as opt

if TYPE_CHECKING:
    from ..rows.summary import Agreement

_MOST_FAULTS_SHOWN = 40


def verify(
    papers: opt.Papers = None,
    random: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Use N random instances of each formulation."),
    ] = None,
    seed: opt.Seed = 0,
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeatable; default all installed.")
    ] = None,
    time_limit: opt.TimeLimit = 60,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    verbose: opt.Verbose = False,
    format: opt.Format = None,
    output: opt.Output = None,
    plugin: opt.Plugins = None,
) -> None:
    """Check the solvers' optima against the oracles on the papers' instances."""
    from perishopt.solvers.availability import missing

    from ..catalog import available, papers_and_files
    from ..files.output import MARKUPS, write
    from ..rows.comparison import ROUTES, compare_all, standard_cases
    from ..rows.row import FAULTS, TOLERANCE
    from ..rows.summary import agreeing, describe_fault, summary
    from ..workers.cluster import connected

    names = papers or papers_and_files()
    formulations = {formulation.id: formulation for formulation in available(names)}
    format = opt.destination(output, format)
    for line in filter(None, map(missing, [] if solver else ROUTES)):
        opt.warn(line)
    instances = [
        (formulation, params)
        for formulation in formulations.values()
        for params in (formulation.sample(random, seed) if random else standard_cases(formulation))
    ]
    print(f"verifying {len(instances)} instances", file=sys.stderr)
    with connected(scheduler):
        comparisons = compare_all(
            instances, solver, time_limit=time_limit, jobs=jobs, label="solves", tee=verbose
        )
    rows = summary(comparisons)
    on_screen = format == "table" and output is None
    if on_screen:
        print(_screen(rows))
    elif format in MARKUPS:
        write([_printed(row) for row in rows], format, output)
    else:
        write(rows, format, output)

    stream = sys.stdout if on_screen else sys.stderr
    faults = [(c, row) for c in comparisons for row in c.rows if row.verdict in FAULTS]
    for comparison, row in faults[:_MOST_FAULTS_SHOWN]:
        print(describe_fault(comparison, row, formulations[row.formulation].example), file=stream)
    if len(faults) > _MOST_FAULTS_SHOWN:
        print(f"and {len(faults) - _MOST_FAULTS_SHOWN} more", file=stream)
    outcome = "FAILED" if faults else "OK"
    print(f"{outcome}: {agreeing(rows)} to {TOLERANCE:g}.", file=stream)
    raise typer.Exit(1 if faults else 0)


def _printed(row: "Agreement") -> dict[str, object]:
    from ..rows.summary import describe_method

    error = row["worst_error"] and float(f"{row['worst_error']:.0e}")
    shown = {name: dict(row)[name] for name in ("formulation", "instances", "solves", "agree")}
    shown["largest error"] = error
    return shown | ({} if row["method_misses"] is None else {"own method": describe_method(row)})


def _screen(rows: list["Agreement"]) -> str:
    from ..rows.summary import aligned, describe_method

    cells = [["formulation", "instances", "solves that agree", "largest relative error"]]
    for row in rows:
        agree = f"{row['agree']}/{row['solves']}"
        error = "-" if row["worst_error"] is None else f"{row['worst_error']:.0e}"
        cells.append([row["formulation"], str(row["instances"]), agree, error])
    lines, width = aligned(cells), max(len(name) for name, *_ in cells)
    if graded := [row for row in rows if row["method_misses"] is not None]:
        lines += ["", "What the paper's own method gives, valued at the true objective:"]
        lines += [f"{row['formulation']:{width}}  {describe_method(row)}" for row in graded]
    return "\n".join([*lines, ""])
