"""Refusing, before any solve, the rows that their format has no room for."""

from collections.abc import Iterator
from contextlib import suppress

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from ..files.instances import Instances
from ..rows.table import OWN_COLUMNS, TableSolve


def check_screen(format: str, count: int) -> None:
    if format == "table":
        from ..files.table_output import SHOWN_ROWS

        if count > SHOWN_ROWS:
            raise InputError(
                f"a table shows at most {SHOWN_ROWS} rows, and there would be {count:,}: "
                "give --output FILE.csv, or --format csv"
            )


def check_workbook(table: TableSolve, instances: Instances, more_columns: int = 0) -> None:
    from ..files import xlsx_output

    batches = [batch for batch in (*instances.batches, *instances.rejected) if len(batch.rows)]
    symbols = {symbol for batch in batches for symbol in batch.params.as_dict()}
    columns = instances.extra.width + len(symbols) + OWN_COLUMNS + more_columns
    columns += bool(instances.rejected)
    xlsx_output.check_size(instances.count, columns)
    for place, length in _longest_texts(instances):
        xlsx_output.check_cell(length, place)
    if good := [batch.params for batch in instances.batches if len(batch.rows)]:
        widest = max(good, key=lambda params: len(params.as_dict()))
        xlsx_output.check_size(instances.count, columns + _variables(table, widest.select(0)))


def _longest_texts(instances: Instances) -> Iterator[tuple[str, int]]:
    for number, column in enumerate(instances.extra, start=1):
        yield f"the heading of your column {number}", len(column.name)
        lengths = column.cast(str).str.len_chars()
        if (row := lengths.arg_max()) is not None:
            yield f"column {column.name[:40]!r} of instance {row + 1}", lengths[row]
    for row, message in instances.errors.items():
        yield f"the message about instance {row + 1}", len(message)


def _variables(table: TableSolve, params: Parameters) -> int:
    with suppress(Exception):  # A user's model may raise anything; its rows will say so.
        if table.solver == "oracle":
            return len(table.formulation.oracle(params).variables)
        from ..model.symbols import by_symbol

        return len(dict(by_symbol(table.formulation.build(params))))
    return 0
