"""`perishopt solve`."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from . import options as opt


def solve(
    id: opt.Id,
    input: opt.Input = None,
    settings: opt.Settings = None,
    fix: opt.Fixes = None,
    solver: opt.Solver = "auto",
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A solver's own option.")
    ] = None,
    time_limit: opt.TimeLimit = 60,
    jobs: opt.Jobs = None,
    format: opt.Format = None,
    output: opt.Output = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
) -> None:
    """Solve the paper's example, or each instance in a file, and check it against the oracle."""
    from ..catalog import get
    from ..comparing.rows import FAULTS
    from ..comparing.tables import TableSolve, error_messages
    from ..files.instances import Instances
    from ..files.writing import destination, write

    formulation = get(id)
    format = destination(output, format, [input] if input else [])
    changes, fixed = opt.numbers("--set", settings), opt.numbers("--fix", fix)
    own = opt.solver_options(option) or None
    table = TableSolve(formulation, solver, fixed, time_limit, own, jobs, label="solving")
    if input is None:
        instances = Instances.of(formulation.example.replace(**changes))
    else:
        from ..files.reading import read

        instances = read(
            input,
            formulation.parameters,
            overrides=changes,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
        )
    for warning in instances.warnings:
        opt.warn(warning)
    faults = 0

    def counted() -> Iterator[Any]:
        nonlocal faults
        for frame in table.frames(instances):
            faults += int(frame["verdict"].is_in(FAULTS).sum())
            yield frame

    write(counted(), format, output)
    for message in error_messages(instances):
        opt.warn(message, "error")
    if faults:
        opt.warn(
            f"{faults} of {instances.count} solves failed or disagree with the oracle", "error"
        )
    raise typer.Exit(2 if instances.errors else 1 if faults else 0)
