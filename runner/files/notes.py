"""Doubts about rows: each goes with its rows into the results, and is told once besides."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

_MOST_TOLD = 20


class Notes(dict[str, list[int] | None]):
    """The numbers of the rows that each doubt concerns, or None for all."""

    def add(self, doubt: str, rows: list[int] | None = None) -> None:
        known = self.setdefault(doubt, None if rows is None else [])
        if known is not None and rows:
            known += rows

    def by_row(self, rows: NDArray[np.int64]) -> pl.Series | None:
        """Return the list of doubts for each of the rows with these ascending numbers."""
        if not self:
            return None
        codes = np.zeros(len(rows), np.int64)
        combinations = [[doubt for doubt, numbers in self.items() if numbers is None]]
        for doubt, numbers in self.items():
            if numbers is not None:
                positions = np.searchsorted(rows, numbers)
                present, renumbered = np.unique(codes[positions], return_inverse=True)
                codes[positions] = len(combinations) + renumbered
                combinations += [[*combinations[code], doubt] for code in present]
        return pl.Series(combinations, dtype=pl.List(pl.String)).gather(codes)

    def told(self, origin: str, counted: str) -> list[str]:
        """Return the doubts as warnings about the input."""
        warnings = []
        for doubt, numbers in list(self.items())[:_MOST_TOLD]:
            where = f", {counted} {numbers[0]}" if numbers else ""
            more = f" and {len(numbers) - 1:,} more" if numbers and len(numbers) > 1 else ""
            warnings.append(f"{origin}{where}{more}: {doubt}")
        if len(self) > _MOST_TOLD:
            warnings.append(f"{origin}: {len(self) - _MOST_TOLD:,} more doubts are in their rows")
        return warnings
