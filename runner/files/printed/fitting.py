"""Fitting a table's columns to the text of LaTeX's `article`."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from .phrases import Phrase, joined, listed, words
from .sheet import Column
from .widths import ems

WIDTH, WIDEST_GAP = 335.0, 6.0
"""In points. The width leaves a margin, as small types are wider in a document of 11 points."""
_LEAST_WRAPPED, _FEWEST_SPARE = 13.0, 2
_WORDS = re.compile(r"\$\\(?:text|mathrm)\{([^{}]+)\}\$(.*)")


class Type(NamedTuple):
    command: str
    em: float
    line: float
    least_gap: float = 2.0


_TYPES = (
    Type("", 10.0, 12.0, 4.0),
    Type(r"\small", 9.25, 11.0, 3.5),
    Type(r"\footnotesize", 8.5, 9.5, 2.5),
    Type(r"\scriptsize", 7.98, 8.0),
)
_TINY = Type(r"\tiny", 6.81, 6.0, 1.5)


class Fit(NamedTuple):
    """The columns of one table, and how they are set.

    Attributes:
        gap: half the space between two columns.
        lifted: a column that names groups, and stands above each in place of beside it.
        legend: what the headings that were shortened stand for.
        left_out: the headings of the spare columns that had no room.
    """

    columns: Sequence[Column]
    type: Type
    gap: float
    widths: list[float]
    lifted: Column | None = None
    legend: Sequence[Phrase] = ()
    left_out: Sequence[Phrase] = ()


def fits(columns: Sequence[Column]) -> list[Fit]:
    """Return one table if there is any way. Further ones repeat its keys."""
    # Reports of one letter, such as Q, are the last to go.
    spare = [k for k, column in enumerate(columns) if column.is_spare]
    spare.sort(key=lambda k: len(columns[k].heading.text) > 1)
    for most in range(len(spare), -1, -1):
        kept = [x for k, x in enumerate(columns) if k not in spare[most:]]
        for types in (_TYPES, [_TINY])[: 1 + (most <= _FEWEST_SPARE)]:
            if fit := next(_ways(kept, types), None):
                return [fit._replace(left_out=[columns[k].heading for k in sorted(spare[most:])])]
    keys, rest = [x for x in columns if x.is_key], [x for x in columns if not x.is_key]
    found: list[Fit] = []
    while rest or not found:
        most = 1
        while most < len(rest) and _fitted([*keys, *rest[: most + 1]], _TYPES):
            most += 1
        own, rest = [*keys, *rest[:most]], rest[most:]
        fit = next(_ways(own, [*_TYPES, _TINY]), None)
        found.append(fit or Fit(own, _TINY, 1.0, _least(own, _TINY, True)))
    return found


def _ways(columns: Sequence[Column], types: Sequence[Type]) -> Iterator[Fit]:
    """As they are; then with the groups' names lifted; then with shorter headings too."""
    if fit := _fitted(columns, types):
        yield fit
    lifted = next((column for column in columns if column.names_group), None)
    columns = [column for column in columns if column is not lifted]
    if lifted and (fit := _fitted(columns, types)):
        yield fit._replace(lifted=lifted)
    columns, meanings = _shortened(columns)
    if meanings and (fit := _fitted(columns, types)):
        yield fit._replace(lifted=lifted, legend=[joined(listed(meanings, "; "), ".")])


def _fitted(columns: Sequence[Column], types: Sequence[Type]) -> Fit | None:
    """Take the largest type, and break lines only as far as that needs: prose before headings."""
    for type in types:
        whole = [type.em * max(ems(x.latex) for x in [c.heading, *c.cells]) for c in columns]
        for widths in (whole, _least(columns, type, False), _least(columns, type, True)):
            gap = math.floor((WIDTH - sum(widths)) / max(len(columns) - 1, 1)) / 2
            if gap >= type.least_gap:
                gap = min(gap, WIDEST_GAP)
                room = WIDTH - 2 * gap * (len(columns) - 1)
                return Fit(columns, type, gap, _widened(widths, whole, room))
    return None


def _least(columns: Sequence[Column], type: Type, breaks_headings: bool) -> list[float]:
    def least(column: Column) -> float:
        heading = column.heading.latex
        own = _pieces(breakable(heading)) if breaks_headings else [heading]
        whole = max((ems(cell.latex) for cell in column.cells), default=0.0)
        if column.kind == "prose":
            own += [piece for cell in column.cells for piece in _pieces(cell.latex)]
            whole = min(whole, _LEAST_WRAPPED)
        return max([whole, *map(ems, own)])

    return [type.em * least(column) for column in columns]


def _widened(least: list[float], whole: list[float], room: float) -> list[float]:
    """Share out what room is left among the columns that are broken."""
    wanted = [max(b - a, 0.0) for a, b in zip(least, whole, strict=True)]
    share = min((room - sum(least)) / (sum(wanted) or 1.0), 1.0)
    return [a + share * more for a, more in zip(least, wanted, strict=True)]


def _shortened(columns: Sequence[Column]) -> tuple[list[Column], list[Phrase]]:
    """Put initials for the headings whose words are wider than their numbers."""
    found, short = [], dict[str, str]()
    taken = {column.heading.text for column in columns}
    for column in columns:
        latex, name = breakable(column.heading.latex), column.heading.text.removesuffix(" (%)")
        widest = max((ems(cell.latex) for cell in column.cells), default=0.0)
        parts = re.findall(r"[^\W_]+", name)
        is_wide = any(ems(piece) > max(widest, 2.5) for piece in _pieces(latex))
        if is_wide and parts and "$" not in latex and not column.is_key:
            start = "".join(x[0] for x in parts[:3]).upper() if parts[1:] else f"{parts[0][:3]}."
            free = (x for k in count(1) if (x := start + str(k) * (k > 1)) not in taken)
            taken.add(short.setdefault(name, next(free)))
            column = column._replace(heading=words(column.heading.text.replace(name, short[name])))
        found.append(column)
    return found, [words(f"{x}: {name.replace('_', ' ')}") for name, x in short.items()]


def breakable(heading: str) -> str:
    """A symbol that is only words can be broken once it is text."""
    return f"{found[1]}{found[2]}" if (found := _WORDS.fullmatch(heading)) else heading


def _pieces(latex: str) -> list[str]:
    """Split at the spaces outside formulas."""
    return re.findall(r"(?:\\.|\$(?:\\.|[^$\\])*\$|[^ ])+", latex)
