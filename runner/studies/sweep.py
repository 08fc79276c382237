"""Varying one or two parameters, and noting where the solution changes in kind."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..catalog import resolved
from ..files.columns import fields_of, flattened
from ..files.instances import Instances
from ..files.journal import Record
from ..model.defaults import TIME_LIMIT
from ..model.diagnosis import binding
from ..rows.checkpoint import UNFINISHED, Checkpoint
from ..rows.jobs import Job, finish
from ..rows.parties import headline
from ..rows.row import without_runaways
from ..rows.table import TableSolve
from ..workers.cluster import connected
from .axes import MOST_POINTS, Axis, axis

if TYPE_CHECKING:
    from perishopt.formulations.core.figures import Plot

# Building one model takes milliseconds, so workers pay only for large grids.
_POINTS_FOR_WORKERS = 500


@dataclass(frozen=True)
class Sweep:
    """The solutions over a grid, in which the first parameter runs fastest."""

    formulation: str
    _axes: list[Axis]
    _decisions: dict[str, bool]
    _rows: pl.DataFrame
    _source: Formulation | None = None

    @property
    def table(self) -> pl.DataFrame:
        """The rows of `solve`, with the `binding` constraints and the `changes` at each step."""
        return flattened(self._rows)

    @property
    def brief(self) -> pl.DataFrame:
        """Only the varied parameters, the objective, the decisions and the changes."""
        rows = self._rows
        known = fields_of(rows["variables"])
        data = fields_of(rows["parameters"])
        varied = [
            data[x.symbol] if x.symbol in data else rows[f"{x.symbol}_mean"] for x in self._axes
        ]
        percents = [rows[name] for name in rows.columns if name.endswith("_percent")]
        chosen = [known[s] for s in self._decisions if s in known]
        texts = [rows[name].list.join("; ") for name in ("binding", "changes")]
        columns = [*varied, *percents, rows["status"], rows["objective"], *chosen, *texts]
        return pl.DataFrame(list({column.name: column for column in columns}.values()))

    def plot(self) -> "Plot":
        """Return a Matplotlib figure that marks where decisions change and constraints bind."""
        from .sweep_plot import plot_sweep

        integers = [symbol for symbol, whole in self._decisions.items() if whole]
        return plot_sweep(
            self._source or resolved(self.formulation), self._axes, integers, self._rows
        )

    def _repr_html_(self) -> str:
        return self.brief._repr_html_()

    def __repr__(self) -> str:
        return f"Sweep of {self.formulation}\n{self.brief}"


def sweep(
    formulation: Formulation | str,
    vary: Mapping[str, str | Iterable[float]],
    params: Parameters | None = None,
    *,
    solver: str | None = None,
    fix: Mapping[str, float] | None = None,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    tee: bool = False,
    label: str | None = None,
) -> Sweep:
    """Solve over a grid of one or two parameters.

    Args:
        vary: each parameter's values: a list, or text such as `0.1:0.3:21`, `0.01:10:31:log`
            or, in percent of its base value, `-20%:20%:5`.
        params: the base instance; by default the example.
        solver: by default an exact oracle, or `auto` if there is none or decisions are fixed.
        scheduler: the address of a Dask scheduler whose workers are to run the solves.
        tee: whether to show the solver's log, on standard error.
        label: if given, progress is shown under this name.
    """
    formulation = resolved(formulation)
    solver = solver or default_solver(formulation, fix)
    grid = grid_of(formulation.own(params), vary)
    table = TableSolve(formulation, solver, fix or {}, time_limit, None, jobs, label, tee)
    return swept(table, grid, scheduler)


class SweepGrid(NamedTuple):
    """The points of a sweep, and the position of each along each axis."""

    base: Parameters
    axes: list[Axis]
    positions: list[NDArray[np.intp]]
    points: Parameters


def grid_of(base: Parameters, vary: Mapping[str, str | Iterable[float]]) -> SweepGrid:
    axes = [axis(name, given, base) for name, given in vary.items()]
    moved = [symbol for each in axes for symbol in each.entries]
    if base.shape or not 1 <= len(axes) <= 2 or len(set(moved)) < len(moved):
        raise InputError("a sweep varies one parameter, or two different ones, of one instance")
    if (count := math.prod(len(each.values) for each in axes)) > MOST_POINTS:
        raise InputError(f"a sweep has at most {MOST_POINTS} points; this one has {count}")
    positions = [each.ravel() for each in np.meshgrid(*(range(len(a.values)) for a in axes))]
    pairs = zip(axes, positions, strict=True)
    grid = base.replace(**{s: np.take(x, at) for a, at in pairs for s, x in a.entries.items()})
    return SweepGrid(base, axes, positions, grid)


def swept(table: TableSolve, grid: SweepGrid, scheduler: str | None) -> Sweep:
    """Solve over the grid. If the table is stopped, only the finished points are left."""
    formulation, (base, axes, positions, points) = table.formulation, grid
    kinds = headline(formulation, base, [base.slot(each.symbol).position for each in axes])
    with connected(scheduler):
        rows = without_runaways(pl.concat(table.frames(Instances.of(points))))

    statuses, variables = rows["status"].to_list(), rows["variables"].to_list()
    solved = {i: variables[i] or {} for i, status in enumerate(statuses) if status != UNFINISHED}
    bound = _binding_at(table, points, solved)
    states = {
        i: _State(statuses[i], {s: solved[i].get(s) for s, whole in kinds.items() if whole}, names)
        for i, names in bound.items()
    }
    changes = [
        _changes(states[i - 1], states[i]) if at and i in states and i - 1 in states else []
        for i, at in enumerate(positions[0])
    ]
    rows = rows.with_columns(
        *(
            pl.Series(f"{each.symbol}_percent", np.take(each.percents, at))
            for each, at in zip(axes, positions, strict=True)
            if each.percents
        ),
        *(
            pl.Series(f"{each.symbol}_mean", np.take(each.values, at))
            for each, at in zip(axes, positions, strict=True)
            if each.symbol not in each.entries
        ),
        binding=pl.Series([bound.get(i, []) for i in range(rows.height)], dtype=pl.List(pl.String)),
        changes=pl.Series(changes, dtype=pl.List(pl.String)),
    )
    return Sweep(formulation.id, axes, kinds, rows[sorted(bound)], formulation)


def default_solver(formulation: Formulation, fix: Mapping[str, float] | None = None) -> str:
    return "oracle" if formulation.exact and not formulation.searches and not fix else "auto"


class _State(NamedTuple):
    """What kind of solution a point has."""

    status: str
    integers: dict[str, float | None]
    binding: list[str]


def _changes(before: _State, after: _State) -> list[str]:
    (old_status, old, was_binding), (status, new, now_binding) = before, after
    if status != old_status:
        return [f"{old_status} → {status}"]
    return [
        *(f"{s}: {old[s]} → {new[s]}" for s in new if new[s] != old[s]),
        *(f"{name} starts to bind" for name in now_binding if name not in was_binding),
        *(f"{name} stops binding" for name in was_binding if name not in now_binding),
    ]


def _binding_at(
    table: TableSolve, points: Parameters, solved: Mapping[int, Mapping[str, float | None]]
) -> dict[int, list[str]]:
    """Return the names of the binding constraints by position. Each takes a model of its own."""
    work: dict[int, _BindingJob] = {}
    if table.fixed and table.formulation.statement:
        from ..model.replays import holding

        table = replace(table, formulation=holding(table.formulation, table.fixed)[0])
    with table.kept.interruptible():
        for position, variables in solved.items():
            work[position] = _BindingJob(table, points.select(position), variables)
            work[position].recall()
        due = sum(job.answer is None for job in work.values())
        jobs = table.jobs or (None if due > _POINTS_FOR_WORKERS else 1)
        finish(list(work.values()), jobs, table.label)
    return {position: job.answer for position, job in work.items() if job.answer is not None}


class _BindingJob(Job[list[str]]):
    """After a fast oracle this is most of a sweep's work, so it is kept."""

    kind = "binding"

    def __init__(
        self, table: TableSolve, params: Parameters, variables: Mapping[str, float | None]
    ) -> None:
        # To check a user's model is to build it, and then nothing is saved.
        kept = Checkpoint() if table.kept.checks_models else table.kept
        super().__init__(partial(_binding, table.formulation, params, variables), kept)
        self._params, self._variables = params, variables

    def given(self) -> object:
        return self._params.as_dict(), self._variables

    def as_record(self, answer: list[str]) -> Record:
        return {"binding": answer}

    def of_record(self, record: Record) -> list[str]:
        return record["binding"]


def _binding(
    formulation: Formulation, params: Parameters, variables: Mapping[str, float | None]
) -> list[str]:
    solved = any(value is not None for value in variables.values())
    return binding(formulation.build(params), variables) if solved else []
