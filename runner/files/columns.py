"""Turning nested rows into plain columns."""

from collections.abc import Container, Iterator, Mapping, Sequence

import numpy as np
import polars as pl

_Keys = tuple[str, ...]


def flattened(frame: pl.DataFrame) -> pl.DataFrame:
    """Return nested fields as columns under their own keys, and lists as text joined by `; `.

    Of two fields with one key, the later is prefixed, as in `variables.K`.
    """
    return _named([leaf for column in frame for leaf in _leaves(column, (column.name,))])


def flattened_rows(rows: Sequence[Mapping[str, object]]) -> pl.DataFrame:
    """Return the same for mappings, whose keys may differ from row to row."""
    return _named(list(_mapping_leaves(rows, ())))


def fields_of(struct: pl.Series) -> dict[str, pl.Series]:
    """Return all the fields at once: Polars takes as long to pick out one."""
    return struct.struct.unnest().to_dict() if struct.struct.fields else {}


def blanked(struct: pl.Series, kept: pl.Expr) -> pl.Series:
    """Return it with every field blank in the rows that are not `kept`."""
    if not (fields := fields_of(struct)):
        return struct
    return (
        pl.DataFrame(fields).select(pl.when(kept).then(pl.all()).name.keep()).to_struct(struct.name)
    )


def plain(value: object) -> object:
    """Return NumPy's scalars and arrays as Python's numbers and lists."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def unused(name: str, taken: Container[str]) -> str:
    """Return `name`, numbered if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def _named(leaves: list[tuple[_Keys, pl.Series]]) -> pl.DataFrame:
    columns: dict[str, pl.Series] = {}
    for path, column in leaves:
        columns[unused(".".join(path) if path[-1] in columns else path[-1], columns)] = column
    return pl.DataFrame(columns)


def _leaves(column: pl.Series, path: _Keys) -> Iterator[tuple[_Keys, pl.Series]]:
    if column.dtype == pl.Struct:
        for field in fields_of(column).values():
            yield from _leaves(field, (*path, field.name))
    elif column.dtype == pl.List or column.dtype == pl.Array:
        yield path, column.cast(pl.List(pl.String)).list.join("; ").replace("", None)
    else:
        yield path, column


def _mapping_leaves(
    rows: Sequence[Mapping[str, object]], path: _Keys
) -> Iterator[tuple[_Keys, pl.Series]]:
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        nested = [value if isinstance(value, Mapping) else {} for value in values]
        cells = [None if isinstance(value, Mapping) else _cell(value) for value in values]
        if not any(isinstance(v, Mapping) for v in values) or any(c is not None for c in cells):
            yield (*path, str(key)), _series(cells)
        yield from _mapping_leaves(nested, (*path, str(key)))


def _cell(value: object) -> object:
    value = plain(value)
    if isinstance(value, list | tuple):
        return "; ".join(map(str, value)) or None
    return value


def _series(cells: Sequence[object]) -> pl.Series:
    kinds = {type(cell) for cell in cells if cell is not None}
    fits = all(abs(cell) < 2**63 for cell in cells if isinstance(cell, int))
    if kinds == {bool} or (kinds == {int} and fits):
        return pl.Series(cells)
    if kinds and kinds <= {int, float}:
        return pl.Series([float(cell) if isinstance(cell, int) else cell for cell in cells])
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)
