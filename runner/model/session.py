"""A solver at work on one model, as the search for derived bounds sees it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base import ObjectiveData, VarData

from perishopt.formulations.core.bounds.box import Range
from perishopt.solvers import interface
from perishopt.solvers.backends import BACKENDS
from perishopt.solvers.checking.points import Snapshot, restore, snapshot, variables_of
from perishopt.solvers.expressions.components import active_objective, used_variables
from perishopt.solvers.expressions.problem import GAP
from perishopt.solvers.expressions.translation import implied_bounds
from perishopt.solvers.result import Result, Status


@dataclass
class Session:
    model: pyo.Block
    name: str
    deadline: float
    options: Mapping[str, object] | None
    polish: bool
    gap: float = GAP

    @property
    def takes_disjunctions(self) -> bool:
        return self.name in (*BACKENDS, "auto")

    @cached_property
    def variables(self) -> ComponentSet:
        return variables_of(self.model, self._used_at_first)

    @cached_property
    def _used_at_first(self) -> ComponentSet:
        return used_variables(self.model)

    @property
    def used(self) -> ComponentSet:
        return used_variables(self.model)

    @property
    def objective(self) -> ObjectiveData:
        return active_objective(self.model)

    def attempt(
        self, name: str | None = None, share: float = 1.0, as_built: bool = False
    ) -> Result:
        left = max(share * (self.deadline - time.monotonic()), 1e-3)
        own = self.options if name is None else None
        return interface.solve(
            self.model,
            name or self.name,
            time_limit=left,
            options=own,
            polish=self.polish,
            used=self._used_at_first if as_built else None,
        )

    def verdict(self, name: str, status: Status, bound: float | None, *warnings: str) -> Result:
        return Result(name, status, bound=bound, warnings=list(warnings))

    def refusal(self, what: str, remedy: str) -> Result | None:
        """Refuse what only the interval route can solve, if another or options were asked for."""
        if self.name in ("auto", "interval") and not self.options:
            return None
        why = "takes no options" if self.options else f"is beyond {self.name}"
        return self.verdict(self.name, "unsupported", None, f"{what} {why}: {remedy}")

    def values(self) -> Snapshot:
        return snapshot(self.variables)

    def restore(self, values: Snapshot) -> None:
        restore(values)

    def implied(
        self, cutoff: float | None, unknowns: Sequence[tuple[VarData, Range]]
    ) -> ComponentMap | None:
        return implied_bounds(self.model, cutoff, unknowns)
