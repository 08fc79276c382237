"""Many instances in Python: reading them, and solving them into a DataFrame."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from .catalog import resolved
from .files import sources
from .files.columns import flattened
from .files.instances import Instances
from .model.defaults import TIME_LIMIT
from .model.recorded import variables_among
from .rows.table import TableSolve, error_messages

if TYPE_CHECKING:
    from typing_extensions import TypeIs


def read(
    source: sources.Source,
    formulation: Formulation | str,
    *,
    overrides: sources.Overrides | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instances:
    """Read instances from a CSV, TSV, xlsx, JSON or TOML file, a DataFrame or a list of dicts.

    Iterate over the result for the good rows' parameters. Bad rows are in its `errors`, and they
    and any doubts about the columns are also raised as Python warnings.

    Args:
        overrides: values for every row, which win over the file's.
        decimal: the decimal mark, `.` or `,`, where the file leaves it open.
        encoding: the text encoding, where it cannot be told.
        sheet: the name of the sheet in a workbook.
    """
    formulation = resolved(formulation)
    instances = sources.read(
        source,
        formulation.parameters,
        overrides=overrides or {},
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        variables_among=partial(variables_among, formulation),
    )
    for message in [*instances.warnings, *error_messages(instances)]:
        warnings.warn(message, stacklevel=2)
    return instances


def solve_many(
    formulation: Formulation | str,
    instances: Parameters | Sequence[Parameters] | Instances | sources.Source,
    solver: str = "auto",
    *,
    fix: Mapping[str, float] | None = None,
    time_limit: float = TIME_LIMIT,
    options: Mapping[str, object] | None = None,
    jobs: int | None = None,
) -> pl.DataFrame:
    """Solve each instance, and return the rows of `perishopt solve` as a Polars DataFrame.

    Args:
        instances: parameters that hold arrays, a list of parameters, what `read` returns, or
            anything that `read` takes.
        solver: as for `solve`, or `oracle`.
        fix: decisions to hold at given values, by symbol.
        jobs: the number of processes; by default all cores, if there is enough work.
    """
    formulation = resolved(formulation)
    if isinstance(instances, Parameters):
        instances = Instances.of(formulation.own(instances))
    elif _lists_parameters(instances):
        instances = Instances.of([formulation.own(each) for each in instances])
    elif not isinstance(instances, Instances):
        instances = read(instances, formulation)
    table = TableSolve(formulation, solver, fix or {}, time_limit, options, jobs)
    return flattened(pl.concat(table.frames(instances)))


def _lists_parameters(source: object) -> "TypeIs[Sequence[Parameters]]":
    return isinstance(source, list | tuple) and any(isinstance(each, Parameters) for each in source)
