"""The figures of a benchmark: classes, performance profiles, and growth with size."""

import math
from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, PercentFormatter
from matplotlib.typing import LineStyleType
from numpy.typing import NDArray

from perishopt.formulations.core.figures import COLOURS, GREY, Plot, literal, new_plot, styled

_CLASS_COLOURS = {
    "right": "#009E73",
    "suboptimal": "#F0E442",
    "infeasible_point": "#E69F00",
    "false_optimal": "#D55E00",
    "false_infeasible": "#CC79A7",
    "invalid_bound": "#0072B2",
    "timeout": "#BBBBBB",
    "error": "#333333",
}
_DASHES: tuple[LineStyleType, ...] = ("-", "--", "-.", ":")


@styled()
def plot_campaign(summary: pl.DataFrame, profiles: Mapping[str, NDArray[np.float64]]) -> Plot:
    figure, (left, right) = new_plot(1, 2, (10.5, max(4.2, 1.6 + 0.35 * summary.height)))
    _draw_classes(left, summary)
    _draw_profiles(right, profiles)
    return figure


@styled()
def plot_growth(growth: pl.DataFrame, solvers: Sequence[str]) -> Plot:
    panels = growth.partition_by("family", "formulation", "form")
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure, grid = new_plot(rows, columns, (max(3.5 * columns, 6.5), 0.6 + 2.8 * rows))
    times = growth["mean_seconds"].to_numpy()
    shortest, longest = min(times.min(), times.max() / 100), times.max()
    for axes in grid[len(panels) :]:
        axes.remove()
    for axes, panel in zip(grid, panels, strict=False):
        for number, solver in enumerate(solvers):
            own = panel.filter(pl.col("solver") == solver)
            failed = own.filter(pl.col("right") < pl.col("solves"))
            style = _style(number)
            axes.plot(own["size"], own["mean_seconds"], marker=".", **style)
            axes.plot(failed["size"], failed["mean_seconds"], "x", color=style["color"])
        family, formulation, form = panel.row(0)[:3]
        axes.set_title(literal(f"{formulation}, {form} ({family})"), fontsize=10)
        axes.set(xscale="log", yscale="log", xlabel="size", ylabel="seconds")
        sizes = panel["size"].unique().sort().to_list()
        axes.set_xticks(sizes[:: math.ceil(len(sizes) / 6)])
        axes.set_ylim(shortest / 2, longest * 2)
        _plain_ticks(axes.xaxis)
        _plain_ticks(axes.yaxis)
    handles = [Line2D([], [], **_style(number)) for number in range(len(solvers))]
    handles.append(Line2D([], [], marker="x", linestyle="", color=GREY))
    labels = [*map(literal, solvers), "not all right"]
    figure.legend(handles, labels, loc="outside lower center", ncols=2 * columns, frameon=False)
    return figure


def _draw_classes(axes: Axes, summary: pl.DataFrame) -> None:
    positions, start = np.arange(summary.height), np.zeros(summary.height)
    for outcome, colour in _CLASS_COLOURS.items():
        if (counts := summary[outcome].to_numpy()).any():
            axes.barh(positions, counts, left=start, color=colour, label=outcome.replace("_", " "))
            start = start + counts
    axes.set_yticks(positions, map(literal, summary["solver"]))
    axes.invert_yaxis()
    axes.grid(False)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="instances", title="Classes")
    _legend_below(axes)


def _draw_profiles(axes: Axes, profiles: Mapping[str, NDArray[np.float64]]) -> None:
    finite = {solver: ratios[np.isfinite(ratios)] for solver, ratios in profiles.items()}
    end = 2 * max(ratios.max(initial=1.0) for ratios in finite.values())
    for number, (solver, ratios) in enumerate(finite.items()):
        shares = np.append(np.arange(len(ratios) + 1), len(ratios)) / len(profiles[solver])
        steps = [1.0, *ratios, end]
        axes.step(steps, shares, where="post", label=literal(solver), **_style(number))
    axes.set_xscale("log", base=2 if end < 300 else 10)
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02), title="Performance profile")
    axes.set(xlabel="time, as a multiple of the fastest right answer's", ylabel="instances right")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _plain_ticks(axes.xaxis)
    _legend_below(axes)


class _Style(TypedDict):
    color: str
    linestyle: LineStyleType


def _style(number: int) -> _Style:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def _plain_ticks(axis: Axis) -> None:
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _legend_below(axes: Axes) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False)
