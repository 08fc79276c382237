"""The cost of a given policy, and its gap to the optimum."""

from collections.abc import Mapping
from dataclasses import replace

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..catalog import resolved
from ..model.defaults import TIME_LIMIT
from ..rows.row import Reference, Row, Task, Unfixable, judged, may_improve, run


def evaluate(
    formulation: Formulation | str,
    params: Parameters | None,
    policy: Mapping[str, float],
    *,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
) -> Row:
    """Price a policy, such as `{"n": 2, "K": 1.1}`, with its cost parts and its `gap`.

    Decisions that the policy leaves open are optimised. If it is infeasible, a warning names the
    constraint that it breaks. Without an oracle, the gap is to the solver's own optimum.
    """
    formulation = resolved(formulation)
    if not isinstance(policy, Mapping):
        raise InputError('a policy maps symbols to values, such as {"n": 2}')
    task = Task(formulation, formulation.own(params), solver, policy, time_limit)
    priced = run(task)
    if isinstance(priced.row, Unfixable):
        raise InputError(priced.row.warnings[0])
    other_game = may_improve(formulation, policy)
    if formulation.exact:
        oracle = Reference.of(formulation.oracle(task.params))
        return judged(priced, oracle._replace(warnings=()), restricted=True, other_game=other_game)
    best = run(task._replace(fixed={})).row
    row = judged(
        priced, Reference(best.status, best.objective), restricted=True, other_game=other_game
    )
    return replace(row, oracle_objective=None)
