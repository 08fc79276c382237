"""Tables for a paper or a page: a booktabs `tabular`, or Markdown."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from . import tex
from .tabular import LatexCells, tabular

if TYPE_CHECKING:
    import polars as pl

DIGITS = 6
_WIDE = 50
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Math(str):
    """A formula in LaTeX, without its dollars."""


class Verbatim(str):
    """A cell that is already in the table's language."""


class TableColumn(NamedTuple):
    heading: str
    cells: Sequence[object]
    numeric: bool = False
    alike: bool = False
    """Whether its numbers are values of one quantity."""


def of_frames(frames: Iterable["pl.DataFrame"], format: str) -> str:
    import polars as pl

    every = pl.concat([*frames] or [pl.DataFrame()], how="diagonal_relaxed")
    columns = [TableColumn(x.name, x.to_list(), x.dtype.is_numeric(), alike=True) for x in every]
    return table(columns, format) if columns else comment("No rows.", format)


def table(columns: Sequence[TableColumn], format: str) -> str:
    """Return the columns in `latex` or `markdown`, with every plain string escaped."""
    return _tabular(columns) if format == "latex" else _pipes(columns)


def text(words: str, format: str) -> str:
    """Return words that print as themselves."""
    if format == "latex":
        return tex.escaped(words)
    safe = re.sub(r"[\\`*_\[\]<>|$~&#]", r"\\\g<0>", words)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", "<br>".join(safe.splitlines()))


def comment(words: str, format: str) -> str:
    line = " ".join(words.split())
    return f"% {line}\n" if format == "latex" else f"<!-- {line.replace('>', '&gt;')} -->\n"


def number(value: float, format: str, decimals: int | None = None) -> str:
    """Round a float to `DIGITS`; an integer is a count, and keeps its digits. LaTeX is math."""
    style = f"z.{DIGITS}g" if decimals is None else f"z.{decimals}f"
    return typeset(str(value) if isinstance(value, int) else f"{value:{style}}", format)


def typeset(shown: str, format: str) -> str:
    """Return a number as Python writes it, with a true minus, infinity and power of ten."""
    latex = format == "latex"
    if "inf" in shown:
        shown = shown.replace("inf", r"\infty" if latex else "∞")
    elif "e" in shown:
        digits, power = shown.split("e")
        raised = str(int(power)).translate(_RAISED)
        shown = rf"{digits} \times 10^{{{int(power)}}}" if latex else f"{digits} × 10{raised}"
    return shown if latex else shown.replace("-", "−")


def _cell(value: object, format: str, decimals: int | None = None) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, Verbatim):
        return value
    if isinstance(value, Math):
        return f"${tex.in_math(value) if format == 'latex' else value}$"
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = number(value, format, decimals)
        return f"${shown}$" if format == "latex" and set(shown) & {"-", "\\"} else shown
    return text(str(value), format)


def _cells(column: TableColumn, format: str) -> list[str]:
    """Numbers of about one size get the same decimals, so that their points line up."""
    floats = [x for x in column.cells if isinstance(x, float) and math.isfinite(x)]
    shown = [f"{abs(x):.{DIGITS}g}" for x in floats]
    decimals = max([len(each.partition(".")[2]) for each in shown], default=0)
    longest = f"{max(map(abs, floats), default=0):.{decimals}f}".replace(".", "").lstrip("0")
    sizes = [abs(x) for x in floats if x]
    uneven = decimals > 2 and max(sizes) > 100 * min(sizes)
    if (
        not column.alike
        or uneven
        or len(longest) > DIGITS + 1
        or any("e" in each for each in shown)
    ):
        return [_cell(value, format) for value in column.cells]
    return [_cell(value, format, decimals) for value in column.cells]


def _tabular(columns: Sequence[TableColumn]) -> str:
    """Warnings become notes below the table."""
    notes: list[str] = []
    if len(columns) > 1 and columns[-1].heading == "warnings":
        notes, columns = _cells(columns[-1], "latex"), columns[:-1]
    cells = [LatexCells([_heading(c.heading), *_cells(c, "latex")], c.numeric) for c in columns]
    return tabular(cells, notes)


def _heading(words: str) -> str:
    if isinstance(words, Math):
        return _cell(words, "latex")
    name = words.removesuffix(" %")
    if not tex.is_symbol(name):
        return text(words, "latex")
    return _cell(Math(tex.symbol(name)), "latex") + r" \%" * (name != words)


def _pipes(columns: Sequence[TableColumn]) -> str:
    padded = []
    for column in columns:
        head, cells = text(column.heading, "markdown"), _cells(column, "markdown")
        width = min(max(3, *map(len, [head, *cells])), _WIDE)
        rule = "-" * (width - 1) + (":" if column.numeric else "-")
        align = str.rjust if column.numeric else str.ljust
        padded.append([align(cell, width) for cell in [head, rule, *cells]])
    return "".join(f"| {' | '.join(row)} |\n" for row in zip(*padded, strict=True))
