"""The optimum of each case of an objective, and the case that holds."""

from collections.abc import Sequence
from dataclasses import replace

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.cases import MOST_CASES, Case, cases_of

from ...catalog import resolved
from ...files.printed import digits
from ...files.printed.phrases import Phrase, joined, mark, words
from ...files.printed.sheet import Column, Sheet
from ...files.printed.table import Table, check_title, label_of
from ...model.cases import case_at
from ...model.defaults import TIME_LIMIT
from ...model.replays import of_statement
from ...rows.row import Row
from .headings import CASE, Choice, Columns, Headings
from .policies import Data, PolicyRow, PolicyRows, Solver, instance_of, solving

_NEAR = 1e-7
"""A solve that ends within this share of an edge has run up against it."""
_EMPTY = "No policy lies in this case with these data."
_EDGE = "The best value is only approached, at the edge of this case; the row shows the limit."


def case_table(
    formulation: Stated | Formulation | str,
    params: Data = None,
    *,
    columns: Columns = None,
    caption: str | None = None,
    label: str | None = None,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
) -> Table:
    """Solve each case of a cycle's objective under its conditions, and mark the one that holds.

    Args:
        params: the instance, or a dict of changes to the example.
        columns: the decisions and reports to show, and `objective` or `status`.
    """
    check_title(caption, label)
    _with_cases(formulation := resolved(formulation))
    headings = Headings(formulation, params := instance_of(formulation, params))
    choices, solve = headings.chosen(columns), solving(solver, time_limit)
    table = each_case_of(headings, solve(formulation, params, {}), solve, choices, False)
    return table.titled(caption, label)


def each_case_of(
    headings: Headings,
    best: PolicyRow,
    solve: Solver,
    choices: Sequence[Choice],
    shows_best: bool = True,
) -> Table:
    """If it `shows_best`, that is the row of its case, which is not solved again."""
    cases = cases_of(s := _with_cases(headings.formulation))
    choices = [choice for choice in choices if choice.kind != CASE]
    holding = case_at(s, best.data, best.row.variables)
    is_proved = best.row.status == "optimal"
    policies = [
        best if shows_best and x == holding else _best_within(s, x, headings.params, solve)
        for x in cases
    ]
    figures, star = PolicyRows(headings, choices, policies, best), mark("*")
    conditions = [headings.condition(case) for case in cases]
    numbers = [joined(digits.fixed(x.number, 0), star if x == holding else "") for x in cases]
    keys = [
        Column(words("Case"), numbers, "name", is_key=True),
        Column(words("Condition"), conditions, "prose", is_key=True),
    ]
    told: Phrase = words(f"With no case imposed: {best.note or 'the case is not known.'}")
    if holding:
        what = "The optimum" if is_proved else "The best policy found, without a proof,"
        told = joined(star, f" {what} lies in case {holding.number}.")
    lead = [
        {CASE: case.number, "condition": condition.text, "holds": case == holding}
        for case, condition in zip(cases, conditions, strict=True)
    ]
    sheet = Sheet([*keys, *figures.columns()], notes=[told, *figures.notes()])
    title = words("The best policy in each case")
    statuses = [policy.row.status for policy in (best, *policies)]
    return Table(figures.frame(lead), label_of("cases", s.id), title, sheet, statuses)


def _with_cases(formulation: Formulation) -> Statement:
    s, id = formulation.statement, formulation.id
    if s is None or not is_stated(formulation):
        raise InputError(
            f"{id} has no cases, as it is no Cycle: for one of its integers, make an integer table"
        )
    if s.play and s.play.has_levels:
        raise InputError(
            f"{id} has no optimum by case: a case's conditions would change how its parties reply"
        )
    if cases_of(s).are_too_many:
        raise InputError(f"the objective of {id} has more than {MOST_CASES} cases")
    if not cases_of(s):
        raise InputError(f"the objective of {id} has no cases: one formula holds for all policies")
    return s


def _best_within(s: Statement, case: Case, params: Parameters, solve: Solver) -> PolicyRow:
    """Solve with the case's own formulas, on its policies and those at its edges."""
    cases, data = cases_of(s), params.as_dict()
    empty = PolicyRow(Row(s.id, "", "infeasible"), data, _EMPTY)
    if cases.is_empty(case, data):
        return empty
    limits = {f"_case_{k}": _closed(s, x) for k, x in enumerate(case.conditions)}
    own = of_statement(cases.within(case).extended(constraints=limits))
    found = solve(own, own.own(params), {})
    if found.row.status == "infeasible":
        return empty
    if found.row.objective is not None and case_at(s, data, found.row.variables, _NEAR) != case:
        status = "approached" if found.row.status == "optimal" else found.row.status
        return found._replace(row=replace(found.row, status=status), remark=_EDGE)
    return found


def _closed(s: Statement, relation: sympy.Rel) -> sympy.Rel:
    """Take in the edge, unless only whole numbers move: they cannot approach it."""
    if relation.rel_op not in ("<", ">"):
        return relation
    if relation.free_symbols <= {*s.example, *(x.symbol for x in s.decisions if x.integer)}:
        return sympy.Le(sympy.Piecewise((0, relation), (1, True)), 0, evaluate=False)
    return sympy.Rel(*relation.args, f"{relation.rel_op}=", evaluate=False)
