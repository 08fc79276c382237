"""One instance's objective as a function of many policies at once, and its bounds at one."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import region_of
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.lowering import assembly
from perishopt.formulations.oracle.landscape import TOLERANCE, Landscape
from perishopt.formulations.oracle.scope import Array
from perishopt.formulations.oracle.survey import Samples, branches, repaired
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.horizon import with_count
from perishopt.formulations.transforms.instance import instance
from perishopt.formulations.transforms.scenarios import settled, unbargained
from perishopt.solvers.checking.points import Meter, violations
from perishopt.solvers.expressions.components import active_objective, used_variables

from ...model.replays import of_statement
from ...model.solve import bare_solve
from ...model.symbols import by_symbol, fix
from .optima import KnownOptima

_POINTS, _MOST_CYCLES = 48, 4


class Surface(ABC):
    """A point has a value for each of the `names`. A cost is `sign` times the objective.

    Attributes:
        moving: the continuous decisions, in which the cost should be convex.
        origin: from where each is measured.
        subject: what the objective is called.
    """

    names: list[str]
    moving: Array
    origin: Array
    sign: int
    subject = "the objective"

    @abstractmethod
    def points(self, generator: np.random.Generator) -> Array:
        """Return feasible policies of all sizes, and many near the best."""

    @abstractmethod
    def costs(self, points: Array, finely: bool = False) -> Array:
        """Return NaN for a policy that is not feasible."""

    def cases(self, points: Array) -> Array:
        """Return a number for each policy that differs across a kink or a jump."""
        return np.zeros(len(points))

    @abstractmethod
    def _held(self, point: Array) -> pyo.ConcreteModel: ...

    def policy(self, point: Array) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    def bound(self, point: Array, side: int, seconds: float) -> float:
        """Return a proved bound above a feasible policy's cost, or on the side −1 below; or NaN."""
        try:
            model = self._held(point)
        except InputError:
            return np.nan
        active_objective(model).sense = pyo.minimize if side * self.sign < 0 else pyo.maximize
        result = bare_solve(model, "interval", seconds)
        is_proved = result.status == "optimal" and result.bound is not None
        return self.sign * (result.bound or 0.0) if is_proved else np.nan


class _Stated(Surface):
    def __init__(self, plain: Statement, own: Container[str] | None = None) -> None:
        self._instance, self._problem = plain, (problem := Landscape(plain, {}))
        self.names = [each.symbol.name for each in problem.free]
        self.moving = ~problem.integer & (problem.low < problem.high)
        self.moving &= np.array([own is None or name in own for name in self.names], bool)
        self.origin, self.sign = problem.origin, plain.sign

    def points(self, generator: np.random.Generator) -> Array:
        if self._problem.contradictory:
            return np.empty((0, len(self.names)))
        samples = Samples(self._problem)
        best_first = samples.points[samples.violation == 0]
        ranks = len(best_first) * generator.random(_POINTS * bool(len(best_first))) ** 2
        chosen = repaired(self._problem, best_first[np.unique(ranks.astype(int))], 6, 1)
        return chosen[np.isfinite(self.costs(chosen))] if len(chosen) else chosen

    def costs(self, points: Array, finely: bool = False) -> Array:
        problem, found = self._problem, np.full(len(points), np.nan)
        is_inside = ((problem.low <= points) & (points <= problem.high)).all(1)
        for rows in self._batches(np.flatnonzero(is_inside)):
            values = problem(points[rows], 3 if finely else 1)
            found[rows] = np.where(values.violation <= TOLERANCE, values.cost, np.nan)
        return found

    def cases(self, points: Array) -> Array:
        batches = self._batches(np.arange(len(points)))
        return np.concatenate([branches(self._problem(points[rows], 0)) for rows in batches])

    def _batches(self, rows: Array) -> list[Array]:
        """Every row takes as many nodes as the hardest one needs."""
        size = 24 if self._problem.rugged or self._instance.bound else 256
        return [rows[k : k + size] for k in range(0, len(rows), size)]

    def policy(self, point: Array) -> dict[str, float]:
        is_open = self._problem.low < self._problem.high
        own = zip(super().policy(point).items(), is_open, strict=True)
        return dict(item for item, is_shown in own if is_shown)

    def _held(self, point: Array) -> pyo.ConcreteModel:
        model = assembly.model(self._instance)
        fix(model, self.policy(point))
        return model


class _BuiltSurface(Surface):
    """A builder's model in all its variables, without the bounds that were derived for solvers."""

    def __init__(self, optima: KnownOptima, params: Parameters) -> None:
        self._optima, self._params = optima, params
        self._model = model = optima.formulation.build(params)
        bare_solve(model, "auto", optima.seconds())
        for region in filter(None, map(region_of, model.block_data_objects())):
            for name, variable in region.variables.items():
                sides = region.derived_sides(name)
                for lift, is_derived in zip((variable.setlb, variable.setub), sides, strict=True):
                    if is_derived:
                        lift(None)
        self._variables = [x for x in used_variables(model) if not x.fixed]
        symbols = {id(part): name for name, part in by_symbol(model)}
        self.names = [symbols.get(id(x), x.name) for x in self._variables]
        self._low = np.array([-np.inf if x.lb is None else x.lb for x in self._variables], float)
        self._high = np.array([np.inf if x.ub is None else x.ub for x in self._variables], float)
        self._whole = np.array([x.is_integer() for x in self._variables], bool)
        self._best = np.array([1.0 if x.value is None else x.value for x in self._variables])
        self.moving = ~self._whole & (self._low < self._high)
        self.origin = np.where(np.isfinite(self._low), self._low, 0.0)
        self.sign = int(active_objective(model).sense)
        rows = model.component_data_objects(pyo.Constraint, active=True)
        self._equations = [row for row in rows if row.equality]

    def points(self, generator: np.random.Generator) -> Array:
        shape = _POINTS, len(self.names)
        steps = generator.normal(size=shape) * 10 ** generator.uniform(-1.5, 0.5, (_POINTS, 1))
        away = self._best - self.origin
        drawn = self.origin + np.where(away == 0, abs(steps), away * np.exp(steps))
        drawn = np.where(np.isinf(self._low), drawn + steps * (1 + abs(away)), drawn)
        drawn = np.clip(np.where(self._whole, drawn.round(), drawn), self._low, self._high)
        points = np.array([self._best, *map(self._on_equations, drawn)])
        costs = self.costs(points)
        return points[np.argsort(costs)[: np.isfinite(costs).sum()]]

    def _on_equations(self, point: Array) -> Array:
        for _ in range(4 * bool(self._equations)):
            steps = np.diag(1e-6 * (abs(point) + 1e-6))[self.moving]
            gaps = np.array([self._gaps(x) for x in (point, *(point + steps))])
            if not np.isfinite(gaps).all():
                break
            point = point - np.linalg.lstsq((gaps[1:] - gaps[0]).T, gaps[0])[0] @ steps
        return point

    def _gaps(self, point: Array) -> list[float]:
        meter = self._placed(point)
        return [meter.value(row.body) - meter.value(row.upper) for row in self._equations]

    def _placed(self, point: Array) -> Meter:
        for variable, value in zip(self._variables, point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return Meter()

    def costs(self, points: Array, finely: bool = False) -> Array:
        objective, found = active_objective(self._model), np.full(len(points), np.nan)
        for k in np.flatnonzero(((self._low <= points) & (points <= self._high)).all(1)):
            meter = self._placed(points[k])
            found[k] = np.nan if violations(self._model) else self.sign * meter.value(objective)
        return found

    def _held(self, point: Array) -> pyo.ConcreteModel:
        model = self._optima.formulation.build(self._params)
        for variable, value in zip(self._variables, point.tolist(), strict=True):
            model.find_component(variable.name).fix(value, skip_validation=True)
        return model


def surfaces(optima: KnownOptima, params: Parameters) -> Iterator[Surface]:
    """Yield the objective or, where parties reply to each other, each one's payoff."""
    formulation = optima.formulation
    if formulation.statement is None or not is_stated(formulation):
        yield _BuiltSurface(optima, params)
        return
    s = instance(formulation.statement, params.as_dict())
    if s.play and s.play.has_levels:
        yield from _of_parties(s)
        return
    if s.play and s.play.against and formulation.statement.play:
        assert formulation.statement.play.against is not None
        before = KnownOptima(of_statement(formulation.statement.play.against), optima.seconds())
        if not (payoffs := before.at(before.formulation.own(params)).values):
            return
        s = settled(unbargained(s), payoffs)
    s = replace(s, play=None)
    if s.horizon:
        [count] = (each for each in s.decisions if each.symbol == s.horizon.symbol)
        least = max(int(np.ceil(float(count.low))), 1)
        for n in range(least, int(min(float(count.high), least + _MOST_CYCLES - 1)) + 1):
            surface = _Stated(with_count(s, n))
            surface.subject = f"the objective with n = {n}"
            yield surface
    else:
        yield _Stated(s)


def _of_parties(s: Statement) -> Iterator[Surface]:
    owners: Mapping[str, str] = s.owners
    for name, party in s.parties.items():
        plain = replace(s, objective=party.payoff, sign=party.sign, play=None)
        surface = _Stated(plain, {x for x, owner in owners.items() if owner == name})
        surface.subject = f"the payoff of {name}"
        yield surface
