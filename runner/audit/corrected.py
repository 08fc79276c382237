"""The papers' tables with each number recomputed, as grids, CSV and LaTeX."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from perishopt.formulations.core.printed import PrintedNumber, decimals, precision
from perishopt.formulations.papers import PAPERS

from ..files import markup
from ..files.folder import OwnedFolder
from ..files.markup import TableColumn, Verbatim
from ..files.output import write, write_text
from .numbers import Audit, setting_text, tables


class PrintedTable(NamedTuple):
    """A printed table: its input columns, its computed columns, and its rows of entries."""

    paper: str
    table: str
    inputs: list[str]
    quantities: list[str]
    rows: list[tuple[dict[str, str], dict[str, PrintedNumber]]]

    @property
    def name(self) -> str:
        return f"{self.paper}_{re.sub(r'[^a-z0-9]', '', self.table.lower())}"

    def shown(self, entry: PrintedNumber, value: float) -> str:
        """Format a value to the places that most of its column is printed with."""
        column = [cells[entry.quantity] for _, cells in self.rows if entry.quantity in cells]
        places = sorted(decimals(cell.printed) for cell in column)[len(column) // 2]
        return f"{value:.{max(places, 0)}f}" if math.isfinite(value) else "none"


def grids(entries: Audit) -> Iterator[PrintedTable]:
    for paper, table, own in tables(entries):
        rows: dict[str, tuple[dict[str, str], dict[str, PrintedNumber]]] = {}
        for entry in own:
            row = rows.setdefault(setting_text(entry), (dict(entry.setting), {}))
            row[1][entry.quantity] = entry
        inputs = list(dict.fromkeys(name for entry in own for name in entry.setting))
        quantities = list(dict.fromkeys(entry.quantity for entry in own))
        yield PrintedTable(paper, table, inputs, quantities, list(rows.values()))


def optimum_differs(entry: PrintedNumber) -> bool:
    """Whether the true optimum shows a different number from the one that the method gives."""
    same = abs(entry.optimum - entry.recomputed) <= precision(entry.printed)
    return math.isfinite(entry.optimum) and not same


def tables_folder(path: Path) -> OwnedFolder:
    unrecorded = {}
    for paper in PAPERS:
        unrecorded[f"{paper}_*.csv"] = r"(?![^\n]*,verdict,)[^\n]*,format_version\n.*"
        unrecorded[f"{paper}_*.tex"] = rf"% {paper}, [^\n]*, by the paper's stated method\..*"
    return OwnedFolder(path, "reproduce", unrecorded)


def write_tables(entries: Audit, folder: OwnedFolder) -> int:
    """Write each table as CSV, with the true optimum beside it, and as LaTeX. Count the files."""
    found = list(grids(entries))
    with folder.staging() as stage:
        for grid in found:
            write([_csv_row(grid, *row) for row in grid.rows], "csv", stage / f"{grid.name}.csv")
            write_text(_latex(grid), stage / f"{grid.name}.tex")
        folder.adopt(stage, keep_others=True)
    return 2 * len(found)


def _csv_row(
    grid: PrintedTable, setting: dict[str, str], cells: dict[str, PrintedNumber]
) -> dict[str, object]:
    row: dict[str, object] = {name: setting.get(name) for name in grid.inputs}
    row |= {name: float(cell.recomputed) for name, cell in cells.items()}
    optima = {name: float(cell.optimum) for name, cell in cells.items()}
    return row | {
        f"{name}_optimum": value for name, value in optima.items() if math.isfinite(value)
    }


def _latex(grid: PrintedTable) -> str:
    def shown(entry: PrintedNumber, value: float) -> str:
        return grid.shown(entry, value).replace("-", "$-$")

    def cell(entry: PrintedNumber | None) -> Verbatim | None:
        if entry is None:
            return None
        text = shown(entry, entry.recomputed)
        text = text if entry.is_reproduced else rf"\textbf{{{text}}}"
        return Verbatim(text + f" ({shown(entry, entry.optimum)})" * optimum_differs(entry))

    columns = [
        *(TableColumn(n, [setting.get(n) for setting, _ in grid.rows], True) for n in grid.inputs),
        *(
            TableColumn(n, [cell(cells.get(n)) for _, cells in grid.rows], True)
            for n in grid.quantities
        ),
    ]
    notes = [
        f"{grid.paper}, {grid.table}, by the paper's stated method. Bold: not as printed.",
        "In brackets: the value at the true optimum, where that differs.",
    ]
    return "".join(markup.comment(note, "latex") for note in notes) + markup.table(columns, "latex")
