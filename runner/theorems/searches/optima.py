"""A formulation's proved optima, each solved once and before a deadline."""

import math
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Expr

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution

from ...rows.checkpoint import Checkpoint
from ...rows.jobs import SolveJob
from ...rows.row import Row, Task, relative_excess, run, runs_off
from ...rows.together import solve_together

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

_LEAST_SECONDS, _MOST_SECONDS, _PATIENCE = 0.5, 10.0, 8
_FEWEST_SHARED, _GRACE_SECONDS = 8, 1.5
_NO_TIE = 1e-11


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
        self._by_oracle: dict[tuple[float, ...], Solution] = {}
        self._nearest: dict[tuple[tuple[float, ...], Expr, int], float] = {}
        self._durations: list[float] = []
        self._saved, self._left = 0.0, set[tuple[float, ...]]()

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """The block ends where it asks for a solve after that time."""
        self.deadline = deadline
        with suppress(TimeoutError):
            yield

    def of(self, other: Formulation) -> "KnownOptima":
        """Those of a model that this one is compared with."""
        if other is self.formulation:
            return self
        return self._others.setdefault(id(other), KnownOptima(other))

    def at(self, params: Parameters) -> Optimum:
        if (key := _key(params)) not in self._known:
            started = time.monotonic()
            self._known[key] = self.holding(params, {})
            self._durations += [time.monotonic() - started] * bool(self._known[key].values)
        return self._known[key]

    def by_oracle(self, params: Parameters) -> Solution:
        if (key := _key(params)) not in self._by_oracle:
            self._by_oracle[key] = self.formulation.oracle(params)
        return self._by_oracle[key]

    def untried(self, instances: Iterable[Parameters]) -> list[Parameters]:
        """Leave out those that are solved, and those that a shared search has left open."""
        own = {_key(x): x for x in instances}
        return [x for key, x in own.items() if key not in self._known and key not in self._left]

    @property
    def shares(self) -> bool:
        """Whether a shared search is worth a try: not once it has cost more than it saved."""
        is_paying = self._saved > -_GRACE_SECONDS - _FEWEST_SHARED * self._usual_seconds
        return self.is_plain and self.formulation.statement is not None and is_paying

    @property
    def _usual_seconds(self) -> float:
        return statistics.median(self._durations or [0.0])

    def expect(self, instances: Iterable[Parameters]) -> None:
        """Solve what one shared search can prove. The rest is solved when it is asked for."""
        if not self.shares or len(due := self.untried(instances)) < _FEWEST_SHARED:
            return
        if not self._durations:
            self.at(due.pop(0))
        each, started = self._usual_seconds, time.monotonic()
        if not each or started + len(due) * each / 4 + _GRACE_SECONDS > self.deadline:
            return
        limit, kept = min(self.seconds(), _LEAST_SECONDS + 3 * each), Checkpoint()
        jobs = [SolveJob(Task(self.formulation, x, "auto", time_limit=limit), kept) for x in due]
        solve_together(jobs, 1, None)
        self._left.update(map(_key, due))
        for job in jobs:
            if job.answer and job.answer.row.status in ("optimal", "infeasible"):
                row, sign, _ = job.answer
                self._known[_key(job.task.params)] = _optimum(job.task.params, row, sign)
                self._saved += each
        self._saved -= time.monotonic() - started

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

    def rules_out(self, params: Parameters, quantity: Expr, side: int, edge: float) -> bool | None:
        """Whether no optimal policy lies `beyond` the edge, or None if the solve cannot tell."""
        best, key = self.at(params), (_key(params), quantity, side)
        # Behind a nearer edge lie all the same policies, and more.
        if side * edge >= self._nearest.get(key, math.inf):
            return True
        if best.excess(rival := self.beyond(params, quantity, side, edge)) <= _NO_TIE:
            return False
        bound = rival.row.bound
        is_bounded = bound is not None and best.sign * (bound - best.values["objective"]) > 0
        if rival.row.status != "infeasible" and not is_bounded:
            return None
        self._nearest[key] = side * edge
        return True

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
        return _optimum(params, row, sign)


def _key(params: Parameters) -> tuple[float, ...]:
    return tuple(params.as_dict().values())


def _optimum(params: Parameters, row: Row, sign: int) -> Optimum:
    if row.status != "optimal" or row.objective is None:
        return Optimum(row, sign, {})
    return Optimum(row, sign, {**params.as_dict(), **row.variables, "objective": row.objective})
