"""The public `solve`: any Pyomo model, with care for the bounds that were derived from data."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import is_as_built
from perishopt.formulations.core.bounds.search import BoundedSolve
from perishopt.formulations.core.errors import InputError
from perishopt.solvers.availability import missing
from perishopt.solvers.checking.points import restore, snapshot

from .defaults import TIME_LIMIT, check_time_limit
from .result import Result
from .session import Session
from .symbols import quantities


def solve(
    model: Any,
    solver: str = "auto",
    *,
    time_limit: float = TIME_LIMIT,
    options: Mapping[str, Any] | None = None,
    polish: bool = True,
) -> Result:
    """Solve a Pyomo model, check the point, and leave it in the model's variables.

    The model may be changed or composed at will. Bounds that were derived for it as it was built
    are derived again or widened, and the status is `optimal` only if they cut nothing off.

    Args:
        model: a Pyomo model with one active objective.
        solver: `auto`, `scip`, `ipopt`, `highs`, or any name that Pyomo knows.
        time_limit: in seconds.
        options: the solver's own options.
        polish: whether to refine SCIP's point with a local solver.
    """
    if not isinstance(model, pyo.Block) and getattr(model, "ctype", None) is not pyo.Block:
        raise InputError("solve takes a Pyomo model, such as formulation.build(params)")
    if solver == "oracle":
        raise InputError("an oracle takes parameters, not a model: call formulation.oracle(params)")
    check_time_limit(time_limit)
    if line := missing(solver):
        return Result(solver, "error", warnings=[line])
    started = time.monotonic()
    before = snapshot(model)
    session = Session(model, solver, started + time_limit, options, polish)
    result = BoundedSolve(model, session, session.deadline).run()
    if result.objective is None:
        restore(before)
    return replace(
        Result(**vars(result)),
        variables={} if result.objective is None else quantities(model),
        warnings=result.warnings + ([] if result.objective is None else _cautions(model)),
        seconds=time.monotonic() - started,
    )


def settle_bounds(model: Any) -> bool:
    """Prepare a model for a solver that takes its bounds as they stand; return if they are proved.

    A changed model is solved once, which leaves the bounds that hold its optimum, and no point.
    """
    if is_as_built(model):
        return True
    before = snapshot(model)
    status = solve(model).status
    restore(before)
    return status in ("optimal", "infeasible")


def _cautions(model: Any) -> list[str]:
    """A block's `cautions` map each warning to a relation that holds where it applies."""
    blocks = model.block_data_objects(active=True)
    cautions = (entry for block in blocks for entry in getattr(block, "cautions", {}).items())
    return [text for text, applies in cautions if pyo.value(applies, exception=False)]
