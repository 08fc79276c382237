"""Rows as a table for people to read."""

import io
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

SHOWN_ROWS = 200
_TEXT_WIDTH = 48
_GAP = 3
_NUMBER = "#"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class _Column(NamedTuple):
    name: str
    cells: list[str]
    numeric: bool

    @property
    def width(self) -> int:
        """Numbers get all the room that they need; long text is folded."""
        widest = max(map(cell_len, [self.name, *self.cells]))
        return widest if self.numeric else min(widest, _TEXT_WIDTH)


def rendered(frames: Iterable[pl.DataFrame], on_stdout: bool) -> str:
    """Return one row as a list of names and values, and more as a table. A file gets them all."""
    heads, count = [], 0
    for frame in frames:
        if not on_stdout:
            heads.append(frame)
        elif count < SHOWN_ROWS:
            heads.append(frame.head(SHOWN_ROWS - count))
        count += frame.height
    if not count:
        return "No rows.\n"
    columns = [
        _Column(_shown(series.name), cells, series.dtype.is_numeric())
        for series in pl.concat(heads, how="diagonal_relaxed")
        if any(cells := [_shown(value) for value in series.to_list()])
    ]
    terminal = on_stdout and sys.stdout.isatty()
    width = max(shutil.get_terminal_size().columns, 72) if terminal else 160
    unicode = not on_stdout or "utf" in (sys.stdout.encoding or "utf-8").lower()
    text = io.StringIO()
    console = Console(file=text, width=width, force_terminal=terminal, force_jupyter=False)
    if count == 1:
        console.print(_listing(columns))
    else:
        for number, panel in enumerate(_panels(columns, width)):
            console.line(min(number, 1))
            console.print(_table(panel, box.SIMPLE_HEAD if unicode else box.ASCII2))
    if on_stdout and count > SHOWN_ROWS:
        console.print(
            Text(f"\nThe first {SHOWN_ROWS} of {count:,} rows. For all: --format csv or --output.")
        )
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())


def _shown(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e10 <= abs(value) < 1e15 else f"{value:.10g}"
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(value))


def _listing(columns: list[_Column]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", overflow="fold", max_width=40)
    table.add_column(overflow="fold")
    for column in columns:
        table.add_row(Text(column.name), Text(column.cells[0]))
    return table


def _panels(columns: list[_Column], width: int) -> Iterator[list[_Column]]:
    """Split columns that do not fit side by side into tables, each with the rows' numbers."""
    if sum(column.width + _GAP for column in columns) <= width:
        yield columns
        return
    numbers = _Column(_NUMBER, [str(i + 1) for i in range(len(columns[0].cells))], True)
    panel = [numbers]
    for column in columns:
        if len(panel) > 1 and sum(c.width + _GAP for c in [*panel, column]) > width:
            yield panel
            panel = [numbers]
        panel.append(column)
    yield panel


def _table(columns: list[_Column], lines: box.Box) -> Table:
    table = Table(box=lines, show_edge=False, pad_edge=False)
    for column in columns:
        table.add_column(
            Text(column.name),
            justify="right" if column.numeric else "left",
            max_width=column.width,
            overflow="fold",
        )
    for cells in zip(*(column.cells for column in columns), strict=True):
        if any(cells[1:]) or columns[0].name != _NUMBER:
            table.add_row(*map(Text, cells))
    return table
