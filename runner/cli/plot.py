"""`perishopt plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from perishopt.formulations.core.errors import InputError

from . import options as opt

_NAMES = "The objective's decisions, one or two; with --vary, what to show."
_VARY = "Plot against a parameter, such as theta or theta=0:0.3:21."
_VENDOR = "The phase that counts the buyers' stock too, or the orders in the vendor's lot."


def plot(
    id: opt.Id,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help=".pdf, .svg or .png.")],
    names: Annotated[list[str] | None, Argument(metavar="NAME", help=_NAMES)] = None,
    surface: Annotated[bool, Option("--surface", help="A surface, not contours.")] = False,
    reoptimize: Annotated[
        bool, Option("--reoptimize", help="Optimise the other decisions at each point.")
    ] = False,
    ranges: Annotated[
        list[str] | None, Option("--range", metavar="NAME=LOW:HIGH", help="An axis; repeatable.")
    ] = None,
    vary: Annotated[str | None, Option(metavar="NAME=VALUES", help=_VARY)] = None,
    cycles: Annotated[int | None, Option(metavar="N", help="Plot the stock over N cycles.")] = None,
    vendor: Annotated[str | None, Option(metavar="NAME", help=_VENDOR)] = None,
    period: Annotated[
        str | None, Option(metavar="NAME", help="The cycle, if the phases do not fill it.")
    ] = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
    time_limit: opt.TimeLimit = 60,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Draw the objective, the stock, or the effect of a parameter, as a figure for a paper."""
    from ..catalog import get
    from ..plots.figures import save

    formulation = get(id)
    opt.check_plot(output, input, None)
    kinds = {
        "--surface, --reoptimize and --range": surface or reoptimize or ranges,
        "--vary": vary is not None,
        "--cycles, --vendor and --period": (is_stock := {cycles, vendor, period} != {None}),
    }
    if len(asked := [options for options, is_given in kinds.items() if is_given]) > 1:
        raise InputError(f"one figure at a time: {asked[1]} cannot go with {asked[0]}")
    if is_stock and names:
        raise InputError(f"a plot of the stock takes no names; got {', '.join(names)}")
    params, doubts = opt.Source(input, settings, decimal, encoding, sheet).base(formulation)
    for doubt in doubts:
        opt.warn(doubt)
    if is_stock:
        from ..plots.stock import plot_stock

        count = 1 if cycles is None else cycles
        figure = plot_stock(formulation, params, cycles=count, vendor=vendor, period=period)
    elif vary is not None:
        from ..studies.effect_plot import plot_effect

        name, _, values = (part.strip() for part in vary.partition("="))
        shown = names or ["objective"]
        figure = plot_effect(
            formulation, shown, name, values or None, params, time_limit=time_limit
        )
    else:
        from ..plots.objective import plot_objective

        figure = plot_objective(
            formulation,
            *(names or ()),
            params=params,
            ranges={name: _ends(name, x) for name, x in opt.pairs("--range", ranges).items()},
            surface=surface,
            reoptimize=reoptimize,
            time_limit=time_limit,
        )
    save(figure, output)


def _ends(name: str, text: str) -> tuple[float, float]:
    from ..files.numbers import number

    try:
        low, high = map(number, text.split(":"))
    except ValueError:
        raise InputError(f"--range takes {name}=LOW:HIGH; got {text!r}") from None
    return low, high
