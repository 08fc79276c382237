"""The figures of a benchmark: classes, profiles, convergence, and growth with size."""

import math
import textwrap
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, PercentFormatter
from matplotlib.typing import LineStyleType

from perishopt.formulations.core.figures import (
    COLOURS,
    COLUMN,
    DASHES,
    GREY,
    Plot,
    literal,
    new_plot,
    styled,
)

from .statistics import Profiles

# The hatches tell the classes apart in grey.
_CLASSES = {
    "right": ("#009E73", ""),
    "suboptimal": ("#F0E442", "...."),
    "infeasible_point": ("#E69F00", "////"),
    "false_optimal": ("#D55E00", "xxxx"),
    "false_infeasible": ("#CC79A7", "\\\\\\\\"),
    "invalid_bound": ("#56B4E9", "||||"),
    "timeout": ("#CCCCCC", ""),
    "error": ("#222222", ""),
    "missing": ("#FFFFFF", ""),
}
_RATIO = "time, as a multiple of the fastest solver's"
_LETTERS_AN_INCH, _HANDLE_LETTERS, _NAME_LETTERS, _LINE_INCHES = 18, 7, 24, 0.16


@styled()
def plot_campaign(summary: pl.DataFrame, profiles: Profiles) -> Plot:
    figure, (left, right) = new_plot(1, 2, (2 * COLUMN, max(2.3, _bars_height(summary))))
    bars, classes = _draw_classes(left, summary)
    lines = _draw_profiles(right, profiles, list(profiles), _RATIO, "runs right")
    _legend(figure, [*bars, *lines], [*classes, *profiles])
    return figure


@styled()
def plot_classes(summary: pl.DataFrame) -> Plot:
    figure, (axes,) = new_plot(size=(COLUMN, _bars_height(summary)))
    _legend(figure, *_draw_classes(axes, summary))
    return figure


@styled()
def plot_profiles(
    profiles: Profiles, solvers: Sequence[str], share: str, cost: str = _RATIO
) -> Plot:
    """`solvers` are all those of the campaign, so that each has one line in every figure."""
    figure, (axes,) = new_plot(size=(COLUMN, 2.3))
    _legend(figure, _draw_profiles(axes, profiles, solvers, cost, share), list(profiles))
    return figure


@styled()
def plot_convergence(curves: pl.DataFrame, solvers: Sequence[str], tolerance: float) -> Plot:
    figure, (axes,) = new_plot(size=(COLUMN, 2.3))
    gaps = curves.select("lower", "median", "upper").to_numpy()
    top = 2 * gaps[np.isfinite(gaps)].max(initial=10 * tolerance)
    lines, labels = [], []
    for (solver,), own in curves.group_by("solver", maintain_order=True):
        style, x = _style(solvers.index(solver)), own["evaluations"].to_numpy()
        lower, median, upper = own.select("lower", "median", "upper").to_numpy().T.clip(tolerance)
        # With no point, the gap lies above the frame.
        low, high = 100 * np.minimum([lower, upper], top)
        axes.fill_between(x, low, high, step="post", color=style["color"], alpha=0.15, linewidth=0)
        lines += axes.step(x, 100 * median, where="post", **style)
        labels.append(solver if np.isfinite(median).any() else f"{solver} (mostly no point)")
    axes.set(xscale="log", yscale="log", xlabel="evaluations", ylabel="median gap (%)")
    end = curves["evaluations"].to_numpy().max(initial=10)
    axes.set(xlim=(1, end), ylim=(100 * tolerance / 1.5, 100 * top))
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)
    _legend(figure, lines, labels)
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
    _legend(figure, handles, [*solvers, "not all right"])
    return figure


def _bars_height(summary: pl.DataFrame) -> float:
    lines = max(_wrapped(name, _NAME_LETTERS).count("\n") + 1 for name in summary["solver"])
    return 0.6 + (0.1 + 0.14 * lines) * summary.height


def _draw_classes(axes: Axes, summary: pl.DataFrame) -> tuple[list[Artist], list[str]]:
    positions, start = np.arange(summary.height), np.zeros(summary.height)
    bars: dict[str, Artist] = {}
    for outcome, (colour, hatch) in _CLASSES.items():
        if (shares := (summary[outcome] / summary["solves"]).to_numpy()).any():
            bars[outcome.replace("_", " ")] = axes.barh(
                positions,
                shares,
                0.7,
                start,
                color=colour,
                hatch=hatch,
                edgecolor="black",
                linewidth=0.4,
            )[0]
            start = start + shares
    axes.set_yticks(positions, [_wrapped(name, _NAME_LETTERS) for name in summary["solver"]])
    axes.invert_yaxis()
    axes.set(xlabel="runs", xlim=(0, 1))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return list(bars.values()), list(bars)


def _draw_profiles(
    axes: Axes, profiles: Profiles, solvers: Sequence[str], cost: str, share: str
) -> list[Line2D]:
    finite = {solver: costs[np.isfinite(costs)] for solver, costs in profiles.items()}
    every, lines = np.concatenate(list(finite.values())), []
    start, end = every[every > 0].min(initial=1.0), 2 * every.max(initial=1.0)
    for solver, costs in finite.items():
        steps = np.unique([start, *costs.clip(start), end])
        shares = np.searchsorted(costs, steps, side="right") / len(profiles[solver])
        lines += axes.step(steps, shares, where="post", **_style(solvers.index(solver)))
    axes.set_xscale("log", base=2 if end < 300 else 10)
    axes.set(xlim=(start, end), ylim=(-0.03, 1.03), xlabel=cost, ylabel=share)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _plain_ticks(axes.xaxis)
    return lines


class _Style(TypedDict):
    color: str
    linestyle: LineStyleType


def _style(number: int) -> _Style:
    turn, place = divmod(number, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": DASHES[(place + turn) % len(DASHES)]}


def _plain_ticks(axis: Axis) -> None:
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())  # They would take most of the time to draw.


def _wrapped(label: str, letters: int) -> str:
    return literal(textwrap.fill(label, letters))


def _legend(figure: Plot, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Put it below, and make the figure taller by as much."""
    room = int(figure.get_figwidth() * _LETTERS_AN_INCH)
    texts = [_wrapped(label, room - _HANDLE_LETTERS) for label in labels]
    columns = max(room // (max(map(len, labels)) + _HANDLE_LETTERS), 1)
    blanks = [" "] * len(texts)  # Matplotlib may drop a label that starts with an underscore.
    legend = figure.legend(handles, blanks, loc="outside lower center", ncols=columns)
    for shown, text in zip(legend.get_texts(), texts, strict=True):
        shown.set_text(text)
    lines = math.ceil(sum(text.count("\n") + 1 for text in texts) / columns)
    figure.set_figheight(figure.get_figheight() + _LINE_INCHES * lines)
