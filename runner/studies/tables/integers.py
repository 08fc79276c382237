"""The best policy for each value of an integer decision."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated

from ...files.printed import digits
from ...files.printed.phrases import joined, mark
from ...files.printed.sheet import Column, Sheet
from ...files.printed.table import Table, check_title, label_of
from ...model.defaults import TIME_LIMIT
from ...rows.row import Unfixable, may_improve
from .headings import Choice, Columns, Headings
from .policies import Data, PolicyRow, PolicyRows, Solver, headings_of, solving

_REACH, _MOST_VALUES = 3, 1000


def integer_table(
    formulation: Stated | Formulation | str,
    params: Data = None,
    *,
    decision: object = None,
    values: str | Iterable[int] | None = None,
    columns: Columns = None,
    caption: str | None = None,
    label: str | None = None,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
) -> Table:
    """Hold an integer decision at each of some values, and optimise the rest.

    Args:
        params: the instance, or a dict of changes to the example.
        decision: its symbol or name; by default the first integer decision.
        values: whole numbers, or text such as `1:6` or `1,2,5`; by default seven around the best.
        columns: the decisions and reports to show, and `objective`, `case` or `status`.
    """
    check_title(caption, label)
    headings = headings_of(formulation, params)
    name, asked = _decision(headings, decision), _read(values)
    choices, solve = headings.chosen(columns), solving(solver, time_limit)
    best = solve(headings.formulation, headings.params, {})
    table = integers_of(headings, best, solve, name, choices, asked, best.row.status == "optimal")
    return table.titled(caption, label)


def integers_of(
    headings: Headings,
    best: PolicyRow,
    solve: Solver,
    name: str,
    choices: Sequence[Choice],
    asked: Sequence[int] = (),
    shows_best: bool = True,
) -> Table:
    """If it `shows_best`, that is its own row, and is not solved again."""
    formulation, params = headings.formulation, headings.params
    choices = [x for x in choices if x.name != name]
    optimum = None if (found := best.value(name)) is None else round(found)
    counts, policies = asked or _around(optimum, *headings.integers[name]), []
    for count in counts:
        is_best = count == optimum and shows_best
        policies.append(best if is_best else solve(formulation, params, {name: count}))
        if isinstance(policies[-1].row, Unfixable):
            raise InputError(policies[-1].row.warnings[0])
    policies = list(map(_briefly, policies))
    figures, symbol = PolicyRows(headings, choices, policies, best), headings.symbol(name)
    is_game, star = may_improve(formulation, {name: 0}), mark("*")
    cells = [joined(digits.fixed(count, 0), star if count == optimum else "") for count in counts]
    key = Column(symbol, cells, "name", is_key=True)
    what = "The outcome" if is_game else "The optimum"
    what = what if best.row.status == "optimal" else "The best policy found, without a proof,"
    told = joined(f"{what} has ", symbol, " = ", digits.fixed(optimum, 0), ".")
    told = joined(star, " ", told) if optimum in counts else told
    notes = [joined("With ", symbol, f" free: {best.note}") if optimum is None else told]
    notes += [joined("In the other rows, ", symbol, " is not its party's to choose.")] * is_game
    frame = figures.frame([{name: count, "best": count == optimum} for count in counts])
    title = joined("The outcome" if is_game else "The best policy", " for each ", symbol)
    sheet = Sheet([key, *figures.columns()], notes=[*notes, *figures.notes()])
    statuses = [policy.row.status for policy in (best, *policies)]
    return Table(frame, label_of("each", name, formulation.id), title, sheet, statuses)


def _decision(headings: Headings, given: object) -> str:
    id, names = headings.formulation.id, list(headings.integers)
    if not names:
        raise InputError(f"{id} has no integer decision that is free: to vary another, fix it")
    name = names[0] if given is None else headings.named(str(given))
    if name not in names:
        raise InputError(f"{given} is no integer decision of {id}: choose from {', '.join(names)}")
    return name


def _briefly(policy: PolicyRow) -> PolicyRow:
    """Rows that one constraint bars share their note."""
    if policy.row.status != "infeasible":
        return policy
    found = (re.search(r"constraint (\S+)(?: is missed by|$)", x) for x in policy.row.warnings)
    names = [f"the constraint {x[1]} cannot be met" for x in found if x]
    return policy._replace(row=replace(policy.row, warnings=names or policy.row.warnings))


def _read(given: str | Iterable[int] | None) -> list[int]:
    if given is None:
        return []
    try:
        parts = given.split(":" if ":" in given else ",") if isinstance(given, str) else given
        numbers = [float(part) for part in parts]
        if isinstance(given, str) and ":" in given:
            low, high = numbers
            numbers = [low + k for k in range(min(int(high - low), _MOST_VALUES) + 1)]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if not 0 < len(numbers) <= _MOST_VALUES or not all(x.is_integer() for x in numbers):
        raise InputError(
            f"the values must be 1 to {_MOST_VALUES} whole numbers, such as 1:6 or 1,2,5; "
            f"got {given!r}"
        )
    return list(dict.fromkeys(map(int, numbers)))


def _around(best: int | None, low: float, high: float) -> list[int]:
    """Keep to the decision's own limits. Without an optimum, start at the lower one."""
    middle = best if best is not None else low if math.isfinite(low) else min(0, high)
    start = math.ceil(max(min(middle - _REACH, high - 2 * _REACH), low))
    return [count for count in range(start, start + 2 * _REACH + 1) if count <= high] or [start]
