"""The rows of a printed table: for each, the instance and the figures that are printed for it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.transforms.items import numbered

from ..files.cells import quoted
from ..files.numbers import Numbers
from ..files.sources import Source
from ..policies.pricing import OBJECTIVE
from .figures import Figure
from .grids import Cell, PrintedGrid, Stored, grid
from .headings import Heading, HeadingReader

_BLANK = re.compile(r"[-–—−.…]*|n/?a", re.IGNORECASE)
_POWER = re.compile(r"\s*(?:[×x·*]|\\times|\\cdot)\s*10\s*(?:\^\s*\{?([-+−]?\d+)\}?|([⁻⁰¹²³⁴-⁹]+))")
_LOWERED = str.maketrans("⁻−⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")


class PrintedRow(NamedTuple):
    place: str
    labels: dict[str, str]
    params: Parameters
    figures: dict[str, Figure]


class _HeadedColumn(NamedTuple):
    text: str
    heading: Heading


def printed_rows(
    formulation: Formulation,
    source: Source,
    base: Parameters,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> tuple[list[PrintedRow], list[str]]:
    """Return the rows, and remarks on how the table was read."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ','; got {decimal!r}")
    headings = HeadingReader(formulation)
    table = grid(source, lambda text: headings(text) is not None, encoding, sheet)
    if not table.rows:
        raise InputError(f"{table.origin} has no printed row below its header")
    columns = _columns(table, headings)
    lines = list(_evened(table, columns))
    reader = _RowReader(headings, base, _numbers(table, [cells for _, cells in lines], decimal))
    rows = []
    for number, cells in lines:
        place = f"{table.origin}, row {number}"
        try:
            rows.append(reader.row(place, cells))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    remarks = [
        f"The column {quoted(x.text)} is read as {x.heading.name}, with no change of units."
        for x in columns
        if x and x.heading.unit not in ("", "%") and x.heading.kind in ("parameter", "result")
    ]
    return rows, remarks


def _columns(table: PrintedGrid, headings: HeadingReader) -> list[_HeadedColumn | None]:
    columns: list[_HeadedColumn | None] = []
    for k, text in enumerate(table.header):
        if not text and not any(any(cells[k : k + 1]) for _, cells in table.rows):
            columns.append(None)
            continue
        heading = headings(text) or (Heading("label", "label") if not text and not k else None)
        if heading is None:
            name = quoted(text) if text else f"number {k + 1}, which has no heading,"
            raise InputError(
                f"in {table.origin}, the column {name} is not understood: {headings.choices}. "
                "Rename it or remove it; a column called row, case or note is carried along"
            )
        for other in (x for x in columns if x and x.heading[:2] == heading[:2]):
            raise InputError(
                f"{table.origin} gives {heading.name} twice, as {quoted(other.text)} and as "
                f"{quoted(text)}: remove or rename one"
            )
        columns.append(_HeadedColumn(text or heading.name, heading))
    kinds = {x.heading.kind: x.text for x in columns if x}
    if "result" not in kinds:
        raise InputError(
            f"{table.origin} prints no decision, report or objective: {headings.choices}"
        )
    if ("varied" in kinds) != bool(kinds.keys() & {"value", "change"}):
        alone = kinds.get("varied") or kinds.get("value") or kinds["change"]
        raise InputError(
            f"in {table.origin}, the column {quoted(alone)} is not understood alone: a table of "
            "sensitivity has a column `parameter`, and one called `value` or `% change`"
        )
    return columns


def _evened(
    table: PrintedGrid, columns: list[_HeadedColumn | None]
) -> Iterator[tuple[int, list[tuple[_HeadedColumn, Cell]]]]:
    """Spaces cannot show which cell is empty, unless it is a parameter's name that is left out."""
    is_long = bool(columns[0] and columns[0].heading.kind == "varied")
    for number, cells in table.rows:
        if cells == table.header:
            continue
        lacking = len(columns) - len(cells)
        if table.separator.startswith(" ") and is_long and lacking == 1:
            cells, lacking = ["", *cells], 0
        if any(cells[len(columns) :]) or (lacking > 0 and table.separator.startswith(" ")):
            raise InputError(
                f"{table.origin}, row {number} has {len(cells)} cells under {len(columns)} "
                "headings: write - for an empty cell, and keep the separator out of numbers"
            )
        pairs = zip(columns, cells, strict=False)
        yield number, [(x, _entries(x, cell)) for x, cell in pairs if x]


def _entries(column: _HeadedColumn, cell: Cell) -> Cell:
    if isinstance(cell, tuple | Stored) or column.heading.kind in ("label", "varied"):
        return cell
    cell = _POWER.sub(lambda x: "e" + (x[1] or x[2]).translate(_LOWERED), cell).strip("*∗†‡^ ")
    if _BLANK.fullmatch(cell):
        return ""
    if column.heading.is_list:
        return tuple(filter(None, re.split(r"[\s,;]+", cell.strip("()[]{}"))))
    return cell


def _numbers(
    table: PrintedGrid, lines: list[list[tuple[_HeadedColumn, Cell]]], decimal: str | None
) -> dict[str, float | str]:
    """Return each text's value, or what is wrong with it. All are read with one decimal mark."""
    cells = (x for line in lines for own, x in line if own.heading.kind not in ("label", "varied"))
    entries = (x for cell in cells for x in (cell if isinstance(cell, tuple) else [cell]))
    texts = list(dict.fromkeys(x for x in entries if x and not isinstance(x, Stored)))
    if not texts:
        return {}
    numbers = Numbers(width=1, point=table.separator != ";")
    numbers.add(pl.Series([x.encode(errors="replace").decode() for x in texts], dtype=pl.String))
    (parsed,) = numbers.parsed(decimal)
    return {x: parsed.problems.get(k, float(parsed.values[k])) for k, x in enumerate(texts)}


class _RowReader:
    """In a table of sensitivity, a parameter's name holds for the rows below it."""

    def __init__(
        self, headings: HeadingReader, base: Parameters, numbers: dict[str, float | str]
    ) -> None:
        self._headings, self._base, self._numbers, self._varied = headings, base, numbers, ""

    def row(self, place: str, cells: list[tuple[_HeadedColumn, Cell]]) -> PrintedRow:
        labels, figures = dict[str, str](), dict[str, Figure]()
        changes, steps = dict[str, float | list[float]](), dict[str, Figure]()
        for column, cell in cells:
            kind, name, _, is_list = column.heading
            if kind == "label":
                labels[column.text] = str(cell)
            elif kind == "varied":
                self._varied = str(cell) or self._varied
            elif cell:
                entries = cell if isinstance(cell, tuple) else (cell,)
                if len(entries) > 1 and not is_list:
                    raise InputError(f"{quoted(column.text)} takes one number, not a list")
                own = [self._figure(column, entry) for entry in entries]
                if kind == "parameter":
                    changes[name] = [x.value for x in own] if is_list else own[0].value
                elif kind != "result":
                    steps[kind] = own[0]
                else:
                    figures |= {
                        numbered(name, k) if is_list else name: x for k, x in enumerate(own, 1)
                    }
        if not figures:
            raise InputError("it prints no decision, report or objective: fill it in or remove it")
        params = self._base.replace(**changes)
        return PrintedRow(place, labels, self._stepped(params, steps) if steps else params, figures)

    def _figure(self, column: _HeadedColumn, text: str) -> Figure:
        kind, name, unit, _ = column.heading
        value = text.value if isinstance(text, Stored) else self._numbers.get(text, math.nan)
        if isinstance(value, str):
            raise InputError(f"in the column {quoted(column.text)}, {value}")
        if kind == "result" and not math.isfinite(value):
            raise InputError(f"in the column {quoted(column.text)}, {quoted(text)} is not finite")
        if kind == "result" and "%" in text + unit and (self._varied or name == OBJECTIVE):
            raise InputError(f"{quoted(column.text)} is a percentage: give the result itself")
        if kind == "result" and isinstance(text, Stored):
            value = float(text.removesuffix("%")) / (100 if "%" in text else 1)
        if "%" not in text and (unit == "%" or kind == "change"):
            text, value = f"{text}%", float(f"{value / 100:.15g}")
        return Figure.typed(str(text), value) if math.isfinite(value) else Figure(text, value, 0)

    def _stepped(self, params: Parameters, steps: dict[str, Figure]) -> Parameters:
        heading = self._headings(self._varied)
        change, value = steps.get("change"), steps.get("value")
        if value and not change and re.fullmatch(r"[-+−].*%", value.text):
            change, value = value, None
        if heading is None or heading.kind != "parameter":
            if change and not change.value and not value:
                return params
            raise InputError(f"{quoted(self._varied)} is no parameter: {self._headings.choices}")
        changes = {}
        for name, old in params.entries(heading.name).items():
            new = float(f"{old * (1 + change.value):.15g}") if change else None
            # A value beside its percentage may be rounded.
            changes[name] = value.value if value and not value.admits(new) else new
        return params.replace(**changes)
