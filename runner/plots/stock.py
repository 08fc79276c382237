"""The stock of any solution, over one cycle or several."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import cycle
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import (
    COLOURS,
    COLUMN,
    DASHES,
    GREY,
    Plot,
    new_plot,
    styled,
)
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution
from perishopt.solvers.result import Result

from ..catalog import resolved
from ..rows.row import Row, runs_off
from .figures import Data, one_instance
from .labels import Labels, add_legend, number, width, wrapped
from .stores import Store, Values, is_close, of_curves, with_periods, with_vendor

if TYPE_CHECKING:
    from .timetable import Timetable

Given = Solution | Result | Row | Mapping[str, float] | None
_Marks = list[tuple[float, str]]
"""Times with their LaTeX, the weightiest first."""
_MOST_LABELS = 7
_AXIS_INCHES = 2.6


def plot_stock(
    formulation: Stated | Formulation | str,
    params: Data = None,
    solution: Given = None,
    *,
    cycles: int = 1,
    vendor: str | None = None,
    period: float | str | Mapping[str, float | str] | None = None,
) -> Plot:
    """Plot the stock over time, with any backlog below the axis, and return the figure.

    Args:
        params: the instance, or a dict of changes to the example.
        solution: what an oracle, `solve` or `evaluate` returned, or its variables. By default it
            is the optimum.
        cycles: how many of the longest cycle to show. A horizon is shown whole, and once.
        vendor: for the steps of a vendor that the model does not show: the name of the phase
            that counts the buyers' stock too, or of the number of orders in the vendor's lot.
        period: the length of a cycle that the phases do not fill, as a number or a name; or a
            dict of these by phase.
    """
    formulation = resolved(formulation)
    if formulation.stock is None:
        raise InputError(f"{formulation.id} does not say how its stock moves: give it a `stock`")
    if not isinstance(cycles, Integral) or not 1 <= cycles <= 100:
        raise InputError(f"cycles must be a whole number from 1 to 100; got {cycles!r}")
    params = one_instance(formulation, params)
    variables = _variables(formulation, params, solution)
    try:
        curves = formulation.stock(params, variables)
    except KeyError as error:
        raise InputError(f"the solution lacks the variable {error}") from None
    s, values, timetable = formulation.statement, {**params.as_dict(), **variables}, None
    if s is not None:
        from perishopt.formulations.cycles.formulation import OnInstance

        from .timetable import Timetable

        if isinstance(formulation.stock, OnInstance):  # Else the curves are a builder's own.
            timetable = Timetable(formulation.stock.statement, curves, values)
    stores = timetable.stores if timetable else of_curves(curves)
    if s and s.horizon:
        if vendor is not None or period is not None:
            raise InputError(f"{s.id} fills a horizon, so it takes no `vendor` or `period`")
        from perishopt.formulations.transforms.items import numbered

        labels, stem = Labels(formulation), s.horizon.own[1].name
        ends = [numbered(stem, k) for k in reversed(_upto(round(values["n"])))]
        marks = [(values[x], labels.latex(x)) for x in ends if x in values]
        return _drawn(labels, stores, max(x.times[-1] for x in stores), marks, {})
    if period is not None:
        with_periods(stores, period, values)
    if vendor is not None:
        stated = [x for x in stores if x.phases]
        for store in (x for x in stated if x.is_aside):
            store.label, store.is_aside = store.phases[0], False
        stores = with_vendor(stated, str(vendor), values)
    for store in (x for x in stores if not x.period and cycles > 1):
        raise InputError(
            f"{formulation.id} does not say when {store.label} starts again: give its cycle, as in "
            f'period={{"{store.phases[0]}": "T"}}, or plot one cycle'
        )
    labels, length = Labels(formulation), max(x.period or x.span for x in stores)
    start = min(x.times[0] for x in stores)
    unnamed = {*map(str, s.quantities)} if s else set()  # Such as stock_initial.
    levels = {
        n: x for n, x in variables.items() if not isinstance(x, Integral) and n not in unnamed
    }
    with styled():
        marks = _times(labels, timetable, stores, levels, start, length, cycles)
        if vendor in values and (tooth := _tooth(marks, stores[-1])):
            whole = f"{labels.latex(str(vendor))} {tooth}"
            marks[:0] = [(start + k * length, _multiple(whole, k)) for k in _upto(cycles)]
    return _drawn(labels, stores, start + cycles * length, marks, levels)


def _variables(formulation: Formulation, params: Parameters, solution: Given) -> Values:
    # The oracle's search is slow on parties, and may not settle their game.
    has_parties = formulation.statement and formulation.statement.play
    if solution is None and formulation.exact and not has_parties:
        solution = formulation.oracle(params)
    elif solution is None:
        from ..model.solve import bare_solve

        solution = bare_solve(formulation.build(params))
    if isinstance(solution, Solution | Result | Row) and runs_off(solution):
        raise InputError(f"there is no stock to plot: {'; '.join(solution.warnings)}")
    variables = solution if isinstance(solution, Mapping) else solution.variables
    if not variables or None in variables.values():
        raise InputError("there is no stock to plot: the instance has no solution")
    return variables


def _upto(count: int) -> range:
    return range(1, count + 1)


def _multiple(latex: str, count: int) -> str:
    return f"{count}{latex}" if count > 1 else latex


def _tooth(marks: _Marks, buyer: Store) -> str:
    own = next((latex for at, latex in marks if is_close(at, buyer.times[-1])), "")
    return f"({own})" if "+" in own else own


def _times(
    labels: Labels,
    timetable: "Timetable | None",
    stores: list[Store],
    variables: Values,
    start: float,
    length: float,
    cycles: int,
) -> _Marks:
    """The end of the first cycle weighs most, then the times within it, then the later ends."""
    named: list[tuple[float, Callable[[int], str]]] = []
    if timetable:
        for time, at in timetable.times().items():
            named.append((at, partial(timetable.latex, time, labels)))
    corners = [start + length, *_corners(stores)]
    for name in sorted(variables, key=len):
        if any(is_close(variables[name], at) for at in corners[: 1 if timetable else None]):
            named.append((variables[name], partial(_multiple, labels.latex(name))))
    ends = [write for at, write in named if is_close(at, start + length) and write(1)]
    ends = sorted(ends, key=lambda write: "+" in write(1))[:1]
    marks = [(start + length, write(1)) for write in ends]
    inner = [(at, write(1)) for at, write in named if start < at < start + length]
    marks += sorted(inner, key=lambda mark: "+" in mark[1])
    for write in ends if start == 0 else ():
        marks += [(k * length, write(k)) for k in _upto(cycles)[1:]]
    return [(at, latex) for at, latex in marks if latex]


def _corners(stores: list[Store]) -> Iterator[float]:
    for store in stores:
        yield from store.times[1:][np.diff(store.times) <= 1e-9 * store.span][:1]


@styled()
def _drawn(labels: Labels, stores: list[Store], end: float, marks: _Marks, levels: Values) -> Plot:
    panels = [own for side in (True, False) if (own := [x for x in stores if x.supplies == side])]
    figure, grid = new_plot(len(panels), 1, (COLUMN, 1.2 + 1.1 * len(panels)), shared=True)
    start, handles = min(x.times[0] for x in stores), list[Line2D]()
    for axes, own in zip(grid, panels, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        lines = []
        for store, colour, dashes in zip(own, cycle(COLOURS), cycle(DASHES)):
            look = (GREY, ":") if store.is_aside else (colour, dashes)
            label = wrapped(store.label)
            lines += axes.plot(*store.until(end), color=look[0], linestyle=look[1], label=label)
        shown = [x for x in own if not x.is_aside]
        is_named = len(panels) > 1 and len(shown) == 1
        axes.set_ylabel(wrapped(shown[0].label, 18) if is_named else "stock, $I(t)$")
        if len(stores) > 1 and len(own) <= _MOST_LABELS:
            handles += lines[1:] if is_named else lines
        axes.set_xlim(start, end + 0.02 * (end - start))
        _mark_levels(axes, labels, own, levels, end)
    grid[-1].set_xlabel("time, $t$")
    if marks:
        _mark_times(grid, [(start, ""), *marks], end - start)
    figure.align_ylabels()
    add_legend(figure, handles)
    return figure


def _mark_times(grid: list[Axes], marks: _Marks, length: float) -> None:
    """Each symbol stands above its value: below the axes or, if there is no room, above them."""
    below, above = dict[float, tuple[str, float]](), dict[float, tuple[str, float]]()
    for at, latex in marks:
        text = f"${latex}$\n{number(at, 3)}" if latex else number(at, 3)
        half = (width(text) + 0.07) / 2 * length / _AXIS_INCHES
        is_new = not any(is_close(at, other, length) for other in (*below, *above))
        for row in (below, above) if is_new else ():
            if all(abs(at - other) > half + room for other, (_, room) in row.items()):
                row[at] = text, half
                break
    grid[-1].set_xticks(sorted(below), [below[at][0] for at in sorted(below)])
    for at, (text, _) in above.items():
        grid[0].text(at, 1.02, text, transform=grid[0].get_xaxis_transform(), ha="center")
    for axes in grid:
        where = axes.get_xaxis_transform()
        axes.vlines([*below, *above], 0, 1, GREY, ":", linewidth=0.4, transform=where)


def _mark_levels(
    axes: Axes, labels: Labels, stores: list[Store], variables: Values, end: float
) -> None:
    """Name each peak and backlog that a variable equals, and an order that also fills a backlog."""

    def name_of(level: float) -> str | None:
        own = (n for n, x in variables.items() if level > 0 and is_close(x, level))
        return min(own, key=lambda name: (name[0] not in "Qq", len(name)), default=None)

    low, high = axes.get_ylim()
    marked: list[float] = []
    for store in stores if len(stores) <= _MOST_LABELS else ():
        top, bottom = store.levels.max(), min(store.levels.min(), 0.0)
        for level, sign in ((top, ""), (bottom, "−")):
            is_clear = all(abs(level - x) > 0.1 * (high - low) for x in marked)
            if is_clear and (name := name_of(abs(level))):
                marked.append(level)
                axes.hlines(level, store.times[0], end, GREY, ":", linewidth=0.4)
                where = axes.get_yaxis_transform()
                axes.text(1.01, level, sign + labels.symbol(name), transform=where, va="center")
        is_refilled = is_close(max(np.roll(store.levels, -1) - store.levels), top - bottom)
        if bottom < 0 and is_refilled and len(stores) == 1 and (name := name_of(top - bottom)):
            where = axes.get_yaxis_transform()
            arrow = {"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
            place = 1.16 if marked else 1.03
            axes.annotate("", (place, top), (place, bottom), where, where, arrowprops=arrow)
            middle = (top + bottom) / 2
            axes.text(place + 0.02, middle, labels.symbol(name), transform=where, va="center")
