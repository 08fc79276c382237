"""Numbers as people write them: `0,25`, `1 234.5`, `$1,200.00`, `(5)`, `2.5%`, `∞`.

Only a cell like `1,000` or `1.000` is a number under both decimal marks. The other cells settle it.
"""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from .cells import Floats, Mask, quoted

_TWO_WAYS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_CURRENCY = (
    r"(?:(?:us|ca|au|nz|hk|[acrs])?\p{Sc}|usd|eur|gbp|inr|jpy|cny|rmb|krw|chf|cad|aud|nzd|sek|nok"
    r"|dkk|pln|czk|brl|mxn|zar|rub|rs\.?|kr\.?|zł|kč|руб\.?|円|元|원)"
)
_INFINITY = r"^([+-]?)(?:∞|inf|infinity|infinite)$"
# A few slips of the hand do not cast doubt on a mark that this many times more cells use.
_CLEAR_MAJORITY = 10
_MARKS = {".": "point", ",": "comma"}


class Parsed(NamedTuple):
    """A column's values, NaN where it has none, and what is wrong with its unreadable cells."""

    values: Floats
    blank: Mask
    percent: Mask
    problems: dict[int, str]


def number(text: str) -> float:
    """Return the value of one number that a user typed, or raise ValueError."""
    cells = Numbers(width=1, point=True)
    cells.add(pl.Series([text.encode(errors="replace").decode()]))
    (parsed,) = cells.parsed(None, "write it without a thousands separator")
    if parsed.problems or parsed.blank[0]:
        raise ValueError(parsed.problems.get(0, "a number is needed"))
    return float(parsed.values[0])


class Numbers:
    """Gathers columns by blocks of rows. Plain cells become floats at once; the rest stay text.

    Args:
        width: the number of columns.
        point: whether the format suggests a decimal point.
    """

    def __init__(self, width: int, point: bool) -> None:
        self._width, self._point = width, point
        self._values: list[Floats] = []
        self._blank: list[Mask] = []
        self._pointed: list[Mask] = []
        self._odd: list[pl.DataFrame] = []
        self._height = 0

    def add(self, text: pl.Series, typed: pl.Series | None = None) -> None:
        """Append rows, whose columns stand end to end; `typed` has the cells that are numbers."""
        height = len(text) // self._width if self._width else 0
        if typed is not None and text.null_count() == len(text):
            values, pointed = typed, np.zeros(len(text), dtype=bool)
        else:
            values = text.cast(pl.Float64, strict=False)
            odd = text.is_not_null() & ~values.is_finite().fill_null(False)
            dotted = text.str.contains(".", literal=True).fill_null(False)
            if (dotted & (values.abs() >= 1) & (values.abs() < 1000)).any():
                odd |= text.str.contains(_TWO_WAYS).fill_null(False)
            if odd.any():
                column, row = np.divmod(odd.arg_true().to_numpy().astype(np.int64), height)
                readings = _readings(text.filter(odd))
                self._odd.append(readings.with_columns(column=column, row=row + self._height))
            values = values if typed is None else values.fill_null(typed)
            pointed = (dotted & ~odd).to_numpy()
        shape = self._width, height
        self._values.append(values.to_numpy().reshape(shape))
        self._blank.append((values.is_null() & text.is_null()).to_numpy().reshape(shape))
        self._pointed.append(pointed.reshape(shape))
        self._height += height

    def evident_mark(self) -> str | None:
        """Return the decimal mark if the cells so far leave no doubt of it."""
        points, commas = map(self._evidence, ".,")
        if commas:
            return None if points else ","
        return "." if points or self._suggests_point() else None

    def parsed(
        self,
        decimal: str | None,
        advice: str = "give the decimal mark with --decimal . or --decimal ,",
    ) -> list[Parsed]:
        """Read the columns with one decimal mark: `decimal`, or else the one that the cells show.

        Without evidence, `1,000` is refused, and so is `1.000` unless a point is suggested.
        """
        mark, sure = (decimal, True) if decimal else self._likely_mark()
        values, blank = np.hstack(self._values), np.hstack(self._blank)
        self._values.clear()
        percent = np.zeros(values.shape, dtype=bool)
        problems: list[dict[int, str]] = [{} for _ in values]
        if mark == ",":
            for column, row in np.argwhere(np.hstack(self._pointed)).tolist():
                problems[column][row] = _wrong_mark(repr(float(values[column, row])), mark)
        for odd in self._odd:
            cells = odd["column"].to_numpy(), odd["row"].to_numpy()
            values[cells] = odd[mark].to_numpy()
            blank[cells], percent[cells] = odd["blank"], odd["percent"]
            doubt = pl.lit(False) if sure else pl.col(".") != pl.col(",")
            bad = odd.filter(~pl.col("blank") & (pl.col(mark).is_null() | doubt))
            for column, row, *cell in bad["column", "row", "text", mark, _other(mark)].rows():
                problems[column][row] = _problem(mark, advice, *cell)
        columns = list(map(Parsed, values, blank, percent, problems))
        for parsed in columns:
            parsed.values[list(parsed.problems)] = math.nan
        return columns

    def _likely_mark(self) -> tuple[str, bool]:
        """Return the mark that most cells use, and whether it may be taken for the others."""
        points, commas = map(self._evidence, ".,")
        if not points and not commas:
            return ".", self._suggests_point()
        sure = max(points, commas) >= _CLEAR_MAJORITY * min(points, commas)
        return "," if commas > points else ".", sure

    def _evidence(self, mark: str) -> int:
        """Count the cells that are numbers only if `mark` is the decimal mark."""
        only = pl.col(mark).is_not_null() & pl.col(_other(mark)).is_null()
        plain = sum(int(pointed.sum()) for pointed in self._pointed) if mark == "." else 0
        return plain + sum(odd.filter(only).height for odd in self._odd)

    def _suggests_point(self) -> bool:
        commas = (odd["text"].str.contains("[0-9][,，][0-9]").any() for odd in self._odd)
        return self._point and not any(commas)


def _problem(mark: str, advice: str, text: str, own: float | None, other: float | None) -> str:
    if other is None:
        return f"{quoted(text)} is not a number"
    if own is None:
        return _wrong_mark(text, mark)
    return f"{quoted(text)} is ambiguous: it may be {own:.12g} or {other:.12g}; {advice}"


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _wrong_mark(text: str, mark: str) -> str:
    return (
        f"{quoted(text)} has a decimal {_MARKS[_other(mark)]}, but the numbers are read with a "
        f"decimal {_MARKS[mark]}; use one mark throughout, or see --decimal"
    )


def _readings(text: pl.Series) -> pl.DataFrame:
    """Return each cell's value under either decimal mark, null where it is no number."""
    cell = pl.col("cell")
    frame = text.alias("text").to_frame().with_columns(cell=pl.col("text"))
    if text.str.contains("[^0-9.,]").any():
        frame = frame.with_columns(cell=_undecorated(cell))
    frame = frame.with_columns(
        blank=pl.col("text").str.contains(r"^[\s\p{Cf}]*$"),
        percent=cell.str.ends_with("%"),
        cell=cell.str.strip_suffix("%").str.strip_chars_end(),
    )
    readings = (_value(cell, mark).alias(mark) for mark in ".,")
    return frame.select("text", "blank", "percent", *readings)


def _undecorated(cell: pl.Expr) -> pl.Expr:
    # Normalising would turn 10² into 102 and ½ into 1⁄2, so such characters are spoilt first.
    cell = cell.str.replace_all(r"\p{No}", "?").str.normalize("NFKC").str.to_lowercase()
    cell = cell.str.replace_all(r"\p{Cf}", "").str.strip_chars().str.strip_prefix("'")
    cell = cell.str.replace_all("[−–‒]", "-").str.replace_all("[’ʼ_]", "'")
    cell = cell.str.replace(r'^="(.*)"$', "${1}")
    cell = cell.str.replace(rf"^([+\-(]?)\s*{_CURRENCY}\s*([^%]+)$", "${1}${2}")
    cell = cell.str.replace(rf"^([^%]*[0-9)])\s*{_CURRENCY}(\)?)$", "${1}${2}")
    cell = cell.str.replace(r"^\(\s*([0-9.,].*?)\s*\)$", "-${1}")
    return cell.str.replace(_INFINITY, "${1}inf")


def _value(cell: pl.Expr, mark: str) -> pl.Expr:
    groups = (f"[{group}]" for group in (_other(mark), " ", "'"))
    grouped = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:{g}[0-9]{{3}})+|[1-9][0-9]?(?:{g}[0-9]{{2}})+{g}[0-9]{{3}}"
        for g in groups
    )
    plain = rf"(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)(?:e[+-]?[0-9]+)?"
    valid = cell.str.contains(rf"^[+-]?(?:inf|{plain}|(?:{grouped})(?:[{mark}][0-9]*)?)$")
    digits = cell.str.replace_many([_other(mark), " ", "'", mark], ["", "", "", "."])
    value = digits.cast(pl.Float64, strict=False)
    # Moving the exponent gives the float of 0.07 for 7%, which dividing need not.
    hundredth = (digits + "e-2").cast(pl.Float64, strict=False).fill_null(value / 100)
    in_range = value.is_finite() | cell.str.ends_with("inf")
    return pl.when(valid & in_range).then(pl.when("percent").then(hundredth).otherwise(value))
