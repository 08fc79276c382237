"""`perishopt scenarios`."""

from typing import Annotated

import typer

from perishopt.formulations.core.errors import InputError

from . import options as opt

_IDS = "Scenarios, or a cycle for all of its own."
_AGAINST = "The scenario on which gains are measured; default the first."
_VARY = "For --plot: a decision or a parameter of the last scenario, such as d=0:0.3:21."
_FINISHED = ("optimal", "local", "infeasible")


def scenarios(
    ids: Annotated[list[str], typer.Argument(metavar="ID", help=_IDS)],
    against: Annotated[str | None, typer.Option(metavar="ID", help=_AGAINST)] = None,
    vary: Annotated[str | None, typer.Option(metavar="NAME=VALUES", help=_VARY)] = None,
    caption: opt.Caption = None,
    label: opt.Label = None,
    plot: opt.PlotFile = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
    time_limit: opt.TimeLimit = 60,
    format: opt.Format = None,
    output: opt.Output = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Set scenarios side by side: the decisions, each party's payoff and gain, the efficiency."""
    from ..files.printed.table import check_title
    from ..studies.outcomes import Data
    from ..studies.side_by_side import labelled, side_by_side
    from ..workers.progress import progress

    check_title(caption, label)
    chosen, basis = labelled(ids, against)
    format = opt.destination(output, format, input)
    opt.check_plot(plot, input, output)
    if (plot is None) != (vary is None):
        raise InputError("--plot and --vary go together, as in --vary d=0:0.3:21 --plot gains.png")
    params: Data = opt.numbers("--set", settings)
    if input is not None:
        params, _ = opt.Source(input, settings, decimal, encoding, sheet).base(chosen[basis])
    last = next((x for name, x in reversed(chosen.items()) if name != basis), chosen[basis])
    terms = opt.pairs("--vary", None if vary is None else [vary]).items()
    if plot:
        from ..plots.figures import save
        from ..studies.payoff_plot import plot_payoffs, term_axis

        [(term, values)] = terms
        term_axis(last, term, values, params)
    with progress("solving", 1):
        result = side_by_side(chosen, params, basis, time_limit)
    result._write(format, output, caption, label)
    if plot:
        other = chosen[basis] if len(chosen) > 1 else None
        with progress("plotting", 1):
            save(plot_payoffs(last, term, values, params, other, time_limit), plot)
    if failed := [x.label for x in result._entries if x.outcome.status not in _FINISHED]:
        opt.warn(f"not solved to the end: {', '.join(failed)}", "error")
    raise typer.Exit(1 if failed else 0)
