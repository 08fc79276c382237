"""Which constraints bind at the solved points of a sweep. Each takes a model of its own."""

from collections.abc import Mapping
from contextlib import closing
from functools import partial

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..comparing.tables import TableSolve
from ..solving.diagnosis import binding
from ..workers.mapping import finishing, workers_for
from ..workers.pool import Failure
from ..workers.progress import progress

Variables = dict[str, float]

# Building one model takes milliseconds, so workers pay only for large grids.
_POINTS_FOR_WORKERS = 500


def binding_at(
    table: TableSolve, points: Parameters, solved: Mapping[int, Variables]
) -> dict[int, list[str]]:
    """Return the names by position. After a fast oracle this is most of the work, so it is kept."""
    kept, find = table.kept, partial(_binding, table.formulation)
    # To check a user's model is to build it, and then nothing is saved.
    keeps = not kept.checks_models
    found: dict[int, list[str]] = {}
    due: dict[int, tuple[Parameters, Variables]] = {}
    with kept.interruptible():
        for position, variables in solved.items():
            params = points.select(position)
            if keeps and (record := kept.recall("binding", (params.as_dict(), variables))):
                found[position] = record["binding"]
            else:
                due[position] = params, variables
        kept.reused["binding"] += len(found)
        positions, items = list(due), list(due.values())
        jobs = table.jobs or (None if len(items) > _POINTS_FOR_WORKERS else 1)
        finished = finishing(find, items, workers_for(len(items), jobs))
        with closing(finished), progress(table.label, len(solved)) as advance:
            advance(len(found))
            for number, names in finished:
                params, variables = items[number]
                if isinstance(names, Failure):  # Here it raises its own error.
                    names = find((params, variables))
                found[positions[number]] = names
                if keeps:
                    kept.keep("binding", (params.as_dict(), variables), {"binding": names})
                advance(1)
    return found


def _binding(formulation: Formulation, point: tuple[Parameters, Variables]) -> list[str]:
    params, variables = point
    solved = any(value is not None for value in variables.values())
    return binding(formulation.build(params), variables) if solved else []
