"""The contours or the surface of the objective over two continuous decisions."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.ndimage import distance_transform_edt, maximum_filter, minimum_filter

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import COLOURS, COLUMN, PALE, Plot, new_plot, styled

from ..policies.pricing import Array
from ..policies.section import CrossSection, Heights
from .labels import Labels, add_legend, number
from .marks import VOIDS, add_star, case_keys, others_words, shown_cases, void_patch
from .windows import Range, beside_jumps

_LEVELS, _HALVINGS = 7, 5
_BOX = {"facecolor": "white", "linewidth": 0.4, "pad": 1.5}


def plot_relief(section: CrossSection, labels: Labels, ends: list[Range], surface: bool) -> Plot:
    count = (41 if surface else 61) if section.is_direct else 7 if section.is_solved else 15
    xs, ys = (np.linspace(*own, count) for own in ends)
    points = np.stack(np.meshgrid(xs, ys), -1)
    flat = section(points.reshape(-1, 2))
    values, states = flat.values.reshape(count, count), flat.states.reshape(count, count)
    if not np.isfinite(values[1:, 1:] + values[:-1, 1:] + values[1:, :-1]).any():
        raise InputError(
            f"no region of {' and '.join(section.names)} is feasible in these ranges: "
            "change them, or plot one decision"
        )
    heights = Heights(np.where(beside_jumps(values), np.nan, values), states)
    is_inside = all(a <= x <= b for (a, b), x in zip(ends, section.centre, strict=True))
    with styled():
        figure, [axes] = new_plot(size=(COLUMN, 2.9 if surface else 2.7), solid=surface)
        draw = _surface if surface else _contours
        handles = draw(axes, section, labels, points, heights)
        if is_inside:
            top = [section.best.values[section.subject]] * surface
            handles += add_star(axes, section, labels, *section.centre, *top)
        x, y = (labels.axis(name, 0 if surface else 36) for name in section.names)
        axes.set(xlabel=x, ylabel=y, xlim=ends[0], ylim=ends[1])
        handles += case_keys(shown_cases(section, states.ravel()), labels)
        add_legend(figure, handles, others_words(section, labels) or None)
    return figure


def _contours(
    axes: Axes, section: CrossSection, labels: Labels, points: Array, heights: Heights
) -> list[Artist]:
    (values, states), grid = heights, (points[..., 0], points[..., 1])
    levels = _levels(section.sign * values[np.isfinite(values)])
    own = np.sort(section.sign * levels)
    lines = axes.contour(*grid, values, own, colors=COLOURS[0], linewidths=0.8)
    name = labels.of(section.subject, section.names)
    handles: list[Artist] = [Line2D([], [], color=COLOURS[0], linewidth=0.8, label=name)]
    for state in np.unique(states[states < 0]):
        void = axes.contourf(
            *grid, 1.0 * (states == state), [0.5, 2], colors="none", hatches=[VOIDS[state][1]]
        )
        void.set(edgecolor=PALE, linewidth=0)
        _sharpen(void, section, points)
        handles.append(void_patch(state))
    cases = np.unique(states[states > 0])
    for case in cases[:-1]:
        inside = np.ma.masked_where(states < case, 1.0 * (states == case))
        edge = axes.contour(*grid, inside, [0.5], colors="black", linestyles="--", linewidths=0.8)
        _sharpen(edge, section, points)
    is_within = minimum_filter(states, 3) == maximum_filter(states, 3)
    if len(jumps := points[np.isnan(values) & (states >= 0) & is_within]):
        handles += axes.plot(*jumps.T, ".", color="black", markersize=1, label="a jump")
    taken = [section.centre]
    for case, at in _middles(heights, points, section):
        x, y = points[at]
        axes.text(x, y, f"Case {case}", ha="center", va="center", bbox=_BOX, zorder=8)
        taken.append(points[at])
    if places := list(_clear_places(lines, points, taken)):
        axes.clabel(lines, fmt=lambda x: number(x, 12), inline_spacing=2, manual=places)
    return handles


def _clear_places(lines: ContourSet, points: Array, taken: list[Array]) -> Iterator[Array]:
    """Yield a place on each contour that is far enough from the frame and from other labels."""
    origin, size = points[0, 0], points[-1, -1] - points[0, 0]
    for path in lines.get_paths():
        if len(own := (np.asarray(path.vertices) - origin) / size) > 8:
            others = np.linalg.norm(own[:, None] - (np.array(taken) - origin) / size, axis=2)
            room = np.minimum(others.min(1), 1.6 * np.minimum(own, 1 - own).min(1))
            if room.max() > 0.1:
                taken.append(origin + size * own[room.argmax()])
                yield taken[-1]


def _levels(costs: Array) -> Array:
    """Round numbers, whose rings are about evenly spaced around a smooth optimum."""
    least, rise = costs.min(), np.quantile(costs, 0.93) - costs.min()
    if rise <= 1e-12 * abs(least):
        return np.array([least])
    wanted = least + rise * (np.arange(1, _LEVELS + 1) / _LEVELS) ** 2
    units = 10 ** np.floor(np.log10(np.diff(np.r_[least, wanted]) / 1.5))
    return np.unique([float(f"{x:.12g}") for x in np.round(wanted / units) * units])


def _sharpen(edge: ContourSet, section: CrossSection, points: Array) -> None:
    """Move each corner of an edge between two states along its line of the grid, to the edge."""
    origin, step = points[0, 0], points[1, 1] - points[0, 0]
    for path in edge.get_paths() if section.is_direct else ():
        if not len(corners := np.asarray(path.vertices)):
            continue
        cells = np.round((corners - origin) / step, 6)
        low, high = origin + step * np.floor(cells), origin + step * np.ceil(cells)
        state = section(low).states
        for _ in range(_HALVINGS):
            is_same = (section(middle := (low + high) / 2).states == state)[:, None]
            low, high = np.where(is_same, middle, low), np.where(is_same, high, middle)
        path.vertices = (low + high) / 2


def _middles(
    heights: Heights, points: Array, section: CrossSection
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Yield each case with the point that lies deepest in it, and clear of the optimum."""
    star = abs((points - section.centre) / (points[-1, -1] - points[0, 0])).max(-1) < 0.06
    for case in np.unique(heights.states[heights.states > 0]):
        depth = distance_transform_edt(np.pad((heights.states == case) & ~star, 1))[1:-1, 1:-1]
        deepest = np.argwhere(depth == depth.max())
        yield int(case), tuple(deepest[len(deepest) // 2].tolist())


def _surface(
    axes: Axes3D, section: CrossSection, labels: Labels, points: Array, heights: Heights
) -> list[Artist]:
    (values, states), grid = heights, (points[..., 0], points[..., 1])
    cases, handles = np.unique(states[states >= 0]), list[Artist]()
    corners = [states[1:, 1:], states[:-1, 1:], states[1:, :-1], states[:-1, :-1]]
    shades = np.array(["#F2F2F2", "#9FC5DE", "#D9D2A0"])
    faces = shades[np.searchsorted(cases, np.max(corners, 0)) % len(shades)]
    # A cell is drawn only if all its corners have a value.
    cells = np.dstack([*grid, values])
    quads = np.stack([cells[:-1, :-1], cells[:-1, 1:], cells[1:, 1:], cells[1:, :-1]], 2)
    is_whole = np.isfinite(quads).all((2, 3))
    axes.add_collection3d(
        Poly3DCollection(
            quads[is_whole], facecolors=faces[is_whole], edgecolors="#35566B", linewidths=0.15
        )
    )
    low, high = np.nanmin(values), np.nanmax(values)
    pad = 0.03 * (high - low) or 1.0
    axes.set_zlim(low - pad, high + pad)
    axes.set_zlabel(labels.symbol(section.subject), labelpad=7)
    for state in np.unique(states[states < 0]):
        at = points[::2, ::2][states[::2, ::2] == state]
        handles += axes.plot(
            *at.T, low - pad, "x", color=PALE, markersize=2, label=VOIDS[state][0], zorder=0
        )
    for case, at in _middles(heights, points, section):
        top = np.nan_to_num(values[at], nan=low)
        axes.text(*points[at], top, f"Case {case}", ha="center", bbox=_BOX, zorder=8)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_major_locator(MaxNLocator(4))
    return handles
