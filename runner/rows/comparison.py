"""Every installed solver, the oracle and the paper's own method on the same instances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from perishopt import data
from perishopt.formulations.core.display import html_table
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution
from perishopt.formulations.papers import PAPERS
from perishopt.solvers.backends import is_installed

from ..catalog import resolved
from ..model.defaults import TIME_LIMIT, check_solver, check_time_limit
from .row import FAULTS, TOLERANCE, Reference, Row, Task, Unjudged, judged, relative_excess
from .work import oracles, run_all

ROUTES = ("interval", "scip", "ipopt", "highs")


@dataclass(frozen=True)
class Comparison:
    """The answers to one instance.

    Attributes:
        formulation: the formulation's id.
        params: the instance.
        rows: one for each solver, with its verdict.
        oracle: the oracle's answer. Without one, the solvers are judged against the best of them.
        method: what the paper's own method gives, valued at its true objective.
        method_excess: the share by which that is worse than the optimum; None if either is missing.
    """

    formulation: str
    params: Parameters
    rows: list[Row]
    oracle: Solution | None
    method: Solution | None
    method_excess: float | None

    @property
    def agrees(self) -> bool:
        """Whether no solver failed or contradicted the reference."""
        return not any(row.verdict in FAULTS for row in self.rows)

    @property
    def method_misses(self) -> bool:
        """Whether there is an optimum, and the paper's method gives something else or nothing."""
        if self.method is None or self.oracle is None or self.oracle.objective is None:
            return False
        return self.method_excess is None or abs(self.method_excess) > TOLERANCE

    def _repr_html_(self) -> str:
        lines: list[tuple[object, ...]] = [
            (r.solver, r.status, r.objective, r.verdict) for r in self.rows
        ]
        if self.oracle:
            name = "oracle's search" if self.oracle.searched else "exact oracle"
            lines.append((name, self.oracle.status, self.oracle.objective, ""))
        if self.method:
            missed = f"misses by {self.method_excess:.3%}" if self.method_excess else "no policy"
            outcome = missed if self.method_misses else "agree"
            lines.append(("paper's method", "", self.method.objective, outcome))
        return html_table(self.formulation, lines, ("answer", "status", "objective", "verdict"))


def compare(
    formulation: Formulation | str,
    params: Parameters | None = None,
    solvers: Sequence[str] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
) -> Comparison:
    """Solve one instance with each solver, by default all that apply, and judge the answers."""
    formulation = resolved(formulation)
    params = formulation.own(params)
    if params.shape:
        raise InputError("compare takes one instance: use solve_many for arrays")
    return compare_all([(formulation, params)], solvers, time_limit=time_limit, jobs=1)[0]


def compare_all(
    instances: Sequence[tuple[Formulation, Parameters]],
    solvers: Sequence[str] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    label: str | None = None,
    tee: bool = False,
) -> list[Comparison]:
    solvers = [solvers] if isinstance(solvers, str) else solvers
    named = list(dict.fromkeys(solvers or ()))
    check_time_limit(time_limit)
    if "oracle" in named:
        raise InputError("the oracle is what solvers are compared with: name a solver")
    for solver in named:
        check_solver(solver)
    formulations = {formulation.id: formulation for formulation, _ in instances}
    routes = {
        id: named or list(formulation.solvers) or _routes(formulation)
        for id, formulation in formulations.items()
    }
    tasks = [
        Task(f, p, name, time_limit=time_limit, tee=tee)
        for f, p in instances
        for name in routes[f.id]
    ]
    found = iter(run_all(tasks, jobs, label))
    answers = [list(islice(found, len(routes[f.id]))) for f, _ in instances]
    own = [k for k, (f, _) in enumerate(instances) if f.exact and not f.vectorised]
    slow = iter(oracles([instances[k] for k in own], jobs, rivals=[answers[k] for k in own]))
    return [
        _compared(f, p, rows, (f.oracle(p) if f.vectorised else next(slow)) if f.exact else None)
        for (f, p), rows in zip(instances, answers, strict=True)
    ]


def _routes(formulation: Formulation) -> list[str]:
    """Return the installed routes that apply. HiGHS is for integers, unless it must stand in."""
    from ..model.diagnosis import decisions

    routes = list(filter(is_installed, ROUTES))
    try:
        has_integers = any(decisions(formulation.build()).values())
    except Exception:  # Each solve will report what is wrong with a user's model.
        return routes
    others = [route for route in routes if route != "highs"]
    return routes if has_integers or len(others) < (1 if formulation.exact else 2) else others


def _compared(
    formulation: Formulation, params: Parameters, answers: list[Unjudged], oracle: Solution | None
) -> Comparison:
    applicable = [answer for answer in answers if answer.row.status != "unsupported"]
    answers = applicable or answers
    method = formulation.method(params) if formulation.method else None
    excess = None
    if oracle is None:
        rows = [replace(judged(a, _best_other(a, answers)), oracle_objective=None) for a in answers]
    else:
        reference = Reference.of(oracle)
        rows = [judged(answer, reference) for answer in answers]
        if method and method.objective is not None and oracle.objective is not None:
            sign = min(answer.sign for answer in answers)
            excess = relative_excess(method.objective, oracle.objective, sign)
    return Comparison(formulation.id, params, rows, oracle, method, excess)


def _best_other(answer: Unjudged, answers: list[Unjudged]) -> Reference | None:
    """Points are checked against the model, so the best one found refutes any worse answer."""
    others = [other.row for other in answers if other is not answer]
    if all(row.status not in ("optimal", "local", "infeasible", "unbounded") for row in others):
        return None
    rows = [answer.row, *others]
    if objectives := [row.objective for row in rows if row.objective is not None]:
        return Reference("optimal", min(objectives, key=lambda value: answer.sign * value))
    return next(
        Reference(r.status, None) for r in others if r.status in ("infeasible", "unbounded")
    )


def own_cases(formulation: Formulation) -> list[Parameters]:
    """Return the example and the formulation's further cases."""
    return [formulation.example.replace(**changes) for changes in [{}, *formulation.cases]]


def standard_cases(formulation: Formulation) -> list[Parameters]:
    """Return those and the rows of its paper's tables, each once."""
    paper, rows = PAPERS.get(formulation.paper), []
    # A plugin may only borrow the paper's name.
    if paper and data.example(paper.key).keys() <= formulation.example.as_dict().keys():
        rows = [row for table in paper.tables for row in paper.table_rows(table)]
    cases = own_cases(formulation) + [formulation.example.replace(**changes) for changes, _ in rows]
    return list({tuple(case.as_dict().items()): case for case in cases}.values())
