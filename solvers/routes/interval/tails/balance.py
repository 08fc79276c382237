"""The sign of a sum on boxes of any width: its positive terms are shared out among the negative.

On a box, each positive term is at least some multiple of each negative one. Their common factors
cancel in that ratio, so it is often known where neither term is bounded. The sum is not negative
if shares of the positive terms cover every negative one. Any shares would be valid.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.batches import clipped
from perishopt.solvers.arithmetic.functions import FUNCTIONS
from perishopt.solvers.expressions.graph import Node, Number

from .planes import ROUGH
from .signomials import Base, Monomial, Signomial, Signomials, quotient

# Far more than the functions, the logarithms and the sums can lose.
_MARGIN, _LOG_ERROR = 1e-8, 1e-13
_ROUNDS, _GREATEST_LOG, _FAR = 8, 20.0, 1e80
_FADING = {"grow_00": -1, "grow_01": -1, "wait_01": 1, "wait_11": 1}
"""With u of this sign, f(u) falls as |u| grows, but |u|·f(u) rises: to 1, except for `wait_01`."""
_Joint = tuple[Callable[[Array, Array], Array], int, int]
"""The least logarithm of a function of y and r, from their ranges; and the places of those."""


class Balance:
    """For sums with these positive and negative terms, whatever the sizes of their weights."""

    def __init__(
        self, signomials: Signomials, gains: Sequence[Monomial], costs: Sequence[Monomial]
    ) -> None:
        s, self._sign = signomials.standard, signomials.sign
        self._gains, self._costs = gains, costs
        self._bases: dict[Base, int] = {Base(s.graph.number(1)): 0}
        self._joints: dict[tuple[Base, Base, Number, Number], _Joint] = {}
        ratios = [dict(quotient(gain, cost)) for gain in gains for cost in costs]
        ratios += map(dict, gains)
        joined = [self._joined(powers) for powers in ratios]
        for base in sorted({base for powers in ratios for base in powers}, key=_order):
            self._place(base)
        count, places = len(self._bases), {key: k for k, key in enumerate(self._joints)}
        self._powers = np.zeros((len(ratios), 2 * count + len(places)))
        for row, powers, joints in zip(self._powers, ratios, joined, strict=True):
            for base, power in powers.items():
                row[self._bases[base] + count * (power < 0)] = abs(float(power))
            for key, power in joints:
                row[2 * count + places[key]] = power
        self._is_exponent = np.array([base.is_exponent for base in self._bases])[:, None]
        self._tape = s.tape([base.node for base in self._bases])

    def _place(self, base: Base) -> int:
        return self._bases.setdefault(base, len(self._bases))

    def _joined(
        self, powers: dict[Base, Number]
    ) -> list[tuple[tuple[Base, Base, Number, Number], float]]:
        """Take out the pairs of bases that would be 0·∞ apart, as e^y/y and y·(1 − e^−y)/y are."""
        found = []
        for base in sorted(powers, key=_order):
            node, own = base.node, powers[base]
            if not own or not (base.is_exponent or node.kind in _FADING):
                continue
            u = node if base.is_exponent else node.args[0] * _FADING[node.kind]
            for y in map(Base, _factors(u)):
                if not (other := powers.get(y, 0)) or self._sign(u / y.node) <= 0:
                    continue
                if base.is_exponent and other < 0 < own:
                    key, times, used = (base, y, own, other), 1.0, (own, other)
                    least = partial(_least_growth, float(own), float(-other))
                elif not base.is_exponent and own * other > 0:
                    power, sign = min(own, other, key=lambda x: abs(float(x))), 1 if own > 0 else -1
                    key, times, used = (base, y, sign, sign), abs(float(power)), (power, power)
                    least = partial(_least_saturated, node.kind, sign)
                else:
                    continue
                if key not in self._joints:
                    self._joints[key] = least, self._place(y), self._place(Base(u / y.node))
                powers[base], powers[y] = own - used[0], other - used[1]
                found.append((key, times))
                break
        return found

    def _logarithms(self, low: Array, high: Array) -> Array:
        """Return lower bounds on those of the bases, of their reciprocals, and of the joints."""
        ends = self._tape(low, high, np.full(low.shape[1], ROUGH))
        ranges = np.stack([ends[0], -ends[1]])
        sizes = np.log(np.maximum(ranges, [[[0.0]], [[1e-300]]]))
        logs = np.where(self._is_exponent, ranges, sizes)
        joints = [least(ranges[:, y], ranges[:, r]) for least, y, r in self._joints.values()]
        logs = np.vstack([logs[0], -logs[1], *joints])
        # What is unknown must outweigh all the rest, and yet vanish under a power of 0.
        logs = np.minimum(np.fmax(logs, -1e250), 1e50)
        return logs - _LOG_ERROR * np.abs(logs)

    def holds(self, weights: Signomial, low: Array, high: Array, strictly: bool) -> Mask:
        """Return the boxes on which the sum is surely not negative, or `strictly` positive."""
        gains, costs = (
            np.log([abs(float(weights[x])) for x in own]) for own in (self._gains, self._costs)
        )
        logs, pairs = self._powers @ self._logarithms(low, high), len(gains) * len(costs)
        found = (logs[pairs:] > -600).any(axis=0) | (not strictly)
        if not pairs:
            return found
        ratios = logs[:pairs].reshape(len(gains), len(costs), -1)
        ratios += (gains[:, None] - costs)[..., None]
        # What the least logarithm adds to a ratio is far within the margin.
        return found & _are_covered(np.exp(clipped(ratios, -100.0, _GREATEST_LOG)))


def _are_covered(ratios: Array) -> Mask:
    """`ratios` is (gains, costs, boxes). Each cost bids for the gains, the more if it is short."""
    found = np.zeros(ratios.shape[2], bool)
    left = np.flatnonzero((ratios.sum(axis=0) > 1).all(axis=0))
    ratios = ratios[:, :, left]
    bids, budgets = ratios / ratios.sum(axis=0) ** 2, 1 / ratios.sum(axis=0)
    for _ in range(_ROUNDS):
        bids += 1e-200
        parts = bids / bids.sum(axis=1, keepdims=True) * ratios
        cover = parts.sum(axis=0)
        found[left] = is_covered = (cover > 1 + _MARGIN).all(axis=0)
        if not (goes_on := ~is_covered & (cover > 1).any(axis=0)).any():
            break
        left, ratios, parts = left[goes_on], ratios[:, :, goes_on], parts[:, :, goes_on]
        budgets = (budgets / cover)[:, goes_on]
        budgets /= budgets.max(axis=0)
        bids = parts * (budgets / cover[:, goes_on])
    return found


def _order(base: Base) -> tuple[int, bool]:
    return base.node.serial, base.is_exponent


def _factors(u: Node) -> list[Node]:
    (term, _), *more = u.terms or [(u, 0)]
    if more or u.offset:
        return [u / abs(u.terms[0][1])] if u.variables else []
    return [x for x, power in term.parts if power == 1] if term.kind == "product" else [term]


def _least_growth(rate: float, power: float, y: Array, r: Array) -> Array:
    """Of e^(rate·r·y)/y^power, which falls and then rises."""
    at = np.clip(power / (rate * r[0] + 0.0), y[0], y[1])
    least = rate * r[0] * at * (1 - _LOG_ERROR) - power * np.log(at)
    return np.where((r[0] >= 0) & (y[0] >= 0), least, -np.inf)


def _least_saturated(name: str, sign: int, y: Array, r: Array) -> Array:
    """Of (y·f(±r·y))^sign, where y·f rises with y and falls with r."""
    length, rate = (y[0], r[1]) if sign > 0 else (y[1], r[0])
    u = length * rate
    value = length * FUNCTIONS[name].evaluate(_FADING[name] * np.where(u < _FAR, u, 0.0))
    if sign > 0:
        value = np.where(u < _FAR, value, 0.0)
    else:
        value = np.where(u < _FAR, value, np.inf if name == "wait_01" else 1 / (rate + 0.0))
    value = np.maximum(value, 0.0 if sign > 0 else 1e-300)
    return np.where((r[0] >= 0) & (y[0] >= 0), sign * np.log(value), -np.inf)
