"""What a cycle and its scenarios both offer: a model, its solution and its mathematics."""

import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from perishopt.formulations.core.formulation import Stated

from .model.defaults import TIME_LIMIT, preparation
from .typeset.mathematics import Mathematics

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from perishopt.solvers.result import Result


class Solvable(Stated):
    def build(self, **changes: float | Sequence[float]) -> "ConcreteModel":
        """Return the Pyomo model of the example, with some parameters changed."""
        formulation = self.formulation()
        return formulation.build(formulation.example.replace(**changes))

    def solve(
        self,
        solver: str = "auto",
        time_limit: float = TIME_LIMIT,
        *,
        tee: bool = False,
        **changes: float | Sequence[float],
    ) -> "Result":
        """Solve the example, with some parameters changed, as `perishopt.solve` does."""
        from .model.solve import solve

        started = time.monotonic()
        with preparation(time_limit):
            model = self.build(**changes)
        # Building counts against the limit, but never takes all of it.
        left = max(time_limit - (spent := time.monotonic() - started), time_limit / 4)
        result = solve(model, solver, time_limit=left if time_limit > 0 else time_limit, tee=tee)
        return replace(result, seconds=result.seconds + spent)

    @abstractmethod
    def mathematics(self) -> Mathematics: ...

    def _repr_latex_(self) -> str:
        return self.mathematics()._repr_latex_()
