"""The objective against one decision or two."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations, cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import COLOURS, DASHES, MARKERS, Plot, new_plot, styled
from perishopt.formulations.core.formulation import Formulation, Stated

from ..catalog import resolved
from ..model.defaults import TIME_LIMIT, check_time_limit
from ..policies.pricing import Array
from ..policies.section import CrossSection, Heights, Optimal
from .figures import Data, one_instance
from .labels import Labels, add_legend
from .marks import add_star, case_keys, mark_stretches, others_words, shown_cases
from .relief import plot_relief
from .windows import Curve, Range, default_ranges, traced, whole_numbers

if TYPE_CHECKING:
    from sympy import Symbol

_MOST_CURVES = 7


def plot_objective(
    formulation: Stated | Formulation | str,
    *decisions: "str | Symbol",
    params: Data = None,
    ranges: "Mapping[str, Range] | Mapping[Symbol, Range] | None" = None,
    surface: bool = False,
    reoptimize: bool = False,
    time_limit: float = TIME_LIMIT,
) -> Plot:
    """Plot the objective against one decision, or its contours against two, and return the figure.

    The optimum and the cases are marked, and what is infeasible is hatched. Of two decisions, an
    integer gives a curve for each of its values. In a game it is the payoff of the one who decides.

    Args:
        decisions: their names, or those of reports. By default the first continuous one, and with
            `surface` the first two.
        params: the instance, or a dict of changes to the example.
        ranges: the ends of the axes, such as `{"T": (0.1, 0.8)}`.
        surface: whether to draw a surface over two decisions.
        reoptimize: whether the other decisions are optimised at each point, and not held at the
            optimum. They are so anyway where a decision cannot move alone, as under an equality.
        time_limit: seconds for each solve.
    """
    check_time_limit(time_limit)
    formulation = resolved(formulation)
    if len(decisions) > 2 or (surface and len(decisions) == 1):
        raise InputError(
            f"name {'two decisions' if surface else 'one decision or two'}; got {len(decisions)}"
        )
    best = Optimal(formulation, one_instance(formulation, params), time_limit)
    names = [best.named(str(x)) for x in decisions] or natural_axes(best, 1 + surface)
    if len(set(names)) < len(names):
        raise InputError(f"name two different decisions; got {names[0]} twice")
    if len(names) == 2:
        if best.count in names:
            raise InputError(f"the decisions of {formulation.id} differ with n: plot n by itself")
        if best.are_tied(names):
            raise InputError(f"in {formulation.id}, {' is tied to '.join(names)}: plot one of them")
        names.sort(key=best.is_whole)
    # On a constraint, the others held would leave only one side of the optimum to see.
    section = CrossSection(
        best, names, reoptimize or (not decisions and not surface and best.is_bound)
    )
    given = {best.named(str(name)): x for name, x in (ranges or {}).items()}
    return plot_section(section, given, surface)


def plot_section(
    section: CrossSection, ranges: Mapping[str, Range] = {}, surface: bool = False
) -> Plot:
    """Of two decisions, an integer comes second."""
    best, names, ends = section.best, section.names, _ranges(section, ranges)
    labels = Labels(best.problem.formulation)
    if len(names) == 2 and not best.is_whole(names[1]):
        return plot_relief(section, labels, ends, surface)
    if len(names) == 1:
        return _drawn(section, labels, {None: _curve(section, ends[0])})
    wholes = whole_numbers(ends[1], section.centre[1], _MOST_CURVES)
    return _drawn(section, labels, {x: _curve(section, ends[0], x) for x in wholes}, surface)


def natural_axes(best: Optimal, count: int) -> list[str]:
    """Continuous decisions come first. In a game they are those of the first to move."""
    names = sorted(best.decisions, key=lambda x: (x != best.count, best.is_whole(x)))
    if best.owners and names:
        first = min((best.owners[x] for x in names), key=best.stage)
        names = [x for x in names if best.owners[x] == first]
    pairs = (x for x in combinations(names, 2) if best.count not in x and not best.are_tied(x))
    if not (found := next(pairs, ()) if count > 1 else names[:1]):
        what = "no two decisions for a surface" if count > 1 else "no decision left to plot"
        raise InputError(f"{best.problem.formulation.id} has {what}")
    return list(found)


def _ranges(section: CrossSection, given: Mapping[str, Sequence[float]]) -> list[Range]:
    found = dict(zip(section.names, default_ranges(section), strict=True))
    for name, ends in given.items():
        if name not in found:
            raise InputError(f"there is a range for {name}, which is on no axis")
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            low = high = math.nan
        is_empty = section.best.is_whole(name) and np.ceil(low) > high
        if isinstance(ends, str) or not -math.inf < low < high < math.inf or is_empty:
            raise InputError(
                f"the range of {name} must be two finite numbers, low and high, with values "
                f"between them; got {ends!r}"
            )
        found[name] = low, high
    return list(found.values())


def _curve(section: CrossSection, ends: Range, *second: float) -> Curve:
    def heights(places: Array) -> Heights:
        return section(np.column_stack([places, *(np.full(len(places), x) for x in second)]))

    centre = section.centre[0]
    if section.best.is_whole(section.names[0]):
        places = whole_numbers(ends, centre, 60 if section.is_direct else 15)
        return Curve(places, *heights(places))
    count, halvings = (201, 14) if section.is_direct else (25, 5) if section.is_solved else (41, 6)
    places = np.linspace(*ends, count // 2 if second else count)
    if ends[0] <= centre <= ends[1]:
        places[abs(places - centre).argmin()] = centre
    return traced(heights, places, halvings)


@styled()
def _drawn(
    section: CrossSection, labels: Labels, curves: Mapping[float | None, Curve], solid: bool = False
) -> Plot:
    figure, [axes] = new_plot(size=(3.4, 2.9 if solid else 2.3), solid=solid)
    names, is_whole = section.names, section.best.is_whole(section.names[0])
    handles: list[Artist] = []
    looks = zip(cycle(COLOURS), cycle(DASHES), cycle(MARKERS))
    for (second, curve), (colour, dashes, marker) in zip(curves.items(), looks, strict=False):
        words = others_words(section, labels)
        if second is not None:
            words = labels.values({names[1]: second})[0]
            words += ": infeasible" * bool(section.is_direct and np.isnan(curve.values).all())
        depth = [np.full(len(curve.places), second)] if solid else []
        draw = partial(axes.plot, curve.places, *depth, curve.values, color=colour, label=words)
        lines = draw(marker=marker, linestyle="") if is_whole else draw(linestyle=dashes)
        handles += lines if words else []
    places = np.concatenate([x.places for x in curves.values()])
    states = np.concatenate([x.states for x in curves.values()])
    if (states < 0).all():
        raise InputError(f"no feasible policy is found in this range of {' and '.join(names)}")
    pad = 0.5 * np.diff(np.unique(places)).min(initial=1) if is_whole else 0.0
    low, high = places.min() - pad, places.max() + pad
    axes.set(xlabel=labels.axis(names[0], 0 if solid else 48), xlim=(low, high))
    axes.set(**{"zlabel" if solid else "ylabel": labels.of(section.subject, names)})
    if is_whole:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if solid:
        axes.set(ylabel=labels.symbol(names[1]), yticks=list(curves))
    else:
        if not is_whole:
            _cut_poles(axes, section.sign, list(curves.values()))
        handles += _regions(axes, section, labels, list(curves.values()), (low, high))
    if low <= section.centre[0] <= high and (len(names) == 1 or section.centre[1] in curves):
        top = section.best.values[section.subject]
        handles += add_star(axes, section, labels, *section.centre[: 1 + solid], top)
    add_legend(figure, handles, others_words(section, labels) or None if len(names) > 1 else None)
    return figure


def _cut_poles(axes: Axes, sign: int, curves: list[Curve]) -> None:
    """Leave out the heights of a narrow spike, which would flatten all the rest."""
    even = [
        np.interp(np.linspace(min(x.places), max(x.places), 200), x.places, x.values)
        for x in curves
    ]
    costs = sign * np.concatenate([*even, *(x.values for x in curves)])
    least, usual = np.nanmin(costs), np.nanquantile(costs, 0.8)
    if np.nanmax(costs) - least > 12 * (rise := usual - least) > 0:
        axes.set_ylim(*sorted([sign * (least - 0.1 * rise), sign * (least + 2.5 * rise)]))


def _regions(
    axes: Axes, section: CrossSection, labels: Labels, curves: list[Curve], ends: Range
) -> list[Artist]:
    """Several curves share the stretches in which they agree. Else each point shows its case."""
    places = np.unique(np.concatenate([x.places for x in curves]))
    states = np.array(
        [x.states[np.searchsorted(x.places, places).clip(max=len(x.places) - 1)] for x in curves]
    )
    shared = states.max(0)
    differs = ((states > 0) & (states != shared)).any(0).mean() > 0.03
    for curve in curves if differs else ():
        for case in np.unique(curve.states[curve.states > 0]):
            at = np.flatnonzero((curve.states == case) & np.isfinite(curve.values))
            box = {"boxstyle": "circle,pad=0.1", "facecolor": "white", "linewidth": 0.4}
            place = curve.places[at[len(at) // 2]], curve.values[at[len(at) // 2]]
            axes.text(*place, str(case), ha="center", va="center", bbox=box)
    edges = np.r_[ends[0], (places[1:] + places[:-1]) / 2, ends[1]]
    voids = mark_stretches(axes, edges, (np.minimum(shared, 0) if differs else shared).tolist())
    return [*voids, *case_keys(shown_cases(section, states.ravel()), labels)]
