"""Whether a policy is valid at every time, and the constraints that bar it if it is not.

Each such constraint is one moment of a requirement that holds at all. So the model with them is
still a relaxation, and its optimum is the true one as soon as that is valid throughout.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from perishopt.solvers.formulas import Node, least, sampled

from .exact_forms import ExactForms
from .validity import Watch

_SAMPLES = 400
_BARRED, _TOLERANCE = 1e-8, 1e-6


class Breach(NamedTuple):
    """Where a watched value is below 0: for each of its spans, a share of it and the value."""

    watch: int
    shares: tuple[float, ...]
    values: tuple[float, ...]


class UnprovedValidityError(Exception):
    """Neither a breach nor a proof of validity was found."""


def breach(
    formulas: ExactForms,
    watches: Sequence[Watch],
    k: int,
    policy: Sequence[float],
    deadline: float,
    surely: bool,
) -> Breach | None:
    """None says that the policy is `surely` valid, or else only that a sample of times is."""
    graph, (value, spans, fault) = formulas.graph, watches[k]
    values = formulas.values(policy)
    used = value.variables.union(*(end.variables for ends in spans.values() for end in ends))
    known = {x: graph.number(values(x)) for x in map(graph.variable, used) if x not in spans}
    if not np.isfinite([float(x.constant) for x in known.values()]).all():
        raise ValueError("a level has no finite value")
    for x, ends in spans.items():
        low, high = graph.replaced(ends, known)
        known[x] = low + (high - low) * x
    [along], count = graph.replaced([value], known), len(spans)
    # The variables of the spans now stand for shares of them.
    grid = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    points = np.vstack([*((grid * 61.8 ** (j + 1)) % 1 for j in range(count - 1)), grid])
    seen = sampled(along, list(spans), points)
    size = (
        float(np.percentile(np.abs(seen[np.isfinite(seen)]), 80)) if np.isfinite(seen).any() else 0
    )
    size, lower, upper = size or 1.0, np.zeros(count), np.ones(count)
    below = seen < -_TOLERANCE * size
    if not surely and not below.any():
        return None
    if count == 1 and below.any():
        # The first dip bars the later ones too.
        first = int(below.argmax())
        upper[0] = grid[first + int(below[first:].argmin())] if not below[first:].all() else 1.0
    shares, found, bound = least(along / size + 1, list(spans), lower, upper, deadline)
    if shares is not None and found < 1 - _BARRED:
        at = dict(zip(spans, map(graph.number, shares), strict=True))
        places = graph.replaced([known[x] for x in spans], at)
        return Breach(k, tuple(shares), tuple(float(place.constant) for place in places))
    if not bound >= 1 - _TOLERANCE:
        raise UnprovedValidityError(f"it is not ruled out that {fault} under the best policy found")
    return None


def barring(formulas: ExactForms, watch: Watch, found: Breach) -> list[Node]:
    """Return what must not be negative: the value at that place, and at that share of the way."""
    graph, ramp, rows = formulas.graph, formulas.lowering.ramp, []
    moves = any(end.variables & watch.value.variables for e in watch.spans.values() for end in e)
    for by_share in (False, True)[: 1 + moves]:
        known: dict[Node, Node] = {}
        for (x, ends), share, place in zip(watch.spans.items(), *found[1:], strict=True):
            low, high = graph.replaced(ends, known)
            if by_share or x is not list(watch.spans)[-1]:
                known[x] = low + (high - low) * share
            else:
                time = graph.number(place)
                known[x] = time - ramp(time - high) + ramp(low - time)
        rows += graph.replaced([watch.value], known)
    return list(dict.fromkeys(rows))
