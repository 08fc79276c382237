"""Changing each parameter in turn by a few percentages: the sensitivity table of a paper."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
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
from ..model.defaults import TIME_LIMIT
from ..rows.checkpoint import UNFINISHED
from ..rows.parties import headline
from ..rows.row import Row, without_runaways
from ..rows.table import TableSolve
from ..workers.cluster import connected
from .axes import fractions, tidy
from .sweep import default_solver

if TYPE_CHECKING:
    from perishopt.formulations.core.figures import Plot

_MOST_APART = 10
_NO_BASE = "the base instance has no optimum to compare with"
_BASE_UNFINISHED = "the run was stopped before the base instance was solved"


@dataclass(frozen=True)
class Sensitivity:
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
    _source: Formulation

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

    def _printed(self, short: bool) -> pl.DataFrame:
        """`brief` as a paper prints it, with the changes in percent. `short` rounds the rest."""
        brief = self.brief
        shares = {"change": "change %", "objective_change": "objective %"}
        shares |= {change: f"{symbol} %" for symbol, change in self._changes.items()}
        rounded = [_rounded(100 * brief[name], 2) for name in shares if name != "change"]
        rounded += [100 * brief["change"], _rounded(brief["elasticity"], 3)]
        shown = brief.with_columns(rounded)
        shown = shown.with_columns(pl.col(pl.Float64).round_sig_figs(6)) if short else shown
        idle = ["status"] if (brief["status"] == "optimal").all() else []
        idle += ["warnings"] if brief["warnings"].is_null().all() else []
        return shown.drop(idle).rename(shares)

    def plot(self) -> "Plot":
        """Return a tornado of the objective's changes, as a Matplotlib figure."""
        from .tornado import plot_tornado

        return plot_tornado(self._source, self.objective, self._rows)

    def _repr_html_(self) -> str:
        return self.brief._repr_html_()

    def __repr__(self) -> str:
        return f"Sensitivity of {self.formulation}\n{self.brief}"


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
        solver: by default an exact oracle, or `auto` if there is none.
        jobs: the number of processes; by default all cores, if there is enough work.
        scheduler: the address of a Dask scheduler whose workers are to run the solves.
        tee: whether to show the solver's log, on standard error.
        label: if given, progress is shown under this name.
    """
    formulation = resolved(formulation)
    plan = plan_of(formulation, formulation.own(params), by, vary)
    solver = solver or default_solver(formulation)
    table = TableSolve(formulation, solver, {}, time_limit, None, jobs, label, tee)
    return tabulated(table, plan, scheduler)


class Plan(NamedTuple):
    """The points of a table, the distinct instances, and the instance of each point."""

    base: Parameters
    points: list[_Point]
    instances: list[dict[str, float]]
    places: list[int]


def plan_of(
    formulation: Formulation,
    base: Parameters,
    by: str | float | Iterable[float],
    vary: str | Iterable[str] = (),
) -> Plan:
    if base.shape:
        raise InputError("a sensitivity table starts from one instance")
    changes = fractions(by)
    names = [vary] if isinstance(vary, str) else list(map(str, vary))
    symbols = dict.fromkeys(base.slot(name).symbol for name in names) or _all(formulation, base)
    points = [_of_entries(base, symbol, change) for symbol in symbols for change in changes]
    if not points:
        raise InputError(f"{formulation.id} has no parameter to change")
    # The base comes first, and stands for every point that does not differ from it.
    keys = [point.entries if point.made else () for point in points]
    places = {key: place for place, key in enumerate(dict.fromkeys([(), *keys]))}
    each = [base.as_dict() | dict(key) for key in places]
    return Plan(base, points, each, [places[key] for key in keys])


def tabulated(table: TableSolve, plan: Plan, scheduler: str | None) -> Sensitivity:
    """Solve the points. If the table is stopped, only the finished ones are left."""
    formulation, (base, points, each, places) = table.formulation, plan
    table.explain = True
    kinds = headline(formulation, base, {base.slot(x.parameter).position for x in points})
    with connected(scheduler):
        solved = pl.concat(table.frames(_instances(base, each)))
    solved = _excused(formulation, each, without_runaways(solved))

    first, rows = Row.of(solved.row(0, named=True)), solved[places]
    objective = _shares(rows["objective"], first.objective)
    known = fields_of(rows["variables"])
    taken = [*rows.columns, "objective_change"]
    names = {symbol: unused(f"{symbol}_change", taken) for symbol in kinds if symbol in known}
    lacking = [_NO_BASE] if first.objective is None else []
    lacking = [_BASE_UNFINISHED] if first.status == UNFINISHED else lacking
    warnings = [
        [*filter(None, [point.note]), *own, *lacking]
        for point, own in zip(points, rows["warnings"].to_list(), strict=True)
    ]
    elasticities = [
        share / point.made + 0.0 if point.made and share is not None else None
        for share, point in zip(objective, points, strict=True)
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
    return Sensitivity(formulation.id, first.objective, first, names, rows, formulation)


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


def _rounded(values: pl.Series, digits: int) -> pl.Series:
    """Polars would keep the sign of a negative zero."""
    return pl.Series(values.name, values.to_numpy().round(digits) + 0.0, nan_to_null=True)


def _shares(values: pl.Series, base: float | None) -> pl.Series:
    """Return each change as a share of the base's size, so that a rise is always positive."""

    def share(value: float | None) -> float | None:
        if value is None or base is None:
            return None
        return 0.0 if value == base else (value - base) / abs(base) if base else None

    return pl.Series([share(value) for value in values], dtype=pl.Float64)
