"""The stock over one cycle of any solution."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import GREY, Plot, literal, new_plot
from perishopt.formulations.core.formulation import Curves, Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution
from perishopt.solvers.result import Result

from ..catalog import resolved
from ..rows.row import Row, runs_off

if TYPE_CHECKING:
    from perishopt.formulations.statement import Statement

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
    if formulation.statement and formulation.statement.sizes:
        curves = _by_item(formulation.statement, curves)
    figure, [axes] = new_plot()
    axes.axhline(0, color=GREY, linewidth=0.8)
    for name, (times, levels) in curves.items():
        axes.plot(times, levels, label=literal(name))
    axes.set(xlabel="time", ylabel="stock", title=literal(f"{formulation.id}: one cycle"))
    if 1 < len(curves) <= _MOST_LABELS:
        axes.legend(frameon=False)
    return figure


def _by_item(statement: "Statement", curves: Curves) -> Curves:
    """Join the phases of each item into one curve."""
    from perishopt.formulations.transforms.items import Indexing

    index = Indexing(statement)
    indices = {phase.name: index.of_phase(k) for k, phase in enumerate(statement.phases)}
    pieces: dict[str, list[np.ndarray]] = {}
    for name, curve in curves.items():
        phase, _, item = name.rpartition("_")
        label = name if name in indices or not indices.get(phase) else f"{indices[phase]} {item}"
        pieces.setdefault(label, []).extend([np.array(curve), np.full((2, 1), np.nan)])
    joined = {label: np.hstack(own[:-1]) for label, own in pieces.items()}
    return {label: (curve[0], curve[1]) for label, curve in joined.items()}
