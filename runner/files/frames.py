"""Reading instances from a Polars or pandas DataFrame."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
import polars as pl

from .cells import MAX_COLUMNS, InputTable, RowBlock, as_cell, blank, block_of, check_size, quoted
from .documents import is_list
from .headers import Vocabulary, is_whole_list

if TYPE_CHECKING:
    import pandas as pd

ORIGIN = "the DataFrame"


@runtime_checkable
class PandasFrame(Protocol):
    """Recognises a DataFrame without importing pandas, which is optional."""

    columns: "pd.Index"
    index: "pd.Index"

    def items(self) -> Iterable[tuple[Hashable, "pd.Series"]]: ...


Frame = pl.DataFrame | pl.LazyFrame | PandasFrame


def table(frame: Frame, vocabulary: Vocabulary) -> InputTable:
    """Return the frame's rows, which messages count from 0 as the libraries do."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    check_size(ORIGIN, len(frame.columns), MAX_COLUMNS, "columns")
    if isinstance(frame, pl.DataFrame):
        columns, height = frame.iter_columns(), frame.height
    else:
        columns, height = from_pandas(frame), len(frame.index)
    names: list[str] = []
    text: list[pl.Series] = []
    typed = {}
    for column in (part for whole in columns for part in _parts(whole, vocabulary)):
        wanted = vocabulary.match(column.name) is not None
        if wanted and column.dtype.is_numeric():
            typed[len(text)] = column if column.dtype == pl.Float64 else column.cast(pl.Float64)
            text.append(blank(len(column)))
        elif column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
            cells = block_of([[as_cell(value, wanted) for value in column.to_list()]], np.arange(0))
            typed |= {len(text): numbers for numbers in cells.typed.values()}
            text += cells.text
        else:
            text.append(column.cast(pl.String))
        names.append(column.name.strip())
        check_size(ORIGIN, len(names), MAX_COLUMNS, "columns")
    block = RowBlock(text, np.arange(height), typed)
    return InputTable(
        ORIGIN, names, [block], lambda row, i: f"row {row}, column {quoted(names[i])}"
    )


def _parts(column: pl.Series, vocabulary: Vocabulary) -> Iterator[pl.Series]:
    match = vocabulary.match(column.name)
    if column.name == "parameters" and column.dtype == pl.Struct:
        for part in column.struct.unnest():
            yield from _parts(part, vocabulary)
    elif match and is_whole_list(match.slot) and (lists := _lists(column)) is not None:
        check_size(ORIGIN, max(map(len, lists), default=0), MAX_COLUMNS, "columns")
        for position, entries in enumerate(zip_longest(*lists), start=1):
            yield pl.Series(match.numbered(position), entries, dtype=pl.Object)
    else:
        yield column


def _lists(column: pl.Series) -> list[Sequence[object]] | None:
    values: list[Sequence[object]] = [[] if value is None else value for value in column.to_list()]
    return values if all(map(is_list, values)) else None


def from_pandas(frame: PandasFrame) -> Iterator[pl.Series]:
    """Convert by column, which needs no pyarrow. In pandas, NaN marks a blank."""
    named_index = [(name, frame.index.get_level_values(name)) for name in frame.index.names if name]
    for name, column in (*named_index, *frame.items()):
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
            yield pl.Series(str(name), column.to_numpy(), nan_to_null=True)
        else:
            values = zip(column.tolist(), column.isna().tolist(), strict=True)
            cells = [None if missing else value for value, missing in values]
            yield pl.Series(str(name), cells, dtype=pl.Object)
