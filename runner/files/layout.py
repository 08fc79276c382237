"""Finding the table in a grid: names across a header row, or down a column beside their values."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Slot

from .cells import Block, Grid, Table, block_of, check_size, quoted
from .headers import Likeness, Vocabulary
from .rows import NUMERIC, RowFilter

HEAD_ROWS = 100
"""The names must begin within this many rows."""

_MAX_LISTED = 1_000_000
_GENERIC = re.compile(r"(?i)|(param\w*|var\w*|symbol|key|field|input|quantity|name)( name)?")
_UNIT = re.compile(r"(?i)units?( of measure\w*)?|uom")
_REMARK = re.compile(r"(?i)description|meaning|notes?|comments?|remarks?|source|ref\w*")


class Layout(NamedTuple):
    """Where the names are, and as `merit`: whether all that are needed are there, and how many."""

    merit: tuple[bool, int]
    across: bool
    position: int


def best_layout(rows: list[list[str]], vocabulary: Vocabulary) -> Layout | None:
    """Return the row or column that names the most parameters, if any names one."""

    def merit(cells: Iterable[str]) -> tuple[bool, int]:
        slots = {match.slot for cell in cells if (match := vocabulary.match(cell))}
        return bool(slots) and vocabulary.needed <= {slot.field for slot in slots}, len(slots)

    layouts = []
    for index, row in enumerate(rows):
        found = merit(row)
        if found[1] > 1 or (found[1] and not _name_and_value(rows, index, vocabulary)):
            layouts.append(Layout(found, True, index))
            if found[0] and found[1] > 1:
                return layouts[-1]
    if not any(layout.merit[0] for layout in layouts):
        for index in range(min(max(map(len, rows), default=0), HEAD_ROWS)):
            beside = (row for row in rows if index < len(row) and any(map(_numeric, row)))
            layouts.append(Layout(merit(row[index] for row in beside), False, index))
    best = max(layouts, key=lambda layout: layout.merit, default=None)
    return best if best and best.merit[1] else None


def table(grid: Grid, vocabulary: Vocabulary) -> Table:
    """Return the grid's instances, a row each."""
    blocks = iter(grid.blocks)
    first = next(blocks)
    head = first.take(slice(HEAD_ROWS)).lists()
    layout = best_layout(head, vocabulary)
    if layout is None:
        seen = next((row for row in head if any(row)), None)
        if seen is None:
            raise InputError(f"{grid.origin} is empty in its first {HEAD_ROWS} rows")
        symbols = ", ".join(field.symbol for field in vocabulary.parameters.fields.values())
        raise InputError(
            f"{grid.origin} names none of the parameters ({symbols}) in a header or a column. "
            f"It begins with {quoted(' '.join(filter(None, seen)))}."
        )
    if not layout.across:
        return _listed(grid, chain([first], blocks), layout.position, vocabulary)
    names = head[layout.position]
    names[0] = names[0].removeprefix("# ")  # As NumPy's savetxt writes a header.
    if first.counts is not None:
        names = names[: first.counts[layout.position]]
    rows = RowFilter(grid.origin, names, vocabulary)
    rows.check_preamble(head[: layout.position], first.rows)
    body = chain([rows.without_units(first.take(slice(layout.position + 1, None)))], blocks)

    def place(row: int, column: int) -> str:
        return f"row {row}, column {quoted(names[column])}"

    return Table(
        *(grid.origin, names, map(rows.instances, body), place, grid.point),
        errors=rows.errors,
        warnings=rows.warnings,
        units=rows.units,
        shortcut=grid.shortcut,
    )


def _numeric(cell: str) -> bool:
    return bool(re.search(NUMERIC, cell))


def _name_and_value(rows: list[list[str]], index: int, vocabulary: Vocabulary) -> bool:
    """Whether a row with one name is an entry of a list, rather than the head of a column."""
    column = next(i for i, cell in enumerate(rows[index]) if vocabulary.match(cell))
    below = (row[column] for row in rows[index + 1 :] if column < len(row) and row[column])
    return any(map(_numeric, rows[index])) and not _numeric(next(below, ""))


class _Entry(NamedTuple):
    """A row of a list: its number, its cells as text, and the cells that are stored as numbers."""

    row: int
    text: list[str]
    typed: dict[int, float]

    def cell(self, column: int) -> str:
        return self.text[column] if column < len(self.text) else ""


def _entries(origin: str, blocks: Iterable[Block]) -> Iterator[_Entry]:
    cells = 0
    for block in blocks:
        cells += len(block) * len(block.text)
        check_size(origin, cells, _MAX_LISTED, "cells in a list of names and values")
        typed = {index: column.to_list() for index, column in block.typed.items()}
        for i, text in enumerate(block.lists()):
            if any(text) and not next(filter(None, text)).startswith(("#", "//", "```")):
                numbers = {index: c[i] for index, c in typed.items() if c[i] is not None}
                yield _Entry(int(block.rows[i]), text, numbers)


def _listed(grid: Grid, blocks: Iterable[Block], key: int, vocabulary: Vocabulary) -> Table:
    """Turn a list of names and values on its side: each column of values is an instance."""
    entries = list(_entries(grid.origin, blocks))
    known = {e.row: (e, match) for e in entries if (match := vocabulary.match(e.cell(key)))}
    if not known:
        raise InputError(f"{grid.origin} names parameters only in comments")
    above = [entry for entry in entries if entry.row < min(known)]
    generic = [entry for entry in above if _GENERIC.fullmatch(entry.cell(key))]
    heading = max(generic, key=lambda entry: (bool(entry.cell(key)), entry.row), default=None)
    labels = heading or (above[-1] if above else _Entry(0, [], {}))
    slots = [(e, m.slot) for e, m in known.values() if m.likeness != Likeness.IN_BRACKETS]
    values = _value_columns(
        grid.origin, slots or [(e, m.slot) for e, m in known.values()], labels, key
    )
    top = heading.row if heading else 0
    kept = [
        entry
        for entry in entries
        if entry.row in known
        or (entry.row > top and entry.cell(key) and any(map(entry.cell, values)))
    ]
    names = [entry.cell(key) for entry in kept]
    if heading and len(values) > 1:
        kept, names = [heading, *kept], ["instance", *names]
    columns = [[e.typed.get(v, e.cell(v) or None) for v in values] for e in kept]
    unit = next((i for i, label in enumerate(labels.text) if _UNIT.fullmatch(label)), None)
    units = {
        index: entry.cell(unit) if unit is not None else "%" * ("%" in entry.text)
        for index, entry in enumerate(kept)
    }

    def place(column: int, index: int) -> str:
        return f"row {kept[index].row} ({quoted(names[index])}), column {column}"

    # In a list, a number under an unknown name was most likely meant as a parameter.
    warnings = [
        f"{grid.origin}, row {entry.row}: {quoted(entry.cell(key))} is not a parameter"
        for entry in kept
        if entry.row not in known and entry is not heading and _numeric(entry.cell(values[0]))
    ]
    block = block_of(columns, np.array(values) + 1)
    return Table(
        grid.origin,
        names,
        [block],
        place,
        grid.point,
        warnings=warnings,
        units=units,
        counted="column",
    )


def _value_columns(
    origin: str, known: list[tuple[_Entry, Slot]], labels: _Entry, key: int
) -> list[int]:
    numeric = [
        column
        for column in range(max(len(entry.text) for entry, _ in known))
        if column != key
        and not (_UNIT.fullmatch(labels.cell(column)) or _REMARK.fullmatch(labels.cell(column)))
        and any(_numeric(entry.cell(column)) for entry, _ in known)
    ]
    # Numbers to the left of the names only count the rows, if there are any to the right.
    values = [column for column in numeric if column > key] or numeric[-1:]
    if not values:
        raise InputError(f"{origin} lists parameters, but no numbers beside them")
    required = [e for e, slot in known if slot.field.default is None and not slot.field.per]
    for column in values[1:]:
        filled = [entry for entry, _ in known if _numeric(entry.cell(column))]
        if not labels.cell(column) and not all(entry in filled for entry in required):
            raise InputError(
                f"{origin}, row {filled[0].row}, column {column + 1}: "
                f"{quoted(filled[0].cell(column))} is a second value, which other rows lack. "
                "A number with a comma in it needs quotes."
            )
    return values
