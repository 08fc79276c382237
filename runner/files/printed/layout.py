"""A table in LaTeX, with no more than booktabs and longtable, in a form that pandoc reads too."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .. import markup
from .fitting import WIDEST_GAP, WIDTH, Fit, breakable, fits
from .phrases import Phrase
from .sheet import Column, Sheet
from .widths import ems

# In points.
_HEIGHT, _GROUP_SPACE, _NARROWEST_NOTES = 490.0, 5.0, 200.0
_WIDE_PAGE, _MORE_ROOM = 440, 70.0
_MOST_KEPT_TOGETHER = 12


def latex(sheet: Sheet, caption: str, label: str) -> str:
    """Return a float, or a longtable. Only columns that no type can fit go to a further one."""
    parts, every = list[str](), fits(sheet.columns)
    for number, fit in enumerate(every, 1):
        more, ending = (" (continued)", f"-{number}") if parts else ("", "")
        notes = [*fit.legend, *(sheet.notes if number == len(every) else ())]
        title = rf"\caption{{{caption}{more}}}\label{{{label}{ending}}}"
        names = ", ".join(heading.text for heading in fit.left_out)
        remark = markup.comment(f"Left out for lack of room: {names}.", "latex") * bool(names)
        parts.append(remark + _set(sheet._replace(notes=notes), fit, title))
    return "\n".join(parts)


def _set(sheet: Sheet, fit: Fit, title: str) -> str:
    type, kinds, head, cells, heights = fit.type, [], [], [], []

    def lines(latex: str, width: float) -> int:
        share = type.em * ems(latex) / (width or 1.0)
        return 1 if share <= 1 + 1e-9 else math.ceil(1.15 * share)

    for column, width in zip(fit.columns, fit.widths, strict=True):
        points, own = f"{{{math.ceil(width)}pt}}", _cells(column, sheet)
        heights.append([lines(cell, width) for cell in own])
        is_broken, is_number = max(heights[-1], default=1) > 1, column.kind == "number"
        kinds.append(f"p{points}" if is_broken else "r" if is_number else "l")
        is_ragged = is_broken and column is not fit.columns[-1]  # There it would change `\\`.
        cells.append([rf"\raggedright{{}}{x}" if is_ragged and x else x for x in own])
        head.append(column.heading.latex)
        if lines(head[-1], width) > 1:
            side = r"\raggedleft" if is_number else r"\raggedright"
            inner = rf"{side}{{}}\strut{{}}{breakable(head[-1])}\strut"
            head[-1] = rf"\begin{{minipage}}[b]{points}{inner}\end{{minipage}}"
    count = sum(map(max, zip(*heights, strict=True))) + 3 + len(sheet.groups) * bool(fit.lifted)
    count += sum(lines(note.latex, WIDTH) for note in sheet.notes)
    is_long = count * type.line + len(sheet.groups) * _GROUP_SPACE > _HEIGHT
    spec, top = f"{{@{{}}{''.join(kinds)}@{{}}}}", [r"\toprule", _row(head), r"\midrule"]
    body = list(_body(sheet, fit.lifted, list(zip(*cells, strict=True)), is_long))
    style = type.command + rf"\setlength{{\tabcolsep}}{{{fit.gap:g}pt}}" * (fit.gap < WIDEST_GAP)
    if fit.gap < WIDEST_GAP:  # A wider page has room for more between the columns.
        gap = min(fit.gap + _MORE_ROOM / (2 * max(len(kinds) - 1, 1)), WIDEST_GAP)
        style += rf"\ifdim\linewidth>{_WIDE_PAGE}pt\setlength{{\tabcolsep}}{{{gap:.1f}pt}}\fi"
    if is_long:
        first = [rf"{title} \\", *top, r"\endfirsthead", *top, r"\endhead"]
        inner = "\n".join([*first, r"\bottomrule", r"\endfoot", *body])
        parts = [f"{{{style}", rf"\begin{{longtable}}{spec}", inner, r"\end{longtable}}"]
        parts += ["", f"{{{_notes(sheet.notes, fit)}\\par}}", r"\bigskip"] if sheet.notes else []
        return "\n".join(parts) + "\n"
    parts = [r"\begin{table}[htbp]", r"\centering", title, rf"\smallskip{style}"]
    parts += [rf"\begin{{tabular}}{spec}", *top, *body, r"\bottomrule", r"\end{tabular}"]
    if sheet.notes:
        room = max(sum(fit.widths) + 2 * fit.gap * (len(kinds) - 1), _NARROWEST_NOTES)
        opening = rf"\smallskip\begin{{minipage}}{{{min(room, WIDTH):.0f}pt}}"
        parts += ["", opening, _notes(sheet.notes, fit), r"\end{minipage}"]
    return "\n".join([*parts, r"\end{table}"]) + "\n"


def _cells(column: Column, sheet: Sheet) -> list[str]:
    own = enumerate(cell.latex for cell in column.cells)
    return [x * (not column.names_group or k == 0 or k in sheet.groups) for k, x in own]


def _notes(notes: Sequence[Phrase], fit: Fit) -> str:
    size = r"\scriptsize" if fit.type.line <= 8 else r"\footnotesize"
    return rf"{size}\raggedright{{}}" + "\n\n".join(note.latex for note in notes)


def _body(
    sheet: Sheet, lifted: Column | None, rows: Sequence[Sequence[str]], is_long: bool
) -> Iterator[str]:
    for start, end in pairwise(sorted({0, *sheet.groups, len(rows)})):
        yield from [r"\midrule" if sheet.totals else r"\addlinespace"] * bool(start)
        kept = r" \nopagebreak" * (is_long and end - start <= _MOST_KEPT_TOGETHER)
        own = [list(row) for row in rows[start:end]]
        if lifted and own[0][0]:
            name = lifted.cells[start].latex
            yield (
                _row([rf"\multicolumn{{{len(own[0])}}}{{l}}{{\hspace{{-\tabcolsep}}{name}}}"])
                + kept
            )
        elif lifted:
            own[0][0] = lifted.cells[start].latex
        for k, row in enumerate(own, start):
            yield from [r"\midrule"] * (k in sheet.totals)
            yield _row(row) + kept * (k + 1 < end)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
