"""The data of an example and its solution, in one table."""

from collections.abc import Iterator
from typing import NamedTuple

from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters

from ...files.columns import flattened_rows
from ...files.printed import digits
from ...files.printed.phrases import Phrase, joined, listed, words
from ...files.printed.sheet import Column, Sheet
from ...files.printed.table import Table, check_title, label_of
from ...model.defaults import TIME_LIMIT
from .headings import OBJECTIVE, Headings, of_items
from .policies import DASH, Data, PolicyRow, headings_of, solved


class _ListedValue(NamedTuple):
    kind: str
    name: str
    meaning: str
    value: float | None


def optimum_table(
    formulation: Stated | Formulation | str,
    params: Data = None,
    *,
    caption: str | None = None,
    label: str | None = None,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
) -> Table:
    """Solve one instance, and list its parameters, decisions, reports and objective.

    Args:
        params: the instance, or a dict of changes to the example.
    """
    check_title(caption, label)
    headings = headings_of(formulation, params)
    best = solved(headings.formulation, headings.params, solver, time_limit)
    return optimum_of(headings, best).titled(caption, label)


def optimum_of(headings: Headings, best: PolicyRow, with_data: bool = True) -> Table:
    lines = [*(_data(headings.params) if with_data else ()), *_solution(headings, best)]
    values = [
        digits.as_given(x.value) if x.kind == "parameter" else digits.alike([x.value])[0]
        for x in lines
    ]
    titles = {"parameter": "Data", "decision": "Decisions"}
    kinds = [words(titles.get(line.kind, "Results")) for line in lines]
    groups = frozenset(k for k in range(1, len(lines)) if kinds[k] != kinds[k - 1])
    meanings = [x.meaning * (x.meaning != x.name.replace("_", " ")) for x in lines]
    columns = [
        Column(
            Phrase(), [x if k in (0, *groups) else Phrase() for k, x in enumerate(kinds)], "name"
        ),
        Column(words("Symbol"), [headings.symbol(x.name) for x in lines], "name", is_key=True),
        Column(words("Meaning"), list(map(words, meanings)), "prose"),
        Column(words("Value"), [x if x.text else DASH for x in values]),
    ]
    frame = flattened_rows([line._asdict() | {"status": best.row.status} for line in lines])
    title = words(
        f"The data of the example, and {best.title}" if with_data else best.title.capitalize()
    )
    sheet = Sheet(columns, groups, list(_notes(headings, best)))
    label = label_of("optimum", headings.formulation.id)
    return Table(frame, label, title, sheet, [best.row.status])


def _data(params: Parameters) -> Iterator[_ListedValue]:
    for name, value in params.as_dict().items():
        field = params.slot(name).field
        words = field.name.replace("_", " ") if field.name.rstrip("_") != field.symbol else ""
        yield _ListedValue("parameter", name, field.description or words, float(value))


def _solution(headings: Headings, best: PolicyRow) -> Iterator[_ListedValue]:
    s, stems = headings.formulation.statement, best.row.indexed.get("cycle", [])
    meanings = {name: each.meaning for name, each in headings.known.items()}
    own = {"decision": list(headings.decisions), "report": list(headings.reports)}
    for stem in stems if s and s.horizon else ():
        names = of_items(stem, best.row.variables)
        own["decision" if headings.known[stem].kind == "decision" else "report"] += names
        meanings |= dict.fromkeys(names, meanings[stem])
    # A leader's payoff is the objective, which comes last.
    aim, parties = headings.symbol(OBJECTIVE), s.parties if s else {}
    left_out = {
        *headings.undetermined,
        *(x for x in parties if headings.symbol(x).latex == aim.latex),
    }
    for kind, names in own.items():
        for name in (name for name in names if name not in left_out):
            yield _ListedValue(kind, name, meanings[name], best.value(name))
    yield _ListedValue(OBJECTIVE, OBJECTIVE, headings.goal, best.row.objective)


def _notes(headings: Headings, best: PolicyRow) -> Iterator[Phrase]:
    if s := headings.formulation.statement:
        from ...model.cases import case_at

        if case := case_at(s, best.data, best.row.variables):
            yield joined(f"Case {case.number} holds: ", headings.condition(case), ".")
    if names := [x for x in headings.known if x in headings.undetermined]:
        yield joined("Undetermined by the total: ", listed(map(headings.symbol, names)), ".")
    if best.note:
        yield words(best.note)
