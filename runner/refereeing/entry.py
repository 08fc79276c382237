"""`referee`: from a model and a printed table to the report."""

import os
import time
from collections.abc import Mapping
from pathlib import Path

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters

from ..catalog import plugin_files, resolved
from ..files.sources import Source
from ..model.defaults import TIME_LIMIT, check_time_limit
from ..policies.problem import PolicyProblem
from ..workers.progress import progress
from .printed_rows import printed_rows
from .report import RefereeReport
from .slips import named
from .truncations import Truncations
from .verdicts import judged


def referee(
    model: Stated | Formulation | str,
    printed: Source,
    params: Parameters | Mapping[str, float] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> RefereeReport:
    """Judge each row of a paper's printed table against its model.

    A row is `right`, `approximate`, `not_optimal`, `inconsistent` or `infeasible`. The digits as
    typed set the tolerance.

    Args:
        model: a cycle, a scenario, a formulation or an id.
        printed: a file, the table's text, a DataFrame, or a dict for each row. Its columns are the
            parameters that differ from the example, and decisions, reports and `objective`.
        params: changes to the example for all rows, such as `{"theta": 0}`.
        time_limit: in seconds, for each row.
        decimal: the decimal mark, `.` or `,`, where the numbers do not show it.
        encoding: the encoding of a text file that is not Unicode.
        sheet: the name of a workbook's sheet, where several hold tables.
    """
    check_time_limit(time_limit)
    formulation = resolved(model)
    base = formulation.own(
        formulation.example.replace(**params) if isinstance(params, Mapping) else params
    )
    if base.shape:
        raise InputError("the rows start from one instance: pick it with .select(index)")
    rows, remarks = printed_rows(formulation, printed, base, decimal, encoding, sheet)
    truncations, found = Truncations(formulation), []
    with progress("referee", len(rows)) as advance:
        for row in rows:
            problem = PolicyProblem(formulation, row.params, time.monotonic() + time_limit)
            try:
                found.append(judged(row, problem, truncations))
            except InputError as error:
                raise InputError(f"{row.place}: {error}") from None
            advance(1)
    evident = iter(named([x.slips for x in found if x.verdict not in ("right", "approximate")]))
    slips = [[] if x.verdict in ("right", "approximate") else next(evident) for x in found]
    is_file = isinstance(printed, str | os.PathLike) and os.path.isfile(os.path.expanduser(printed))
    inputs = [Path(str(printed)).expanduser().absolute()] * is_file + plugin_files()
    return RefereeReport(formulation.id, base, found, slips, remarks, inputs)
