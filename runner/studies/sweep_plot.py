"""A sweep, with marks where the integers or the case change and where constraints bind."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from perishopt.formulations.core.figures import (
    COLUMN,
    GREY,
    HATCHES,
    Plot,
    new_plot,
    styled,
)
from perishopt.formulations.core.formulation import Formulation

from ..files.results import CASE_FIELD
from ..plots.labels import Labels, add_legend, hatched, width, wrapped
from ..rows.row import Row, why_unsolved
from .axes import Axis

_Numbers = NDArray[np.float64]
_Cell = TypeVar("_Cell", bound=np.generic)

_MOST_LABELS = 24
_MOST_INTEGERS_NAMED = 4
_AXIS_INCHES = 2.7
# From light to dark, so that it reads in grey, and black lines show on all of it.
_SHADES = LinearSegmentedColormap.from_list("shades", ["#FFFFE5", "#3F8FC0"], 32)


class SweepStep(NamedTuple):
    """One solve. `marks` name the constraints that bind, or say why it has no `values`."""

    values: Mapping[str, float]
    integers: str
    case: str
    marks: list[str]
    is_asked: bool = True

    @property
    def kind(self) -> tuple[bool, str, str]:
        return bool(self.values), self.integers, self.case


def steps_of(integers: Sequence[str], rows: pl.DataFrame) -> list[SweepStep]:
    steps = []
    for row in rows.to_dicts():
        if row["objective"] is None:
            steps.append(SweepStep({}, "", "", [why_unsolved(Row.of(row))]))
            continue
        values = {name: x for name, x in row["variables"].items() if x is not None}
        wholes = ", ".join(f"{values.get(name, math.nan):.0f}" for name in integers)
        marks = [f"{name} binds" for name in row["binding"]]
        case = (row.get(CASE_FIELD) or "").partition(":")[0]  # As in "2: T > M".
        steps.append(SweepStep(values | {"objective": row["objective"]}, wholes, case, marks))
    return steps


def plot_sweep(
    formulation: Formulation, grid: Sequence[Axis], integers: Sequence[str], rows: pl.DataFrame
) -> Plot:
    steps = steps_of(integers, rows)
    if len(grid) == 1:
        return plot_steps(formulation, grid[0], integers, steps, ["objective"])
    with styled():
        figure, [axes] = new_plot()
        labels = Labels(formulation)
        handles = _over_a_plane(axes, labels, grid, steps, len(integers) <= _MOST_INTEGERS_NAMED)
        named = ", ".join(map(labels.symbol, integers))
        is_named = 0 < len(integers) <= _MOST_INTEGERS_NAMED
        add_legend(figure, handles, f"{named} in each region" if is_named else None)
    return figure


@styled()
def plot_steps(
    formulation: Formulation,
    along: Axis,
    integers: Sequence[str],
    steps: Sequence[SweepStep],
    names: Sequence[str],
) -> Plot:
    """Plot each of the `names` in a panel of its own."""
    figure, grid = new_plot(len(names), 1, (COLUMN, 1.3 + len(names)), shared=True)
    labels = Labels(formulation)
    x, order = _placed(grid[-1].xaxis, along, labels)
    steps, edges = [steps[k] for k in order], _edges(x)
    runs = _runs(np.array([str(step.kind) for step in steps]))
    breaks = [start for _, start, _ in runs[1:]]
    is_dotted = np.array([step.is_asked and len(x) <= 60 for step in steps])
    is_dotted[[start for _, start, stop in runs if stop == start + 1]] = True
    masks, handles = _masks(steps), []
    for axes, name in zip(grid, names, strict=True):
        own = np.array([step.values.get(name, math.nan) for step in steps], float)
        y = np.insert(own, breaks, math.nan)
        dots = np.insert(is_dotted, breaks, False).tolist()
        axes.plot(
            np.insert(x, breaks, edges[breaks]), y, marker="o", markersize=2.5, markevery=dots
        )
        axes.set(ylabel=labels.axis(name, 24 if len(names) == 1 else 0, best=True))
        axes.set(xlim=(edges[0], edges[-1]))
        if name in integers:
            axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        elif (size := np.nanmax(abs(y), initial=0)) and np.ptp(y[np.isfinite(y)]) < 1e-5 * size:
            level = np.nanmean(y)  # A solver's noise is no effect.
            axes.set_ylim(level - 0.05 * size, level + 0.05 * size)
        where = axes.get_xaxis_transform()
        axes.vlines(edges[breaks], 0, 1, GREY, "--", linewidth=0.6, transform=where)
        for (words, mask), hatch in zip(masks.items(), cycle(HATCHES)):
            for _, start, stop in filter(lambda run: run[0], _runs(mask)):
                handles.append(hatched(axes, edges[start], edges[stop], hatch, words))
    title = _name_stretches(grid[0], labels, integers, steps, edges)
    figure.align_ylabels()
    add_legend(figure, handles, title)
    return figure


def _name_stretches(
    axes: Axes, labels: Labels, integers: Sequence[str], steps: Sequence[SweepStep], edges: _Numbers
) -> str | None:
    """Write the integers and the case above each stretch that has room, and say what those are."""
    is_named = 0 < len(integers) <= _MOST_INTEGERS_NAMED
    shares = axes.transLimits.transform(axes.transScale.transform(np.c_[edges, edges]))[:, 0]
    named, is_bare = ", ".join(map(labels.symbol, integers)), False
    for _, start, stop in _runs(np.array([str(step.kind) for step in steps])):
        step, room = steps[start], _AXIS_INCHES * (shares[stop] - shares[start])
        wholes = [f"{named} = {step.integers}", step.integers] * (is_named and bool(step.values))
        cases = [f"Case {step.case}", f"({step.case})"] * bool(step.case)
        whole, case = (next((x for x in own if width(x) < room), "") for own in (wholes, cases))
        is_bare |= bool(whole) and whole == step.integers
        if text := "\n".join(filter(None, [whole, case])):
            middle = (shares[start] + shares[stop]) / 2
            axes.text(middle, 1.02, text, transform=axes.transAxes, ha="center", va="bottom")
    return f"above each stretch: {named}" if is_bare else None


def _masks(steps: Sequence[SweepStep]) -> dict[str, NDArray[np.bool_]]:
    solved = np.array([bool(step.values) for step in steps])
    every = dict.fromkeys(
        x for step in sorted(steps, key=lambda x: not x.values) for x in step.marks
    )
    masks = {wrapped(x): np.array([x in step.marks for step in steps]) for x in every}
    # A constraint that binds everywhere marks nothing.
    return {name: mask for name, mask in masks.items() if (mask != solved).any()}


def _over_a_plane(
    axes: Axes, labels: Labels, grid: Sequence[Axis], steps: Sequence[SweepStep], is_named: bool
) -> list[Patch]:
    x, across = _placed(axes.xaxis, grid[0], labels)
    y, up = _placed(axes.yaxis, grid[1], labels)
    x_edges, y_edges = _edges(x), _edges(y)

    def plane(values: NDArray[_Cell]) -> NDArray[_Cell]:
        return values.reshape(len(y), len(x))[np.ix_(up, across)]

    objective = np.array([step.values.get("objective", math.nan) for step in steps])
    mesh = axes.pcolormesh(x_edges, y_edges, plane(objective), cmap=_SHADES, edgecolors="face")
    mesh.set_linewidth(0.1)
    axes.figure.colorbar(mesh, label=labels.symbol("objective", best=True))
    policies = np.array(
        ["\n".join(filter(None, [s.integers, f"Case {s.case}" * bool(s.case)])) for s in steps]
    )
    regions = plane(policies)
    rows, columns = np.nonzero(regions[:, 1:] != regions[:, :-1])
    borders = [
        [(x_edges[j + 1], y_edges[k]) for k in (i, i + 1)]
        for i, j in zip(rows, columns, strict=True)
    ]
    rows, columns = np.nonzero(regions[1:] != regions[:-1])
    borders += [
        [(x_edges[k], y_edges[i + 1]) for k in (j, j + 1)]
        for i, j in zip(rows, columns, strict=True)
    ]
    axes.add_collection(LineCollection(borders, colors="black", linewidths=0.9))
    names, counts = np.unique(regions[regions != ""], return_counts=True)
    taken: list[tuple[float, float, float]] = []
    for name in names[np.argsort(-counts)][: _MOST_LABELS if is_named else 0]:
        cells = np.argwhere(regions == name)
        i, j = cells[np.argmin(((cells - np.median(cells, axis=0)) ** 2).sum(axis=1))]
        at, half = (2.1 * (j + 0.5) / len(x), 2.0 * (i + 0.5) / len(y)), width(name) / 2 + 0.02
        if all(abs(at[0] - a) > half + other or abs(at[1] - b) > 0.15 for a, b, other in taken):
            taken.append((*at, half))
            box = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
            axes.text(x[j], y[i], name, ha="center", va="center", bbox=box)
    handles = []
    for (name, mask), hatch in zip(_masks(steps).items(), cycle(HATCHES)):
        cover = np.ma.masked_equal(plane(mask), False)
        axes.pcolor(x_edges, y_edges, cover, facecolor="none", edgecolor="k", lw=0, hatch=hatch)
        handles.append(Patch(fill=False, linewidth=0, hatch=hatch, label=name))
    return handles


def _placed(side: XAxis | YAxis, axis: Axis, labels: Labels) -> tuple[_Numbers, NDArray[np.intp]]:
    """Label one side of the plot; return the ascending positions, and the order of the values."""
    values = np.array(axis.percents or axis.values)
    order = np.argsort(values)
    change = f"change in {labels.symbol(axis.symbol)}, %"
    side.set_label_text(change if axis.percents else labels.axis(axis.symbol, 32))
    if not np.isfinite(values).all():
        ticks = [f"{value:g}".replace("inf", "∞") for value in values[order]]
        side.set_ticks(range(len(values)), ticks)
        return np.arange(len(values), dtype=float), order
    if axis.logarithmic:
        side.axes.set(**{f"{side.axis_name}scale": "log"})
    return values[order], order


def _edges(points: _Numbers) -> _Numbers:
    if points[0] == points[-1]:
        return np.linspace(points[0] - 0.5, points[0] + 0.5, len(points) + 1)
    middles = (points[1:] + points[:-1]) / 2
    first = 2 * points[0] - middles[0]
    first = max(first, points[0] / 2) if points[0] > 0 else first
    return np.concatenate([[first], middles, [2 * points[-1] - middles[-1]]])


def _runs(values: NDArray[_Cell]) -> list[tuple[_Cell, int, int]]:
    groups = ((value, list(at)) for value, at in groupby(range(len(values)), values.__getitem__))
    return [(value, at[0], at[-1] + 1) for value, at in groups]
