"""The stock over one cycle of any solution."""

from collections.abc import Callable, Mapping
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
    s = formulation.statement
    if s and s.horizon:
        curves = _by_phase(s, curves)
    if s and s.sizes:
        curves = _by_item(s, curves)
    figure, [axes] = new_plot()
    axes.axhline(0, color=GREY, linewidth=0.8)
    for name, (times, levels) in curves.items():
        axes.plot(times, levels, label=literal(name))
    count = round(variables["n"]) if s and s.horizon else 1
    span = f"{count} cycles" if count > 1 else "one cycle"
    axes.set(xlabel="time", ylabel="stock", title=literal(f"{formulation.id}: {span}"))
    if 1 < len(curves) <= _MOST_LABELS:
        axes.legend(frameon=False)
    return figure


def _by_item(statement: "Statement", curves: Curves) -> Curves:
    """Join the phases of each item into one curve."""
    from perishopt.formulations.transforms.items import Indexing

    index = Indexing(statement)
    indices = {phase.name: index.of_phase(k) for k, phase in enumerate(statement.phases)}

    def label(name: str) -> str:
        phase, _, item = name.rpartition("_")
        return name if name in indices or not indices.get(phase) else f"{indices[phase]} {item}"

    return _joined(curves, label)


def _by_phase(statement: "Statement", curves: Curves) -> Curves:
    """Join each phase's curves in all the cycles of a horizon."""
    from perishopt.formulations.statement import expressions
    from perishopt.formulations.transforms.horizon import differs

    is_each = differs(statement)
    once = {x.name for x in statement.phases if not any(map(is_each, expressions(x).values()))}
    return _joined(curves, lambda name: name if name in once else name.rpartition("_")[0])


def _joined(curves: Curves, label: Callable[[str], str]) -> Curves:
    pieces: dict[str, list[np.ndarray]] = {}
    for name, curve in curves.items():
        pieces.setdefault(label(name), []).extend([np.array(curve), np.full((2, 1), np.nan)])
    joined = {name: np.hstack(own[:-1]) for name, own in pieces.items()}
    return {name: (curve[0], curve[1]) for name, curve in joined.items()}
