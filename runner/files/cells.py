"""The form that every kind of input is brought to: blocks of cells, and tables of them."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perishopt.formulations.core.errors import InputError

from .columns import plain
from .notes import Notes

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
"""The most cells of a sheet or document, which unlike those of a CSV file are all held at once."""

UNSAVED = "a formula with no saved value: open and save the workbook"
NUMERIC = (
    r"(?i)^[\s(+\-−–'$€£¥₹₩]*(?:(?:[a-z]{1,2}\$|[a-z]{3} |rs\.? ?)?[.,]?\d[\d\s.,'’_]*"
    r"(?:e[+\-−]?\d+)?|inf(?:inity)?|∞)[\s)%$€£¥₹₩]*$"
    rf"|^(?:#n/a|#getting_data|#[a-z/0]+[!?]|{UNSAVED})$"
)
"""Cells that are meant as numbers, whether or not they can be read. Polars and `re` both use it."""
_SURROGATE = re.compile("[\ud800-\udfff]")

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Cell = float | str | None
"""A number that its source stores as one, a text, or a blank."""


@dataclass(frozen=True)
class RowBlock:
    """Consecutive rows. A cell that is null both as text and as a number is blank.

    Attributes:
        text: a column of strings for every column.
        rows: each row's number as the user sees it.
        typed: by column, the cells that the source stores as numbers, and so beyond doubt.
        counts: for delimited text with uneven rows, how many cells each row has.
    """

    text: list[pl.Series]
    rows: Integers
    typed: dict[int, pl.Series] = field(default_factory=dict)
    counts: Integers | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Integers | slice) -> "RowBlock":
        """Return the rows at these positions."""
        columns = [*self.text, *self.typed.values()]
        if isinstance(index, slice):
            start, stop, _ = index.indices(len(self))
            taken = [column.slice(start, max(stop - start, 0)) for column in columns]
        else:
            frame = pl.DataFrame([column.alias(str(i)) for i, column in enumerate(columns)])
            taken = frame[index].get_columns() if columns else []
        return RowBlock(
            taken[: len(self.text)],
            self.rows[index],
            dict(zip(self.typed, taken[len(self.text) :], strict=True)),
            None if self.counts is None else self.counts[index],
        )

    def column(self, index: int) -> pl.Series:
        """Return the cells that hold text; a column that the block lacks is blank."""
        return self.text[index] if index < len(self.text) else blank(len(self))

    def stacked(self, indices: Sequence[int]) -> tuple[pl.Series, pl.Series | None]:
        """Return columns end to end, as text and as numbers.

        Each call of Polars has a fixed cost, which thousands of short columns cannot each bear.
        """
        text = pl.concat([self.column(index) for index in indices] or [blank(0)])
        if not any(index in self.typed for index in indices):
            return text, None
        none = blank(len(self)).cast(pl.Float64)
        return text, pl.concat([self.typed.get(index, none) for index in indices])

    def shown(self, indices: Sequence[int]) -> list[pl.Series]:
        """Return these columns as text, numbers included."""
        typed = [index for index in indices if index in self.typed]
        parts = split(_shown(*self.stacked(typed)), len(typed)) if typed else []
        shown = dict(zip(typed, parts, strict=True))
        return [shown[index] if index in shown else self.column(index) for index in indices]

    def lists(self) -> list[list[str]]:
        """Return the rows as lists of trimmed text."""
        if not len(self):
            return []
        if not self.text:
            return [[] for _ in self.rows]
        cells = _shown(*self.stacked(range(len(self.text)))).fill_null("").str.strip_chars()
        flat = cells.to_list()
        return [flat[row :: len(self)] for row in range(len(self))]


class Mark(NamedTuple):
    """What a workbook knows of a cell beside its value: its format, and where it is merged."""

    format: str = ""
    merged: str = ""


Marks = dict[int, dict[int, Mark]]
"""By a column's position, and then by a row's number."""


@dataclass
class Shortcut:
    """What the top of a long file has shown, so that the rest can be parsed straight to floats."""

    columns: Sequence[int] = ()
    decimal: str = "."


@dataclass(frozen=True)
class Grid:
    """A sheet or a delimited file, before its header is found.

    Attributes:
        origin: how messages name it.
        blocks: its rows from the top.
        point: whether the format itself suggests a decimal point, as commas between cells do.
        separator: what stands between the cells of a text file.
    """

    origin: str
    blocks: Iterable[RowBlock]
    point: bool = False
    shortcut: Shortcut = field(default_factory=Shortcut)
    separator: str = ""
    marks: Marks = field(default_factory=dict)


@dataclass(frozen=True)
class InputTable:
    """Named columns with a row for each instance.

    Attributes:
        place: gives the words for a cell, from its row's number and its column's position.
        errors: what is wrong with whole rows, by row number; filled as the blocks are read.
        notes: the doubts about rows; likewise filled.
        warnings: what concerns no instance, such as a skipped row; likewise filled.
        units: by column, the unit that is given apart from its name.
        counted: what the rows' numbers count in the source.
        neutralised: whether our own results have their formulas neutralised in this format.
    """

    origin: str
    names: list[str]
    blocks: Iterable[RowBlock]
    place: Callable[[int, int], str]
    point: bool = True
    errors: dict[int, str] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    warnings: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    counted: str = "row"
    neutralised: bool = False
    shortcut: Shortcut = field(default_factory=Shortcut)
    marks: Marks = field(default_factory=dict)


def is_numeric(cell: str) -> bool:
    return bool(re.search(NUMERIC, cell))


def found_in(block: RowBlock, columns: Sequence[int], pattern: str) -> Mask:
    """Mark, with a row for each of these columns, the cells whose text has the pattern."""
    text = block.stacked(columns)[0]
    if text.null_count() == len(text):
        return np.zeros((len(columns), len(block)), dtype=bool)
    found = text.str.contains(pattern).fill_null(False).to_numpy()
    return found.reshape(len(columns), len(block))


def blank(length: int) -> pl.Series:
    """Return a column without values."""
    return pl.Series(dtype=pl.String).clear(length)


def split(stack: pl.Series, count: int) -> list[pl.Series]:
    """Return the `count` columns that stand end to end."""
    length = len(stack) // count
    whole = stack.rechunk()
    return [whole.slice(index * length, length) for index in range(count)]


def _shown(text: pl.Series, typed: pl.Series | None) -> pl.Series:
    return text if typed is None else text.fill_null(typed.cast(pl.String).str.strip_suffix(".0"))


def as_cell(value: object, as_number: bool) -> Cell:
    """Return a Python value as a cell: a float if it is a number and one is wanted, else text."""
    if value is None or (as_number and type(value) is float):
        return value
    value = plain(value)
    if isinstance(value, bool):
        return str(value).lower()
    if as_number and isinstance(value, Real | Decimal):
        with suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    if isinstance(value, Mapping | list | tuple):
        value = json.dumps(value, ensure_ascii=False, default=str, skipkeys=True)
    return encodable(str(value))


def encodable(text: str) -> str:
    """Replace lone surrogates, which Python and JSON allow and Polars does not."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def block_of(columns: Sequence[Sequence[Cell]], rows: Integers) -> RowBlock:
    """Return the block of these columns."""
    text, typed = [], {}
    for index, cells in enumerate(columns):
        text.append(pl.Series([c if isinstance(c, str) else None for c in cells], dtype=pl.String))
        numbers = [cell if isinstance(cell, float) else None for cell in cells]
        if numbers.count(None) < len(numbers):
            typed[index] = pl.Series(numbers, dtype=pl.Float64)
    return RowBlock(text, rows, typed)


def check_size(origin: str, size: int, limit: int, what: str) -> None:
    """Refuse input past a limit."""
    if size > limit:
        raise InputError(f"{origin} has more than {limit:,} {what}, which is the limit")


def quoted(text: str) -> str:
    """Return a user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
