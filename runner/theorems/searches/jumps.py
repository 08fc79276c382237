"""Where the optimum jumps as one parameter changes, two policies may tie. This finds that value."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from scipy.optimize import brentq

from perishopt.formulations.core.parameters import Parameters

from ..rounding import to_digits
from .instances import DrawnInstances
from .optima import Optimum
from .rivals import APART, Policy, RivalOptima, TiedPolicies

_LADDER = 30.0 ** np.linspace(-1, 1, 9)
_HALVINGS, _TIE = 9, 1e-10
_Span = tuple[float, float]


class DecisionJump(NamedTuple):
    """The decision `name` jumps at `params`. A `tie` of None is one that cannot be sought."""

    params: Parameters
    name: str
    tie: TiedPolicies | None


class _GapError(Exception):
    """An instance on the line is outside the hypotheses, or has no proved optimum."""


class Line:
    """The instances that differ from `base` in one parameter."""

    def __init__(
        self, instances: DrawnInstances, rivals: RivalOptima, base: Parameters, parameter: str
    ) -> None:
        self._instances, self._rivals, self._optima = instances, rivals, rivals.optima
        self._base, self._parameter = base, parameter

    def jump(self) -> DecisionJump | None:
        spans = self._spans()
        changes = [self._change(span) for span in spans]
        padded = [*changes[:1], *changes, *changes[-1:]]
        # A jump stands out from the steady change on its two sides.
        marks = [
            b + abs(2 * b - a - c) for a, b, c in zip(padded, changes, padded[2:], strict=False)
        ]
        for k in np.argsort(marks)[::-1][:2]:
            try:
                if (narrowing := self._narrowed(spans[k])) and (found := self._tied(narrowing)):
                    return found
            except _GapError:
                continue
        return None

    def _at(self, value: float) -> Parameters:
        if (found := self._instances.changed(self._base, {self._parameter: value})) is None:
            raise _GapError
        return found

    def _policy(self, value: float) -> Policy:
        if not (best := self._optima.at(self._at(value))).values or best.is_approached:
            raise _GapError
        return self._rivals.policy(best)

    def _spans(self) -> list[_Span]:
        start, solved = self._base.as_dict()[self._parameter], []
        for value in sorted(to_digits(start * factor, 3) for factor in _LADDER):
            try:
                self._policy(value)
            except _GapError:
                continue
            solved.append(value)
        return list(pairwise(solved))

    def _moves(self, span: _Span) -> dict[str, float]:
        """Return each decision's change as a share. That of an integer counts for more than any."""
        first, second = map(self._policy, span)
        size = 1e-3 * max(map(abs, [*first.values(), *second.values()]), default=0.0) + 1e-9
        return {
            name: 3.0 + 1 / max(abs(a), abs(b))
            if isinstance(a, int)
            else abs(a - b) / max(abs(a), abs(b), min(size, 1e-2))
            for name, a in first.items()
            if (b := second.get(name, a)) != a
        }

    def _change(self, span: _Span) -> float:
        return max(self._moves(span).values(), default=0.0)

    def _narrowed(self, span: _Span) -> list[_Span]:
        """Return ever shorter spans around a jump, or none if the change fades."""
        found = [span]
        for _ in range(_HALVINGS):
            (low, high), whole = found[-1], self._change(found[-1])
            middle = math.copysign(math.sqrt(low * high), low) if low * high > 0 else high / 2
            found.append(max([(low, middle), (middle, high)], key=self._change))
            if (half := self._change(found[-1])) < APART or (
                len(found) > 3 and half < 0.55 * whole
            ):
                return []
        return found

    def _tied(self, spans: list[_Span]) -> DecisionJump | None:
        """Find where the best policies on the two sides of the jump have one value."""
        moves = self._moves(spans[-1])
        name = max(moves, key=moves.__getitem__)
        ends = sorted(self._policy(value)[name] for value in spans[-1])
        is_whole = isinstance(ends[0], int)
        if not (self._optima.is_plain or (is_whole and self._rivals.is_leading(name))):
            return DecisionJump(self._at(to_digits(spans[-1][0], 3)), name, None)
        edges = (ends[0], ends[0] + 1) if is_whole else (sum(ends) / 2,) * 2

        def sides(value: float) -> list[Optimum]:
            params, symbol = self._at(value), sympy.Symbol(name)
            if self._optima.is_plain:
                pairs = zip((-1, 1), edges, strict=True)
                return [self._optima.beyond(params, symbol, *pair) for pair in pairs]
            return [self._optima.holding(params, {name: end}) for end in ends]

        def lead(value: float) -> float:
            below, above = sides(value)
            if math.isnan(found := below.excess(above) if below.values else -above.excess(below)):
                raise _GapError
            return min(max(found, -1.0), 1.0)

        # Next to the tie, a solve may give either side within its gap.
        span = next((x for x in spans[::-3] if lead(x[0]) * lead(x[1]) <= 0), None)
        if span is None:
            return None
        root = brentq(lead, *span, xtol=1e-300, rtol=1e-14, maxiter=12, disp=False)
        short = to_digits(root, 6)
        value = short if abs(short - root) < 1e-12 * abs(root) else to_digits(root, 13)
        params, (below, above) = self._at(value), sides(value)
        best = self._optima.at(params)
        if not (abs(below.excess(above)) < _TIE and best.excess(below) < _TIE):
            return None
        policies = [self._rivals.policy(side) for side in (below, above)]
        is_apart = policies[1][name] - policies[0][name] > (ends[1] - ends[0]) / 2
        if not is_apart or below.is_approached or above.is_approached:
            return None
        return DecisionJump(params, name, TiedPolicies(policies, below.values["objective"]))
