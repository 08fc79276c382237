"""The numerical example: its data, its optimum, and the tables and figures about that."""

from collections.abc import Callable, Iterator
from functools import cached_property

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.solvers.availability import version

from ..files import tex
from ..files.printed import digits
from ..files.printed.phrases import Phrase
from ..plots.objective import plot_objective
from ..plots.stock import plot_stock
from ..studies.side_by_side import side_by_side
from ..studies.tables.cases import case_table
from ..studies.tables.costs import costs_of
from ..studies.tables.headings import OBJECTIVE, Headings
from ..studies.tables.integers import integer_table
from ..studies.tables.optimum import optimum_of
from ..studies.tables.policies import PolicyRow, solved
from .manuscript import Manuscript, listed

_MOST_IN_A_SENTENCE, _MOST_DECISIONS, _CYCLES = 30, 8, 2
# Most solves of a table take far less than their share of its time, so each may have a third.
_GREED = 1 / 3


class Example:
    """`best` is None until `optimum` has solved it."""

    def __init__(self, paper: Manuscript, formulation: Formulation) -> None:
        self._paper, self._formulation = paper, formulation
        self.best: PolicyRow | None = None
        s = formulation.statement
        self._is_game = bool(s and s.play and s.play.has_levels)

    @cached_property
    def _headings(self) -> Headings:
        return Headings(self._formulation, self._formulation.example)

    def data(self, _: float) -> str:
        values = self._formulation.example.as_dict()
        if not 0 < len(values) <= _MOST_IN_A_SENTENCE:
            return ""
        each = [self._equal(name, digits.as_given(float(x))) for name, x in values.items()]
        return f"The example has {listed(each)}.\n"

    def scenarios(self, models: dict[str, Formulation], seconds: float) -> str:
        basis = next((label for label, x in models.items() if not is_planners(x)), None)
        table = side_by_side(models, against=basis, time_limit=seconds / len(models))
        statuses = [entry.outcome.status for entry in table._entries]
        return self._paper.table("scenarios", table, "sets the scenarios side by side.", statuses)

    def solve(self, seconds: float) -> str:
        best = self.best = solved(self._formulation, self._formulation.example, "auto", seconds)
        if (status := best.row.status) in ("error", "unsupported"):
            return self._paper.fail(f"the example was not solved: {'; '.join(best.row.warnings)}")
        solver, programs = map(tex.escaped, (best.row.solver, version(best.row.solver)))
        self._paper.methods.append(rf"The example's solver was \emph{{{solver}}}, on {programs}.")
        if best.row.objective is None:
            lacking = "the example's other tables and its figures"
            return self._paper.warn(f"left out {lacking}: it has no optimum ({status})")
        return ""

    def optimum(self, _: float) -> str:
        assert self.best
        best = self.best
        what = "the outcome" if self._is_game and best.row.status == "optimal" else best.title
        names = [x for x in self._headings.decisions if x not in self._headings.undetermined]
        each = [self._equal(x, digits.alike([best.value(x)])[0]) for x in names]
        sentence = f"{tex.escaped(best.note)}\n" * (best.row.objective is None)
        if best.row.objective is not None:
            value = self._equal(OBJECTIVE, digits.alike([best.row.objective])[0])
            policy = f"is {listed(each)}, with" if 0 < len(each) <= _MOST_DECISIONS else "has"
            sentence = f"{what.capitalize()} {policy} {value}.\n"
        with_data = len(best.data) > _MOST_IN_A_SENTENCE
        table = optimum_of(self._headings, best, with_data)
        says = f"gives {'the data and ' * with_data}the results."
        return sentence + self._paper.table("optimum", table, says, [best.row.status])

    def tables(self) -> Iterator[str]:
        if not self.has_policy:
            return
        f, piece = self._formulation, self._paper.piece
        yield piece("the cost breakdown", 0.1, self._costs, is_vital=True)
        if is_stated(f) and not self._is_game and _may_apply(lambda: self._headings.has_cases):
            yield piece("the table of cases", 0.15, self._cases)
        if _may_apply(lambda: self._headings.integers):
            yield piece("the table for each integer", 0.15, self._integers)

    def figures(self) -> Iterator[str]:
        if not self.has_policy:
            return
        s, piece = self._formulation.statement, self._paper.piece
        if self._formulation.stock and (s is None or s.phases):
            yield piece("the figure of the stock", 0.1, self._stock)
        free = (
            self._headings.decisions if s is None else [x for x in s.decisions if x.low != x.high]
        )
        if free:
            yield piece("the figure of the objective", 0.1, self._curve)
        if len(free) > 1 and not self._is_game and not (s and s.horizon):
            yield piece("the surface of the objective", 0.1, self._surface)

    @property
    def has_policy(self) -> bool:
        return self.best is not None and self.best.row.objective is not None

    def _costs(self, _: float) -> str:
        assert self.best
        try:
            table = costs_of(self._headings, self.best)
        except InputError as error:
            return self._paper.warn(f"left out the cost breakdown: {error}")
        self._paper.unproved += ["tab:costs"] * (self.best.row.status != "optimal")
        whole = "each payoff" if "party" in table.rows.columns else self._symbol(OBJECTIVE)
        return self._paper.table("costs", table, f"breaks {whole} down into its terms.")

    def _cases(self, seconds: float) -> str:
        table = case_table(self._formulation, time_limit=seconds * _GREED)
        says = "gives the best policy in each case."
        return self._paper.table("cases", table, says, table._statuses)

    def _integers(self, seconds: float) -> str:
        table = integer_table(self._formulation, time_limit=seconds * _GREED)
        what = "outcome" if self._is_game else "best policy"
        says = f"gives the {what} for each {self._symbol(next(iter(self._headings.integers)))}."
        return self._paper.table("integer", table, says, table._statuses)

    def _stock(self, _: float) -> str:
        assert self.best
        best = self.best
        try:
            plot = plot_stock(self._formulation, solution=best.row, cycles=_CYCLES)
        except InputError:  # Not every model says when its stocks start again.
            plot = plot_stock(self._formulation, solution=best.row)
        under = "in the outcome" if self._is_game else f"under {best.title}"
        return self._paper.figure("stock", plot, f"the stock over time {under}")

    def _curve(self, seconds: float) -> str:
        plot = plot_objective(self._formulation, time_limit=seconds)
        whose = "a party's payoff" if self._is_game else "the objective"
        return self._paper.figure("objective", plot, f"{whose} as a function of one decision")

    def _surface(self, seconds: float) -> str:
        plot = plot_objective(self._formulation, surface=True, time_limit=seconds)
        return self._paper.figure("surface", plot, "the objective as a function of two decisions")

    def _symbol(self, name: str) -> str:
        return self._headings.symbol(name).latex

    def _equal(self, name: str, value: Phrase) -> str:
        return f"{self._symbol(name)[:-1]} = {value.latex.strip('$') or '?'}$"


def _may_apply(ask: Callable[[], object]) -> bool:
    """If even asking fails, the piece is tried, so that it reports its own failure."""
    try:
        return bool(ask())
    except Exception:
        return True


def is_planners(formulation: Formulation) -> bool:
    s = formulation.statement
    return bool(s and s.play and s.play.kind == "joint")
