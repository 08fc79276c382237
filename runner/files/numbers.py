"""Numbers as people write them: `0,25`, `1 234.5`, `$1,200.00`, `(5)`, `2.5%`, `∞`.

Only a cell like `1,000` or `1.000` is a number under both decimal marks. The other cells settle it.
"""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from .cells import quoted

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

    values: np.ndarray
    blank: np.ndarray
    percent: np.ndarray
    problems: dict[int, str]

    def unstacked(self, count: int, lengths: list[int]) -> list["Parsed"]:
        """Separate `count` columns that were added end to end, for blocks of these lengths."""
        if count == 1:
            return [self]
        cuts = count * np.cumsum(lengths[:-1], dtype=int)

        def rows(cells: np.ndarray) -> np.ndarray:
            return np.hstack([part.reshape(count, -1) for part in np.split(cells, cuts)])

        arrays = map(rows, (self.values, self.blank, self.percent))
        columns = [Parsed(v, b, p, {}) for v, b, p in zip(*arrays, strict=True)]
        if self.problems:
            places = rows(np.arange(len(self.values)))
            for column, row in np.argwhere(np.isin(places, list(self.problems))).tolist():
                columns[column].problems[row] = self.problems[places[column, row]]
        return columns


def number(text: str) -> float:
    """Return the value of one number that a user typed, or raise ValueError."""
    column = NumberColumn()
    column.add(pl.Series([text.encode(errors="replace").decode()]))
    (parsed,) = settled([column], None, True, "write it without a thousands separator")
    if parsed.problems or parsed.blank[0]:
        raise ValueError(parsed.problems.get(0, "a number is needed"))
    return float(parsed.values[0])


class NumberColumn:
    """Gathers a column in parts. Plain cells become floats at once; only the rest stay text."""

    def __init__(self) -> None:
        self._values: list[np.ndarray] = []
        self._blank: list[np.ndarray] = []
        self._pointed: list[np.ndarray] = []
        self.odd: list[pl.DataFrame] = []
        self._length = 0

    def add(self, text: pl.Series, typed: pl.Series | None = None) -> None:
        """Append cells; `typed` has those that are numbers already."""
        if typed is not None and text.null_count() == len(text):
            self._append(typed.to_numpy(), typed.is_null().to_numpy(), np.zeros(len(text), bool))
            return
        values = text.cast(pl.Float64, strict=False)
        odd = text.is_not_null() & ~values.is_finite().fill_null(False)
        pointed = text.str.contains(".", literal=True).fill_null(False)
        if (pointed & (values.abs() >= 1) & (values.abs() < 1000)).any():
            odd |= text.str.contains(_TWO_WAYS).fill_null(False)
        if typed is not None:
            values = values.fill_null(typed)
        if odd.any():
            positions = odd.arg_true().cast(pl.Int64) + self._length
            self.odd.append(_readings(text.filter(odd)).with_columns(position=positions))
        blank = values.is_null() & text.is_null()
        self._append(values.to_numpy(), blank.to_numpy(), (pointed & ~odd).to_numpy())

    def _append(self, values: np.ndarray, blank: np.ndarray, pointed: np.ndarray) -> None:
        self._values.append(values)
        self._blank.append(blank)
        self._pointed.append(pointed)
        self._length += len(values)

    def evidence(self, mark: str) -> int:
        """Count the cells that are numbers only if `mark` is the decimal mark."""
        only = pl.col(mark).is_not_null() & pl.col(_other(mark)).is_null()
        plain = sum(int(pointed.sum()) for pointed in self._pointed) if mark == "." else 0
        return plain + sum(odd.filter(only).height for odd in self.odd)

    def parsed(self, mark: str, sure: bool, advice: str) -> Parsed:
        """Read the column with this decimal mark; unless it is `sure`, refuse two-way cells."""
        values, blank = np.concatenate(self._values), np.concatenate(self._blank)
        self._values.clear()
        percent = np.zeros(len(values), dtype=bool)
        problems = {}
        if mark == ",":
            for position in np.flatnonzero(np.concatenate(self._pointed)).tolist():
                problems[position] = _wrong_mark(repr(float(values[position])), mark)
        for odd in self.odd:
            positions = odd["position"].to_numpy()
            values[positions] = odd[mark].to_numpy()
            blank[positions], percent[positions] = odd["blank"], odd["percent"]
            doubt = pl.lit(False) if sure else pl.col(".") != pl.col(",")
            bad = odd.filter(~pl.col("blank") & (pl.col(mark).is_null() | doubt))
            for position, text, own, other in bad["position", "text", mark, _other(mark)].rows():
                if other is None:
                    problems[position] = f"{quoted(text)} is not a number"
                elif own is None:
                    problems[position] = _wrong_mark(text, mark)
                else:
                    readings = f"it may be {own:.12g} or {other:.12g}"
                    problems[position] = f"{quoted(text)} is ambiguous: {readings}; {advice}"
        values[list(problems)] = math.nan
        return Parsed(values, blank, percent, problems)


def settled(
    columns: list[NumberColumn],
    decimal: str | None,
    point: bool,
    advice: str = "give the decimal mark with --decimal . or --decimal ,",
) -> list[Parsed]:
    """Read columns with one decimal mark: `decimal` if given, else the one that their cells show.

    Without evidence, `1,000` is refused, and so is `1.000` unless the format suggests a `point`.
    """
    if decimal:
        return [column.parsed(decimal, True, advice) for column in columns]
    points, commas = (sum(column.evidence(mark) for column in columns) for mark in ".,")
    if points or commas:
        sure = max(points, commas) >= _CLEAR_MAJORITY * min(points, commas)
    else:
        sure = point and not _has_comma(columns)
    return [column.parsed("," if commas > points else ".", sure, advice) for column in columns]


def evident_mark(columns: list[NumberColumn], point: bool) -> str | None:
    """Return the decimal mark if the cells so far leave no doubt of it."""
    points, commas = (sum(column.evidence(mark) for column in columns) for mark in ".,")
    if commas:
        return None if points else ","
    return "." if points or (point and not _has_comma(columns)) else None


def _has_comma(columns: list[NumberColumn]) -> bool:
    texts = (odd["text"] for column in columns for odd in column.odd)
    return any(text.str.contains("[0-9][,，][0-9]").any() for text in texts)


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
