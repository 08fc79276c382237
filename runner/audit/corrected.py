"""The papers' tables with each number recomputed, as grids, CSV and LaTeX."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from perishopt.formulations.core.entry import Entry, decimals, precision

from ..files.atomic import replacing
from ..files.writing import write
from .numbers import Audit, setting_text

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "−": "$-$",
    "·": r"$\cdot$",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "θ": r"$\theta$",
    "λ": r"$\lambda$",
    "ψ": r"$\psi$",
    "ε": r"$\varepsilon$",
    "Π": r"$\Pi$",
}


class Grid(NamedTuple):
    """A printed table: its input columns, its computed columns, and its rows of entries."""

    paper: str
    table: str
    inputs: list[str]
    quantities: list[str]
    rows: list[tuple[dict[str, str], dict[str, Entry]]]

    @property
    def name(self) -> str:
        return f"{self.paper}_{re.sub(r'[^a-z0-9]', '', self.table.lower())}"

    def shown(self, entry: Entry, value: float) -> str:
        """Format a value to the places that most of its column is printed with."""
        column = [cells[entry.quantity] for _, cells in self.rows if entry.quantity in cells]
        places = sorted(decimals(cell.printed) for cell in column)[len(column) // 2]
        return f"{value:.{max(places, 0)}f}" if math.isfinite(value) else "none"


def grids(entries: Audit) -> Iterator[Grid]:
    for paper in entries:
        for table in dict.fromkeys(entry.table for entry in entries[paper]):
            own = [entry for entry in entries[paper] if entry.table == table]
            rows: dict[str, tuple[dict[str, str], dict[str, Entry]]] = {}
            for entry in own:
                row = rows.setdefault(setting_text(entry), (dict(entry.setting), {}))
                row[1][entry.quantity] = entry
            inputs = list(dict.fromkeys(name for entry in own for name in entry.setting))
            quantities = list(dict.fromkeys(entry.quantity for entry in own))
            yield Grid(paper, table, inputs, quantities, list(rows.values()))


def optimum_differs(entry: Entry) -> bool:
    """Whether the true optimum shows a different number from the one that the method gives."""
    same = abs(entry.optimum - entry.recomputed) <= precision(entry.printed)
    return math.isfinite(entry.optimum) and not same


def write_tables(entries: Audit, folder: Path) -> list[Path]:
    """Write each table as CSV, with the true optimum beside it, and as a LaTeX tabular."""
    written = []
    for grid in grids(entries):
        csv, tex = (folder / f"{grid.name}.{suffix}" for suffix in ("csv", "tex"))
        write([_csv_row(grid, *row) for row in grid.rows], "csv", csv)
        with replacing(tex) as temporary:
            temporary.write_text(_latex(grid), encoding="utf-8")
        written += [csv, tex]
    return written


def _csv_row(grid: Grid, setting: dict[str, str], cells: dict[str, Entry]) -> dict[str, object]:
    row: dict[str, object] = {name: setting.get(name) for name in grid.inputs}
    row |= {name: float(cell.recomputed) for name, cell in cells.items()}
    optima = {name: float(cell.optimum) for name, cell in cells.items()}
    return row | {
        f"{name}_optimum": value for name, value in optima.items() if math.isfinite(value)
    }


def _latex(grid: Grid) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def cell(entry: Entry | None) -> str:
        if entry is None:
            return ""
        text = grid.shown(entry, entry.recomputed)
        text = text if entry.is_reproduced else rf"\textbf{{{text}}}"
        return text + (f" ({grid.shown(entry, entry.optimum)})" if optimum_differs(entry) else "")

    body = [
        [
            *(escaped(setting.get(n, "")) for n in grid.inputs),
            *map(cell, map(cells.get, grid.quantities)),
        ]
        for setting, cells in grid.rows
    ]
    header = [escaped(name) for name in (*grid.inputs, *grid.quantities)]
    first, *others = (" & ".join(line) + r" \\" for line in (header, *body))
    lines = [
        f"% {grid.paper}, {grid.table}, by the paper's stated method. Bold: not as printed.",
        "% In brackets: the value at the true optimum, where that differs.",
        rf"\begin{{tabular}}{{{'r' * len(header)}}}",
        *(r"\hline", first, r"\hline", *others, r"\hline"),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
