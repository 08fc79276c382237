"""What a cycle and its scenarios both offer: a model, its solution and its mathematics."""

import time
from abc import abstractmethod
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from perishopt.formulations.core.formulation import Stated

from .model.defaults import TIME_LIMIT, preparation
from .model.replays import of_count
from .typeset.mathematics import Mathematics

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from perishopt.solvers.result import Result


class Solvable(Stated):
    def build(self, **changes: float | Sequence[float]) -> "ConcreteModel":
        """Return the Pyomo model of the example, with some parameters changed.

        That of a horizon holds one cycle, unless `n` gives their number.
        """
        formulation = self.formulation()
        if self._counts(changes):
            formulation = of_count(formulation, changes.pop("n"))
        return formulation.build(formulation.example.replace(**changes))

    def solve(
        self,
        solver: str = "auto",
        time_limit: float = TIME_LIMIT,
        *,
        tee: bool = False,
        **changes: float | Sequence[float],
    ) -> "Result":
        """Solve the example, with some parameters changed, as `perishopt.solve` does.

        For a horizon, `n` fixes the number of cycles.
        """
        from .model.solve import solve
        from .model.symbols import fix

        started = time.monotonic()
        is_own = solver in ("auto", "interval") and self._counts(changes)
        count = {"n": cast(float, changes.pop("n"))} if is_own else {}
        with preparation(time_limit):
            model = self.build(**changes)
        if count:
            fix(model, count)
        # Building counts against the limit, but never takes all of it.
        left = max(time_limit - (spent := time.monotonic() - started), time_limit / 4)
        result = solve(model, solver, time_limit=left if time_limit > 0 else time_limit, tee=tee)
        return replace(result, seconds=result.seconds + spent)

    def _counts(self, changes: Container[str]) -> bool:
        s = self.formulation().statement if "n" in changes else None
        return bool(s and s.horizon)

    @abstractmethod
    def mathematics(self) -> Mathematics: ...

    def _repr_latex_(self) -> str:
        return self.mathematics()._repr_latex_()

    def _repr_markdown_(self) -> str:
        return self.mathematics()._repr_markdown_()
