"""`perishopt table`."""

from enum import StrEnum
from typing import Annotated

import typer

from perishopt.formulations.core.errors import InputError

from . import options as opt

_KINDS = (
    "optimum: the data and the solution. costs: the objective's terms. "
    "integer: the best policy for each n. cases: the best in each case."
)
_EACH = "For integer: the decision, perhaps with its values, such as n or n=1:6."


class Kind(StrEnum):
    optimum = "optimum"
    costs = "costs"
    integer = "integer"
    cases = "cases"


def table(
    kind: Annotated[Kind, typer.Argument(metavar="optimum|costs|integer|cases", help=_KINDS)],
    id: opt.Id,
    each: Annotated[str | None, typer.Option(metavar="NAME[=VALUES]", help=_EACH)] = None,
    columns: opt.Columns = None,
    caption: opt.Caption = None,
    label: opt.Label = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
    solver: opt.Solver = "auto",
    time_limit: opt.TimeLimit = 60,
    format: opt.Format = None,
    output: opt.Output = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Make a table for a paper: the optimum, its costs, or the best for each n or in each case."""
    from functools import partial

    from ..catalog import get
    from ..files.printed.table import check_title

    formulation = get(id)
    format = opt.destination(output, format, input)
    check_title(caption, label)
    if each is not None and kind != Kind.integer:
        raise InputError(f"--each goes with the table `integer`, not with `{kind}`")
    if columns and kind in (Kind.optimum, Kind.costs):
        raise InputError(f"--columns goes with the tables `integer` and `cases`, not with `{kind}`")
    params, _ = opt.Source(input, settings, decimal, encoding, sheet).base(formulation)
    from ..studies.tables import cases, costs, integers, optimum

    name, equals, values = (part.strip() for part in (each or "").partition("="))
    make = {
        Kind.optimum: partial(optimum.optimum_table),
        Kind.costs: partial(costs.cost_table),
        Kind.integer: partial(
            integers.integer_table,
            decision=name or None,
            values=values if equals else None,
            columns=columns or None,
        ),
        Kind.cases: partial(cases.case_table, columns=columns or None),
    }[kind]
    made = make(formulation, params, solver=solver, time_limit=time_limit)
    made._write(format, output, caption, label)
    if failed := sum(status in ("limit", "error", "unsupported") for status in made._statuses):
        opt.warn(f"{failed} of {len(made._statuses)} solves did not finish", "error")
    raise typer.Exit(1 if failed else 0)
