"""Doubts about rows: each goes with its rows into the results, and is told once besides."""

import numpy as np
import polars as pl

from .cells import Table

Notes = dict[str, list[int] | None]
"""The numbers of the rows that each doubt concerns, or None for all."""

_MOST_TOLD = 20


def by_row(rows: np.ndarray, notes: Notes) -> pl.Series | None:
    """Return the list of doubts for each of the rows with these ascending numbers."""
    if not notes:
        return None
    codes = np.zeros(len(rows), np.int64)
    combinations = [[text for text, numbers in notes.items() if numbers is None]]
    for text, numbers in notes.items():
        if numbers is not None:
            positions = np.searchsorted(rows, numbers)
            present, renumbered = np.unique(codes[positions], return_inverse=True)
            codes[positions] = len(combinations) + renumbered
            combinations += [[*combinations[code], text] for code in present]
    return pl.Series(combinations, dtype=pl.List(pl.String)).gather(codes)


def told(table: Table, notes: Notes) -> list[str]:
    """Return the doubts as warnings about the input."""
    warnings = []
    for text, numbers in list(notes.items())[:_MOST_TOLD]:
        where = f", {table.counted} {numbers[0]}" if numbers else ""
        more = f" and {len(numbers) - 1:,} more" if numbers and len(numbers) > 1 else ""
        warnings.append(f"{table.origin}{where}{more}: {text}")
    if len(notes) > _MOST_TOLD:
        warnings.append(
            f"{table.origin}: {len(notes) - _MOST_TOLD:,} more doubts are in their rows"
        )
    return warnings
