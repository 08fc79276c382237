"""States that are not linear in themselves, integrated numerically. No error is bounded here."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.means import mean_value
from perishopt.solvers.expressions.graph import FUNCTIONS, Node, ordered
from perishopt.solvers.expressions.problem import NumericalError

from ..scopes import clocked_under, distribution_of, inputs, outside

Reader = Callable[[list[float]], float]
_THIN = 1e-9
_PLACES = np.linspace(0, 1, 9)


class Estimates:
    """Some states on one clock. Of a box that is more than a point, nothing is known."""

    def __init__(self, wanted: Sequence[Node]) -> None:
        self.inputs, clock = inputs(wanted), wanted[0].args[2]
        states = [x for x in clocked_under(wanted) if x.kind == "state" and x.args[2] is clock]
        self._rows = [states.index(state) for state in wanted]
        self._first = np.array([float(state.constant) for state in states])
        self._is_curved = np.array([len(state.args) > 3 for state in states])
        self._is_plain = len(states) == 1 == len(wanted[0].args) - 2 and wanted[0].args[1].is_zero
        slots = {node: k for k, node in enumerate([clock, *states, *self.inputs])}
        slots |= {own: slots[state] for state in states for own in state.args[3:]}
        slopes = [state.args[0] + state.args[1] * state for state in states]
        readers: dict[Node, Reader] = {node: _slot(k) for node, k in slots.items()}
        for node in ordered(slopes, set(readers), outside):
            readers[node] = _reader(node, [readers[arg] for arg in outside(node)])
        self._slopes = [readers[slope] for slope in slopes]
        self._tolerances = [1e-12, 1e-9]
        """The looser one is for a level that sticks at a jump, where rounding is magnified."""
        self.at = lru_cache(64)(self._at)

    def __call__(self, ends: Array, tolerance: Array | None = None) -> Array:
        """As `Integrals` does. Points with the same inputs share one integration."""
        found = np.full((2, len(self._rows), ends.shape[2]), -np.inf)
        with np.errstate(all="ignore"):
            is_point = (-(ends[0] + ends[1]) <= _THIN * abs(ends[0])).all(axis=0)
        groups: dict[tuple[float, ...], list[int]] = {}
        for k in np.flatnonzero(is_point).tolist():
            groups.setdefault(tuple(ends[0, 1:, k].tolist()), []).append(k)
        for given, points in groups.items():
            points.sort(key=ends[0, 0].__getitem__)
            values = self._solved(np.maximum(ends[0, 0, points], 0.0), given)
            found[..., points] = np.nan_to_num([values, -values], nan=-np.inf)
        return found

    def _at(self, values: tuple[float, ...]) -> float:
        """Return the first state for numbers as its length and inputs."""
        found = float(self._solved(np.array([max(values[0], 0.0)]), values[1:])[0, 0])
        if not math.isfinite(found):
            raise NumericalError("a differential equation has no solution that can be followed")
        return found

    def midway(self, values: tuple[float, ...]) -> float:
        return float(np.nanmax(abs(self._solved(values[0] * _PLACES, values[1:])[0]), initial=0))

    def _solved(self, times: Array, given: tuple[float, ...]) -> Array:
        """Return the wanted states at times in order, or NaN."""
        from scipy.integrate import ODEintWarning, odeint, quad

        if not (length := float(times[-1])) > 0:
            return self._first[self._rows, None] + 0 * times

        if self._is_plain:  # As a mean over a parameter is. Each value costs an integration.
            [slope], ends = self._slopes, times.tolist()
            parts = (quad(lambda s: slope([s, 0.0, *given]), 0, x, (), 1, 0, 1e-9) for x in ends)
            return np.array([[part[0] for part in parts]])

        def slopes(states: Array, x: float) -> list[float]:
            # The clock lingers at both ends, where a rate may have a root or a pole.
            inner = math.pi * math.sin(math.pi * x / 2) ** 2
            pace = length * math.pi**2 / 4 * math.sin(inner) * math.sin(math.pi * x)
            known = [length * math.sin(inner / 2) ** 2, *states.tolist(), *given]
            try:
                return [slope(known) * pace for slope in self._slopes]
            except (ArithmeticError, ValueError):
                return [0.0 if abs(pace) < 1e-9 * length else math.nan] * len(states)

        def run(places: Array, share: float, sizes: Array) -> Array:
            own = {"rtol": share, "atol": share * sizes, "hmax": 1 / 32, "mxstep": 5000}
            return odeint(slopes, self._first, places, tcrit=[1.0], **own)

        places = times / length
        for _ in range(2):
            places = np.arcsin(np.sqrt(places)) / (math.pi / 2)
        with (
            warnings.catch_warnings(action="error", category=ODEintWarning),
            suppress(ODEintWarning),
        ):
            paces = np.array([slopes(self._first, x) for x in _PLACES[1:-1]])
            paces = np.nan_to_num(abs(paces)).max(axis=0) / 10
            paces[paces == 0] = 1.0
            rough = abs(run(_PLACES, 1e-8, np.where(self._is_curved, paces, 1e100))).max(axis=0)
            rough[~(rough > 0)] = 1.0
            sizes = np.where(self._is_curved, np.minimum(paces, rough), rough) / 10
            for share in self._tolerances:
                with suppress(ODEintWarning):
                    found = run(np.append(0.0, places), share, sizes)
                    self._tolerances = self._tolerances[self._tolerances.index(share) :]
                    return found[1:, self._rows].T
        return np.full((len(self._rows), len(times)), np.nan)


def _slot(index: int) -> Reader:
    return lambda known: known[index]


def _reader(node: Node, args: list[Reader]) -> Reader:
    parts = list(zip(args, map(float, node.weights), strict=False))
    match node.kind:
        case "sum":
            constant = float(node.constant)
            return lambda x: sum([weight * read(x) for read, weight in parts], constant)
        case "product":
            return lambda x: math.prod([math.pow(read(x), power) for read, power in parts])
        case "ramp":
            return lambda x: max(args[0](x), 0.0)
        case "choose":
            return lambda x: args[1 if args[0](x) >= 0 else 2](x)
        case "mean":
            return lambda x: mean_value(args[0](x), distribution_of(node))
        case "at":
            inner = Estimates(node.args[:1])
            return lambda x: inner.at(tuple(read(x) for read in args))
    function = math.floor if node.kind == "floor" else FUNCTIONS[node.kind]
    return lambda x: function(args[0](x))
