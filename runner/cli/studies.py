"""`perishopt sensitivity` and `perishopt sweep`."""

from dataclasses import replace
from typing import Annotated

import typer

from . import options as opt
from .interrupts import resumable

_BY = "Such as -20%,20%, or ±10%, or -50%:50%:11."
_ONLY = "Change only this parameter; repeatable. D2 is one item's, and D all items'."
_COLUMNS = "The printed table's columns, such as T,T%,Q,objective,objective%,elasticity."
_VARY = "Once or twice. VALUES is 0.1:0.3:21, 0.01:10:31:log, 1,2,5, -20%:20%:5 or ±10%."
_ADDED_COLUMNS = 5  # parameter, change, value, objective_change and elasticity


def sensitivity(
    id: opt.Id,
    by: Annotated[str, typer.Option(metavar="CHANGES", help=_BY)] = "-50%,-25%,25%,50%",
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_ONLY)] = None,
    columns: Annotated[list[str] | None, typer.Option(metavar="NAMES", help=_COLUMNS)] = None,
    caption: opt.Caption = None,
    label: opt.Label = None,
    plot: opt.PlotFile = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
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
    """Change each parameter in turn, and see how the objective and the decisions follow."""
    from ..catalog import get
    from ..files.instances import Instances
    from ..files.printed.table import check_title
    from ..rows.row import FAULTS
    from ..rows.table import TableSolve
    from ..studies.sensitivity import plan_of, tabulated
    from ..studies.sweep import default_solver
    from .room import check_screen, check_workbook

    formulation = get(id)
    format = opt.destination(output, format, input)
    opt.check_plot(plot, input, output)
    params, doubts = opt.Source(input, settings, decimal, encoding, sheet).base(formulation)
    check_title(caption, label)
    plan = plan_of(formulation, params, by, vary or (), columns or None)
    solver = solver or default_solver(formulation)
    table = TableSolve(formulation, solver, {}, time_limit, None, jobs, "solving", verbose)
    table.doubts = doubts
    if not plot:  # A plot shows every point.
        check_screen(format, len(plan.points))
    if format == "xlsx":
        added = _ADDED_COLUMNS + len(plan.headings.headline)
        check_workbook(table, replace(Instances.of(params), count=len(plan.points)), added)
    with resumable(table, len(plan.points), output, input):
        result = tabulated(table, plan, scheduler)
        result._write(format, output, caption, label)
    base = result._base
    if result.objective is None:
        opt.warn("; ".join([f"the base instance has the status {base.status}", *base.warnings]))
    elif format in opt.FOR_PEOPLE:
        values = {"objective": result.objective} | {
            s: base.variables.get(s) for s in result._changes
        }
        known = (f"{name} = {value:.6g}" for name, value in values.items() if value is not None)
        opt.warn(", ".join(known), "base")
    if plot:
        from ..plots.figures import save

        save(result.plot(), plot)
    verdicts = [base.verdict, *result._rows["verdict"]]
    if faults := sum(verdict in FAULTS for verdict in verdicts):
        opt.warn(f"{faults} of {len(verdicts)} solves failed or disagree with the oracle", "error")
    raise typer.Exit(1 if faults else 0)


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
    base, doubts = opt.Source(input, settings, decimal, encoding, sheet).base(formulation)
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
