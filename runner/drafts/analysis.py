"""The sensitivity analysis, of as many parameters as the time allows."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from perishopt.formulations.core.formulation import Formulation

from ..files.columns import blanked
from ..rows.row import FAULTS, Row
from ..rows.table import TableSolve
from ..studies.effect_plot import plot_effect
from ..studies.sensitivity import Sensitivity, SensitivityPlan, plan_of, tabulated
from ..studies.sweep import default_solver
from ..studies.tables.headings import OBJECTIVE
from ..studies.tables.policies import WITHHELD
from ..theorems.prover.watchdog import OverdueError, watchdog
from ..theorems.wording import in_a_row
from .example import SOLVES_OF_A_FIGURE, Example
from .manuscript import Manuscript, Piece
from .solutions import is_no_result

# The share of the time left that one batch of parameters is expected to take.
_BATCH = 0.6
_MOST_PANELS, _GRACE_SECONDS = 3, 10.0


class Analysis:
    """Its base is the example's policy, whose solve took so many `seconds`."""

    def __init__(
        self, paper: Manuscript, plan: SensitivityPlan, example: Example, seconds: float, jobs: int
    ) -> None:
        self._paper, self._plan, self._example, self._jobs = paper, plan, example, jobs
        own = plan.headings.formulation
        # An oracle that only searches takes far longer than the proof, and adds nothing to it.
        self._formulation: Formulation = replace(own, exact=None) if own.searches else own
        self._waiting = list(dict.fromkeys(point.parameter for point in plan.points))
        self._changes = list(dict.fromkeys(point.change for point in plan.points))
        self._batches: list[Sensitivity] = []
        is_quick = default_solver(self._formulation) == "oracle"
        self._seconds_a_solve = 0.0 if is_quick else seconds / min(jobs, len(self._changes))
        self._failure = ""

    @property
    def is_complete(self) -> bool:
        return not self._waiting

    def extend(self) -> None:
        """Solve as many more parameters as the spare time allows."""
        if self._waiting and not self._failure:
            piece = Piece("the sensitivity table", self._solve, self._seconds_a_parameter)
            self._paper.attempt(piece)
            self._failure = piece.text

    @property
    def _seconds_a_parameter(self) -> float:
        return self._seconds_a_solve * len(self._changes)

    def _solve(self, seconds: float) -> str:
        deadline, count = time.monotonic() + seconds, 1
        # A batch that overruns must not cost those before it.
        with suppress(OverdueError), watchdog(seconds + _GRACE_SECONDS):
            while self._waiting and count:
                started, batch = time.monotonic(), self._waiting[:count]
                self._paper.tell(f"the sensitivity to {in_a_row(batch)}")
                solves = len(batch) * len(self._changes)
                limit = max(deadline - started, 0.1) * min(2 * self._jobs / solves, 1)
                self._batches.append(self._batch(batch, limit))
                del self._waiting[:count]
                self._seconds_a_solve = (time.monotonic() - started) / solves
                fitting = (deadline - time.monotonic()) / (self._seconds_a_parameter + 1e-9)
                count = max(int(min(_BATCH * fitting, len(self._waiting))), fitting > 1)
        return ""

    def _batch(self, names: list[str], limit: float) -> Sensitivity:
        own = self._formulation
        by = ",".join(f"{100 * change:.12g}%" for change in self._changes)
        table = TableSolve(own, default_solver(own), {}, limit, jobs=self._jobs)
        found = tabulated(table, plan_of(own, own.example, by, names), None, self._example.best.row)
        return replace(found, _rows=_without_guesses(found._rows))

    @property
    def _found(self) -> Sensitivity:
        rows = pl.concat([each._rows for each in self._batches], how="diagonal_relaxed")
        return replace(self._batches[0], _rows=rows, _plan=self._plan)

    def table(self, _: float) -> str:
        plan, paper, waiting = self._plan, self._paper, self._waiting
        needs = self._seconds_a_parameter * len(waiting)
        if not self._batches:
            return self._failure or paper.warn(
                f"left out the sensitivity table: {paper.lack(needs)}"
            )
        found = self._found
        rows = found._rows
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
        text = paper.table("sensitivity", found, says, statuses, self._example.note)
        if waiting:
            paper.warn(f"the sensitivity table lacks {in_a_row(waiting)}: {paper.lack(needs)}")
            symbols = in_a_row([plan.headings.symbol(name).latex for name in waiting])
            text += f"It leaves out {symbols}.\n% They ran out of time.\n"
        return text + self._failure

    def figures(self) -> Iterator[Piece]:
        if not self._batches or (found := self._found).objective is None:
            return
        moved = found._rows.drop_nulls("elasticity")
        if moved["parameter"].n_unique() > 1:
            shows = "how far each parameter moves the objective"
            yield Piece(
                "the tornado",
                lambda _: self._paper.figure("tornado", found.plot(), shows),
                is_vital=True,
            )
        # A curve would not show which of its points have no proof.
        if moved.height and "limit" not in (found._base.status, *found._rows["status"]):
            name = moved["parameter"][moved["elasticity"].abs().arg_max() or 0]
            needs = self._seconds_a_solve * SOLVES_OF_A_FIGURE
            yield Piece(f"the figure against {name}", partial(self._effect, name), needs)

    def _effect(self, parameter: str, seconds: float) -> str:
        headings = self._plan.headings
        figures = (x.name for x in self._plan.choices if x.kind == "figure" and x.name != OBJECTIVE)
        own = [name for name in figures if name in headings.decisions][: _MOST_PANELS - 1]
        names = [*own, OBJECTIVE]
        limit = 3 * seconds / SOLVES_OF_A_FIGURE
        plot = plot_effect(self._formulation, names, parameter, time_limit=limit, jobs=self._jobs)
        symbols = in_a_row([headings.symbol(name).latex for name in names])
        shows = f"the best {symbols} against {headings.symbol(parameter).latex}"
        return self._paper.figure("effect", plot, shows)


def _without_guesses(rows: pl.DataFrame) -> pl.DataFrame:
    """Blank the figures of the solves that stopped far from a proof."""
    is_kept = pl.Series([not is_no_result(Row.of(x)) for x in rows.iter_rows(named=True)])
    if is_kept.all():
        return rows
    kept = pl.when(pl.lit(is_kept))
    return rows.with_columns(
        kept.then(pl.col("^(objective|elasticity|.*_change)$")).name.keep(),
        blanked(rows["variables"], pl.lit(is_kept)),
        warnings=kept.then("warnings").otherwise(pl.lit([WITHHELD])),
    )
