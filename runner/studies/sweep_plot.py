"""A sweep's objective, with marks where the integers change and where constraints bind."""

from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from typing import TypeVar

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from numpy.typing import NDArray

from perishopt.formulations.core.figures import COLOURS, GREY, Plot, literal, new_plot

from ..rows.row import Row, why_unsolved
from .axes import Axis

_Numbers = NDArray[np.float64]
_Cell = TypeVar("_Cell", bound=np.generic)

_MOST_LABELS = 24
_MOST_INTEGERS_NAMED = 4


def plot_sweep(
    title: str, grid: Sequence[Axis], integers: Sequence[str], rows: pl.DataFrame
) -> Plot:
    figure, [axes] = new_plot(size=(7.5, 4.4))
    solved = rows["objective"].is_not_null().to_numpy()
    variables, bindings = rows["variables"].to_list(), rows["binding"].to_list()
    policies = np.array(
        [
            ", ".join(str(values[symbol]) for symbol in integers) if ok else ""
            for values, ok in zip(variables, solved, strict=True)
        ]
    )
    masks = {
        f"{name} binds": np.array([name in names for names in bindings])
        for name in dict.fromkeys(name for names in bindings for name in names)
    }
    # A constraint that binds everywhere marks nothing.
    masks = {name: mask for name, mask in masks.items() if not mask[solved].all()}
    reasons = np.full(rows.height, "", object)
    reasons[~solved] = [why_unsolved(Row.of(row)) for row in rows.filter(~solved).to_dicts()]
    masks |= {reason: reasons == reason for reason in sorted(set(reasons[~solved]))}
    objective = rows["objective"].to_numpy()
    draw = _along_a_line if len(grid) == 1 else _over_a_plane
    labelled = len(integers) <= _MOST_INTEGERS_NAMED
    handles = draw(axes, grid, objective, policies, masks, labelled)
    named = f": {', '.join(integers)} in each stretch" if integers and labelled else ""
    axes.set_title(
        literal(title + (named if len(grid) == 1 else named.replace("stretch", "region")))
    )
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _along_a_line(
    axes: Axes,
    grid: Sequence[Axis],
    objective: _Numbers,
    policies: NDArray[np.str_],
    masks: Mapping[str, NDArray[np.bool_]],
    labelled: bool,
) -> list[Patch]:
    x, order = _placed(axes.xaxis, grid[0])
    edges = _edges(x)
    axes.plot(x, objective[order], marker="." if len(x) <= 60 else "")
    axes.set(ylabel="objective", xlim=(edges[0], edges[-1]))
    axes.margins(y=0.12)
    runs = _runs(policies[order])
    for policy, start, stop in runs:
        if start:
            axes.axvline(edges[start], color=GREY, linestyle="--", linewidth=0.8)
        if labelled and stop - start >= len(x) / _MOST_LABELS:
            middle = (x[(start + stop - 1) // 2] + x[(start + stop) // 2]) / 2
            axes.text(
                middle, 0.98, policy, transform=axes.get_xaxis_transform(), ha="center", va="top"
            )
    handles = []
    for (name, mask), colour in zip(masks.items(), cycle(COLOURS[1:])):
        for _, start, stop in filter(lambda run: run[0], _runs(mask[order])):
            axes.axvspan(edges[start], edges[stop], color=colour, alpha=0.15, linewidth=0)
        handles.append(Patch(color=colour, alpha=0.25, label=literal(name)))
    return handles


def _over_a_plane(
    axes: Axes,
    grid: Sequence[Axis],
    objective: _Numbers,
    policies: NDArray[np.str_],
    masks: Mapping[str, NDArray[np.bool_]],
    labelled: bool,
) -> list[Patch]:
    (x, across), (y, up) = _placed(axes.xaxis, grid[0]), _placed(axes.yaxis, grid[1])
    x_edges, y_edges = _edges(x), _edges(y)

    def plane(values: NDArray[_Cell]) -> NDArray[_Cell]:
        return values.reshape(len(y), len(x))[np.ix_(up, across)]

    mesh = axes.pcolormesh(x_edges, y_edges, plane(objective), cmap="YlGnBu", alpha=0.75)
    axes.figure.colorbar(mesh, label="objective")
    axes.grid(False)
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
    for name in names[np.argsort(-counts)][: _MOST_LABELS if labelled else 0]:
        cells = np.argwhere(regions == name)
        i, j = cells[np.argmin(((cells - np.median(cells, axis=0)) ** 2).sum(axis=1))]
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        axes.text(x[j], y[i], name, ha="center", va="center", fontsize="small", bbox=box)
    handles = []
    for (name, mask), hatch in zip(masks.items(), cycle(["//", "..", "\\\\", "xx"])):
        patch = Patch(facecolor="none", edgecolor=COLOURS[1], linewidth=0, hatch=hatch)
        cover = np.ma.masked_equal(plane(mask), False)
        axes.pcolor(
            x_edges,
            y_edges,
            cover,
            facecolor="none",
            edgecolor=COLOURS[1],
            linewidth=0,
            hatch=hatch,
        )
        patch.set_label(literal(name))
        handles.append(patch)
    return handles


def _placed(side: XAxis | YAxis, axis: Axis) -> tuple[_Numbers, NDArray[np.intp]]:
    """Label one side of the plot; return the ascending positions, and the order of the values."""
    values = np.array(axis.percents or axis.values)
    order = np.argsort(values)
    side.set_label_text(literal(f"change in {axis.symbol}, %" if axis.percents else axis.symbol))
    if not np.isfinite(values).all():
        side.set_ticks(range(len(values)), [f"{value:g}" for value in values[order]])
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
