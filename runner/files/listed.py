"""Reading a list: names down a column, and an instance in each column of values."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Slot

from .cells import Grid, InputTable, Marks, RowBlock, block_of, check_size, is_numeric, quoted
from .headers import Likeness, Vocabulary
from .notes import Notes
from .shifts import NEEDS_QUOTES, REMARK, rejoined
from .strays import refusal
from .units import is_unit, joined

_MAX_LISTED = 1_000_000
_GENERIC = re.compile(r"(?i)|(param\w*|var\w*|symbol|key|field|input|quantity|name)( name)?")
_UNIT = re.compile(r"(?i)units?( of measure\w*)?|uom")
_UNIT_IN_TEXT = re.compile(r"(?:[(\[]|\bin |\b(?=per ))(.*?)[)\].]?$")


class _ListedRow(NamedTuple):
    """A row of a list: its number, its cells as text, and the cells that are stored as numbers."""

    row: int
    text: list[str]
    """As long as the row is in the file."""
    typed: dict[int, float]

    def cell(self, column: int) -> str:
        return self.text[column] if column < len(self.text) else ""


def _entries(origin: str, blocks: Iterable[RowBlock]) -> Iterator[_ListedRow]:
    cells = 0
    for block in blocks:
        cells += len(block) * len(block.text)
        check_size(origin, cells, _MAX_LISTED, "cells in a list of names and values")
        typed = {index: column.to_list() for index, column in block.typed.items()}
        for i, text in enumerate(block.lists()):
            if any(text) and not next(filter(None, text)).startswith(("#", "//", "```")):
                numbers = {index: c[i] for index, c in typed.items() if c[i] is not None}
                length = None if block.counts is None else block.counts[i]
                yield _ListedRow(int(block.rows[i]), text[:length], numbers)


def table(grid: Grid, blocks: Iterable[RowBlock], key: int, vocabulary: Vocabulary) -> InputTable:
    """Turn a list of names and values on its side: each column of values is an instance."""
    entries = list(_entries(grid.origin, blocks))
    known = {e.row: (e, match) for e in entries if (match := vocabulary.match(e.cell(key)))}
    if not known:
        raise InputError(f"{grid.origin} names parameters only in comments")
    if len({entry.cell(key) for entry, _ in known.values()}) < len(known):
        cells = [entry.cell(key) for entry, _ in known.values()]
        cause = f"column {key + 1} lists {quoted(max(cells, key=cells.count))} twice or more"
        raise refusal(grid.origin, cause, vocabulary)
    above = [entry for entry in entries if entry.row < min(known)]
    generic = [entry for entry in above if _GENERIC.fullmatch(entry.cell(key))]
    heading = max(generic, key=lambda entry: (bool(entry.cell(key)), entry.row), default=None)
    labels = heading or (above[-1] if above else _ListedRow(0, [], {}))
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
    units = {
        index: _unit(entry, labels, key, values, vocabulary)
        for index, entry in enumerate(kept)
        if entry.row in known
    }
    marks: Marks = {}
    for index, entry in enumerate(kept):
        if own := {v + 1: m for v in values if (m := grid.marks.get(v, {}).get(entry.row))}:
            marks[index] = own

    def place(column: int, index: int) -> str:
        return f"row {kept[index].row} ({quoted(names[index])}), column {column}"

    # In a list, a number under an unknown name was most likely meant as a parameter.
    doubts = [
        f"row {entry.row}: {quoted(entry.cell(key))} is not a parameter"
        for entry in kept
        if entry.row not in known and entry is not heading and is_numeric(entry.cell(values[0]))
    ]
    for entry, _ in known.values() if grid.separator else ():
        doubts += _shifts(grid, entry, labels, values)
    block = block_of(columns, np.array(values) + 1)
    return InputTable(
        *(grid.origin, names, [block], place, grid.point),
        notes=Notes(dict.fromkeys(doubts)),
        units=units,
        counted="column",
        marks=marks,
    )


def _unit(
    entry: _ListedRow, labels: _ListedRow, key: int, values: list[int], words: Vocabulary
) -> str:
    """Gather the row's units: from a column of them, a cell that is one, or a description's end."""
    found = []
    for column, cell in enumerate(entry.text):
        if _UNIT.fullmatch(labels.cell(column)):
            found.append(cell)
        elif column == key or column in values or is_numeric(cell):
            continue
        elif is_unit(cell):
            # A letter before the values, or in a description, may be a symbol.
            found += [cell] * (column > values[0] or not (words.match(cell) or cell.isupper()))
        elif (
            (end := _UNIT_IN_TEXT.search(cell))
            and is_unit(end[1])
            and not re.search(r"\d", cell[: end.start()])
        ):
            found += [end[1]] * (not words.match(end[1]))
    return joined(found)


def _shifts(grid: Grid, entry: _ListedRow, labels: _ListedRow, values: list[int]) -> list[str]:
    """Look for a value that is left out, or that has run over into a column of units or notes."""
    if len(values) > 1 and values[0] < len(entry.text) <= values[-1]:
        return [f"row {entry.row} has too few cells, so its values may be in the wrong columns"]
    first, second = entry.cell(values[-1]), entry.cell(values[-1] + 1)
    cited = re.fullmatch(r"(?i)source|ref\w*", labels.cell(values[-1] + 1)) and len(second) < 3
    if second == "1" or cited or not (number := rejoined(first, second, grid.separator)):
        return []
    if second.startswith("0") or len(entry.text) > len(labels.text):
        raise InputError(f"{grid.origin}, row {entry.row}: {number} is two cells; {NEEDS_QUOTES}")
    return [f"row {entry.row}: {number} is read as two cells; {NEEDS_QUOTES}"]


def _value_columns(
    origin: str, known: list[tuple[_ListedRow, Slot]], labels: _ListedRow, key: int
) -> list[int]:
    numeric = [
        column
        for column in range(max(len(entry.text) for entry, _ in known))
        if column != key
        and not (_UNIT.fullmatch(labels.cell(column)) or REMARK.fullmatch(labels.cell(column)))
        and any(is_numeric(entry.cell(column)) for entry, _ in known)
    ]
    # Numbers to the left of the names only count the rows, if there are any to the right.
    values = [column for column in numeric if column > key] or numeric[-1:]
    if not values:
        raise InputError(f"{origin} lists parameters, but no numbers beside them")
    required = [e for e, slot in known if slot.field.default is None and not slot.field.per]
    for column in values[1:]:
        filled = [entry for entry, _ in known if is_numeric(entry.cell(column))]
        if not labels.cell(column) and not all(entry in filled for entry in required):
            raise InputError(
                f"{origin}, row {filled[0].row}, column {column + 1}: "
                f"{quoted(filled[0].cell(column))} is a second value, which other rows lack. "
                "A number with a comma in it needs quotes."
            )
    return values
