"""Bounds on functions of a complex clock, which bound the error of interpolating them.

A disc has a real centre and a radius. An infinite radius or NaN says that the function may not be
analytic there.
"""

from collections.abc import Sequence

import numpy as np

from perishopt.solvers.arithmetic import Array, normal
from perishopt.solvers.arithmetic.means import mean_ends, moments
from perishopt.solvers.expressions.graph import Node, ordered

from ..scopes import clocked_under, distribution_of, outside, regular

Disc = tuple[Array, Array]
_ROUNDING = 1e-13


def around(ends: Array) -> Disc:
    """Return the disc of an interval, which is a lower end and an upper end negated."""
    return (ends[0] - ends[1]) / 2, -(ends[0] + ends[1]) / 2


def modulus(disc: Disc) -> Array:
    return np.abs(disc[0]) + disc[1]


def plan(roots: Sequence[Node], given: Sequence[Node]) -> list[Node]:
    return ordered(roots, set(given), outside)


def extend(known: dict[Node, Disc], nodes: Sequence[Node]) -> None:
    """Add the discs of nodes that are given in order of dependence."""
    for node in nodes:
        if node not in known:
            centre, radius = _disc(node, known)
            known[node] = centre, radius + _ROUNDING * np.abs(centre)


def _disc(node: Node, known: dict[Node, Disc]) -> Disc:
    if node.kind == "at":
        return _at(node, known)
    if node.kind == "sum":
        centre, radius = np.array(float(node.constant)), np.array(0.0)
        for arg, weight in node.parts:
            centre = centre + float(weight) * known[arg][0]
            radius = radius + abs(float(weight)) * known[arg][1]
        return centre, radius
    if node.kind == "product":
        (centre, radius), *others = (_power(known[arg], float(p)) for arg, p in node.parts)
        for other in others:
            centre, radius = centre * other[0], np.abs(centre) * other[1] + radius * modulus(other)
        return centre, radius
    m, r = known[node.args[0]]
    match node.kind:
        case "exp":
            return np.exp(m), np.exp(m + r) * -np.expm1(-r)
        case "log":
            return np.log(m), -np.log1p(-r / m)
        case "sin" | "cos":
            return getattr(np, node.kind)(m), np.expm1(r)
        case "mean":
            low, high = mean_ends(np.reshape(m, (1, -1)), moments(distribution_of(node))[None])
            low, high = low.reshape(np.shape(m)), high.reshape(np.shape(m))
            return low, high * np.exp(r) - low
        case "normal_0" | "normal_1" | "normal_2":
            # Each is within r times the greatest modulus of its derivative, the one before it.
            most = normal.density(np.maximum(np.abs(m) - r, 0.0) * (1 - _ROUNDING), r)
            for k in range(normal.ORDERS[node.kind] + 1):
                centre = normal.loss(k, m)
                radius = max(k, 1) * r * most + normal.ERROR * centre
                most = centre + radius
            return centre, radius
        case "ramp" | "choose":
            zero = np.array(0.0), np.array(0.0)
            above, below = [known[a] for a in node.args[1:]] or [(m, r), zero]
            radius = np.where(m > r, above[1], np.where(m < -r, below[1], np.inf))
            return np.where(m > r, above[0], below[0]), radius
        case "floor":
            return np.floor(m), np.where(np.floor(m - r) == np.floor(m + r), 0.0, np.inf)
    return m, np.full_like(r, np.inf)


def _power(disc: Disc, power: float) -> Disc:
    if power == 1:
        return disc
    m, r = disc
    centre = m**power
    if power > 0 and power % 1 == 0:
        return centre, (np.abs(m) + r) ** power - np.abs(centre)
    share = np.where(r < np.abs(m), r / np.abs(m), np.nan)
    grown = np.expm1(-abs(power) * np.log1p(-share))
    return centre, np.abs(centre) * np.minimum(
        grown, (1 + share) ** power + 1 if power > 0 else grown
    )


def _at(node: Node, known: dict[Node, Disc]) -> Disc:
    """Bound an inner integral by Grönwall's inequality, along the line from 0 to its length."""
    last, length = node.args
    clock, (m, r) = last.args[2], known[length]
    reach = np.where(m > r, m + r, np.nan)
    own = {n: disc for n, disc in known.items() if clock.index not in n.variables}
    own[clock] = m / 2, m / 2 + r

    def integral(rate: Node) -> Array:
        power, rest = regular(rate, clock)
        for part in plan([rest], [*own]):
            # A root of the clock is no obstacle: it has the phase of the length, which is analytic.
            roots = [p for base, p in part.parts if base is clock and part.kind == "product"]
            if roots and roots[0] > 0:
                others = part / clock ** roots[0]
                extend(own, plan([others], [*own]))
                own[part] = 0 * m, modulus(own[others]) * reach ** float(roots[0])
            extend(own, [part])
        return modulus(own[rest]) * reach ** float(power + 1) / max(float(power + 1), 0.0)

    for state in clocked_under([last]):
        if state.kind == "state" and state.args[2] is clock:
            source, rate = map(integral, state.args[:2])
            own[state] = (
                np.array(float(state.constant)),
                (source + rate * state.constant) * np.exp(rate),
            )
    return own[last]
