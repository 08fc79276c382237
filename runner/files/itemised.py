"""A table with a row an item, which is one instance. Its rows are first read as instances are."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters, Slot

from .cells import InputTable, quoted
from .columns import unused
from .headers import Vocabulary, chosen, is_whole_list
from .instances import Instances

Reader = Callable[[Vocabulary, Mapping[Slot, float]], Instances]
_MOST_ERRORS = 10


def index_of(table: InputTable, vocabulary: Vocabulary) -> str | None:
    """Return what the rows are, if a header names a whole list, as `D` does and `D1` does not."""
    if not any(field.per for field in vocabulary.parameters.fields.values()):
        return None
    claims = chosen(table.origin, table.names, vocabulary)
    # A list that is given apart has no say.
    given = {slot.field for slot in vocabulary.supplied if slot.position == 1}
    if any(slot.position for slot in claims):
        claims = {s: x for s, x in claims.items() if s.position or s.field not in given}
    lists = {slot.field.per: at for slot, (at, _) in claims.items() if is_whole_list(slot)}
    if len(lists) > 1:
        raise InputError(
            f"{table.origin} has columns for each {' and for each '.join(map(str, lists))}, but a "
            "row can be only one of these: number the others' columns"
        )
    for slot, (at, _) in claims.items():
        if slot.position and slot.field.per in lists:
            whole = quoted(table.names[lists[slot.field.per]])
            raise InputError(
                f"{table.origin}: {whole} has one value a {slot.field.per}, and so has "
                f"{quoted(table.names[at])}: number it, or give a row for each {slot.field.per}"
            )
    return next(iter(lists), None)


def instance(
    table: InputTable,
    index: str,
    parameters: type[Parameters],
    given: Mapping[Slot, float],
    read: Reader,
) -> Instances:
    """Return the one instance. A bad cell spoils all of it, and so raises."""
    own = {n: replace(f, per=None) if f.per == index else f for n, f in parameters.fields.items()}
    of_one: type[Parameters] = type("Item", (Parameters,), own)
    in_table = {slot.field for slot in chosen(table.origin, table.names, Vocabulary(parameters))}
    single = {slot: x for slot, x in given.items() if slot.field.per == index and slot.position}
    # A list that is given in full needs no column; its values replace this one below.
    alike = {of_one.slot(s.field.symbol): x for s, x in single.items() if s.field not in in_table}
    alike |= {of_one.slot(s.symbol): x for s, x in given.items() if s not in single}
    rows = read(Vocabulary(of_one, alike), alike)
    if rows.errors:
        more = len(rows.errors) - _MOST_ERRORS
        told = [*rows.errors.values()][:_MOST_ERRORS] + [f"and {more} more bad rows"] * (more > 0)
        raise InputError("\n".join(told))
    values: dict[str, float] = {}
    for symbol, column in rows.batches[0].params.flattened().as_dict().items():
        field = parameters.slot(symbol).field
        if field.per != index:
            values[symbol] = _constant(table, symbol, np.asarray(column), index, len(rows.batches))
        elif field in in_table or Slot(field) in given:
            values |= {Slot(field, i).symbol: x for i, x in enumerate(np.ravel(column).tolist(), 1)}
    for slot in (slot for slot in single if (slot.position or 0) > rows.count):
        raise InputError(f"--set {slot.symbol}: {table.origin} has only {rows.count} rows")
    try:
        params = parameters(**values | {slot.symbol: x for slot, x in single.items()})
    except InputError as error:
        raise InputError(f"{table.origin}, with a row for each {index}: {error}") from None
    notes = None
    if rows.notes is not None:
        doubts = dict.fromkeys(doubt for own in rows.notes.to_list() for doubt in own)
        notes = pl.Series([list(doubts)], dtype=pl.List(pl.String))
    extra = _numbered(rows.extra)
    return replace(Instances.of(params), extra=extra, warnings=rows.warnings, notes=notes)


def _constant(
    table: InputTable, symbol: str, column: np.ndarray, index: str, batches: int
) -> float:
    if batches > 1 or (column != column[0]).any():
        values = " and ".join(f"{x:.12g}" for x in list(dict.fromkeys(column.tolist()))[:2])
        raise InputError(
            f"{table.origin} has a row for each {index}, and they all share {symbol}, but its rows "
            f"differ ({values}). If a row is an instance, number the columns of each {index}."
        )
    return float(column[0])


def _numbered(extra: pl.DataFrame) -> pl.DataFrame:
    """The items' own text, such as their names, is numbered as their parameters are."""
    cells: dict[str, list[str | None]] = {}
    for column in extra:
        stem = column.name + "_" * column.name[-1].isdigit()
        for number, text in enumerate(column.to_list(), 1):
            cells[unused(f"{stem}{number}", cells)] = [text]
    return pl.DataFrame(cells, dict.fromkeys(cells, pl.String))
