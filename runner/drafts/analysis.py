"""The sensitivity analysis, of as many parameters as the time allows."""

import time
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from perishopt.formulations.core.formulation import Formulation

from ..rows.row import FAULTS
from ..studies.effect_plot import plot_effect
from ..studies.sensitivity import Sensitivity, SensitivityPlan, sensitivity
from ..studies.sweep import default_solver
from ..studies.tables.headings import OBJECTIVE
from .manuscript import Manuscript, listed

# The share of the time left that one batch of parameters is expected to take.
_BATCH = 0.6
_MOST_PANELS, _SOLVES_OF_A_FIGURE = 3, 15


class Analysis:
    def __init__(self, paper: Manuscript, plan: SensitivityPlan, jobs: int) -> None:
        self._paper, self._plan, self._jobs = paper, plan, jobs
        own = plan.headings.formulation
        # An oracle that only searches takes far longer than the proof, and adds nothing to it.
        self._formulation: Formulation = replace(own, exact=None) if own.searches else own
        self._found: Sensitivity | None = None
        self._seconds_a_solve = 0.0

    def table(self, seconds: float) -> str:
        plan, paper = self._plan, self._paper
        waiting = list(dict.fromkeys(point.parameter for point in plan.points))
        changes = list(dict.fromkeys(point.change for point in plan.points))
        by = ",".join(f"{100 * change:.12g}%" for change in changes)
        deadline, count, batches = time.monotonic() + seconds, 1, []
        while waiting and count:
            started, batch, waiting = time.monotonic(), waiting[:count], waiting[count:]
            solves = len(batch) * len(changes) + 1
            limit = max(deadline - started, 0.1) * min(2 / solves, 1)
            own = self._formulation
            batches.append(sensitivity(own, by=by, vary=batch, time_limit=limit, jobs=self._jobs))
            self._seconds_a_solve = (time.monotonic() - started) / solves
            fitting = (deadline - time.monotonic()) / (self._seconds_a_solve * len(changes) + 1e-9)
            count = max(int(min(_BATCH * fitting, len(waiting))), fitting > 1)
        rows = pl.concat([each._rows for each in batches], how="diagonal_relaxed")
        found = replace(batches[0], _rows=rows, _plan=plan)
        self._found = found
        if default_solver(self._formulation) == "oracle":
            paper.methods.append("The sensitivity analysis is by the model's exact oracle.")
        # A value that the model does not admit has the status `error`, and is no failed solve.
        pairs = [(found._base.status, found._base.verdict), *rows["status", "verdict"].rows()]
        statuses = [
            "error" if verdict in FAULTS and status != "limit" else status
            for status, verdict in pairs
            if status != "error" or verdict in FAULTS
        ]
        says = "shows the effect of changing one parameter at a time, with the others as they were."
        text = paper.table("sensitivity", found, says, statuses)
        if waiting:
            paper.warn(f"the sensitivity table lacks {listed(waiting)}: it ran out of time")
            symbols = listed([plan.headings.symbol(name).latex for name in waiting])
            text += f"It leaves out {symbols}.\n% They ran out of time.\n"
        return text

    def figures(self) -> Iterator[str]:
        if (found := self._found) is None or found.objective is None:
            return
        moved = found._rows.drop_nulls("elasticity")
        if moved["parameter"].n_unique() > 1:
            shows = "how far each parameter moves the objective"
            yield self._paper.piece(
                "the tornado", 0.1, lambda _: self._paper.figure("tornado", found.plot(), shows)
            )
        if moved.height:
            name = moved["parameter"][moved["elasticity"].abs().arg_max() or 0]
            yield self._paper.piece(
                f"the figure against {name}", 0.2, lambda x: self._effect(name, x)
            )

    def _effect(self, parameter: str, seconds: float) -> str:
        if self._seconds_a_solve * _SOLVES_OF_A_FIGURE > 2 * seconds:
            raise TimeoutError
        headings = self._plan.headings
        figures = (x.name for x in self._plan.choices if x.kind == "figure" and x.name != OBJECTIVE)
        own = [name for name in figures if name in headings.decisions][: _MOST_PANELS - 1]
        names = [*own, OBJECTIVE]
        limit = 3 * seconds / _SOLVES_OF_A_FIGURE
        plot = plot_effect(self._formulation, names, parameter, time_limit=limit, jobs=self._jobs)
        symbols = listed([headings.symbol(name).latex for name in names])
        shows = f"the best {symbols} against {headings.symbol(parameter).latex}"
        return self._paper.figure("effect", plot, shows)
