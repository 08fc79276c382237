"""What the plots of an objective share: the optimum's star, and the names of regions."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import sympy
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from perishopt.formulations.core.figures import COLOURS, GREY, HATCHES, PALE
from perishopt.formulations.transforms.cases import Case

from ..policies.pricing import Array
from ..policies.section import INFEASIBLE, NOT_FOUND, CrossSection
from .labels import Labels, can_set, hatched, listed, width

VOIDS = {INFEASIBLE: ("infeasible", HATCHES[0]), NOT_FOUND: ("no policy found", HATCHES[1])}
_MOST_NAMED = 4


def add_star(axes: Axes, section: CrossSection, labels: Labels, *place: float) -> list[Line2D]:
    best = section.best
    values = {name: best.values[name] for name in [*section.names, section.subject]}
    is_proved = best.status == "optimal"
    words = ("outcome found", "outcome") if best.problem.is_game else ("best found", "optimum")
    word, (first, *rest) = words[is_proved], labels.values(values, best=is_proved)
    label = listed([f"{word}: {first}", *rest])
    [star] = axes.plot(*([x] for x in place), "*", color=COLOURS[1], label=label, clip_on=False)
    star.set(markersize=9, markeredgewidth=0.5, markeredgecolor="black", zorder=9)
    return [star]


def others_words(section: CrossSection, labels: Labels) -> str:
    """Say what becomes of the decisions that are on no axis."""

    def named(names: list[str], words: str) -> list[str]:
        own = ", ".join(map(labels.symbol, names)) if len(names) <= _MOST_NAMED else "the rest"
        return [f"{own} {words}"] if names else []

    held = {name: section.best.values[name] for name in section.held}
    parts = labels.values(held) if len(held) <= _MOST_NAMED else named([*held], "held")
    parts[:1] = [f"at {x}" for x in parts[:1]] if len(held) <= _MOST_NAMED else parts
    return listed(
        [*parts, *named(section.moved, "optimised"), *named(section.repliers, "in reply")]
    )


def void_patch(state: int) -> Patch:
    words, hatch = VOIDS[state]
    return Patch(facecolor="none", edgecolor=PALE, linewidth=0, hatch=hatch, label=words)


def case_keys(cases: Iterable[Case], labels: Labels) -> list[Artist]:
    """Return an entry of the legend with the cases whose conditions are short formulas."""
    texts = []
    for case in cases:
        symbols = {x for relation in case.shown for x in relation.free_symbols}
        names = {x: labels.latex(x.name) for x in symbols}
        own = [sympy.latex(x, symbol_names=names, fold_short_frac=True) for x in case.shown]
        if all(map(labels.knows, map(str, symbols))) and all(map(can_set, own)):
            text = f"Case {case.number}: " + " and ".join(f"${x}$" for x in own)
            texts += [text] * (width(text) < 2.8)
    return [Line2D([], [], linestyle="", label=listed(texts, ";"))] if texts else []


def mark_stretches(axes: Axes, edges: Array, states: Sequence[int]) -> list[Artist]:
    """Hatch what has no value, and name the cases on top. State k lies from edge k to k + 1."""
    handles: list[Artist] = []
    runs = [(state, [*at]) for state, at in groupby(range(len(states)), states.__getitem__)]
    for k, (state, at) in enumerate(runs):
        low, high = edges[at[0]], edges[at[-1] + 1]
        if state < 0:
            handles.append(hatched(axes, low, high, VOIDS[state][1], VOIDS[state][0]))
        elif state > 0:
            share, where = (high - low) / (edges[-1] - edges[0]), axes.get_xaxis_transform()
            text = f"Case {state}" if share > 0.15 else str(state) if share > 0.025 else ""
            axes.text((low + high) / 2, 1.01, text, transform=where, ha="center", va="bottom")
            if k and runs[k - 1][0] > 0:
                axes.vlines(low, 0, 1, GREY, "--", linewidth=0.6, transform=where)
    return handles


def shown_cases(section: CrossSection, states: Iterable[int]) -> list[Case]:
    seen = set(np.unique(list(states)).tolist())
    return [case for case in section.best.cases if case.number in seen]
