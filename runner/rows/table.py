"""Solving a table of instances into a table of rows, in input order."""

import base64
import hashlib
import io
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import STATUSES, Solution

from ..files.instances import Batch, Instances
from ..files.journal import Record
from ..files.results import CASE_FIELD, UNREAD_FIELD
from ..model.defaults import TIME_LIMIT, check_options, check_solver, check_time_limit
from ..workers.memory import check_headroom
from ..workers.progress import progress
from .checkpoint import UNFINISHED, Checkpoint
from .fixed_decisions import check_fixed, varied
from .row import Reference, Row, Task, Unfixable, judged, may_improve
from .work import oracle_of_arrays, run_all, run_with_oracles

# An oracle's results are made and written this many rows at a time, to keep memory flat.
_SLICE = 100_000
_ROW_BYTES = 400
# Any other row takes some 6 kB until it is in a frame, so they are solved in parts too.
_SOLVED_AT_ONCE = 10_000
# A quicker slice is not kept: writing it down would add more than a tenth to its time.
_WORTH_KEEPING_SECONDS = 1.0
_MOST_MESSAGES = 50
_FIELDS: dict[str, pl.DataType | type[pl.DataType] | None] = {
    "formulation": pl.String,
    "solver": pl.String,
    "status": pl.String,
    "objective": pl.Float64,
    "bound": pl.Float64,
    "variables": None,
    "oracle_objective": pl.Float64,
    "gap": pl.Float64,
    "verdict": pl.String,
    "seconds": pl.Float64,
    "warnings": pl.List(pl.String),
}
_POSITION = "position"
OWN_COLUMNS = len(_FIELDS)
"""The columns of a file besides the input's and the variables, with `format_version`."""


@dataclass
class TableSolve:
    """How to solve every row of a table."""

    formulation: Formulation
    solver: str = "auto"
    fixed: Mapping[str, float] = field(default_factory=dict)
    time_limit: float = TIME_LIMIT
    options: Mapping[str, object] | None = None
    jobs: int | None = None
    label: str | None = None
    tee: bool = False
    explain: bool = False
    doubts: list[str] = field(default_factory=list)
    """About the input from which every row was made."""
    kept: Checkpoint = field(default_factory=Checkpoint)
    unfixable: dict[int, str] = field(default_factory=dict, init=False)
    """Why a row cannot take the fixed decisions, by position; filled as the rows are solved."""

    def __post_init__(self) -> None:
        check_solver(self.solver)
        check_time_limit(self.time_limit)
        check_options(self.solver, self.options)
        if self.solver == "oracle" and self.fixed:
            raise InputError("an oracle cannot fix decisions: choose a solver, such as auto")
        if self.solver == "oracle" and self.formulation.exact is None:
            raise InputError(f"{self.formulation.id} has no oracle: choose a solver, such as auto")

    def frames(self, instances: Instances) -> Iterator[pl.DataFrame]:
        """Yield the results as frames of one schema. A bad row has the status `error`."""
        if self.fixed:
            candidates = varied([batch.params for batch in instances.batches])
            check_fixed(self.formulation, candidates, self.fixed)
        sliced = self.solver == "oracle" and len(instances.batches) == 1
        step = _SLICE if sliced and self.formulation.vectorised else max(instances.count, 1)
        starts = range(0, max(instances.count, 1), step)
        schema = None
        with progress(self.label if len(starts) > 1 else None, instances.count) as advance:
            for start in starts:
                check_headroom(_ROW_BYTES * min(step, instances.count))
                frame = self._frame(instances, start, min(start + step, instances.count))
                schema = schema or frame.schema
                yield frame if frame.schema == schema else frame.cast(schema)
                advance(frame.height)

    def _frame(self, instances: Instances, start: int, stop: int) -> pl.DataFrame:
        batches = [_between(batch, start, stop) for batch in instances.batches]
        parts = [_with_instances(self._solved(batch), batch) for batch in batches]
        # Even where this slice has none of them, so that all slices have the same columns.
        rejected = [_between(batch, start, stop) for batch in instances.rejected]
        parts += [self._rejected(batch, instances.errors) for batch in rejected]
        frame = parts[0] if len(parts) == 1 else pl.concat(parts, how="diagonal_relaxed")
        frame = (frame.sort(_POSITION) if len(parts) > 1 else frame).drop(_POSITION)
        if instances.notes is not None:
            notes = instances.notes.slice(start, stop - start)
            frame = frame.with_columns(warnings=pl.concat_list("warnings", notes))
        if self.doubts:
            frame = frame.with_columns(
                warnings=pl.concat_list("warnings", *map(pl.lit, self.doubts))
            )
        return self._with_cases(_nested(frame, instances.extra.slice(start, stop - start)))

    def _with_cases(self, frame: pl.DataFrame) -> pl.DataFrame:
        if (s := self.formulation.statement) is None:
            return frame
        from perishopt.formulations.transforms.cases import cases_of

        from ..model.cases import case_name

        if not cases_of(s):
            return frame
        names = [
            case_name(s, {k: x for k, x in data.items() if x is not None}, policy or {})
            for data, policy in frame.select("parameters", "variables").iter_rows()
        ]
        frame = frame.rename({CASE_FIELD: f"input_{CASE_FIELD}"}, strict=False)
        place = frame.get_column_index("variables") + 1
        return frame.insert_column(place, pl.Series(CASE_FIELD, names, pl.String))

    def _rejected(self, batch: Batch, errors: Mapping[int, str]) -> pl.DataFrame:
        rows = [
            Row(self.formulation.id, self.solver, "error", warnings=[errors[position]])
            for position in batch.rows.tolist()
        ]
        values = batch.params.flattened().as_dict()
        symbols, blanks = np.array(list(values)), np.isnan(list(values.values())).T
        unread = pl.Series(UNREAD_FIELD, ["; ".join(symbols[b]) or None for b in blanks], pl.String)
        return _with_instances(_of_rows(rows).with_columns(unread), batch)

    def _solved(self, batch: Batch) -> pl.DataFrame:
        if (is_oracle := self.solver == "oracle") and self.formulation.vectorised:
            return self._by_oracle(batch.params)
        count, frames = max(math.ceil(len(batch.rows) / _SOLVED_AT_ONCE), 1), []
        for k in range(count):
            own = slice(k * len(batch.rows) // count, (k + 1) * len(batch.rows) // count)
            part = Batch(batch.rows[own], batch.params.select(own))
            label = self.label and self.label + f", part {k + 1} of {count}" * (count > 1)
            frames.append(
                self._by_oracle(part.params) if is_oracle else self._by_solver(part, label)
            )
        return pl.concat(frames, how="diagonal_relaxed")

    def _by_solver(self, batch: Batch, label: str | None) -> pl.DataFrame:
        formulation, params = self.formulation, batch.params
        settings = (self.solver, self.fixed, self.time_limit, self.options)
        tasks = [
            Task(formulation, params.select(i), *settings, tee=self.tee, explain=self.explain)
            for i in range(len(batch.rows))
        ]
        oracle = None
        if formulation.exact and not formulation.vectorised:
            answers, solutions = run_with_oracles(tasks, self.jobs, label, self.kept)
            oracle = Solution.stacked(solutions, params.shape)
        else:
            answers = run_all(tasks, self.jobs, label, self.kept)
        for position, (row, *_) in zip(batch.rows.tolist(), answers, strict=True):
            if isinstance(row, Unfixable):
                self.unfixable[position] = row.warnings[0]
        references: list[Reference | None] = [None] * len(tasks)
        if formulation.exact:
            oracle = oracle or oracle_of_arrays(formulation, params, self.jobs)
            values = (None if np.isnan(value) else value for value in oracle.objective.tolist())
            found = zip(oracle.finding, values, _warnings(oracle).to_list(), strict=True)
            references = [Reference(s, value, notes, oracle.searched) for s, value, notes in found]
        pairs = zip(answers, references, strict=True)
        held = bool(self.fixed), may_improve(formulation, self.fixed)
        return _of_rows([judged(*pair, *held) for pair in pairs])

    def _by_oracle(self, params: Parameters) -> pl.DataFrame:
        formulation, kept = self.formulation, self.kept
        if kept.resumes and (record := kept.recall("oracles", _checksums(params))):
            kept.reused["oracles"] += params.shape[0]
            return _unpacked(record)
        started = time.perf_counter()
        solution = oracle_of_arrays(formulation, params, self.jobs, kept)
        frame = _of_solution(solution)
        seconds = time.perf_counter() - started
        frame = frame.with_columns(
            formulation=pl.lit(formulation.id), seconds=pl.lit(seconds / max(frame.height, 1))
        )
        if UNFINISHED in solution.notes:
            undone = np.flatnonzero(solution.notes[UNFINISHED])
            return frame.with_columns(frame["status"].scatter(undone, UNFINISHED))
        if formulation.vectorised and kept.journal is not None and seconds > _WORTH_KEEPING_SECONDS:
            kept.keep("oracles", _checksums(params), _packed(frame))
        return frame


def error_messages(instances: Instances, unfixable: Mapping[int, str] | None = None) -> list[str]:
    """Return the first bad rows' messages; every one of them is also in its row's warnings."""
    errors = instances.errors | {p: f"instance {p + 1}: {m}" for p, m in (unfixable or {}).items()}
    messages = [errors[position] for position in sorted(errors)]
    more = len(messages) - _MOST_MESSAGES
    return messages[:_MOST_MESSAGES] + ([f"and {more} more bad rows"] if more > 0 else [])


def _between(batch: Batch, start: int, stop: int) -> Batch:
    part = slice(*np.searchsorted(batch.rows, [start, stop]))
    return Batch(batch.rows[part], batch.params.select(part))


def _of_rows(rows: Sequence[Row]) -> pl.DataFrame:
    columns = [pl.Series(n, [getattr(r, n) for r in rows], t) for n, t in _FIELDS.items() if t]
    for symbol in dict.fromkeys(symbol for row in rows for symbol in row.variables):
        values = [row.variables.get(symbol) for row in rows]
        whole = all(
            value is None or (type(value) is int and abs(value) < 2**63) for value in values
        )
        columns.append(pl.Series(f"variables:{symbol}", values, pl.Int64 if whole else pl.Float64))
    return pl.DataFrame(columns)


def _of_solution(solution: Solution) -> pl.DataFrame:
    objective = _column(solution.objective)
    code = solution.status_code
    failed = code == STATUSES.index("error")
    columns = {
        "status": pl.Series(STATUSES).gather(code),
        "objective": objective,
        "bound": _column(solution.bound),
        "oracle_objective": objective,
        "verdict": pl.Series(["unchecked", "failed"]).gather(failed.astype(np.int64)),
        "warnings": _warnings(solution),
    }
    for symbol, values in solution.variables.items():
        column = _column(values)
        columns[f"variables:{symbol}"] = (
            column.cast(pl.Int64) if solution.is_whole(symbol) else column
        )
    return pl.DataFrame(columns).with_columns(solver=pl.lit("oracle"), gap=pl.lit(None, pl.Float64))


def _warnings(solution: Solution) -> pl.Series:
    """Number each combination of warnings, as few combinations occur in many rows."""
    codes = np.zeros(solution.shape, np.int64)
    combinations: list[list[str]] = [[]]
    for text, mask in solution.notes.items():
        present, renumbered = np.unique(codes[mask], return_inverse=True)
        codes[mask] = len(combinations) + renumbered
        combinations += [[*combinations[code], text] for code in present]
    return pl.Series(combinations, dtype=pl.List(pl.String)).gather(codes)


def _column(values: ArrayLike) -> pl.Series:
    return pl.Series(np.ascontiguousarray(values), nan_to_null=True)


def _with_instances(frame: pl.DataFrame, batch: Batch) -> pl.DataFrame:
    values = batch.params.flattened().as_dict().items()
    columns = [_column(column).alias(f"parameters:{symbol}") for symbol, column in values]
    return frame.with_columns(*columns, pl.Series(_POSITION, batch.rows, pl.Int64))


def _nested(frame: pl.DataFrame, extra: pl.DataFrame) -> pl.DataFrame:
    """Put the user's own columns first, and gather parameters and variables into structs."""
    names = ["parameters", *_FIELDS, *({UNREAD_FIELD} & set(frame.columns))]
    columns = []
    for name in names:
        inner = [
            pl.col(c).alias(c.partition(":")[2]) for c in frame.columns if c.startswith(f"{name}:")
        ]
        lone = pl.col(name) if name in frame.columns else pl.lit({}, pl.Struct([])).alias(name)
        columns.append(pl.struct(inner).alias(name) if inner else lone)
    frame = frame.select(columns)
    own = extra.rename({name: f"input_{name}" for name in names if name in extra.columns})
    return own.hstack(frame) if own.width else frame


def _checksums(params: Parameters) -> dict[str, str]:
    """Stand in for arrays of data in a key."""
    values = params.as_dict().items()
    return {s: hashlib.sha256(np.asarray(value).tobytes()).hexdigest() for s, value in values}


def _packed(frame: pl.DataFrame) -> Record:
    """As JSON, the rows of an oracle that takes arrays would cost more than their solving."""
    return {"arrow": base64.b64encode(frame.write_ipc(None, compression="lz4").getvalue()).decode()}


def _unpacked(record: Record) -> pl.DataFrame:
    return pl.read_ipc(io.BytesIO(base64.b64decode(record["arrow"])))
