"""Tables for a paper or a page: a booktabs `tabular`, or Markdown."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import polars as pl

from . import tex

DIGITS = 6
_WIDE = 50
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Math(str):
    """A formula in LaTeX, without its dollars."""


class Verbatim(str):
    """A cell that is already in the table's language."""


class Column(NamedTuple):
    heading: str
    cells: Sequence[Any]
    numeric: bool = False


def of_frames(frames: Iterable[pl.DataFrame], format: str) -> str:
    columns = [
        Column(series.name, series.to_list(), series.dtype.is_numeric())
        for series in pl.concat([*frames] or [pl.DataFrame()], how="diagonal_relaxed")
    ]
    return table(columns, format) if columns else comment("No rows.", format)


def table(columns: Sequence[Column], format: str) -> str:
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


def number(value: float, format: str) -> str:
    """Round a float to `DIGITS`; an integer is a count, and keeps its digits. LaTeX is math."""
    latex = format == "latex"
    shown = str(value) if isinstance(value, int) else f"{value + 0.0:.{DIGITS}g}"
    if math.isinf(value):
        shown = shown.replace("inf", r"\infty" if latex else "∞")
    elif "e" in shown:
        digits, power = shown.split("e")
        raised = str(int(power)).translate(_RAISED)
        shown = rf"{digits} \times 10^{{{int(power)}}}" if latex else f"{digits} × 10{raised}"
    return shown if latex else shown.replace("-", "−")


def _cell(value: Any, format: str) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, Verbatim):
        return value
    if isinstance(value, Math):
        return f"${tex.in_math(value) if format == 'latex' else value}$"
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = number(value, format)
        return f"${shown}$" if format == "latex" and set(shown) & {"-", "\\"} else shown
    return text(str(value), format)


def _tabular(columns: Sequence[Column]) -> str:
    wide = [any(type(x) is str and len(x) > _WIDE for x in column.cells) for column in columns]
    paragraph = rf"p{{{0.55 / max(sum(wide), 1):.2f}\linewidth}}"
    kinds = (
        "r" if column.numeric else paragraph if wraps else "l"
        for column, wraps in zip(columns, wide, strict=True)
    )
    headings = [
        Math(tex.symbol(c.heading)) if tex.is_symbol(c.heading) else c.heading for c in columns
    ]
    head, *body = (
        " & ".join(_cell(value, "latex") for value in row) + r" \\"
        for row in [headings, *zip(*(column.cells for column in columns), strict=True)]
    )
    lines = [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\toprule", head, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _pipes(columns: Sequence[Column]) -> str:
    padded = []
    for column in columns:
        head, *cells = (_cell(value, "markdown") for value in [column.heading, *column.cells])
        width = min(max(3, *map(len, [head, *cells])), _WIDE)
        rule = "-" * (width - 1) + (":" if column.numeric else "-")
        align = str.rjust if column.numeric else str.ljust
        padded.append([align(cell, width) for cell in [head, rule, *cells]])
    return "".join(f"| {' | '.join(row)} |\n" for row in zip(*padded, strict=True))
