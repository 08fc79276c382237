"""The values of any policy of one instance, and by how much it keeps each limit."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Array = NDArray[np.float64]
OBJECTIVE = "objective"
Values = Mapping[str, float]
"""A policy's decisions and reports, and its `OBJECTIVE`."""
Ranges = Mapping[str, tuple[float, float]]
TOLERANCE = 1e-9
"""By what share of its size a feasible policy may miss a limit."""


class Limit(NamedTuple):
    words: str
    is_equality: bool = False


class Priced(NamedTuple):
    """One row a policy. A slack is a share of its limit's size; that of an equality must be 0."""

    values: Array
    slacks: Array
    limits: list[Limit]

    @property
    def breaches(self) -> Array:
        equal = np.array([limit.is_equality for limit in self.limits], bool)
        return np.where(equal, abs(self.slacks), -self.slacks)


class Pricing(ABC):
    """A point has a coordinate for each of the `names`. `shown` are those and the reports."""

    names: list[str]
    shown: list[str]
    low: Array
    high: Array
    integer: NDArray[np.bool_]
    origin: Array
    """Where a search starts that has nothing better."""
    sign: int

    @abstractmethod
    def _priced(self, points: Array, wanted: Sequence[str]) -> Priced: ...

    @abstractmethod
    def model(self) -> "ConcreteModel":
        """Return a new model with the same feasible policies."""

    @np.errstate(all="ignore")
    def __call__(self, points: Array, wanted: Sequence[str]) -> Priced:
        values, slacks, limits = self._priced(points, [*wanted, OBJECTIVE])
        columns, limits = [np.nan_to_num(slacks, nan=-1.0, posinf=1.0, neginf=-1.0)], [*limits]
        for side, sign, ends in (("lower", 1, self.low), ("upper", -1, self.high)):
            own = np.flatnonzero(np.isfinite(ends))
            gaps = sign * (points[:, own] - ends[own])
            columns.append(gaps / np.where(ends[own] == 0, 1.0, abs(ends[own])))
            limits += [Limit(f"the {side} limit of {self.names[k]}, {ends[k]:g}") for k in own]
        columns.append(np.where(np.isfinite(values[:, -1:]), 1.0, -1.0))
        limits.append(Limit("the range in which the objective has a value"))
        return Priced(values[:, :-1], np.hstack(columns), limits)

    def values(self, point: Array) -> dict[str, float]:
        """Return all that has a value there."""
        wanted = [*self.shown, OBJECTIVE]
        found = zip(wanted, self(point[None], wanted).values[0].tolist(), strict=True)
        return {name: x for name, x in found if np.isfinite(x)}

    def point(self, values: Values, others: Array | None = None) -> Array:
        rest = self.origin if others is None else others
        return np.array([values.get(n, x) for n, x in zip(self.names, rest, strict=True)], float)

    def costs(self, points: Array) -> Array:
        """Return the objective as one to minimise, and infinity where a limit is broken."""
        priced = self(points, [OBJECTIVE])
        is_feasible = priced.breaches.max(1) <= TOLERANCE
        return np.where(is_feasible, self.sign * priced.values[:, 0], np.inf)

    def broken(self, point: Array) -> list[Limit]:
        priced = self(point[None], [])
        pairs = zip(priced.limits, priced.breaches[0], strict=True)
        found = list(dict.fromkeys(limit for limit, breach in pairs if breach > TOLERANCE))
        return [limit for limit in found if limit != priced.limits[-1]] or found
