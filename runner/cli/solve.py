"""`perishopt solve`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from perishopt.formulations.core.errors import InputError

from . import options as opt
from .interrupts import resumable

if TYPE_CHECKING:
    import polars as pl


def solve(
    id: opt.Id,
    input: opt.Input = None,
    settings: opt.Settings = None,
    fix: opt.Fixes = None,
    plot: opt.PlotFile = None,
    solver: opt.Solver = "auto",
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A solver's own option.")
    ] = None,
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
    """Solve the paper's example, or each instance in a file, and check it against the oracle."""
    from ..catalog import get
    from ..rows.checkpoint import UNFINISHED
    from ..rows.row import FAULTS, without_runaways
    from ..rows.table import TableSolve, error_messages
    from ..workers.cluster import connected
    from .display import show
    from .room import check_screen, check_workbook

    formulation = get(id)
    format = opt.destination(output, format, input)
    opt.check_plot(plot, input, output)
    fixed, own = opt.numbers("--fix", fix), opt.solver_options(option) or None
    table = TableSolve(formulation, solver, fixed, time_limit, own, jobs, "solving", verbose)
    instances = opt.Source(input, settings, decimal, encoding, sheet).instances(formulation)
    if plot and formulation.stock is None:
        raise InputError(f"--plot needs a `stock` function, which {id} lacks")
    if plot and instances.count != 1:
        raise InputError(f"--plot shows the stock of one instance; {input} holds {instances.count}")
    check_screen(format, instances.count)
    if format == "xlsx":
        check_workbook(table, instances)
    table.explain = instances.count == 1
    faults = 0
    variables: dict[str, float] = {}

    def counted() -> Iterator["pl.DataFrame"]:
        nonlocal faults, variables
        for frame in table.frames(instances):
            faults += int(frame["verdict"].is_in(FAULTS).sum())
            variables = without_runaways(frame)["variables"][0] if plot else {}
            yield frame.filter(frame["status"] != UNFINISHED) if table.kept.stopped else frame

    with resumable(table, instances.count, output, input), connected(scheduler):
        show(formulation, instances, fixed, counted(), format, output)
    if plot and variables and None not in variables.values():
        from ..plots.figures import save
        from ..plots.stock import plot_stock

        save(plot_stock(formulation, next(iter(instances)), variables), plot)
    elif plot:
        opt.warn("there is no solution to plot")
    for message in error_messages(instances, table.unfixable):
        opt.warn(message, "error")
    faults -= len(table.unfixable)
    if faults:
        opt.warn(
            f"{faults} of {instances.count} solves failed or disagree with the oracle", "error"
        )
    raise typer.Exit(2 if instances.errors or table.unfixable else 1 if faults else 0)
