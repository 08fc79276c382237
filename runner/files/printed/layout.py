"""Fitting a table to the text of LaTeX's `article`, with booktabs and longtable alone."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .. import markup
from .phrases import Phrase
from .widths import ems

# In points. The width leaves a margin, as the small types are wider in a document of 11 points.
_WIDTH, _HEIGHT = 335.0, 490.0
_LEAST_GAP, _WIDEST_GAP, _GROUP_SPACE = 2.0, 6.0, 5.0
_LEAST_WRAPPED, _MOST_KEPT_TOGETHER, _FEWEST_SPARE = 13.0, 12, 2
_WORDS = re.compile(r"\$\\(?:text|mathrm)\{([^{}]+)\}\$(.*)")


class Column(NamedTuple):
    """A heading and its cells.

    Attributes:
        kind: `number`, `name`, or `prose`, which may be broken into lines.
        is_key: whether it tells the rows apart.
        is_spare: whether a page may do without it, as nobody asked for it by name.
        names_group: whether LaTeX shows it only in the first row of each group.
    """

    heading: Phrase
    cells: Sequence[Phrase]
    kind: str = "number"
    is_key: bool = False
    is_spare: bool = False
    names_group: bool = False


class Sheet(NamedTuple):
    """What is printed. `groups` has the rows that start one, and `totals` those under a rule."""

    columns: Sequence[Column]
    groups: frozenset[int] = frozenset()
    notes: Sequence[Phrase] = ()
    totals: frozenset[int] = frozenset()


class _Type(NamedTuple):
    command: str
    em: float
    line: float
    least_gap: float = _LEAST_GAP


_TYPES = (
    _Type("", 10.0, 12.0, 4.0),
    _Type(r"\small", 9.25, 11.0, 3.5),
    _Type(r"\footnotesize", 8.5, 9.5, 2.5),
    _Type(r"\scriptsize", 7.98, 8.0),
)
_TINY = _Type(r"\tiny", 6.81, 6.0, 1.5)


class _Fit(NamedTuple):
    columns: Sequence[Column]
    type: _Type
    gap: float
    widths: list[float]


def latex(sheet: Sheet, caption: str, label: str) -> str:
    """Return a float, or a longtable. Only columns that no type can fit go to a further one."""
    columns, parts = list(sheet.columns), []
    spare = [k for k, column in enumerate(columns) if column.is_spare]
    for count in range(len(spare), -1, -1):
        kept = [x for k, x in enumerate(columns) if k not in spare[count:]]
        if fit := _fitted(kept, (*_TYPES, *[_TINY] * (count <= _FEWEST_SPARE))):
            names = ", ".join(columns[k].heading.text for k in spare[count:])
            remark = markup.comment(f"Left out for lack of room: {names}.", "latex")
            return remark * bool(names) + _set(
                sheet, fit, rf"\caption{{{caption}}}\label{{{label}}}"
            )
    keys, rest = [x for x in columns if x.is_key], [x for x in columns if not x.is_key]
    while rest or not parts:
        count = 1
        while count < len(rest) and _fitted([*keys, *rest[: count + 1]], _TYPES):
            count += 1
        own, rest = [*keys, *rest[:count]], rest[count:]
        fit = _fitted(own, (*_TYPES, _TINY)) or _Fit(own, _TINY, 1.0, _least(own, _TINY))
        more, ending = (" (continued)", f"-{len(parts) + 1}") if parts else ("", "")
        head = rf"\caption{{{caption}{more}}}\label{{{label}{ending}}}"
        parts.append(_set(sheet._replace(notes=()) if rest else sheet, fit, head))
    return "\n".join(parts)


def _fitted(columns: Sequence[Column], types: Sequence[_Type]) -> _Fit | None:
    """Take the largest type, and break lines only as far as that needs."""
    for type in types:
        whole = [type.em * max(ems(x.latex) for x in [c.heading, *c.cells]) for c in columns]
        for widths in (whole, least := _least(columns, type)):
            gap = math.floor((_WIDTH - sum(widths)) / max(len(columns) - 1, 1)) / 2
            if gap >= type.least_gap:
                gap = min(gap, _WIDEST_GAP)
                if widths is least:
                    widths = _widened(least, whole, _WIDTH - 2 * gap * (len(columns) - 1))
                return _Fit(columns, type, gap, widths)
    return None


def _least(columns: Sequence[Column], type: _Type) -> list[float]:
    def least(column: Column) -> float:
        heading = max(map(ems, _pieces(_breakable(column.heading.latex))), default=0.0)
        whole = max((ems(cell.latex) for cell in column.cells), default=0.0)
        if column.kind != "prose":
            return max(heading, whole)
        pieces = (ems(piece) for cell in column.cells for piece in _pieces(cell.latex))
        return max(heading, min(whole, _LEAST_WRAPPED), *pieces)

    return [type.em * least(column) for column in columns]


def _widened(least: list[float], whole: list[float], room: float) -> list[float]:
    """Share out what room is left among the columns that are broken."""
    wanted = [max(b - a, 0.0) for a, b in zip(least, whole, strict=True)]
    share = min((room - sum(least)) / (sum(wanted) or 1.0), 1.0)
    return [a + share * more for a, more in zip(least, wanted, strict=True)]


def _breakable(heading: str) -> str:
    """A symbol that is only words can be broken once it is text."""
    return f"{found[1]}{found[2]}" if (found := _WORDS.fullmatch(heading)) else heading


def _pieces(latex: str) -> list[str]:
    """Split at the spaces outside formulas."""
    return re.findall(r"(?:\\.|\$(?:\\.|[^$\\])*\$|[^ ])+", latex)


def _set(sheet: Sheet, fit: _Fit, caption: str) -> str:
    columns, type, gap, widths = fit

    def lines(latex: str, width: float) -> int:
        share = type.em * ems(latex) / (width or 1.0)
        return 1 if share <= 1 + 1e-9 else math.ceil(1.15 * share)

    kinds, head, cells, heights = [], [], [], []
    for column, width in zip(columns, widths, strict=True):
        box, own = f"p{{{math.ceil(width)}pt}}", [cell.latex for cell in column.cells]
        if column.names_group:
            own = [x * (k == 0 or k in sheet.groups) for k, x in enumerate(own)]
        heights.append([lines(cell, width) for cell in own])
        is_broken, is_number = max(heights[-1], default=1) > 1, column.kind == "number"
        kinds.append(box if is_broken else "r" if is_number else "l")
        cells.append([rf"{{\raggedright {x}\strut\par}}" if is_broken and x else x for x in own])
        head.append(column.heading.latex)
        if lines(head[-1], width) > 1:
            side = r"\raggedleft" if is_number else r"\raggedright"
            box = "@{}" * (column is columns[0]) + box + "@{}" * (column is columns[-1])
            head[-1] = rf"\multicolumn{{1}}{{{box}}}{{{side} {_breakable(head[-1])}}}"
    count = sum(map(max, zip(*heights, strict=True))) + 3
    told = sum(lines(note.latex, _WIDTH) for note in sheet.notes)
    is_long = (count + told) * type.line + len(sheet.groups) * _GROUP_SPACE > _HEIGHT
    spec, top = f"{{@{{}}{''.join(kinds)}@{{}}}}", [r"\toprule", _row(head), r"\midrule"]
    body = list(_body(sheet, list(zip(*cells, strict=True)), is_long))
    style = type.command + rf"\setlength{{\tabcolsep}}{{{gap:g}pt}}" * (gap < _WIDEST_GAP)
    size = r"\scriptsize" if type.em < _TYPES[2].em else r"\footnotesize"
    notes = [rf"{{{size}\raggedright\noindent {note.latex}\par}}" for note in sheet.notes]
    if is_long:
        first = [rf"{caption} \\", *top, r"\endfirsthead", *top, r"\endhead"]
        inner = [*first, r"\bottomrule", r"\endfoot", *body]
        parts = [f"{{{style}", rf"\begin{{longtable}}{spec}", *inner, r"\end{longtable}}", ""]
        parts += [*notes, r"\bigskip"] if notes else []
    else:
        inner = [rf"\begin{{tabular}}{spec}", *top, *body, r"\bottomrule", r"\end{tabular}"]
        opening = [r"\begin{table}[htbp]", r"\centering", caption, rf"\smallskip{style}"]
        below = ["", r"\smallskip", *notes] if notes else []
        parts = [*opening, *inner, *below, r"\end{table}"]
    return "\n".join(parts).rstrip() + "\n"


def _body(sheet: Sheet, rows: Sequence[Sequence[str]], is_long: bool) -> Iterator[str]:
    starts = sorted({0, *sheet.groups, len(rows)})
    for start, end in pairwise(starts):
        yield from [r"\midrule" if sheet.totals else r"\addlinespace"] * bool(start)
        is_kept = is_long and end - start <= _MOST_KEPT_TOGETHER
        for k in range(start, end):
            yield from [r"\midrule"] * (k in sheet.totals)
            yield _row(rows[k]) + r" \nopagebreak" * (is_kept and k + 1 < end)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
