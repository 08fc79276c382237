"""The objective as a function of one or two decisions, about the optimum of one instance."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters, spelled_out
from perishopt.formulations.transforms.cases import Case, cases_of
from perishopt.solvers.result import Result

from ..model.defaults import preparation
from ..model.replays import holding, undetermined
from ..model.solve import bare_solve
from ..model.symbols import fix
from ..rows.row import runs_off
from .integrated import IntegratedPricing
from .pricing import OBJECTIVE, Array, Pricing
from .problem import PolicyProblem
from .search import PolicyBox

INFEASIBLE, NOT_FOUND = -1, -2
_TOLERANCE = 1e-7
"""A solver's optimum may miss a limit by this share."""
_AT_ONCE, _MOST_MOVED, _MOST_WHOLE, _PATIENCE = 64, 24, 2, 8


class Heights(NamedTuple):
    """For each point, the objective or NaN; and its case, 0 for none, or why it has no value."""

    values: Array
    states: NDArray[np.int_]


class Optimal:
    """An instance's optimum, from which sections are cut. It is solved, unless it is `found`."""

    def __init__(
        self,
        formulation: Formulation,
        params: Parameters,
        time_limit: float,
        found: Result | None = None,
    ) -> None:
        self.problem = PolicyProblem(formulation, params, time.monotonic() + time_limit)
        if found is not None:
            self.problem.optimum = self.problem.policies_in(found)
        self.time_limit = time_limit
        self.status, policies, is_off = self.problem.optimum
        if is_off or not policies:
            why = "it may have none" if is_off else f"its status is {self.status}"
            raise InputError(f"there is no optimum of {formulation.id} to plot about: {why}")
        self.values = policies[0]
        self.pricing = pricing = self.problem.pricing()
        self.point = pricing.point(self.values)
        if not self.values.keys() >= set(pricing.names):  # A result has no private variables.
            known = {n: (x, x) for n, x in self.values.items() if n in pricing.names}
            self.point = PolicyBox(pricing, known).nearest([self.point])
        s = self.problem.statement
        self.count = "n" if s and s.horizon else None
        is_open = (pricing.low < pricing.high).tolist()
        own = (name for name, x in zip(pricing.names, is_open, strict=True) if x)
        idle = undetermined(s)
        self.decisions = [x for x in own if x in pricing.shown and x not in idle]
        self.decisions[:0] = [self.count] if self.count else []
        self.owners = self.problem.instance.owners if s and s.play and s.play.has_levels else {}
        self.cases: Sequence[Case] = list(cases_of(s)) if s else []

    def named(self, name: str) -> str:
        """Return the decision or the report that is so spelled."""
        reports = [x for x in self.pricing.shown if x not in self.pricing.names]
        known = {spelled_out(x): x for x in [*self.decisions, *reports * (not self.owners)]}
        if (found := known.get(spelled_out(name))) is not None:
            return found
        id, names = self.problem.formulation.id, ", ".join(self.decisions[:30])
        if name in self.pricing.names or self.problem.formulation.parameters.find(name):
            kind = "plot_payoffs" if name in self.pricing.names else "plot_effect"
            raise InputError(f"{id} does not choose {name}: use {kind}, or one of {names}")
        raise InputError(f"{name!r} is no decision of {id}: choose from {names}")

    def is_whole(self, name: str) -> bool:
        names = self.pricing.names
        return name in names and bool(self.pricing.integer[names.index(name)])

    def limits(self, name: str) -> tuple[float, float]:
        if name == self.count:
            [own] = (x for x in self.problem.instance.decisions if x.symbol.name == name)
            return float(own.low), float(own.high)
        if name not in self.pricing.names:
            return (0.0 if self.values[name] > 0 else -np.inf), np.inf
        k = self.pricing.names.index(name)
        return float(self.pricing.low[k]), float(self.pricing.high[k])

    def stage(self, party: str) -> int:
        members, play = self.problem.instance.members, self.problem.play
        stem = members[party].name if party in members else party
        return next((k for k, x in enumerate(play.stages if play else ()) if stem in x), 0)

    @cached_property
    def freedom(self) -> int:
        """The number of continuous decisions, less that of the equalities."""
        pricing = self.pricing
        equalities = sum(x.is_equality for x in pricing(self.point[None], []).limits)
        return max(int((~pricing.integer & (pricing.low < pricing.high)).sum()) - equalities, 0)

    def are_tied(self, names: Sequence[str]) -> bool:
        """Whether the equalities keep these from moving apart, with the whole numbers held."""
        pricing, own = self.pricing, [name for name in names if not self.is_whole(name)]
        moving = ~pricing.integer & (pricing.low < pricing.high)
        steps = np.diag(1e-6 * np.where(abs(self.point) > 1e-9, abs(self.point), 1))[moving]
        priced = pricing(np.vstack([self.point + steps, self.point - steps]), own)
        equal = priced.slacks[:, np.array([limit.is_equality for limit in priced.limits], bool)]
        slopes = np.nan_to_num(np.subtract(*np.split(np.hstack([equal, priced.values]), 2)))
        slopes /= np.linalg.norm(slopes, axis=0) + 1e-300

        def rank(columns: Array) -> int:
            return int(np.linalg.matrix_rank(columns, 1e-5)) if columns.size else 0

        return rank(slopes) < rank(slopes[:, : equal.shape[1]]) + len(own)

    @property
    def is_bound(self) -> bool:
        """Whether the optimum lies on a constraint of the problem."""
        priced = self.pricing(self.point[None], [])
        pairs = zip(priced.limits, priced.slacks[0], strict=True)
        return any(x.words.startswith("the constraint") and abs(y) < 1e-6 for x, y in pairs)


class CrossSection:
    """Call it on points, each a row with a value for each of the `names`.

    In a game it is the payoff of the one who takes those decisions. Those who move later reply.

    Attributes:
        subject: `OBJECTIVE`, or that party.
        held, moved: the other decisions, which stay at the optimum or are optimised again.
        is_solved: whether each point is a solve. Else what is moved takes a local search.
    """

    def __init__(self, best: Optimal, names: Sequence[str], reoptimize: bool) -> None:
        self.best, self.names, self.subject = best, list(names), OBJECTIVE
        self._pricing: Pricing = best.pricing
        self.centre = np.array([best.values[name] for name in names], float)
        others = [name for name in best.decisions if name not in names]
        own, self.repliers = others, list[str]()
        if best.owners:
            own, self.repliers = self._take_side(others)
        is_free = all(name in best.pricing.names and name != best.count for name in names)
        is_stuck = not is_free or (not self.repliers and self._is_stuck())
        # A horizon's other decisions exist only for one number of cycles.
        self.moved = [name for name in own if name != best.count and (reoptimize or is_stuck)]
        self.held = [name for name in others if name not in (*self.moved, *self.repliers)]
        self.is_direct = not (self.moved or self.repliers or is_stuck)
        wholes = sum(map(best.is_whole, self.moved))
        is_hard = len(self.moved) > _MOST_MOVED or wholes > _MOST_WHOLE
        is_hard |= len(names) == 1 and bool(best.cases or best.is_whole(names[0]))
        is_hard |= best.count in names
        self.is_solved = bool(self.repliers) or (not self.is_direct and is_hard)
        self._known = [(self.centre, best.point)]

    def __call__(self, points: Array) -> Heights:
        if self.is_direct:
            return self.direct(points)
        # Each search starts from the nearest policy that is known, so go outwards.
        order = np.argsort(self._distances(points, self.centre), kind="stable")
        found = {k: (self._solved if self.is_solved else self._searched)(points[k]) for k in order}
        values, states = zip(*(found[k] for k in range(len(points))), strict=True)
        return Heights(np.array(values), np.array(states))

    def direct(self, points: Array) -> Heights:
        """With all other decisions as they are at the optimum."""
        policies = np.tile(self.best.point, (len(points), 1))
        if not set(self.names) <= set(self._pricing.names):
            return Heights(np.full(len(points), np.nan), np.full(len(points), NOT_FOUND))
        policies[:, [self._pricing.names.index(name) for name in self.names]] = points
        parts = [self._valued(policies[k : k + _AT_ONCE]) for k in range(0, len(points), _AT_ONCE)]
        return Heights(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def sign(self) -> int:
        return self._pricing.sign

    def _take_side(self, others: list[str]) -> tuple[list[str], list[str]]:
        """Return the party's other decisions, and those of whoever moves after it."""
        best, s = self.best, self.best.problem.instance
        self.subject, *more = dict.fromkeys(best.owners[name] for name in self.names)
        if more:
            raise InputError(
                f"{' and '.join(self.names)} are decided by {self.subject} and {more[0]}, who have "
                "no objective in common: plot one at a time, or plot c.joint()"
            )
        party = s.parties[self.subject]
        kept = {n: x for n, x in s.constraints.items() if s.owners.get(n) in (None, self.subject)}
        own = replace(s, objective=party.payoff, sign=party.sign, constraints=kept)
        self._pricing = IntegratedPricing(own)
        later = [x for x in others if best.stage(best.owners[x]) > best.stage(self.subject)]
        return [x for x in others if best.owners[x] == self.subject], later

    def _is_stuck(self) -> bool:
        """Whether a decision cannot move either way by itself, as under an equality."""
        for k, name in enumerate(self.names):
            step = 1 if self.best.is_whole(name) else 1e-4 * (abs(self.centre[k]) or 1)
            points = self.centre + np.outer([-step, step], np.eye(len(self.names))[k])
            if np.isnan(self.direct(points).values).all():
                return True
        return False

    def _valued(self, policies: Array) -> Heights:
        priced = self._pricing(policies, [OBJECTIVE])
        is_feasible = priced.breaches.max(1) <= _TOLERANCE
        values = np.where(is_feasible, priced.values[:, 0], np.nan)
        return Heights(values, np.where(is_feasible, self._cases(policies), INFEASIBLE))

    def _cases(self, policies: Array) -> NDArray[np.int_]:
        if not (self.best.cases and isinstance(self._pricing, IntegratedPricing)):
            return np.zeros(len(policies), int)
        return self._pricing.cases(policies, self.best.cases, self.best.problem.params.as_dict())

    def _distances(self, points: Array, other: Array) -> Array:
        return np.array(abs((points - other) / np.where(self.centre, self.centre, 1)).sum(1))

    def _fixed(self, point: Array) -> dict[str, float]:
        held = {name: self.best.values[name] for name in self.held}
        return held | dict(zip(self.names, point.tolist(), strict=True))

    def _solved(self, point: Array) -> tuple[float, int]:
        problem, seconds = self.best.problem, self.best.time_limit
        pairs = zip(map(self.best.limits, self.names), point, strict=True)
        if not all(low <= x <= high for (low, high), x in pairs):
            return np.nan, INFEASIBLE
        try:
            formulation, rest = holding(problem.formulation, self._fixed(point))
            with preparation(seconds):
                fix(model := formulation.build(problem.params), rest)
        except InputError:  # As for 0 where a decision must be positive.
            return np.nan, NOT_FOUND
        result = bare_solve(model, time_limit=seconds)
        if result.objective is None or runs_off(result):
            return np.nan, INFEASIBLE if result.status == "infeasible" else NOT_FOUND
        value = result.objective if self.subject == OBJECTIVE else result.variables[self.subject]
        if self.best.count in self.names:
            return value, 0
        return value, int(self._cases(self._pricing.point(result.variables)[None])[0])

    def _searched(self, point: Array) -> tuple[float, int]:
        pricing, places = self._pricing, np.array([at for at, _ in self._known])
        fixed = self._fixed(point)
        box = PolicyBox(pricing, {name: (x, x) for name, x in fixed.items()})
        steps = np.eye(len(pricing.names))[pricing.integer & (box.low < box.high)]
        is_determined = self.best.freedom <= sum(not self.best.is_whole(x) for x in fixed)
        found: dict[bytes, tuple[float, Array]] = {}

        def descend(start: Array) -> None:
            if (key := (start := box.clipped(start))[pricing.integer].tobytes()) not in found:
                policy = box.on_equalities(start)
                if not is_determined:
                    policy = policy if box.holds(policy) else box.approached(policy, _PATIENCE)
                    policy = box.descended(policy) if box.holds(policy) else policy
                cost = pricing.costs(policy[None])[0] if box.holds(policy) else np.inf
                found[key] = cost, policy

        def best() -> tuple[float, Array]:
            return min(found.values(), key=lambda each: each[0])

        nearest = self._known[self._distances(places, point).argmin()][1]
        # A search takes steps in shares of its start, so it would never leave what is nearly 0.
        is_tiny = (abs(nearest) < 0.05 * abs(self.best.point)) & ~pricing.integer
        descend(np.where(is_tiny, self.best.point, nearest))
        last = None
        while last is not (last := best()[1]):
            for step in (*steps, *-steps):
                descend(last + step)
        cost, policy = best()
        if cost == np.inf:  # Along a line there are few enough points to ask for a proof.
            return self._solved(point) if len(self.names) == 1 else (np.nan, NOT_FOUND)
        self._known.append((point, policy))
        return pricing.sign * cost, int(self._cases(policy[None])[0])
