"""The rows of one cycle, from one lowering and one search."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from perishopt.formulations.lowering.family import lowered
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.scenarios import transfer_notes
from perishopt.solvers.expressions.problem import GAP
from perishopt.solvers.routes.interval.family.entry import Family

from .row import Row

_NEAR_LIMIT = 1e-4


def solved(
    statement: Statement, columns: Mapping[str, NDArray], lead: Row, seconds: float
) -> dict[int, Row]:
    """Return all the rows of `blocks`."""
    return {k: row for own in blocks(statement, columns, lead, seconds) for k, row in own.items()}


def blocks(
    statement: Statement, columns: Mapping[str, NDArray], lead: Row, seconds: float
) -> Iterator[dict[int, Row]]:
    """Yield the rows that are proved optimal and need no warning, by position.

    `lead` is the first, as a single solve gave it. Each of the others may take about `seconds`.
    """
    # Whatever is wrong with an instance, its own solve will say.
    with suppress(Exception):
        yield from _blocks(statement, columns, lead, seconds)


def _blocks(
    statement: Statement, columns: Mapping[str, NDArray], lead: Row, seconds: float
) -> Iterator[dict[int, Row]]:
    sign, names = statement.sign, list(lead.variables)
    problem, data, shown, margins, holds = lowered(statement, columns, lead.variables)
    if not shown.keys() >= set(names):
        return
    family = Family(problem, [problem.objective, *(shown[name] for name in names), *margins])
    whole = [x.symbol.name for x in statement.decisions if x.integer]
    started = time.monotonic()
    for settled, bounds, values in family.optima(data[:, holds], seconds):
        if not (settled := np.flatnonzero(holds)[settled]).size:
            return
        if not settled[0] and not np.isclose(sign * values[0, 0], lead.objective or 0, 2 * GAP, 0):
            return
        values, room = np.split(values, [1 + len(names)])
        is_plain = room > _NEAR_LIMIT * np.median(np.abs(room), axis=1, keepdims=True)
        each, rows = (time.monotonic() - started) / len(settled), {}
        for k in np.flatnonzero(is_plain.all(axis=0)).tolist():
            objective, *own = values[:, k].tolist()
            variables = dict(zip(names, own, strict=True))
            variables |= {name: round(variables[name]) for name in whole}
            ends = sign * objective, sign * float(bounds[k])
            rows[int(settled[k])] = Row(
                lead.formulation,
                lead.solver,
                "optimal",
                *ends,
                variables,
                seconds=each,
                warnings=transfer_notes(statement, variables),
            )
        yield rows
        started = time.monotonic()
