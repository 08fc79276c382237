"""Changing each parameter in turn by a few percentages: the sensitivity table of a paper."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..catalog import resolved
from ..files.columns import fields_of, flattened, unused
from ..files.instances import Batch, Instances
from ..files.printed.table import Printable, Table, check_title, key_of
from ..files.results import CASE_FIELD
from ..model.defaults import TIME_LIMIT
from ..rows.checkpoint import UNFINISHED
from ..rows.row import Row, without_runaways
from ..rows.table import TableSolve
from ..workers.cluster import connected
from .axes import fractions, tidy
from .sweep import default_solver
from .tables.changes import of_changes
from .tables.headings import Choice, Columns, Headings
from .tables.policies import share

if TYPE_CHECKING:
    from perishopt.formulations.core.figures import Plot

_MOST_APART = 10
_NO_BASE = "the base instance has no optimum to compare with"
_BASE_UNFINISHED = "the run was stopped before the base instance was solved"


@dataclass(frozen=True, repr=False)
class Sensitivity(Printable):
    """The solutions with one parameter changed at a time.

    Attributes:
        formulation: the formulation's id.
        objective: the optimum of the base instance; None if it has none.
    """

    formulation: str
    objective: float | None
    _base: Row
    _changes: dict[str, str]
    _rows: pl.DataFrame
    _plan: "SensitivityPlan | None" = None
    _title: tuple[str | None, str | None] = (None, None)

    @property
    def table(self) -> pl.DataFrame:
        """The rows of `solve`, with `parameter`, `change`, `value` and the changes that follow."""
        return flattened(self._rows)

    @property
    def brief(self) -> pl.DataFrame:
        """Only the change, the objective, the decisions, their changes and the warnings."""
        rows = self._rows
        first = ("parameter", "change", "value", "status", "objective", "objective_change")
        columns = {name: rows[name] for name in (*first, "elasticity")}
        variables = fields_of(rows["variables"])
        for symbol, change in self._changes.items():
            columns[unused(symbol, columns)] = variables[symbol]
            columns[change] = rows[change]
        return pl.DataFrame(columns | {"warnings": flattened(rows.select("warnings"))["warnings"]})

    @cached_property
    def printed(self) -> Table:
        """The table of a paper: the base row, and the chosen columns under their symbols."""
        headings = (
            self._plan.headings if self._plan else Headings(self._source, self._source.example)
        )
        choices = self._plan.choices if self._plan else headings.chosen(None)
        own = of_changes(headings, choices, self._base, self._rows)
        return own.titled(*self._title)

    @property
    def _source(self) -> Formulation:
        return self._plan.headings.formulation if self._plan else resolved(self.formulation)

    def _stored(self) -> pl.DataFrame:
        return self._rows

    def plot(self) -> "Plot":
        """Return a tornado of the objective's changes, as a Matplotlib figure."""
        from .tornado import plot_tornado

        return plot_tornado(self._source, self.objective, self._rows)


class _Point(NamedTuple):
    parameter: str
    change: float
    value: float
    made: float
    """The change that was made, which rounding or a base of 0 sets apart from the one asked."""
    note: str | None = None
    entries: tuple[tuple[str, float], ...] = ()
    """The new values, by their symbols."""


def sensitivity(
    formulation: Formulation | str,
    params: Parameters | None = None,
    *,
    by: str | float | Iterable[float] = (-0.5, -0.25, 0.25, 0.5),
    vary: str | Iterable[str] = (),
    columns: Columns = None,
    caption: str | None = None,
    solver: str | None = None,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    tee: bool = False,
    label: str | None = None,
) -> Sensitivity:
    """Solve with each parameter changed in turn, and compare with the base instance.

    Args:
        params: the base instance; by default the example.
        by: the changes: fractions, or text such as `-50%,-25%,25%,50%`.
        vary: the parameters to change; by default all. `D2` is one item's, and `D` all items'.
        columns: what the printed table shows: decisions, reports, `objective`, changes such as
            `T%` and `objective%`, `elasticity`, `case` and `status`. By default no changes.
        caption: that of the printed table, as plain text.
        solver: by default an exact oracle, or `auto` if there is none.
        jobs: the number of processes; by default all cores, if there is enough work.
        scheduler: the address of a Dask scheduler whose workers are to run the solves.
        tee: whether to show the solver's log, on standard error.
        label: if given, progress is shown under this name, and LaTeX refers to the table by it.
    """
    formulation = resolved(formulation)
    check_title(caption, None)
    plan = plan_of(formulation, formulation.own(params), by, vary, columns)
    solver = solver or default_solver(formulation)
    table = TableSolve(formulation, solver, {}, time_limit, None, jobs, label, tee)
    return replace(tabulated(table, plan, scheduler), _title=(caption, label and key_of(label)))


class SensitivityPlan(NamedTuple):
    """The points of a table, the distinct instances, and the instance of each point."""

    base: Parameters
    points: list[_Point]
    instances: list[dict[str, float]]
    places: list[int]
    headings: Headings
    choices: list[Choice]


def points_of(
    formulation: Formulation,
    base: Parameters,
    by: str | float | Iterable[float],
    vary: str | Iterable[str] = (),
) -> list[_Point]:
    if base.shape:
        raise InputError("a sensitivity table starts from one instance")
    changes = fractions(by)
    is_one = isinstance(vary, str) or not isinstance(vary, Iterable)
    names = [str(vary)] if is_one else list(map(str, vary))
    symbols = dict.fromkeys(base.slot(name).symbol for name in names) or _all(formulation, base)
    points = [_of_entries(base, symbol, change) for symbol in symbols for change in changes]
    if not points:
        raise InputError(f"{formulation.id} has no parameter to change")
    return points


def plan_of(
    formulation: Formulation,
    base: Parameters,
    by: str | float | Iterable[float],
    vary: str | Iterable[str] = (),
    columns: Columns = None,
) -> SensitivityPlan:
    points = points_of(formulation, base, by, vary)
    # The base comes first, and stands for every point that does not differ from it.
    keys = [point.entries if point.made else () for point in points]
    places = {key: place for place, key in enumerate(dict.fromkeys([(), *keys]))}
    each = [base.as_dict() | dict(key) for key in places]
    headings = Headings(formulation, base, {base.slot(x.parameter).position for x in points})
    choices = headings.chosen(columns, has_changes=True)
    return SensitivityPlan(base, points, each, [places[key] for key in keys], headings, choices)


def tabulated(
    table: TableSolve, plan: SensitivityPlan, scheduler: str | None, given: Row | None = None
) -> Sensitivity:
    """Solve the points, and the base unless its row is `given`. A stop leaves the finished ones."""
    formulation, (base, points, each, places, headings, _) = table.formulation, plan
    table.explain = True
    each = (each[1:] or each) if given else each
    with connected(scheduler):
        solved = pl.concat(table.frames(_instances(base, each)))
    solved = _excused(formulation, each, without_runaways(solved)).drop(CASE_FIELD, strict=False)
    if given:
        # An oracle names fewer figures than a model has.
        held = [*fields_of(solved["variables"])] or given.variables
        values = {name: given.variables.get(name) for name in held}
        cells = vars(given) | {"variables": values, "parameters": plan.instances[0]}
        own = pl.DataFrame([{name: cells.get(name) for name in solved.columns}], strict=False)
        solved = pl.concat([own, solved], how="vertical_relaxed")

    first, rows = Row.of(solved.row(0, named=True)), solved[places]
    objective = _shares(rows["objective"], first.objective)
    known = fields_of(rows["variables"])
    taken = [*rows.columns, "objective_change"]
    names = {x: unused(f"{x}_change", taken) for x in headings.headline if x in known}
    lacking = [_NO_BASE] if first.objective is None else []
    lacking = [_BASE_UNFINISHED] if first.status == UNFINISHED else lacking
    warnings = [
        [*filter(None, [point.note]), *own, *lacking]
        for point, own in zip(points, rows["warnings"].to_list(), strict=True)
    ]
    elasticities = [
        change / point.made + 0.0 if point.made and change is not None else None
        for change, point in zip(objective, points, strict=True)
    ]
    rows = rows.with_columns(
        warnings=pl.Series(warnings, dtype=pl.List(pl.String)),
        objective_change=objective,
        **{
            name: _shares(known[symbol], first.variables.get(symbol))
            for symbol, name in names.items()
        },
        elasticity=pl.Series(elasticities, dtype=pl.Float64),
    )
    lead = pl.DataFrame([p[:3] for p in points], list(_Point._fields[:3]), orient="row")
    rows = lead.hstack(rows).filter(pl.col("status") != UNFINISHED)
    return Sensitivity(formulation.id, first.objective, first, names, rows, plan)


def _all(formulation: Formulation, base: Parameters) -> list[str]:
    """A cycle's items change together. So do a paper's buyers, if they are many."""
    lists = {field.symbol: base.entries(field.name) for field in base.fields.values()}
    most = 0 if formulation.statement else _MOST_APART
    return [s for name, own in lists.items() for s in (own if len(own) <= most else [name])]


def _of_entries(base: Parameters, symbol: str, change: float) -> _Point:
    """The value of a whole list is its mean."""
    starts = {name: float(value) for name, value in base.entries(symbol).items()}
    each = [_point(base, name, start, change) for name, start in starts.items()]
    entries = tuple((point.parameter, point.value) for point in each)
    if symbol in starts:
        return each[0]._replace(entries=entries)
    notes = [point.note for point in each if point.note]
    note = notes[0] + f" (and so for {len(notes) - 1:,} more)" * (len(notes) > 1) if notes else None
    mean, made = tidy(fmean(x.value for x in each)), [x.made for x in each if x.made]
    return _Point(symbol, change, mean, tidy(fmean(made)) if made else 0.0, note, entries)


def _point(base: Parameters, symbol: str, start: float, change: float) -> _Point:
    if start == 0 or math.isinf(start):
        note = f"{symbol} is {start:g}, which no percentage changes: sweep it over values"
        return _Point(symbol, change, start, 0.0, note)
    value = tidy(start * (1 + change)) if change else start
    if not base.slot(symbol).field.integer or value.is_integer() or math.isinf(value):
        return _Point(symbol, change, value, change)
    # A tie goes away from the base, so that equal changes up and down stay equal.
    whole = start + math.copysign(math.floor(abs(value - start) + 0.5), value - start)
    made = whole / start - 1
    note = f"{symbol} is a whole number: {value:g} is rounded to {whole:g}, a change of {made:+.1%}"
    return _Point(symbol, change, whole, made, note)


def _instances(base: Parameters, each: list[dict[str, float]]) -> Instances:
    errors = {}
    for position, values in enumerate(each):
        try:
            type(base)(**values)
        except InputError as error:
            errors[position] = f"invalid: {error}"
    every = base.unchecked({symbol: [values[symbol] for values in each] for symbol in each[0]})
    bad = np.isin(np.arange(len(each)), list(errors))
    good, rejected = (Batch(np.flatnonzero(mask), every.select(mask)) for mask in (~bad, bad))
    return Instances([good], errors=errors, count=len(each), rejected=[rejected] if errors else [])


def _excused(
    formulation: Formulation, each: list[dict[str, float]], rows: pl.DataFrame
) -> pl.DataFrame:
    """A point that the formulation does not admit is invalid too, and no solver's failure."""
    verdicts = rows["verdict"].to_list()
    for position, verdict in enumerate(verdicts):
        try:
            if verdict == "failed" and formulation.admits:
                formulation.admits(formulation.parameters(**each[position]))
        except InputError:
            verdicts[position] = "unchecked"
    return rows.with_columns(verdict=pl.Series(verdicts))


def _shares(values: pl.Series, base: float | None) -> pl.Series:
    return pl.Series([share(value, base) for value in values], dtype=pl.Float64)
