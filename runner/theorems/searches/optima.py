"""A formulation's proved optima, each solved once and before a deadline."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Expr

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ...rows.row import Row, Task, relative_excess, run, runs_off

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

_LEAST_SECONDS, _MOST_SECONDS, _PATIENCE = 0.5, 10.0, 8


class Optimum(NamedTuple):
    """Without a proved optimum there are no `values`: the parameters, variables and `objective`."""

    row: Row
    sign: int
    values: dict[str, float]

    @property
    def is_approached(self) -> bool:
        """Whether the best value may be one that no policy attains."""
        from perishopt.solvers.expressions.problem import OPEN_EDGE
        from perishopt.solvers.games.entry import APPROACHED

        return runs_off(self.row) or not {OPEN_EDGE, APPROACHED}.isdisjoint(self.row.warnings)

    @property
    def lack(self) -> str:
        """What an instance has in the place of a proved optimum."""
        if self.is_approached:
            return "that may have no optimum"
        words = {"infeasible": "without a feasible policy", "unbounded": "without an optimum"}
        return words.get(self.row.status, "without a proved optimum")

    def excess(self, other: "Optimum") -> float:
        """By what share another is worse: infinite if it is infeasible, and NaN if unknown."""
        if other.row.status == "infeasible":
            return math.inf
        if not (self.values and other.values):
            return math.nan
        return relative_excess(other.values["objective"], self.values["objective"], self.sign)


class KnownOptima:
    """A solve that is asked for after the `deadline` raises `TimeoutError`.

    Attributes:
        is_plain: whether one objective is optimised in one model, which can take a further limit.
    """

    def __init__(self, formulation: Formulation, seconds: float | None = None) -> None:
        self.formulation, self.deadline, self._seconds = formulation, math.inf, seconds
        s = formulation.statement
        self.is_plain = not (s and (s.horizon or (s.play and s.play.kind != "joint")))
        self._others: dict[int, KnownOptima] = {}
        self._known: dict[tuple[float, ...], Optimum] = {}

    def of(self, other: Formulation) -> "KnownOptima":
        """Those of a model that this one is compared with."""
        if other is self.formulation:
            return self
        return self._others.setdefault(id(other), KnownOptima(other))

    def at(self, params: Parameters) -> Optimum:
        if (key := tuple(params.as_dict().values())) not in self._known:
            self._known[key] = self.holding(params, {})
        return self._known[key]

    def holding(self, params: Parameters, fixed: Mapping[str, float]) -> Optimum:
        return self._solved(self.formulation, params, fixed)

    def beyond(self, params: Parameters, quantity: Expr, side: int, edge: float) -> Optimum:
        """Return the best policy whose quantity is at least `edge`, or on the side −1 at most."""

        def limited(given: Parameters) -> "ConcreteModel":
            import pyomo.environ as pyo

            from ...model.symbols import by_symbol

            model = self.formulation.build(given)
            parts = given.as_dict() | dict(by_symbol(model))
            symbols = list(quantity.free_symbols)
            functions = {name: getattr(pyo, name) for name in ("exp", "log", "sqrt")}
            body: Callable[..., float] = sympy.lambdify(symbols, quantity, [functions])
            value = body(*(parts[symbol.name] for symbol in symbols))
            model._perishopt_side = pyo.Constraint(expr=side * value >= side * edge)
            return model

        return self._solved(replace(self.formulation, model=limited), params, {})

    def seconds(self) -> float:
        """Return the time for one solve, in which a hard instance does not hold up the rest."""
        if (left := self.deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return min(self._seconds or _MOST_SECONDS, left)

    def _solved(
        self, formulation: Formulation, params: Parameters, fixed: Mapping[str, float]
    ) -> Optimum:
        try:
            row, sign, _ = run(Task(formulation, params, "auto", fixed, self.seconds()))
        except InputError as error:
            if params == formulation.example and not fixed:
                raise
            row, sign = Row(formulation.id, "auto", "error", warnings=[str(error)]), 1
        if row.status != "optimal" or row.objective is None:
            if time.monotonic() > self.deadline:
                raise TimeoutError
            self._seconds = self._seconds or _MOST_SECONDS / 4
            return Optimum(row, sign, {})
        self._seconds = self._seconds or min(
            _LEAST_SECONDS + _PATIENCE * row.seconds, _MOST_SECONDS
        )
        values = {**params.as_dict(), **row.variables, "objective": row.objective}
        return Optimum(row, sign, values)
