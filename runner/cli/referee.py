"""`perishopt referee`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options as opt

_TABLE = "The table as printed: CSV, TSV, xlsx, Markdown, LaTeX or pasted text; - for stdin."
_FORMATS = "table|markdown|latex|html|csv|xlsx|json"


def referee(
    id: opt.Id,
    printed: Annotated[Path | None, typer.Argument(metavar="FILE", help=_TABLE)] = None,
    input: Annotated[
        Path | None, typer.Option("--input", "-i", metavar="FILE", help="The same as FILE.")
    ] = None,
    settings: opt.Settings = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each row.")] = 60,
    format: Annotated[
        str | None, typer.Option(metavar=_FORMATS, help="Default: by the output's suffix.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the report here.")
    ] = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Judge a paper's printed table against its model, and write a referee's report."""
    from perishopt.formulations.core.errors import InputError

    from ..refereeing.entry import referee
    from ..refereeing.report import report_format

    if (source := printed or input) is None or (printed and input):
        raise InputError("name one printed table, as in: perishopt referee ID printed.csv")
    format = report_format(output, format and format.lower(), opt.sources(source))
    changes = opt.numbers("--set", settings)
    result = referee(
        id, source, changes, time_limit=time_limit, decimal=decimal, encoding=encoding, sheet=sheet
    )
    result._write(format, output)
    if failed := [str(k) for k, x in enumerate(result._rows, 1) if x.status in ("limit", "error")]:
        opt.warn(f"no optimum was established for row {', '.join(failed)}", "error")
    raise typer.Exit(1 if failed else 0)
