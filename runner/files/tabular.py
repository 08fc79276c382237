"""Fitting a booktabs `tabular` to a page, with no package that would scale or break it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

# In points: the text of LaTeX's `article`, and the width of an A4 page with margins of 2.5 cm.
_NARROW, _WIDE, _HEIGHT = 345.0, 455.0, 520.0
# A column that wraps is given at least this many letters.
_WRAPPED = 34
_FEWEST_KEYS, _MOST_KEYS, _MOST_COLUMNS = 2, 4, 40


class LatexCells:
    """A column in LaTeX, with its heading first."""

    def __init__(self, texts: Sequence[str], numeric: bool) -> None:
        self.texts, self.numeric = texts, numeric
        widest = max(texts, key=_length)
        self.width, self.has_words = _length(widest), " " in widest and not numeric


class _Type(NamedTuple):
    opening: str
    letter: float
    gap: float
    line: float
    room: float
    longest: int = _WRAPPED
    """The most letters of a cell that does not wrap."""


_TYPES = (
    _Type("", 5.0, 12.0, 12.0, _NARROW, 50),
    _Type("", 5.0, 12.0, 12.0, _NARROW),
    _Type(r"{\footnotesize\setlength{\tabcolsep}{3pt}%", 4.25, 6.0, 9.5, _WIDE),
    _Type(r"{\scriptsize\setlength{\tabcolsep}{2pt}%", 4.0, 4.0, 8.0, _WIDE),
)


class _Fit(NamedTuple):
    type: _Type
    widths: list[int]
    wraps: list[bool]
    fits: bool


def tabular(columns: Sequence[LatexCells], notes: Sequence[str] = ()) -> str:
    """Return one table, or several if it passes a page. `notes` has one text a row."""
    marks = {note: k for k, note in enumerate(dict.fromkeys(filter(None, notes)), 1)}
    marked = [LatexCells([_mark(marks.get(note)) for note in ["", *notes]], False)] * bool(marks)
    panels, keys = [], _keys(columns)
    while True:
        count = min(len(columns), _MOST_COLUMNS)
        while count > keys + 1 and not _fitted([*columns[:count], *marked]).fits:
            count -= 1
        panels.append(_panel([*columns[:count], *marked], notes if marked else (), marks))
        if count == len(columns):
            return "\n".join(panels)
        # Columns that do not fit go to a further table, which repeats the first ones.
        columns, marked = [*columns[:keys], *columns[count:]], []


def _keys(columns: Sequence[LatexCells]) -> int:
    """Count the first columns that tell the rows apart, if they leave room for any other one."""
    for count in range(_FEWEST_KEYS, min(len(columns), _MOST_KEYS + 1)):
        first = columns[:count]
        rows = list(zip(*(column.texts for column in first), strict=True))
        if len(set(rows)) == len(rows):
            room = all(_fitted([*first, other]).fits for other in columns[count:])
            return count if room else _FEWEST_KEYS
    return _FEWEST_KEYS


def _panel(columns: Sequence[LatexCells], notes: Sequence[str], marks: Mapping[str, int]) -> str:
    type, widths, wraps, _ = _fitted(columns)
    fixed = sum(type.gap + type.letter * w * (not p) for w, p in zip(widths, wraps, strict=True))
    share = min(max(1 - fixed / _WIDE, 0.25), 0.55) / max(sum(wraps), 1)
    kinds = "".join(
        "r" if column.numeric else rf"p{{{share:.2f}\linewidth}}" if wrapped else "l"
        for column, wrapped in zip(columns, wraps, strict=True)
    )
    head, *rows = zip(*(column.texts for column in columns), strict=True)
    own_notes = list(notes) or [""] * len(rows)
    letters = share * type.room / type.letter
    lines = [max(math.ceil(_length(x) / letters) for x in row) if any(wraps) else 1 for row in rows]
    note_width = fixed + any(wraps) * share * _NARROW - type.gap
    first_rows = {own_notes.index(note): note for note in marks if notes}
    for k, note in first_rows.items():
        lines[k] += math.ceil(_length(note) * type.letter / note_width)

    def page(span: range) -> str:
        below = (
            rf"\multicolumn{{{len(columns)}}}{{p{{{note_width:.0f}pt}}}}"
            rf"{{\raggedright {_mark(marks[note])}{note}}} \\"
            for note in dict.fromkeys(own_notes[k] for k in span if own_notes[k])
        )
        body = [_row(head), r"\midrule", *(_row(rows[k]) for k in span), r"\bottomrule", *below]
        table = "\n".join([rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", *body, r"\end{tabular}"])
        return f"{type.opening}\n{table}}}\n" if type.opening else f"{table}\n"

    return "\n".join(map(page, _pages(lines, _HEIGHT / type.line - 2)))


def _fitted(columns: Sequence[LatexCells]) -> _Fit:
    """Return the largest type in which the table fits, with each column's width in letters."""
    widths = [column.width for column in columns]
    for type in _TYPES:
        wraps = [column.width > type.longest and column.has_words for column in columns]
        sizes = (_WRAPPED if wrapped else w for w, wrapped in zip(widths, wraps, strict=True))
        if fits := sum(size * type.letter + type.gap for size in sizes) <= type.room:
            break
    return _Fit(type, widths, wraps, fits)


def _pages(lines: Sequence[int], most: float) -> Iterator[range]:
    """Cut the rows into runs of about equal height."""
    height = sum(lines) / max(math.ceil(sum(lines) / most), 1)
    start = used = 0
    for k, count in enumerate(lines):
        if used and (used >= height or used + count > most):
            yield range(start, k)
            start, used = k, 0
        used += max(count, 1)
    yield range(start, len(lines))


def _length(latex: str) -> int:
    """Estimate the letters that a cell prints."""
    return len(re.sub(r"[${}^\\]|(?<!\\)_", "", re.sub(r"\\[A-Za-z]+", "m", latex)))


def _mark(number: int | None) -> str:
    return "" if number is None else f"$^{{{number}}}$"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
