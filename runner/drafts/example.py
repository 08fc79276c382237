"""The numerical example: its data, its optimum, and the tables and figures about that."""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.cases import cases_of
from perishopt.solvers.availability import version

from ..files import tex
from ..files.printed import digits
from ..files.printed.phrases import Phrase
from ..files.printed.table import Table
from ..plots.objective import natural_axes, plot_section
from ..plots.stock import plot_stock
from ..policies.section import CrossSection, Optimal
from ..rows.row import TOLERANCE, Task, relative_excess, row_of
from ..studies.outcomes import outcomes_in
from ..studies.side_by_side import FOLLOWERS_DIGITS, compared, has_followers
from ..studies.tables.cases import each_case_of
from ..studies.tables.costs import costs_of
from ..studies.tables.headings import OBJECTIVE, Headings
from ..studies.tables.integers import integers_of
from ..studies.tables.optimum import optimum_of
from ..studies.tables.policies import PolicyRow, Solver, policy_of, solved
from ..theorems.wording import in_a_row
from .manuscript import Manuscript, Piece
from .solutions import Solutions, Solve, withheld

_MOST_IN_A_SENTENCE, _MOST_DECISIONS, _CYCLES = 30, 8, 2
# In solves of the example: what the table for each n takes, and a figure whose points are solved.
_SOLVES_OF_INTEGERS, SOLVES_OF_A_FIGURE = 4, 15
# The share of the spare time for a figure that has a quicker form.
_FIGURE_SHARE = 0.15


class Example:
    """All of it shows the one policy `best`, and nothing solves for that again.

    `stated` is what the model's section prints, if that is not the formulation's own statement.
    """

    def __init__(
        self, paper: Manuscript, formulation: Formulation, solve: Solve, stated: Statement | None
    ) -> None:
        assert solve.result
        self._paper, self._formulation, self._solve = paper, formulation, solve
        self._stated = stated
        task = Task(formulation, formulation.example, "auto")
        self.best = policy_of(row_of(task, solve.result), formulation.example)
        s = formulation.statement
        self._is_game = bool(s and s.play and s.play.has_levels)
        self._is_proved = self.best.row.status == "optimal"
        self.note = FOLLOWERS_DIGITS * (self._is_proved and has_followers(formulation))

    @cached_property
    def _headings(self) -> Headings:
        return Headings(self._formulation, self._formulation.example)

    def data(self, _: float) -> str:
        values = self._formulation.example.as_dict()
        if not 0 < len(values) <= _MOST_IN_A_SENTENCE:
            return ""
        each = [self._equal(name, digits.as_given(float(x))) for name, x in values.items()]
        return f"The example has {in_a_row(each)}.\n"

    def scenarios(
        self, models: Mapping[str, Formulation], solutions: Solutions, seconds: float
    ) -> str:
        basis = next(
            (label for label, x in models.items() if not is_planners(x)), next(iter(models))
        )
        found = {
            label: outcomes_in(x, x.example, result)
            for label, x in models.items()
            if (result := solutions[label].result)
        }
        table = compared(found, basis, max(seconds / 2, 1.0))
        statuses = [entry.outcome.status for entry in table._entries]
        return self._paper.table("scenarios", table, "sets the scenarios side by side.", statuses)

    def status(self, _: float) -> str:
        best = self.best
        if (status := best.row.status) in ("error", "unsupported"):
            return self._paper.fail(f"the example was not solved: {'; '.join(best.row.warnings)}")
        solver, programs = map(tex.escaped, (best.row.solver, version(best.row.solver)))
        self._paper.methods.append(rf"The example's solver was \emph{{{solver}}}, on {programs}.")
        if best.row.objective is None:
            lacking = "the example's other tables and its figures"
            return self._paper.warn(f"left out {lacking}: it has no optimum ({status})")
        return ""

    def optimum(self, _: float) -> str:
        best, what = self.best, self._title
        names = [x for x in self._headings.decisions if x not in self._headings.undetermined]
        each = [self._equal(x, digits.alike([best.value(x)])[0]) for x in names]
        sentence = f"{tex.escaped(best.note)}\n" * (best.row.objective is None)
        if best.row.objective is not None:
            value = self._equal(OBJECTIVE, digits.alike([best.row.objective])[0])
            policy = f"is {in_a_row(each)}, with" if 0 < len(each) <= _MOST_DECISIONS else "has"
            sentence = f"{what.capitalize()} {policy} {value}.\n"
        with_data = len(best.data) > _MOST_IN_A_SENTENCE
        table = optimum_of(self._headings, best, with_data)
        says = f"gives {'the data and ' * with_data}the results."
        return sentence + self._paper.table("optimum", table, says, [best.row.status], self.note)

    def tables(self) -> Iterator[Piece]:
        if not self.has_policy:
            return
        f, seconds = self._formulation, self._solve.seconds
        yield Piece("the cost breakdown", self._costs, is_vital=True)
        if is_stated(f) and not self._is_game and _may_apply(lambda: self._headings.has_cases):
            count = len(cases_of(f.statement)) - 1 if f.statement else 1
            yield Piece("the table of cases", self._cases, count * seconds)
        if _may_apply(lambda: self._headings.integers):
            yield Piece("the table for each integer", self._integers, _SOLVES_OF_INTEGERS * seconds)

    def figures(self) -> Iterator[Piece]:
        if not self.has_policy:
            return
        s = self._formulation.statement
        if self._formulation.stock and (s is None or s.phases):
            yield Piece("the figure of the stock", self._stock)
        free = (
            self._headings.decisions if s is None else [x for x in s.decisions if x.low != x.high]
        )
        if free:
            yield Piece("the figure of the objective", self._curve, self._needs(1))
        if len(free) > 1 and not self._is_game and not (s and s.horizon):
            yield Piece("the surface of the objective", self._surface, self._needs(2))

    @property
    def has_policy(self) -> bool:
        return self.best.row.objective is not None

    @property
    def _title(self) -> str:
        return (
            f"the outcome{' found' * (not self._is_proved)}" if self._is_game else self.best.title
        )

    @cached_property
    def _optimal(self) -> Optimal:
        f, seconds = self._formulation, max(3 * self._solve.seconds, 1.0)
        return Optimal(f, f.example, min(seconds, self._paper.time_limit), self._solve.result)

    def _section(self, count: int, reoptimize: bool = False) -> CrossSection:
        names = sorted(natural_axes(self._optimal, count), key=self._optimal.is_whole)
        return CrossSection(self._optimal, names, reoptimize)

    def _needs(self, count: int) -> float:
        is_quick = _may_apply(lambda: self._section(count).is_direct)
        return 0.0 if is_quick else SOLVES_OF_A_FIGURE * self._solve.seconds

    def _costs(self, _: float) -> str:
        try:
            table = costs_of(self._headings, self.best, self._stated)
        except InputError as error:
            return self._paper.warn(f"left out the cost breakdown: {error}")
        self._paper.unproved += ["tab:costs"] * (self.best.row.status != "optimal")
        whole = "each payoff" if "party" in table.rows.columns else self._symbol(OBJECTIVE)
        return self._paper.table(
            "costs", table, f"breaks {whole} down into its terms.", (), self.note
        )

    def _cases(self, seconds: float) -> str:
        make = partial(each_case_of, self._headings, self.best, choices=self._headings.chosen(None))
        return self._restricted("cases", make, "gives the best policy in each case.", seconds)

    def _integers(self, seconds: float) -> str:
        headings, name = self._headings, next(iter(self._headings.integers))
        make = partial(integers_of, headings, self.best, name=name, choices=headings.chosen(None))
        what = "outcome" if self._is_game else "best policy"
        says = f"gives the {what} for each {self._symbol(name)}."
        return self._restricted("integer", make, says, seconds)

    def _restricted(
        self, name: str, make: Callable[[Solver], Table], says: str, seconds: float
    ) -> str:
        """Make a table of solves under restrictions. Each may take a third of what is left."""
        deadline, best, gains = time.monotonic() + seconds, self.best.row.objective or 0.0, [0.0]

        def solve(own: Formulation, params: Parameters, fixed: Mapping[str, float]) -> PolicyRow:
            found = solved(own, params, "auto", max((deadline - time.monotonic()) / 3, 0.5), fixed)
            if (row := withheld(found.row)).objective is not None:
                gains.append(-relative_excess(row.objective, best, self._headings.sign))
            return found._replace(row=row)

        table = make(solve)
        s = self._formulation.statement
        is_comparable = not (s and s.play and s.play.kind not in ("joint", "offer"))
        is_beaten = is_comparable and not self._is_proved and max(gains) > TOLERANCE
        beaten = "Another row is better than the one with the star, so that is not optimal."
        return self._paper.table(
            name, table, says, table._statuses, beaten if is_beaten else self.note
        )

    def _stock(self, _: float) -> str:
        best = self.best
        try:
            plot = plot_stock(self._formulation, solution=best.row, cycles=_CYCLES)
        except InputError:  # Not every model says when its stocks start again.
            plot = plot_stock(self._formulation, solution=best.row)
        under = f"{'in' if self._is_game else 'under'} {self._title}"
        return self._paper.figure("stock", plot, f"the stock over time {under}")

    def _curve(self, seconds: float) -> str:
        # On a constraint, the others held leave only one side of the optimum to see.
        can_wait = SOLVES_OF_A_FIGURE * self._solve.seconds < _FIGURE_SHARE * seconds
        plot = plot_section(self._section(1, can_wait and self._optimal.is_bound))
        whose = "a party's payoff" if self._is_game else "the objective"
        return self._paper.figure("objective", plot, f"{whose} as a function of one decision")

    def _surface(self, _: float) -> str:
        plot = plot_section(self._section(2), surface=True)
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
