"""Turning a table into valid instances, column by column."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters, Slot

from ..workers.memory import check_headroom
from .cells import (
    MAX_ROWS,
    Floats,
    InputTable,
    Integers,
    Mask,
    RowBlock,
    check_size,
    found_in,
    quoted,
)
from .conversion import Conversion
from .formats import as_formatted
from .headers import Assignment, Vocabulary, assign
from .instances import Batch, Instances
from .notes import Notes
from .numbers import Numbers, Parsed
from .results import (
    UNREAD_FIELD,
    VERSION_FIELD,
    VariablesAmong,
    check_version,
    restored,
    result_columns,
    unexplained_columns,
)
from .strays import check_cells

# A letter that is in no number, even as `inf` or `1e-9`.
_NOT_A_RESULT = r"(?i)[^\d\s.,'%$€£+\-einf]"


class _Contents(NamedTuple):
    """A whole table: its rows' numbers, its parameters' columns and its other columns."""

    rows: Integers
    columns: dict[Slot, Parsed]
    extra: pl.DataFrame


def instances(
    table: InputTable,
    vocabulary: Vocabulary,
    overrides: Mapping[Slot, float],
    decimal: str | None,
    variables_among: VariablesAmong | None,
) -> Instances:
    """Return the table's instances. A bad cell spoils its row and no other."""
    blocks = iter(table.blocks)
    first = next(blocks)
    table = replace(table, blocks=chain([first], blocks))
    assignment = assign(table, vocabulary, _old_results(table, first, variables_among))
    _check_complete(table, first, vocabulary, assignment)
    conversion = Conversion(table, assignment, overrides)
    contents = _gathered(table, vocabulary.parameters, assignment, decimal)
    conversion.apply(contents.rows, contents.columns)
    checker = _Checker(table, vocabulary.parameters, assignment, overrides, contents)
    batches = list(checker.batches())
    notes = Notes(dict.fromkeys(assignment.notes) | table.notes)
    if _ends_in_total(contents):
        notes.add("it is the sum of the others; is it a row of totals?", [int(contents.rows[-1])])
    warnings = [
        *table.warnings,
        *(f"{table.origin}: {warning}" for warning in assignment.warnings),
        *notes.told(table.origin, table.counted),
    ]
    return Instances(
        *(batches, contents.extra, checker.errors(), warnings, len(contents.rows)),
        rejected=checker.rejected,
        notes=notes.by_row(contents.rows),
    )


def _old_results(
    table: InputTable, top: RowBlock, variables_among: VariablesAmong | None
) -> set[int]:
    """Return the columns of results that we wrote, less those that the user has added."""
    names, unexplained = table.names, sorted(unexplained_columns(table.names))
    worded = found_in(top, unexplained, _NOT_A_RESULT).any(axis=1)
    numeric = {
        index: names[index].removeprefix("variables.")
        for index, has_words in zip(unexplained, worded, strict=True)
        if not has_words and names[index]
    }
    variables = None
    if numeric and variables_among and "formulation" in names and len(top):
        id = top.column(names.index("formulation"))[0] or ""
        variables = variables_among(id, set(numeric.values()))
    if variables is None:
        variables = {name for name in numeric.values() if " " not in name}
        if variables and variables_among:
            table.warnings.append(
                f"{table.origin} has results of an unknown formulation, whose variables are taken "
                f"to be {quoted(', '.join(sorted(variables)))} and dropped"
            )
    # Of two columns with one name, it cannot be told which is the user's.
    repeats = Counter(names[index] for index in numeric)
    dropped = {i for i, name in numeric.items() if name in variables and repeats[names[i]] == 1}
    return (result_columns(names) - set(unexplained)) | dropped


def _check_complete(
    table: InputTable, top: RowBlock, words: Vocabulary, assignment: Assignment
) -> None:
    given = [*assignment.columns, *words.supplied]
    try:
        words.parameters.unchecked({slot.symbol: 1.0 for slot in given})
    except InputError as error:
        check_cells(table, top, words.needed - {slot.field for slot in given}, words)
        hints = "".join(f" {hint}" for hint in [*assignment.notes, *assignment.warnings][:5])
        raise InputError(
            f"{table.origin}: {error}. Add it, or give it with --set.{hints}"
        ) from None


def _gathered(
    table: InputTable, parameters: type[Parameters], assignment: Assignment, decimal: str | None
) -> _Contents:
    indices = list(assignment.columns.values())
    ours = VERSION_FIELD in table.names
    numbers = Numbers(len(indices), table.point or ours)
    rows: list[Integers] = []
    extras, unread, count = [], [], 0
    for block in table.blocks:
        count += len(block)
        check_size(table.origin, count, MAX_ROWS, "rows")
        check_headroom(8 * count * len(table.names))
        if ours:
            check_version(table.origin, *block.shown([table.names.index(VERSION_FIELD)]))
        numbers.add(*block.stacked(indices))
        if not rows and (mark := decimal or numbers.evident_mark()):
            table.shortcut.columns, table.shortcut.decimal = indices, mark
        rows.append(block.rows)
        if UNREAD_FIELD in table.names:
            unread.append(block.column(table.names.index(UNREAD_FIELD)))
        plain = zip(assignment.extra, block.shown(list(assignment.extra)), strict=True)
        shown = [as_formatted(text, block, i, table.marks.get(i, {})) for i, text in plain]
        extras.append(pl.DataFrame(dict(zip(assignment.extra.values(), shown, strict=True))))
    if not count:
        raise InputError(f"{table.origin} names parameters, but has no instances")
    extra = pl.concat(extras)
    unnamed = [name for index, name in assignment.extra.items() if not table.names[index]]
    extra = extra.drop(name for name in unnamed if not extra[name].str.contains(r"\S").any())
    if ours and table.neutralised and extra.width:
        names = restored(pl.Series(extra.columns))
        extra = pl.DataFrame({name: restored(c) for name, c in zip(names, extra, strict=True)})
    columns = dict(zip(assignment.columns, numbers.parsed(decimal), strict=True))
    if unread:
        _keep_bad(columns, parameters, pl.concat(unread))
    return _Contents(np.concatenate(rows), columns, extra)


def _keep_bad(columns: dict[Slot, Parsed], parameters: type[Parameters], unread: pl.Series) -> None:
    """In our own results, a cell that could not be read is a fault until it is filled in."""
    for position, symbols in unread.to_frame().with_row_index().drop_nulls().rows():
        for slot in filter(None, (parameters.find(s.strip()) for s in symbols.split(";"))):
            if slot in columns and columns[slot].blank[position]:
                columns[slot].blank[position] = False
                columns[slot].problems[position] = (
                    f"{slot} has no value, as the input of these results gave no number for it"
                )


def _ends_in_total(contents: _Contents) -> bool:
    columns = [column.values for column in contents.columns.values()]
    if len(contents.rows) < 3 or len(columns) < 3:
        return False
    with np.errstate(all="ignore"):
        return all(np.isclose(values[:-1].sum(), values[-1], atol=0) for values in columns)


@dataclass
class _Checker:
    """Sorts rows into batches, and notes every bad cell of the others."""

    table: InputTable
    parameters: type[Parameters]
    assignment: Assignment
    overrides: Mapping[Slot, float]
    contents: _Contents
    problems: dict[int, dict[Slot, str]] = field(default_factory=dict)
    rejected: list[Batch] = field(default_factory=list)

    def batches(self) -> Iterator[Batch]:
        """Yield the valid rows of each set of slots, and set the others aside."""
        ragged = np.isin(self.contents.rows, list(self.table.errors))
        for positions, lengths in self._groups():
            values, unread = self._values(positions, lengths, ragged[positions])
            params = self.parameters.unchecked(values)
            good = ~self._faulty(params, positions, unread)
            if good.any():
                yield Batch(positions[good], params if good.all() else params.select(good))
            if not good.all():
                self.rejected.append(Batch(positions[~good], params.select(~good)))

    def errors(self) -> dict[int, str]:
        """Return one message for each bad row, once the batches are made."""
        rows = self.contents.rows
        messages = {
            position: "; ".join(f"{self._place(position, s)}: {why}" for s, why in found.items())
            for position, found in self.problems.items()
        }
        for position in np.flatnonzero(np.isin(rows, list(self.table.errors))).tolist():
            messages[position] = self.table.errors[rows[position]]
        return {p: f"{self.table.origin}, {messages[p]}" for p in sorted(messages)}

    def _groups(self) -> Iterator[tuple[Integers, dict[str, int]]]:
        """Group rows by the length of their lists, such as the number of buyers."""
        count = len(self.contents.rows)
        lengths: dict[str, Integers] = {}
        for slot in (*self.contents.columns, *self.overrides):
            if slot.field.per and slot.position:
                given = slot in self.overrides or ~self.contents.columns[slot].blank
                known = lengths.get(slot.field.per, np.ones(count, dtype=int))
                lengths[slot.field.per] = np.maximum(known, given * slot.position)
        pending = np.ones(count, dtype=bool)
        while pending.any():
            first = {per: int(length[np.argmax(pending)]) for per, length in lengths.items()}
            same = pending.copy()
            for per, length in lengths.items():
                same &= length == first[per]
            pending &= ~same
            yield np.flatnonzero(same), first

    def _values(
        self, positions: Integers, lengths: dict[str, int], ragged: Mask
    ) -> tuple[dict[str, Floats | float], Mask]:
        """Return the rows' values by symbol, and which of the rows have an unreadable cell.

        No cell of a `ragged` row is read, since any may stand in the wrong column.
        """
        whole = len(positions) == len(self.contents.rows)
        values: dict[str, Floats | float] = {}
        unread = ragged.copy()
        for slot, column in self.contents.columns.items():
            if slot.field.per and (slot.position or 0) > lengths[slot.field.per]:
                continue
            numbers = column.values if whole else column.values[positions]
            blank = column.blank[positions]
            bad = ragged.copy()
            if column.problems:
                bad |= np.isin(positions, list(column.problems))
            if slot.field.default is None:
                bad |= blank
            elif blank.any():
                numbers = np.where(blank, slot.field.default, numbers)
            for position in positions[bad].tolist():
                why = column.problems.get(position, f"{slot} has no value")
                self.problems.setdefault(position, {})[slot] = why
            values[slot.symbol] = np.where(bad, np.nan, numbers) if bad.any() else numbers
            unread |= bad
        scalars = {slot.symbol: value for slot, value in self.overrides.items()}
        if not values:
            # One array gives the batch its shape.
            symbol, value = scalars.popitem()
            values[symbol] = np.full(len(positions), value)
        return values | scalars, unread

    def _faulty(self, params: Parameters, positions: Integers, unread: Mask) -> Mask:
        values = {params.slot(symbol): value for symbol, value in params.as_dict().items()}
        out_of_range = unread.copy()
        for slot, value in values.items():
            for where, _ in slot.field.faults(value):
                out_of_range |= where
        faulty = out_of_range.copy()
        ranges = {f"{s} {need}" for s in values for _, need in s.field.faults(1.0)}
        for where, symbol, message in params.faults():
            # A rule across parameters would blame a good cell for its neighbour's fault.
            where = where & (out_of_range if message in ranges else ~out_of_range)
            if not where.any():
                continue
            slot = params.slot(symbol)
            got = np.broadcast_to(values[slot], params.shape)[where]
            for position, value in zip(positions[where].tolist(), got.tolist(), strict=True):
                why = f"{message}; got {value:.12g}"
                self.problems.setdefault(position, {}).setdefault(slot, why)
            faulty |= where
        return faulty

    def _place(self, position: int, slot: Slot) -> str:
        row = int(self.contents.rows[position])
        if slot in self.assignment.columns:
            return self.table.place(row, self.assignment.columns[slot])
        source = "from --set" if slot in self.overrides else "by default"
        return f"{self.table.counted} {row}, {slot.symbol} {source}"
