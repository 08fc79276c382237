"""`perishopt list`."""

from typing import TYPE_CHECKING, Annotated

import typer

from . import options as opt

if TYPE_CHECKING:
    from perishopt.formulations.core.parameters import Parameters


def list_(
    id: Annotated[
        str | None, typer.Argument(metavar="ID", help="Show this formulation's parameters.")
    ] = None,
    format: opt.Format = None,
    output: opt.Output = None,
    plugin: opt.Plugins = None,
) -> None:
    """Show the formulations and solvers; with ID, its parameters, symbols and example.

    With ID, the formats latex and markdown give the notation and the model in symbols.
    """
    from ..catalog import available, get
    from ..files.output import MARKUPS, write, write_text

    format = opt.destination(output, format)
    on_screen = format == "table" and output is None
    if id is not None and any(id == each.id for each in available([id])):
        formulation = get(id)
        if format in MARKUPS:
            from ..typeset.page import page

            write_text(page(formulation, format), output)
            return
        if on_screen:
            print(f"{formulation.id}: {formulation.description}")
        write(_parameters(formulation.example), format, output)
        return
    formulations = available([id] if id else [])
    write(
        [{"formulation": f.id, "description": f.description} for f in formulations], format, output
    )
    if on_screen and id is None:
        print()
        write(_solvers(), format, None)


def _parameters(example: "Parameters") -> list[dict[str, object]]:
    rows = []
    for symbol, value in example.as_dict().items():
        field = example.slot(symbol).field
        values = "any" if field.signed else "0 or more" if field.zero else "positive"
        values = (field.limits or values) + ", or inf" * field.infinite
        rows.append(
            {
                "symbol": symbol,
                "name": field.name,
                "example": value,
                "default": field.default,
                "values": f"whole, {values}" if field.integer else values,
                "description": field.description,
            }
        )
    return rows


def _solvers() -> list[dict[str, str]]:
    from perishopt.solvers.availability import version
    from perishopt.solvers.backends import BACKENDS, is_installed

    return [
        {"solver": "oracle", "description": "the oracle alone", "installed": "yes"},
        {"solver": "auto", "description": "the fastest global proof", "installed": "yes"},
        *(
            {
                "solver": name,
                "description": backend.description,
                "installed": version(name) if is_installed(name) else f"no: {backend.install}",
            }
            for name, backend in BACKENDS.items()
        ),
    ]
