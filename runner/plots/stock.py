"""The stock over one cycle of any solution."""

from collections.abc import Mapping

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import GREY, Plot, literal, new_plot
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution
from perishopt.solvers.result import Result

from ..catalog import resolved
from ..rows.row import Row, runs_off

_MOST_LABELS = 8


def plot_stock(
    formulation: Formulation | str,
    params: Parameters | None = None,
    solution: Solution | Result | Row | Mapping[str, float] | None = None,
) -> Plot:
    """Plot the stock over a cycle, and return the Matplotlib figure.

    `solution` is what an oracle, `solve` or `evaluate` returned, or its variables. By default it
    is the optimum.
    """
    formulation = resolved(formulation)
    if formulation.stock is None:
        raise InputError(f"{formulation.id} does not say how its stock moves: give it a `stock`")
    params = formulation.own(params)
    if params.shape:
        raise InputError("a plot shows one instance: pick it from the arrays with .select(index)")
    if solution is None and formulation.exact:
        solution = formulation.oracle(params)
    elif solution is None:
        from ..model.solve import solve

        solution = solve(formulation.build(params))
    if isinstance(solution, Solution | Result | Row) and runs_off(solution):
        raise InputError(f"there is no stock to plot: {'; '.join(solution.warnings)}")
    variables = solution if isinstance(solution, Mapping) else solution.variables
    if not variables or None in variables.values():
        raise InputError("there is no stock to plot: the instance has no solution")
    try:
        curves = formulation.stock(params, variables)
    except KeyError as error:
        raise InputError(f"the solution lacks the variable {error}") from None
    figure, [axes] = new_plot()
    axes.axhline(0, color=GREY, linewidth=0.8)
    for name, (times, levels) in curves.items():
        axes.plot(times, levels, label=literal(name))
    axes.set(xlabel="time", ylabel="stock", title=literal(f"{formulation.id}: one cycle"))
    if 1 < len(curves) <= _MOST_LABELS:
        axes.legend(frameon=False)
    return figure
