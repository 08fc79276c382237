"""`perishopt bench` and `perishopt export`."""

import sys
from typing import Annotated

import typer
from typer import Option

from perishopt.formulations.core.errors import InputError

from . import options as opt
from . import selection
from .interrupts import stoppable

_FORMATS = ("table", "json", "csv", "latex", "markdown")


def bench(
    output: opt.Folder,
    names: selection.Names = None,
    subset: selection.Subset = "all",
    quick: selection.Quick = False,
    form: selection.Forms = None,
    match: selection.Match = None,
    solver: Annotated[
        list[str] | None,
        Option(
            metavar="SPEC",
            help="[LABEL=]NAME[,OPTION=VALUE]...; repeatable. Default: the installed routes.",
        ),
    ] = None,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="For every solver; repeatable.")
    ] = None,
    time_limit: opt.TimeLimit = 10,
    repeats: Annotated[
        int, Option(metavar="N", help="Runs of each heuristic on each instance, each with a seed.")
    ] = 1,
    seed: Annotated[int, Option(metavar="N", help="The seed of the first repeat.")] = 0,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="The most points that a heuristic may evaluate.")
    ] = None,
    memory: Annotated[float, Option(metavar="MB", help="The limit for each worker.")] = 2000,
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="The relative error that the classes allow.")
    ] = 1e-4,
    polish: Annotated[bool, Option(help="Polish each point, and report that apart.")] = True,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    format: Annotated[
        str,
        Option(
            metavar="table|json|csv|latex|markdown",
            help="Print the summary; json and csv print every row.",
        ),
    ] = "table",
    input: opt.Input = None,
    settings: opt.Settings = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Run solvers on instances with known optima, and check what they claim.

    The same command resumes a run that was stopped. The exit code is 0 whatever the solvers do,
    and 1 only if a feasible point beats an oracle.
    """
    from ..bench import campaign
    from ..bench.report import FILES, report_folder
    from ..files.output import write, write_text

    if (format := format.lower()) not in _FORMATS:
        raise InputError(f"unknown --format {format!r}: choose from {', '.join(_FORMATS)}")
    source = opt.Source(input, settings, decimal, encoding, sheet)
    instances = selection.selected(source, names, subset, quick, form, match)
    opt.check_folder(report_folder(output), input)
    with stoppable(lambda: "finished solves are saved, and the same command resumes"):
        benchmark = campaign.run_benchmark(
            output,
            instances,
            solver,
            options=opt.solver_options(option),
            time_limit=time_limit,
            repeats=repeats,
            seed=seed,
            evaluations=evaluations,
            memory=memory,
            tolerance=tolerance,
            polish=polish,
            jobs=jobs,
            scheduler=scheduler,
            label="solves",
        )
    if format == "table":
        print(benchmark)
    elif format in opt.FOR_PEOPLE:
        summary = benchmark.table("summary")
        write_text(summary.latex() if format == "latex" else summary.markdown(), None)
    else:
        write(benchmark.rows, format, None)
    print(f"Report: {output / FILES[0]}", file=sys.stdout if format == "table" else sys.stderr)
    for line in benchmark.alarms:
        opt.warn(line, "error")
    raise typer.Exit(1 if benchmark.alarms else 0)


def export(
    output: opt.Folder,
    names: selection.Names = None,
    subset: selection.Subset = "all",
    quick: selection.Quick = False,
    form: selection.Forms = None,
    match: selection.Match = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Write instances as .nl and .gms files, with their best known values and an index."""
    from ..bench.export import export as write
    from ..files.folder import OwnedFolder

    source = opt.Source(input, settings, decimal, encoding, sheet)
    instances = selection.selected(source, names, subset, quick, form, match)
    opt.check_folder(OwnedFolder(output, "export"), input)
    with stoppable(lambda: "the export is not complete; run the same command again"):
        rows, removed = write(instances, output, label="exporting")
    unknown = [row for row in rows if row["status"] == "unknown" and row["best_known"] is None]
    if unknown:
        first = unknown[0]
        opt.warn(f"{len(unknown)} without a stated optimum; {first['name']}: {first['note']}")
    if removed:
        opt.warn(f"removed {removed} files of the earlier export that this one does not hold")
    print(f"exported {len(rows)} instance{'s' * (len(rows) != 1)} to {output}")
