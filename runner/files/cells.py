"""The form that every kind of input is brought to: blocks of cells, and tables of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
"""The most cells of a sheet or document, which unlike those of a CSV file are all held at once."""


@dataclass(frozen=True)
class Block:
    """Consecutive rows. A cell that is null both as text and as a number is blank.

    Attributes:
        text: a column of strings for every column.
        rows: each row's number as the user sees it.
        typed: by column, the cells that the source stores as numbers, and so beyond doubt.
        counts: for delimited text with uneven rows, how many cells each row has.
    """

    text: list[pl.Series]
    rows: np.ndarray
    typed: dict[int, pl.Series] = field(default_factory=dict)
    counts: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: np.ndarray | slice) -> "Block":
        """Return the rows at these positions."""
        return Block(
            [column[index] for column in self.text],
            self.rows[index],
            {i: column[index] for i, column in self.typed.items()},
            None if self.counts is None else self.counts[index],
        )

    def column(self, index: int) -> pl.Series:
        """Return the cells that hold text; a column that the block lacks is blank."""
        return self.text[index] if index < len(self.text) else blank(len(self))

    def shown(self, index: int) -> pl.Series:
        """Return a column as text, numbers included."""
        if index not in self.typed:
            return self.column(index)
        digits = self.typed[index].cast(pl.String).str.strip_suffix(".0")
        return self.column(index).fill_null(digits)

    def lists(self) -> list[list[str]]:
        """Return the rows as lists of trimmed text."""
        if not len(self):
            return []
        columns = [
            self.shown(i).fill_null("").str.strip_chars().to_list() for i in range(len(self.text))
        ]
        return [[column[row] for column in columns] for row in range(len(self))]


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
    """

    origin: str
    blocks: Iterable[Block]
    point: bool = False
    shortcut: Shortcut = field(default_factory=Shortcut)


@dataclass(frozen=True)
class Table:
    """Named columns with a row for each instance.

    Attributes:
        place: gives the words for a cell, from its row's number and its column's position.
        errors: what is wrong with whole rows, by row number; filled as the blocks are read.
        warnings: likewise filled as the blocks are read.
        units: by column, the unit that is given apart from its name.
        counted: what the rows' numbers count in the source.
        neutralised: whether our own results have their formulas neutralised in this format.
    """

    origin: str
    names: list[str]
    blocks: Iterable[Block]
    place: Callable[[int, int], str]
    point: bool = True
    errors: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    counted: str = "row"
    neutralised: bool = False
    shortcut: Shortcut = field(default_factory=Shortcut)


def blank(length: int) -> pl.Series:
    """Return a column without values."""
    return pl.repeat(None, length, dtype=pl.String, eager=True)


def block_of(columns: Sequence[Sequence[Any]], rows: np.ndarray) -> Block:
    """Return the block of columns whose cells are text, floats or None."""
    text, typed = [], {}
    for index, cells in enumerate(columns):
        text.append(pl.Series([c if isinstance(c, str) else None for c in cells], dtype=pl.String))
        numbers = [cell if isinstance(cell, float) else None for cell in cells]
        if numbers.count(None) < len(numbers):
            typed[index] = pl.Series(numbers, dtype=pl.Float64)
    return Block(text, rows, typed)


def check_size(origin: str, size: int, limit: int, what: str) -> None:
    """Refuse input past a limit."""
    if size > limit:
        raise InputError(f"{origin} has more than {limit:,} {what}, which is the limit")


def quoted(text: str) -> str:
    """Return a user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
