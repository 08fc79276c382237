"""What a workbook's number formats say beyond the look of a number (ECMA-376, part 1, 18.8.31)."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from .cells import Mark, RowBlock

_LITERAL = r'"[^"]*"|\\.'
# Colours, conditions and locales; and padding with the width or with repeats of a character.
_DECORATION = re.compile(rf"({_LITERAL})|\[[^\]]*\]|[_*].")
_PIECE = re.compile(rf"{_LITERAL}|.")


class Format(NamedTuple):
    """The first section of a number format.

    Attributes:
        percent: whether it shows a hundred times the stored number.
        thousands: whether it shows the stored number in thousands or millions.
        label: the text that it puts beside the number, such as a unit.
        pattern: its pieces, if it shows a whole number as a code, with None for each digit.
    """

    percent: bool = False
    thousands: bool = False
    label: str = ""
    pattern: tuple[str | None, ...] = ()


@lru_cache(maxsize=1024)
def parsed(format: str) -> Format:
    """Return what matters of a format; that of a plain number equals `Format()`."""
    pieces = _PIECE.findall(_DECORATION.sub(r"\1", format))
    pieces = pieces[: pieces.index(";")] if ";" in pieces else pieces
    code = "".join(piece for piece in pieces if len(piece) == 1).replace("General", "#")
    texts = [piece[1:].removesuffix('"') if len(piece) > 1 else piece for piece in pieces]
    label = "".join(t for t, piece in zip(texts, pieces, strict=True) if piece != t or t == "‰")
    is_code = re.fullmatch(r"[0\-/ ()+]*", code) and code.count("0") > 1
    return Format(
        percent="%" in code,
        thousands=bool(re.search(r"[0#?],+(?![0#?,])", code)),
        label=label.strip() if re.search(r"[^\W\d]|[%‰]", label) else "",
        pattern=tuple(None if p == "0" else t for p, t in zip(pieces, texts, strict=True))
        if is_code
        else (),
    )


def as_formatted(
    text: pl.Series, block: RowBlock, index: int, marks: Mapping[int, Mark]
) -> pl.Series:
    """Return a column that passes through, with codes and percentages as the sheet shows them."""
    if not marks or index not in block.typed:
        return text
    cells = zip(block.rows.tolist(), block.typed[index], text, strict=True)
    shown = [
        (value is not None and row in marks and _shown(value, parsed(marks[row].format))) or plain
        for row, value, plain in cells
    ]
    return pl.Series(shown, dtype=pl.String)


def _shown(value: float, format: Format) -> str | None:
    if format.percent:
        return f"{100 * value:.15g}%"
    if not format.pattern or value < 0 or not value.is_integer():
        return None
    places = format.pattern.count(None)
    digits = f"{int(value):0{places}}"
    surplus = len(digits) - places + 1
    groups = iter([digits[:surplus], *digits[surplus:]])
    return "".join(next(groups) if piece is None else piece for piece in format.pattern)
