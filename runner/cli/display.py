"""How `solve` shows its rows: in full for programs, and cut to what matters for people."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import polars as pl

from perishopt.formulations.core.formulation import Formulation

from ..files.columns import fields_of
from ..files.instances import Instances
from ..files.output import write, write_text
from ..files.results import CASE_FIELD
from ..rows.row import Row
from .options import FOR_PEOPLE


def show(
    formulation: Formulation,
    instances: Instances,
    fixed: Mapping[str, float],
    frames: Iterator[pl.DataFrame],
    format: str,
    output: Path | None,
) -> None:
    if format == "table" and instances.count == 1 and not instances.errors:
        [frame] = frames
        write_text(
            _account(formulation, instances, fixed, Row.of(frame.row(0, named=True))), output
        )
    elif format != "table" and format in FOR_PEOPLE:
        write(_brief(formulation, instances, pl.concat(frames)), format, output)
    else:
        write(frames, format, output)


def _account(
    formulation: Formulation,
    instances: Instances,
    fixed: Mapping[str, float],
    row: Row,
) -> str:
    from ..rows.account import account

    texts = {column.name: column[0] for column in instances.extra}
    text = account(formulation, next(iter(instances)), row, fixed, texts)
    # A user's text must not steer the terminal.
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _brief(formulation: Formulation, instances: Instances, rows: pl.DataFrame) -> pl.DataFrame:
    """Keep the user's columns, the parameters that vary, the objective and the decisions."""
    from ..rows.parties import headline

    symbols = rows["variables"].struct.fields
    if rows.height > 1:
        # If the model cannot be built, the rows say so, and all their variables stay.
        with suppress(Exception):
            firsts = (batch.params.select(0) for batch in instances.batches)
            chosen = {symbol for params in firsts for symbol in headline(formulation, params)}
            symbols = [symbol for symbol in symbols if symbol in chosen]
    varied = [each.name for each in rows["parameters"].struct.unnest() if each.n_unique() > 1]

    def part(name: str, chosen: list[str]) -> list[pl.Series]:
        fields = fields_of(rows[name])
        return [pl.DataFrame([fields[each] for each in chosen]).to_struct(name)] if chosen else []

    own = rows.columns[: instances.extra.width]
    return rows.select(
        *(rows[name] for name in own),
        *part("parameters", varied),
        "status",
        "objective",
        *part("variables", symbols),
        *([CASE_FIELD] if CASE_FIELD in rows.columns[len(own) :] else []),
        *(["warnings"] if rows["warnings"].list.len().sum() else []),
    )
