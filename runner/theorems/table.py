"""All of a model's standard theorems at once: convexity, uniqueness and the table of signs."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from sympy import Expr

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.formulation import Formulation

from .. import catalog
from ..model.defaults import check_time_limit
from ..model.notation import symbol_of
from ..model.replays import undetermined
from ..rows.parties import headline
from ..workers.dispatch import mapped, workers_for
from ..workers.pool import Failure
from . import table_text
from .finding import Finding, blank
from .hypotheses import Given, Hypotheses
from .inquiry import Inquiry
from .optimum import Model, convex, falls, rises, unique
from .sign import Sign

_TRIALS = 32
# Most columns take far less than their share of the time, so a hard one may have twice that.
_GREED = 2
# The share of the time limit that a column may spend beyond its verdicts, and a theorem.
_SPARE_OF_COLUMN, _SPARE_OF_THEOREM = 0.01, 0.05


@dataclass(frozen=True, repr=False)
class TheoremTable:
    """What became of a model's standard theorems. Print it, or take `rows` or `latex`.

    Attributes:
        formulation: the formulation's id.
        given: the user's hypotheses, in words.
        signs: by the names of a quantity and a parameter. Each has a `sign`, a `verdict`, and the
            findings `rises` and `falls`.
    """

    formulation: str
    given: list[str]
    convex: Finding
    unique: Finding
    signs: Mapping[tuple[str, str], Sign] = field(default_factory=dict)
    _symbols: Mapping[str, str] = field(default_factory=dict)

    @property
    def findings(self) -> list[Finding]:
        """The findings that the table rests on, each with its `proof` if it has one."""
        return [self.convex, self.unique, *(x for s in self.signs.values() for x in s.findings)]

    def rows(self) -> list[dict[str, object]]:
        """Return a row for each of the two theorems, and one for each sign."""
        return table_text.rows(self.formulation, [self.convex, self.unique], self.signs)

    def latex(self, proofs: bool = False) -> str:
        """Return it for a paper that loads amsmath, amssymb and booktabs."""
        return self._text("latex", proofs)

    def markdown(self, proofs: bool = False) -> str:
        return self._text("markdown", proofs)

    def _text(self, format: str, proofs: bool) -> str:
        theorems = [self.convex, self.unique]
        page = table_text.Page(self.formulation, self.given, theorems, self.signs, self._symbols)
        return page.written(format, proofs)

    def __repr__(self) -> str:
        return self._text("table", False)

    def _repr_markdown_(self) -> str:
        return self.markdown()


def theorem_table(
    model: Model,
    *,
    given: Given = None,
    reports: Iterable[str | Expr] = (),
    time_limit: float = 300.0,
    seed: int = 0,
    jobs: int | None = 1,
) -> TheoremTable:
    """Check `convex` and `unique`, and each decision and the objective against each parameter.

    Args:
        model, given: as in `rises`.
        reports: further quantities for the table of signs, by name or as expressions.
        time_limit: for all of it, in seconds. What it cuts short is `inconclusive`.
        jobs: the number of processes; None for all cores.
    """
    formulation = catalog.resolved(model)
    check_time_limit(time_limit)
    hypotheses = Hypotheses.of(formulation, given)
    more = [reports] if isinstance(reports, str | Expr) else reports
    quantities = {str(x): x for x in [*_decisions(formulation), "objective", *more]}
    parameters = [each.symbol for each in formulation.example.fields.values()]
    groups = [[claim(formulation, given=hypotheses, trials=_TRIALS)] for claim in (convex, unique)]
    for parameter in parameters:
        own = ((claim, x) for x in quantities.values() for claim in (rises, falls))
        groups.append(
            [f(formulation, x, parameter, given=hypotheses, trials=_TRIALS) for f, x in own]
        )
    count = workers_for(len(groups), jobs)
    work = _Work(formulation, hypotheses, groups, seed, time_limit, time.time() + time_limit, count)
    done = mapped(work, range(len(groups)), jobs=count, label=f"theorems of {formulation.id}")
    [of_convex], [of_unique], *columns = (
        [replace(blank(claim), evidence=got.message) for claim in group]
        if isinstance(got, Failure)
        else got
        for group, got in zip(groups, done, strict=True)
    )
    signs = {
        (quantity, parameter): Sign(*findings[2 * k : 2 * k + 2])
        for k, quantity in enumerate(quantities)
        for parameter, findings in zip(parameters, columns, strict=True)
    }
    s = formulation.statement
    names = [*formulation.example.as_dict(), *parameters, *quantities]
    names += [*(each.symbol.name for each in s.declared), *s.reports] if s else []
    symbols = {name: symbol_of(formulation, name) for name in names}
    return TheoremTable(formulation.id, hypotheses.words, of_convex, of_unique, signs, symbols)


def _decisions(formulation: Formulation) -> list[str]:
    """Name the decisions that are open, an item's by its stem, and each party's payoff."""
    if (s := formulation.statement) is None:
        return list(headline(formulation, formulation.example))
    left_out = {*undetermined(s), *map(str, s.horizon.own if s.horizon else ())}
    names = [x.symbol.name for x in s.decisions if x.low != x.high] + [
        *(s.parties if s.play else ())
    ]
    return [name for name in names if name not in left_out and not name.startswith("_")]


@dataclass
class _Work:
    """Checks a group of claims. Each process has one inquiry, and so shares its solves."""

    formulation: Formulation
    hypotheses: Hypotheses
    groups: Sequence[Sequence[Claim]]
    seed: int
    time_limit: float
    deadline: float
    jobs: int

    @cached_property
    def _inquiry(self) -> Inquiry:
        return Inquiry.of(self.formulation, self.hypotheses, self.seed, is_brief=True)

    def __call__(self, position: int) -> list[Finding]:
        left = max(self.deadline - time.time(), 0.0)
        others = (len(self.groups) - position - 1) // self.jobs
        group = self.groups[position]
        spare = self.time_limit * (_SPARE_OF_THEOREM if len(group) == 1 else _SPARE_OF_COLUMN)
        return self._inquiry.findings(group, left * _GREED / (_GREED + others), spare=spare)
