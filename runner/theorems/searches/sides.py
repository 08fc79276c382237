"""The search for an instance in which two models' outcomes do not compare as claimed."""

import math
from contextlib import suppress

from sympy import Expr

from perishopt.formulations.core.claim import Rivalry
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..by_name import column, values_of
from ..finding import both_sides
from .instances import DrawnInstances
from .optima import KnownOptima
from .trial import Counterexample, Trial

# A decision is known to fewer digits than the objective, which is flat around it.
_CLEAR, _CLEAR_OF_OPTIMA = 1e-3, 1e-5
_UNCONFIRMED = "with a fault that the oracle does not confirm"


def totalled(formulation: Formulation, values: dict[str, float]) -> dict[str, float]:
    """With the `total`: the costs or, if any party maximises, the profits less the costs."""
    s = formulation.statement
    if s is None or s.play is None:
        return values
    sign = min(party.sign for party in s.parties.values())
    total = sum(x.sign * sign * sum(column(name, values)) for name, x in s.parties.items())
    return {"total": total, **values}


class Sides(Trial):
    def __init__(self, instances: DrawnInstances, optima: KnownOptima, rivalry: Rivalry) -> None:
        super().__init__(instances, optima)
        self._rivalry = rivalry
        self._sides = [optima.of(x) for x in (rivalry.first, rivalry.second)]
        self._quantities: list[str | Expr] = [rivalry.quantity, rivalry.other]
        is_value = {*map(str, self._quantities)} <= {"objective", "total"}
        self._clear = _CLEAR_OF_OPTIMA if is_value else _CLEAR

    def examine(self, params: Parameters) -> None:
        if isinstance(found := self._values(params), str):
            self.left_out[found] += 1
        elif self._fault(*found) <= self._clear:
            self.passed.append((params,))
        elif self.found:
            self.failed.append((params,))
        elif self._is_confirmed(params):
            self.failed.append((params,))
            self.found = self._counterexample(params)
        else:
            self.left_out[_UNCONFIRMED] += 1
            self.doubt = "some instances fail by the solver, but not by the oracle"

    def _values(self, params: Parameters) -> tuple[float, float] | str:
        """The two sides, for the item that is nearest to failing; or what the instance lacks."""
        found = []
        for optima, quantity in zip(self._sides, self._quantities, strict=True):
            optima.deadline = self.optima.deadline
            try:
                own = _instance(optima.formulation, params)
            except InputError:
                return "outside the range of one model"
            if not (best := optima.at(own)).values or best.is_approached:
                return best.lack
            found.append(values_of(quantity, totalled(optima.formulation, best.values)))
        return self._worst(*found)

    def _worst(self, first: list[float], second: list[float]) -> tuple[float, float] | str:
        if not all(map(math.isfinite, first + second)):
            return "in which a quantity has no value"
        count = max(len(first), len(second))
        pairs = ((first[k % len(first)], second[k % len(second)]) for k in range(count))
        return max(pairs, key=lambda pair: self._fault(*pair))

    def _fault(self, first: float, second: float) -> float:
        """As a share. Near 0, a solver's own tolerances are all that would show."""
        fault = (second - first) / max(abs(first), abs(second), _CLEAR * 100)
        return abs(fault) if self._rivalry.is_equality else fault

    def _is_confirmed(self, params: Parameters) -> bool:
        """An oracle shares no tolerance with the solver, and breaks ties in its own way."""
        found, solved = [], self._values(params)
        for optima, quantity in zip(self._sides, self._quantities, strict=True):
            self.optima.seconds()
            model = optima.formulation
            own = _instance(model, params)
            values = optima.at(own).values
            if model.exact is not None:
                try:
                    best = model.oracle(own)
                except InputError:
                    return False
                if best.objective is None:
                    return False
                values = {**own.as_dict(), **best.variables, "objective": best.objective}
            found.append(values_of(quantity, totalled(model, values)))
        if isinstance(seen := self._worst(*found), str) or isinstance(solved, str):
            return False
        errors = abs(seen[0] - solved[0]) + abs(seen[1] - solved[1])
        return errors < abs(solved[0] - solved[1]) / 10

    def _counterexample(self, params: Parameters) -> Counterexample:
        def fails(own: Parameters) -> bool:
            return not isinstance(x := self._values(own), str) and self._fault(*x) > 2 * _CLEAR

        with suppress(TimeoutError):
            plain = self.simplest(params, fails)
            params = plain if plain != params and self._is_confirmed(plain) else params
        sides, (first, second, quantity, other, _) = self._values(params), self._rivalry
        assert not isinstance(sides, str)
        left, right = both_sides(*sides)
        words = f"{quantity} is {left} in {first.id}, and {other} is {right} in {second.id}"
        return Counterexample(params, words, "solver")


def _instance(model: Formulation, params: Parameters) -> Parameters:
    names = model.example.as_dict()
    return model.example.replace(**{n: x for n, x in params.as_dict().items() if n in names})
