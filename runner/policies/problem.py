"""One instance: its optimum, and the pricing of any policy."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import pyomo.environ as pyo

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.papers import PAPERS
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.horizon import with_count
from perishopt.formulations.transforms.instance import instance
from perishopt.formulations.transforms.scenarios import settled, unbargained, with_total
from perishopt.solvers.result import Result

from ..model import scenarios
from ..model.defaults import preparation
from ..model.solve import bare_solve
from ..model.symbols import by_symbol
from ..rows.row import runs_off
from .built import BuiltPricing
from .integrated import IntegratedPricing
from .pricing import OBJECTIVE, Pricing, Ranges, Values
from .search import PolicyBox

_LEAST_SECONDS = 0.05


class OptimalPolicies(NamedTuple):
    """It has several `policies` if they are equilibria, and none if none was found."""

    status: str
    policies: list[Values]
    runs_off: bool = False


class PolicyProblem:
    """Nothing that it starts runs beyond the `deadline`, on the monotonic clock."""

    def __init__(self, formulation: Formulation, params: Parameters, deadline: float) -> None:
        self.formulation, self.params, self.deadline = formulation, params, deadline
        self.statement = formulation.statement if is_stated(formulation) else None
        self.play = self.statement and self.statement.play
        self._pricings: dict[float | None, Pricing] = {}

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.monotonic(), _LEAST_SECONDS)

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    @property
    def is_game(self) -> bool:
        """Whether the outcome is other than the best objective that is feasible."""
        return bool(self.play and (self.play.has_levels or self.play.kind == "bargaining"))

    def changed(
        self, formulation: Formulation | None = None, params: Parameters | None = None
    ) -> "PolicyProblem":
        return PolicyProblem(formulation or self.formulation, params or self.params, self.deadline)

    @cached_property
    def optimum(self) -> OptimalPolicies:
        """A paper has an exact oracle. Else it is the solver's, which leaves time for the rest."""
        f = self.formulation
        if f.paper in PAPERS and f in PAPERS[f.paper].formulations:
            exact = f.oracle(self.params)
            policies = list(map(self.filled, policies_of(exact)))
            return OptimalPolicies(str(exact.status), policies, exact.status == "unbounded")
        with preparation(seconds := 0.7 * self.seconds):
            return self.policies_in(bare_solve(f.build(self.params), time_limit=seconds))

    def policies_in(self, result: Result) -> OptimalPolicies:
        f = self.formulation
        if result.objective is None:
            is_open = f.searches and result.status not in ("infeasible", "unbounded")
            found = policies_of(f.oracle(self.params)) if is_open and not self.is_late else []
            return OptimalPolicies(result.status, found, result.status == "unbounded")
        outcomes = [
            {**x, OBJECTIVE: result.objective} for x in result.equilibria or [result.variables]
        ]
        if self.play:  # The solver has no total, and the objective of only one equilibrium.
            outcomes = [self._with_total(x) for x in outcomes]
        return OptimalPolicies(result.status, [*outcomes], runs_off(result))

    def filled(self, policy: Values) -> Values:
        """Add the variables of a builder's model that an oracle or a method does not name."""
        if self.statement or policy.keys() >= set((pricing := self._pricing(None)).names):
            return policy
        known = {name: (x, x) for name, x in policy.items() if name in pricing.names}
        point = PolicyBox(pricing, known).member([pricing.point(policy)], 1) if known else None
        return policy if point is None else {**pricing.values(point), **policy}

    def _with_total(self, outcome: dict[str, float]) -> dict[str, float]:
        pricing = self._pricing(outcome.get("n"))
        priced = pricing.values(pricing.point(outcome))
        own = ["total", OBJECTIVE] if self.play and self.play.kind == "simultaneous" else ["total"]
        return outcome | {name: priced[name] for name in own if name in priced}

    @cached_property
    def instance(self) -> Statement:
        """The problem of one level with the same policies. A planner's transfers are free in it."""
        s = self.statement
        assert s is not None
        if s.play:
            free = {each.symbol: each for each in s.play.undetermined}
            s = replace(s, decisions=tuple(free.get(each.symbol, each) for each in s.decisions))
            if "total" not in s.reports:
                s = s.extended(reports={"total": with_total(s).objective})
        found = instance(s, self.params.as_dict())
        if found.play and found.play.against:
            with preparation(self.seconds):
                past = scenarios.baseline_of(found.id, found.play.against).variables
            return settled(unbargained(found), past)
        return replace(found, play=None)

    def pricing(self, count: float | None = None) -> Pricing:
        """A horizon has as many cycles as `count`, or else as are best."""
        if not (self.statement and self.statement.horizon):
            return self._pricing(None)
        if count is not None:
            return self._pricing(count)
        return self._pricing(next((x["n"] for x in self.optimum.policies), 1))

    def _pricing(self, count: float | None) -> Pricing:
        count = count if self.statement and self.statement.horizon else None
        if count not in self._pricings:
            self._pricings[count] = (
                BuiltPricing(self.formulation, self.params)
                if self.statement is None
                else IntegratedPricing(
                    self.instance if count is None else with_count(self.instance, count)
                )
            )
        return self._pricings[count]

    def best_within(self, pricing: Pricing, ranges: Ranges) -> OptimalPolicies:
        """Ask the solver for the best policy in the ranges, or for a proof that there is none."""
        with suppress(InputError):
            model = pricing.model()
            parts = dict(by_symbol(model))
            model._printed = rows = pyo.ConstraintList()
            for name, (low, high) in ranges.items():
                if name in parts and parts[name].is_potentially_variable():
                    rows.add(parts[name] == low if low == high else (low, parts[name], high))
            result = bare_solve(model, time_limit=self.seconds / 2)
            return OptimalPolicies(
                result.status, [] if result.objective is None else [result.variables]
            )
        return OptimalPolicies("error", [])


def policies_of(solution: Solution) -> list[Values]:
    if solution.objective is None:
        return []
    found = {**solution.variables, OBJECTIVE: solution.objective}
    return [{name: float(x) for name, x in found.items() if x is not None}]
