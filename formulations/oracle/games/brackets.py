"""The search where a cost has kinks and jumps, as it has where a follower switches."""

from collections.abc import Iterator

import numpy as np

from ..scope import Array
from .newton import polished
from .trials import DecisionLimits, Trials, Value, firsts, varied

_FINEST = 1e-12
_MOST_EDGES = 4


def narrowed(
    value: Value,
    starts: Trials,
    axes: Array,
    box: DecisionLimits,
    groups: Array,
    nested: bool = False,
) -> Trials:
    """Return the minimum near each start. Only the best of each group need be exact.

    An edge may run across the axes, so the first is searched anew at each move of the others.
    """
    if len(axes) == 1:
        return bisected(value, starts, axes, box, groups, nested)

    def along_edge(points: Array, rows: Array) -> Trials:
        def own(moved: Array, chosen: Array) -> Trials:
            return value(moved, rows[chosen])

        return bisected(own, value(points, rows), axes[:1], box, np.arange(len(rows)))

    best = along_edge(starts.point, np.arange(len(groups)))
    few = firsts(groups, best.miss, best.worth, most=_MOST_EDGES)
    points, ended = polished(
        lambda moved, rows: along_edge(moved, few[rows]),
        best.point[few],
        axes[1:],
        box,
        _FINEST,
        None,
    )
    found = along_edge(points, few)
    gains = ~best.at(few).beats(found, _FINEST)
    best.put(few[gains], found.at(gains))
    if (rest := few[~(ended & gains)]).size:

        def remaining(points: Array, rows: Array) -> Trials:
            return along_edge(points, rest[rows])

        best.put(rest, narrowed(remaining, best.at(rest), axes[1:], box, groups[rest], True))
    return best


def jumps(
    value: Value, point: Array, axis: Array, marks: Array, box: DecisionLimits
) -> Iterator[Trials]:
    """Yield the trials along an axis that close in on the largest jumps in the replies.

    A follower may be indifferent just there, and nothing nearby shows what that is worth.
    """
    places, every, least = marks[None], np.arange(len(box.low)), np.array([1e-3])
    for turn in range(21):
        points, rows = varied(point.repeat(len(places), 0), axis, places[:, :, None])
        yield (trials := value(points, rows))
        replies = np.where(trials.miss[:, None] < np.inf, trials.point, np.nan)
        replies = replies / (box.scale(point, every) + box.unit + 1e-300)
        changes = np.nan_to_num(np.diff(replies.reshape(*places.shape, -1), axis=1))
        changes = abs(changes[:, :, every != axis]).max(2, initial=0)
        if turn:
            rows, cells = np.arange(len(places)), changes.argmax(1)
        else:
            beside = np.convolve(changes[0], [1, 0, 1])[1:-1]
            cells = np.argsort(beside - changes[0])[:3]
            cells = cells[changes[0, cells] > beside[cells]]
            rows = 0 * cells
        # What is only steep shrinks with its cell.
        kept = changes[rows, cells] > least[rows]
        rows, cells = rows[kept], cells[kept]
        if not rows.size:
            break
        least = 0.45 * changes[rows, cells]
        places = np.linspace(places[rows, cells], places[rows, cells + 1], 7, axis=1)


def bisected(
    value: Value,
    starts: Trials,
    axis: Array,
    box: DecisionLimits,
    groups: Array,
    nested: bool = False,
) -> Trials:
    """Narrow a bracket around the best point along one axis, by many cuts at a time.

    If `nested`, each value is itself a bisection: dear, and less exact.
    """
    live = np.arange(len(groups))
    best = starts.at(live)
    radius = np.minimum(box.scale(best.point, axis)[:, 0] / 2, box.width[axis] / 12)
    finest, noise = (1e-9, 1e-11) if nested else (_FINEST, 1e-15)
    closed = np.zeros(len(live), bool)
    for _ in range(70):
        cuts = int(np.clip((4 if nested else 48) // len(live), 2 if closed[live].all() else 3, 12))
        # The ends of a closed bracket are known to be worse.
        parts = cuts + closed[live, None]
        shares = np.r_[1 : cuts + 1, -1 : -cuts - 1 : -1] / parts
        held = best.at(live)
        places = box.clipped(held.point[:, axis] + radius[live, None] * shares, axis)
        points, rows = varied(held.point, axis, places[:, :, None])
        trials = value(points, live[rows])
        chosen = trials.best(rows)
        gains = trials.at(chosen).beats(held)
        best.put(live[gains], trials.at(chosen[gains]))
        onward = gains & (chosen % cuts == cuts - 1) & ~closed[live]
        radius[live] *= np.where(onward, 2, 1 / parts[:, 0])
        closed[live] = ~onward

        held, costs = best.at(live), trials.worth.reshape(len(live), -1)
        rises = costs - held.cost[:, None]
        spread = np.where(np.isfinite(rises), rises, 0).max(1)
        level = rises.max(1) <= noise * held.size
        misses = trials.miss.reshape(len(live), -1)
        hopeless = (held.miss > 0) & (misses.max(1) <= 1.05 * held.miss)
        record = np.full(groups.max() + 1, np.inf)
        np.minimum.at(record, groups, best.worth)
        behind = held.cost - 3 * spread - 1e-7 * held.size > record[groups[live]]
        narrow = radius[live] < finest * box.scale(held.point, axis)[:, 0]
        over = level | hopeless | narrow | (behind & (spread > 0) & ~onward)
        if not (live := live[~over]).size:
            break
    return best
