"""`perishopt sweep`."""

from typing import Annotated

import typer

from . import options as opt
from .interrupts import resumable

_VARY = "Once or twice. VALUES is 0.1:0.3:21, 0.01:10:31:log, 1,2,5, -20%:20%:5 or ±10%."


def sweep(
    id: opt.Id,
    vary: Annotated[list[str], typer.Option(metavar="NAME=VALUES", help=_VARY)],
    plot: opt.PlotFile = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
    fix: opt.Fixes = None,
    solver: opt.StudySolver = None,
    time_limit: opt.TimeLimit = 60,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    verbose: opt.Verbose = False,
    format: opt.Format = None,
    output: opt.Output = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Vary one or two parameters, and see where decisions change and constraints bind."""
    from ..catalog import get
    from ..files.instances import Instances
    from ..files.output import write
    from ..rows.row import FAULTS
    from ..rows.table import TableSolve
    from ..studies.sweep import default_solver, grid_of, swept
    from .room import check_screen, check_workbook

    formulation = get(id)
    format = opt.destination(output, format, input)
    opt.check_plot(plot, input, output)
    base, doubts = opt.base_instance(formulation, input, settings, decimal, encoding, sheet)
    grid, fixed = grid_of(base, opt.pairs("--vary", vary)), opt.numbers("--fix", fix)
    solver = solver or default_solver(formulation, fixed)
    table = TableSolve(formulation, solver, fixed, time_limit, None, jobs, "sweeping", verbose)
    table.doubts = doubts
    [count] = grid.points.shape
    if not plot:  # A plot shows every point.
        check_screen(format, count)
    if format == "xlsx":
        added = 2 + sum(bool(axis.percents) for axis in grid.axes)
        check_workbook(table, Instances.of(grid.points), added)
    with resumable(table, count, output, input):
        result = swept(table, grid, scheduler)
        write(result.brief if format in opt.FOR_PEOPLE else result._rows, format, output)
    if plot:
        from ..plots.figures import save

        save(result.plot(), plot)
    raise typer.Exit(1 if result._rows["verdict"].is_in(FAULTS).any() else 0)
