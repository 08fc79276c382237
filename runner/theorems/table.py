"""All of a model's standard theorems at once: convexity, uniqueness and the table of signs."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from sympy import Expr

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.formulation import Formulation

from .. import catalog
from ..model.defaults import check_time_limit
from ..model.notation import symbol_of
from ..model.replays import undetermined
from ..rows.parties import headline
from ..workers.cluster import CLIENT
from ..workers.dispatch import mapped, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress, waiting
from . import table_text
from .finding import Finding, blank
from .hypotheses import Given, Hypotheses
from .inquiry import Inquiry
from .optimum import Model, convex, falls, rises, unique_but_for_transfers
from .sign import Sign

_TRIALS = 32
_Groups = Sequence[Sequence[Claim]]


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

    `unique` leaves out a planner's transfers that cancel in the total.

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
    theorems = convex, unique_but_for_transfers
    groups = [[claim(formulation, given=hypotheses, trials=_TRIALS)] for claim in theorems]
    for parameter in parameters:
        own = ((claim, x) for x in quantities.values() for claim in (rises, falls))
        groups.append(
            [f(formulation, x, parameter, given=hypotheses, trials=_TRIALS) for f, x in own]
        )
    work = _Work(formulation, hypotheses, seed, time.time() + time_limit)
    [of_convex], [of_unique], *columns = _shared_out(work, groups, jobs)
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
    """Checks groups of claims in one inquiry, in which they share their solves."""

    formulation: Formulation
    hypotheses: Hypotheses
    seed: int
    deadline: float

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.time(), 0.0)

    def __call__(
        self, groups: _Groups, advance: Callable[[int], None] = lambda count: None, steps: int = 0
    ) -> list[list[Finding]]:
        inquiry = Inquiry.of(self.formulation, self.hypotheses, self.seed, is_brief=True)
        found = iter(inquiry.findings([*chain(*groups)], self.seconds, advance, steps))
        return [[next(found) for _ in group] for group in groups]


def _shared_out(work: _Work, groups: _Groups, jobs: int | None) -> list[list[Finding]]:
    label, client = f"theorems of {work.formulation.id}", CLIENT.get()
    count = min(workers_for(len(groups), jobs), len(groups))
    if client is not None:
        count = min(len(client.nthreads()) or 1, len(groups))
    elif count == 1:
        with progress(label, steps := sum((len(group) + 1) // 2 for group in groups)) as advance:
            return work(groups, advance, steps)
    with waiting(label, round(work.seconds)):
        done = mapped(work, [groups[k::count] for k in range(count)], jobs=count)
    return [
        [replace(blank(claim), evidence=got.message) for claim in group]
        if isinstance(got := done[k % count], Failure)
        else got[k // count]
        for k, group in enumerate(groups)
    ]
