"""Finding the table in a grid: names across a header row, or down a column beside their values."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from perishopt.formulations.core.errors import InputError

from . import listed, strays
from .cells import Grid, InputTable, is_numeric, quoted
from .headers import Vocabulary
from .notes import Notes
from .rows import RowFilter
from .shifts import ShiftCheck

HEAD_ROWS = 100
"""The names must begin within this many rows."""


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
            beside = (row for row in rows if index < len(row) and any(map(is_numeric, row)))
            layouts.append(Layout(merit(row[index] for row in beside), False, index))
    best = max(layouts, key=lambda layout: layout.merit, default=None)
    return best if best and best.merit[1] else None


def table(grid: Grid, vocabulary: Vocabulary) -> InputTable:
    """Return the grid's instances, a row each."""
    blocks = iter(grid.blocks)
    first = next(blocks)
    head = first.take(slice(HEAD_ROWS)).lists()
    layout = best_layout(head, vocabulary)
    top = strays.Top(grid, head, first.rows.tolist(), vocabulary)
    if layout is None:
        seen = next((row for row in head if any(row)), None)
        if seen is None:
            raise InputError(f"{grid.origin} is empty in its first {HEAD_ROWS} rows")
        top.check(None)
        symbols = ", ".join(field.symbol for field in vocabulary.parameters.fields.values())
        raise InputError(
            f"{grid.origin} names none of the parameters ({symbols}) in a header or a column of "
            f"its first {HEAD_ROWS} rows. It begins with {quoted(' '.join(filter(None, seen)))}. "
            + strays.example(vocabulary)
        )
    notes = top.check(layout.position, layout.across)
    if not layout.across:
        return listed.table(grid, chain([first], blocks), layout.position, vocabulary)
    names = head[layout.position]
    names[0] = names[0].removeprefix("# ")  # As NumPy's savetxt writes a header.
    if first.counts is not None:
        names = names[: first.counts[layout.position]]
    rows = RowFilter(grid.origin, names, vocabulary)
    shifts = ShiftCheck(names, rows.slots, grid.separator, Notes(dict.fromkeys(notes)))
    body = chain([rows.without_units(first.take(slice(layout.position + 1, None)))], blocks)

    def place(row: int, column: int) -> str:
        return f"row {row}, column {quoted(names[column])}"

    return InputTable(
        *(grid.origin, names, map(shifts.checked, map(rows.instances, body)), place, grid.point),
        errors=shifts.errors,
        notes=shifts.notes,
        warnings=rows.warnings,
        units=rows.units,
        shortcut=grid.shortcut,
        marks=grid.marks,
    )


def _name_and_value(rows: list[list[str]], index: int, vocabulary: Vocabulary) -> bool:
    """Whether a row with one name is an entry of a list, rather than the head of a column."""
    column = next(i for i, cell in enumerate(rows[index]) if vocabulary.match(cell))
    below = (row[column] for row in rows[index + 1 :] if column < len(row) and row[column])
    return any(map(is_numeric, rows[index])) and not is_numeric(next(below, ""))
