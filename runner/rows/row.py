"""One solve with its verdict: the row that `solve` prints and `verify` counts."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from perishopt.formulations.core.display import html_record
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters, spelled_out
from perishopt.formulations.core.solution import MAY_HAVE_MISSED, MAY_HAVE_NO_OPTIMUM, Solution
from perishopt.solvers.by_item import Itemised

from ..model.defaults import TIME_LIMIT, preparation

if TYPE_CHECKING:
    import polars as pl

    from perishopt.solvers.result import Result

TOLERANCE = 1e-6
"""Objectives agree when they differ by at most this share."""
FAULTS = ("worse", "better", "mismatch", "failed")
"""The verdicts that make a command exit with 1."""
_NO_OPTIMUM = ("infeasible", "unbounded")
_DOUBT_FIELDS = ("formulation", "solver", "status", "warnings", "verdict", "oracle_objective")


@dataclass(frozen=True, repr=False)
class Row(Itemised):
    """A solver's answer to one instance, beside the oracle's.

    `gap` is the share by which the objective is worse than the optimum. `verdict` is `agree`;
    `worse` or `better` than the oracle; `mismatch`, where they differ on whether there is an
    optimum; `failed`, without a finished answer; `restricted`, where fixed decisions cost
    something or change a game; or `unchecked`, with nothing to compare.
    """

    formulation: str
    solver: str
    status: str
    objective: float | None = None
    bound: float | None = None
    variables: dict[str, float] = field(default_factory=dict)
    oracle_objective: float | None = None
    gap: float | None = None
    verdict: str = "unchecked"
    seconds: float = field(default=0.0, repr=False)
    warnings: list[str] = field(default_factory=list)
    indexed: dict[str, list[str]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, cells: Mapping[str, Any]) -> Self:
        """Read a row of a frame of results, whose blank variables are those of other rows."""
        own = {each.name: cells[each.name] for each in fields(cls) if each.name in cells}
        variables = own.pop("variables", None) or {}
        return cls(**own, variables={s: x for s, x in variables.items() if x is not None})

    def _repr_html_(self) -> str:
        hidden = ("formulation", "solver", "status", "bound", "seconds", "indexed")
        shown = {name: value for name, value in vars(self).items() if name not in hidden}
        shown["gap"] = None if self.gap is None else f"{round(self.gap, 5) + 0.0:.3%}"
        shown["variables"] = self._once()
        caption = f"{self.formulation} by {self.solver}: {self.status}"
        return html_record(caption, shown) + self._html_of_items()


class Unfixable(Row):
    """The row of an instance that lacks a fixed quantity, or cannot take its value."""


class Reference(NamedTuple):
    """The answer that rows are judged against. If `searched`, its status is only a finding."""

    status: str
    objective: float | None
    warnings: Sequence[str] = ()
    searched: bool = False

    @classmethod
    def of(cls, oracle: Solution) -> "Reference":
        return cls(str(oracle.finding), oracle.objective, oracle.warnings, oracle.searched)

    @property
    def is_open(self) -> bool:
        """Whether a search says that it has left a gap, so that a better policy refutes nothing."""
        return any(MAY_HAVE_MISSED in text for text in self.warnings)


class Task(NamedTuple):
    formulation: Formulation
    params: Parameters
    solver: str
    fixed: Mapping[str, float] = {}
    time_limit: float = TIME_LIMIT
    options: Mapping[str, object] | None = None
    tee: bool = False
    """Whether the solver's log goes to standard error."""
    explain: bool = False
    """Whether an infeasible row names the constraints that conflict."""
    marked: bool = False
    """Whether the answer carries its model's fingerprint."""
    earlier: "Unjudged | None" = None
    """An answer that stands if the model has its fingerprint."""


class Unjudged(NamedTuple):
    """An unjudged row, with 1 if its model minimises and −1 if it maximises."""

    row: Row
    sign: int = 1
    model: str = ""


def run(task: Task) -> Unjudged:
    """Build the instance's model and solve it. No oracle is consulted."""
    from perishopt.solvers.console import logged_to_stderr
    from perishopt.solvers.expressions.components import active_objective

    from ..model.diagnosis import why_infeasible
    from ..model.fingerprint import fingerprint
    from ..model.solve import bare_solve, explained
    from ..model.symbols import fix

    formulation, fixed, s = task.formulation, task.fixed, task.formulation.statement
    if fixed and s and (s.play or s.horizon):
        from ..model.replays import holding

        formulation, fixed = holding(formulation, fixed)
    try:
        with preparation(task.time_limit):
            model = formulation.build(task.params)
        # A bargain's model maximises the product of the gains, but its row has the total.
        sign = s.sign if s and s.play and s.play.against else int(active_objective(model).sense)
    except InputError as error:
        if task.formulation.admits is None or task.params == task.formulation.example:
            raise
        return failed(task, str(error))
    except Exception as error:  # A user's model may raise anything; the other rows go on.
        return failed(task, f"the model cannot be built: {type(error).__name__}: {error}")
    mark = ""
    with suppress(Exception):  # What has no fingerprint may still be solved, though never reused.
        mark = fingerprint(model) if task.marked else ""
    if task.earlier and mark and task.earlier.model == mark:
        return task.earlier
    if fixed:
        try:
            fix(model, fixed)
        except InputError as error:
            row = Unfixable(task.formulation.id, task.solver, "error", warnings=[str(error)])
            return Unjudged(row)
    with logged_to_stderr() if task.tee else nullcontext():
        result = bare_solve(model, task.solver, task.time_limit, task.options)
    if fixed and result.status == "infeasible":
        result.warnings[:] = why_infeasible(model, task.time_limit) or result.warnings
    elif task.explain and result.status == "infeasible":
        result = explained(model, result, task.time_limit)
    return Unjudged(row_of(task, result), sign, mark)


def row_of(task: Task, result: "Result") -> Row:
    own = {
        x: value for x, value in vars(result).items() if x not in ("prices", "equilibria", "case")
    }
    return Row(task.formulation.id, **own)


def failed(task: Task, warning: str, status: str = "error", seconds: float = 0.0) -> Unjudged:
    return Unjudged(
        Row(task.formulation.id, task.solver, status, seconds=seconds, warnings=[warning])
    )


def relative_excess(objective: float, reference: float, sign: int) -> float:
    """Return by what share of `reference` the objective is worse; negative if it is better."""
    return sign * (objective - reference) / (abs(reference) or 1.0)


def may_improve(formulation: Formulation, fixed: Mapping[str, float]) -> bool:
    """Whether fixed decisions make another game, as when a leader gains by a follower's pledge."""
    play = formulation.statement.play if formulation.statement else None
    if play is None or not fixed:
        return False
    given = {spelled_out(symbol.name) for symbol in play.given}
    return play.kind not in ("joint", "offer") or not given.isdisjoint(map(spelled_out, fixed))


def judged(
    solved: Unjudged, oracle: Reference | None, restricted: bool = False, other_game: bool = False
) -> Row:
    found = verdict(solved, oracle, restricted)
    found = "restricted" if other_game and found in ("better", "mismatch") else found
    row = replace(solved.row, verdict=found)
    if oracle is None:
        return row
    # What the oracle notes about the optimum holds for a solver that found it too.
    notes = oracle.warnings if row.verdict == "agree" and row.objective is not None else []
    notes = [text for text in notes if MAY_HAVE_MISSED not in text]
    if oracle.is_open and row.verdict == "unchecked":
        notes = [text for text in oracle.warnings if MAY_HAVE_MISSED in text]
    elif oracle.searched and oracle.objective is None and row.verdict not in ("agree", "failed"):
        notes = [f"the oracle: {text}" for text in oracle.warnings]
    warnings = list(dict.fromkeys([*row.warnings, *notes]))
    gap = None
    if row.objective is not None and oracle.objective is not None:
        gap = relative_excess(row.objective, oracle.objective, solved.sign) + 0.0
    return replace(row, oracle_objective=oracle.objective, gap=gap, warnings=warnings)


def verdict(solved: Unjudged, reference: Reference | None, restricted: bool = False) -> str:
    """Only objectives are compared, so either side of a tie between integers agrees."""
    row, sign = solved.row, solved.sign
    if row.objective is not None and reference and reference.objective is not None:
        excess = relative_excess(row.objective, reference.objective, sign)
        if excess < -TOLERANCE:
            return "unchecked" if reference.is_open else "better"
        if row.status in ("optimal", "local"):
            return "agree" if excess <= TOLERANCE else "restricted" if restricted else "worse"
    # Against an exact oracle a doubt is no answer. A search has no more than a doubt itself.
    doubts = reference is not None and reference.searched and runs_off(row)
    status = "unbounded" if doubts else row.status
    if status not in ("optimal", "local", *_NO_OPTIMUM):
        return "failed"
    if reference is None or reference.status == "error":
        return "unchecked"
    if status == reference.status:
        return "agree"
    if reference.is_open and row.objective is not None:
        return "unchecked"
    tighter = status == "infeasible" or reference.status == "unbounded"
    return "restricted" if restricted and tighter else "mismatch"


def runs_off(answer: "Row | Result | Solution") -> bool:
    """Whether its point is only where a search stopped, as the objective kept improving."""
    # An oracle with the same optimum lifts the doubt.
    if (
        isinstance(answer, Row)
        and answer.verdict == "agree"
        and answer.oracle_objective is not None
    ):
        return False
    return answer.status in ("limit", "local") and any(
        MAY_HAVE_NO_OPTIMUM in text for text in answer.warnings
    )


def why_unsolved(row: Row) -> str:
    """Return the label of a row that has no objective."""
    return "perhaps no optimum" if runs_off(row) else row.status


def without_runaways(rows: "pl.DataFrame") -> "pl.DataFrame":
    """Blank such points, which a study would show among the optima."""
    import polars as pl

    from ..files.columns import blanked

    doubtful = rows.select(_DOUBT_FIELDS).with_row_index()
    doubtful = doubtful.filter(pl.col("status").is_in(["limit", "local"]))
    places = [row["index"] for row in doubtful.iter_rows(named=True) if runs_off(Row.of(row))]
    if not places:
        return rows
    kept = ~pl.int_range(pl.len()).is_in(places)
    return rows.with_columns(
        pl.when(kept).then(pl.col("objective", "gap")), blanked(rows["variables"], kept)
    )
