"""Solves and oracles' answers as records of a journal, and back."""

import base64
import hashlib
import io
import math
from typing import NamedTuple

import numpy as np
import polars as pl

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import OUT_OF_RANGE, Solution

from ..files.journal import Record
from .row import Row, Solved, Task


class Query(NamedTuple):
    """An instance for its oracle."""

    formulation: Formulation
    params: Parameters


def question(item: Task | Query) -> tuple[str, object]:
    """Return the kind of record, and all the data and settings that the answer depends on."""
    if isinstance(item, Query):
        return "oracle", item.params.as_dict()
    settings = item.solver, dict(item.fixed), item.time_limit, dict(item.options or {})
    return "solve", (item.params.as_dict(), settings, item.explain)


def as_record(item: Task | Query, answer: Solved | Solution) -> Record:
    given = {"parameters": item.params.as_dict()}
    if isinstance(answer, Solved):
        return given | {"row": vars(answer.row), "sign": answer.sign, "model": answer.model}
    names = ("finding", "best", "variables", "warnings", "searched")
    return given | {name: getattr(answer, name) for name in names}


def solved_of(record: Record) -> Solved:
    return Solved(Row(**record["row"]), record["sign"], record["model"])


def solution_of(record: Record) -> Solution:
    best = math.nan if record["best"] is None else record["best"]
    notes = dict.fromkeys(record["warnings"], True)
    notes.setdefault(OUT_OF_RANGE, False)
    return Solution(
        best,
        {s: math.nan if value is None else value for s, value in record["variables"].items()},
        infeasible=record["finding"] == "infeasible",
        unbounded=record["finding"] == "unbounded",
        infimum=best,
        notes=notes,
        searched=record["searched"],
    )


def checksums(params: Parameters) -> dict[str, str]:
    """Stand in for arrays of data in a key."""
    values = params.as_dict().items()
    return {s: hashlib.sha256(np.asarray(value).tobytes()).hexdigest() for s, value in values}


def packed(frame: pl.DataFrame) -> Record:
    """As JSON, the rows of an oracle that takes arrays would cost more than their solving."""
    return {"arrow": base64.b64encode(frame.write_ipc(None, compression="lz4").getvalue()).decode()}


def unpacked(record: Record) -> pl.DataFrame:
    return pl.read_ipc(io.BytesIO(base64.b64decode(record["arrow"])))
