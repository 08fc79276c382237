"""The states on one clock, enclosed together on a given mesh."""

import math
from collections.abc import Sequence

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.expressions.graph import Node

from ..scopes import clocked_under, inputs, regular
from ..tape import Tape
from . import discs, panels
from .panels import REACH, Coefficient, Rule

FINEST = 1e-10
"""The share of an integral by which one panel may be in doubt, at a point."""
GRADE = 1.8
"""The ratio of panels that close in on a root."""
_GRADED = GRADE ** -np.arange(1, 16)


class _Level:
    """States whose equations hold only states of earlier levels."""

    def __init__(self, states: list[Node], given: list[Node]) -> None:
        self.states, clock = states, given[0]
        self.first = np.array([1.0, -1.0])[:, None, None, None] * np.array(
            [float(state.constant) for state in states]
        ).reshape(-1, 1, 1)
        self.has_rate = not all(state.args[1].is_zero for state in states)
        self.parts = [s.args[k] for k in range(1 + self.has_rate) for s in states]
        self.plan = discs.plan(self.parts, given)
        self.tape = Tape(self.parts, given)
        self.powers: Array | None = None
        if any(_is_singular(node, clock) for node in self.plan):
            powers, rests = zip(*(regular(part, clock) for part in self.parts), strict=True)
            self.powers = np.array(powers, float)[:, None]
            self.rests = Tape(rests, given)

    def solve(
        self,
        rule: Rule,
        widths: Array,
        given: Array,
        known: dict[Node, discs.Disc],
        nodes_too: bool,
    ) -> panels.PanelSolution:
        """`given` has the tape's inputs at each node, and last over the whole panel."""
        flat = given.reshape(2, given.shape[1], -1)
        values = self.tape(flat[0], -flat[1]).reshape(2, -1, *given.shape[2:])
        nodes, ranges = values[..., :-1], values[..., -1].copy()
        singular = None
        if self.powers is not None:
            # The first panel takes the mean of the clock's power, which is finite.
            ends, lifted = given[:, :, :, 0, -1], np.maximum(self.powers + 1, 0.0)
            weights = widths[:, 0] ** self.powers / lifted
            mean = self.rests(ends[0], -ends[1]) * weights
            ranges[..., 0] = np.fmax(mean - 1e-12 * np.abs(mean), -np.inf)
            singular = np.arange(widths.shape[1]) == 0
        discs.extend(known, self.plan)
        centres, radii = np.empty((2, len(self.parts), *widths.shape))
        for k, part in enumerate(self.parts):
            centres[k], radii[k] = known[part]
        count = len(self.states)
        source, rate = (
            Coefficient(nodes[:, own], ranges[:, own], (centres[own], radii[own]))
            for own in (slice(count), slice(count, None))
        )
        solved = panels.solve(
            rule, widths, self.first, source, rate if self.has_rate else None, singular, nodes_too
        )
        if not nodes_too:
            return solved
        middle, spread = discs.around(solved.nodes[..., len(rule.nodes) // 2])
        reach, slope = REACH / 2 * widths, discs.modulus(source.disc)
        if self.has_rate:
            speed = discs.modulus(rate.disc)
            slope = (slope + speed * (np.abs(middle) + spread)) * np.exp(speed * reach)
        known.update(
            zip(self.states, zip(middle, spread + slope * reach, strict=True), strict=True)
        )
        return solved


def _is_singular(node: Node, clock: Node) -> bool:
    if node.kind == "product":
        return any(base is clock and power < 0 for base, power in node.parts)
    return node.kind == "log" and node.args[0] is clock


class StateSystem:
    """Some states on one clock, with all those that they need."""

    def __init__(self, wanted: Sequence[Node]) -> None:
        self.inputs, self._clock = inputs(wanted), wanted[0].args[2]
        depth: dict[Node, int] = {}
        own = []
        for node in clocked_under(wanted):
            is_own = node.kind == "state" and node.args[2] is self._clock
            depth[node] = is_own + max([depth.get(arg, 0) for arg in node.args], default=0)
            own += [node] * is_own
        given, self._levels = [self._clock, *self.inputs], []
        for level in sorted({depth[state] for state in own}):
            self._levels.append(_Level([s for s in own if depth[s] == level], given))
            given = [*given, *self._levels[-1].states]
        roots = {
            base.kind
            for node in depth
            if node.kind == "product"
            for base, power in node.parts
            if power % 1 and (base is self._clock or base.kind in ("state", "ramp"))
        }
        self.has_root_at = "clock" in roots or "state" in roots, "ramp" in roots
        """Whether a rate is likely not smooth at the start of the clock, and at its end."""
        self.states = given[1 + len(self.inputs) :]

    def solve(
        self, rule: Rule, edges: Array, given: Array, nodes_too: bool = False
    ) -> tuple[panels.PanelSolution, Array]:
        """Each row of `edges` is a mesh, with a column of inputs.

        With `nodes_too`, the values at the nodes are given, and the radii of the states' discs.
        """
        start, end = edges[:, :-1], edges[:, 1:]
        widths = np.where(start == end, 0.0, end - start)
        table = np.empty((2, 1 + len(self.inputs), *widths.shape, len(rule.nodes) + 1))
        times = start[..., None] + widths[..., None] * rule.nodes
        table[0, 0, ..., :-1] = np.minimum(times * (1 - 1e-15), 1e200)
        table[1, 0, ..., :-1] = -times * (1 + 1e-15)
        table[0, 0, ..., -1], table[1, 0, ..., -1] = np.minimum(start, 1e200), -end
        table[:, 1:] = given[..., None, None]
        known = {self._clock: ((start + end) / 2, REACH / 2 * widths)}
        known.update(
            zip(self.inputs, zip(*discs.around(given[..., None]), strict=True), strict=True)
        )
        parts = []
        for level in self._levels:
            is_read = level is not self._levels[-1]
            solved = level.solve(rule, widths, table, known, is_read or nodes_too)
            parts.append(solved if nodes_too else solved._replace(nodes=solved.nodes[..., :0]))
            if is_read:
                within = np.concatenate([solved.nodes, solved.ranges[..., None]], axis=-1)
                table = np.concatenate([table, within], axis=1)
        *ends, errors = zip(*parts, strict=True)
        joined = panels.PanelSolution._make(
            [*(np.hstack(each) for each in ends), np.vstack(errors)]
        )
        return joined, np.array([known[state][1] for state in self.states if nodes_too])


def cuts(edges: Array, excess: Array, has_kink: bool = False) -> Array:
    """Return new edges for each row, filled up with NaN. A panel from 0 is cut towards 0."""
    start, end = edges[:, :-1, None], edges[:, 1:, None]
    shares = np.array([4, 2, 6, 1, 3, 5, 7])[: 7 if has_kink else 3] / 8
    needed = np.array([1, 3, 3, 30, 30, 30, 30] if has_kink else [1, 3e3, 3e3])
    even, scaled = start + (end - start) * shares, start * (end / start) ** shares
    inner = np.where((start > 0) & (end > 3 * start), scaled, even)
    inner = np.where(excess[..., None] > needed, inner, np.nan)
    # Halving gains about a factor of three beside a root, and far more where all is smooth.
    depth = np.where(excess[:, :1] > 3e3, np.log(excess[:, :1]) / math.log(3), 0.0)
    steps = np.where(np.arange(len(_GRADED)) < depth, edges[:, 1:2] * _GRADED, np.nan)
    return np.hstack([inner.reshape(len(edges), -1), steps])
