"""The instances that `verify` solves: those a paper prints, and a formulation's own cases."""

from collections.abc import Iterator

from .. import data
from ..formulations.formulation import Formulation
from ..formulations.parameters import Parameters

_TABLES = {
    "sivakumar": ["sivakumar_table1"],
    "ravithammal": ["ravithammal_table1"],
    "shah": [f"shah_table{number}" for number in range(2, 9)],
}
# Shah's tables print these two in tens and hundreds of thousands.
_PRINTED_UNITS = {"R2": 1e4, "P": 1e5}


def table_rows(table: str) -> Iterator[tuple[dict[str, float], dict[str, str]]]:
    """Yield the parameters that each row of a printed table sets, with the whole row."""
    example = data.example(table.partition("_")[0])
    for row in data.table(table):
        given = (symbol for symbol in row if symbol in example)
        yield {s: round(float(row[s]) * _PRINTED_UNITS.get(s, 1), 9) for s in given}, row


def own_cases(formulation: Formulation) -> list[Parameters]:
    """Return the example and the formulation's further cases."""
    return [formulation.example.replace(**changes) for changes in [{}, *formulation.cases]]


def standard_cases(formulation: Formulation) -> list[Parameters]:
    """Return those and the rows of its paper's tables, each once."""
    tables = _TABLES.get(formulation.paper, [])
    if (
        tables
        and not data.example(formulation.paper).keys() <= formulation.example.as_dict().keys()
    ):
        tables = []  # A plugin that only borrows the paper's name.
    rows = (row for table in tables for row in table_rows(table))
    cases = own_cases(formulation) + [formulation.example.replace(**changes) for changes, _ in rows]
    return list({tuple(case.as_dict().items()): case for case in cases}.values())
