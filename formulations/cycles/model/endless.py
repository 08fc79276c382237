"""Telling when a search that could not close has in truth followed the objective to no end."""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from ..statement import Statement
from .reading import Accuracy
from .survey import Survey

FAR, BOTTOMLESS = 1e7, 1e50
_NEAR, _GAP = 1e-12, 1e-6
_OPEN_TAIL = ("there may be no optimum", "grows without bound")


def without_optimum(result: Any, survey: Survey, accuracy: Accuracy, policy: Any) -> Any:
    """Return the result as `unbounded`, or None if the policy is not on the way to a limit."""
    if (result.solver, result.status) != ("interval", "limit") or not any(
        words in warning for warning in result.warnings for words in _OPEN_TAIL
    ):
        return None
    sizes = np.where(np.isinf(survey.upper - survey.lower)[:, 0], np.abs(policy), 0.0)
    step, reason = 1e3, ""
    if abs(result.objective) > BOTTOMLESS:
        far, step = sizes > min(sizes.max() / 2, FAR), 0.5
    elif (idle := _without_demand(survey.instance, policy)) is not None:
        # Rounding leaves a trace of demand, which stops the search once decay has magnified it.
        far, reason = sizes > sizes.max() / 2, "selling nothing is best, and "
        survey, policy = Survey(idle, []), np.where(far, policy * 1e12, policy)
        if not survey.outputs(accuracy, policy[:, None])[0, 0] < idle.sign * result.objective:
            return None
    else:
        far = sizes > FAR
    if far.any():
        names = (
            d.symbol.name for d, runs in zip(survey.instance.decisions, far, strict=True) if runs
        )
        how = f"{' and '.join(names)} grows without bound"
    elif survey.longest(accuracy, policy) < _NEAR:
        how, far = "the cycle shrinks to nothing", np.abs(policy) < _NEAR
    else:
        return None
    policies = np.stack([policy, np.where(far, policy * step, policy)], axis=1)
    coarse, fine = (each[0] for each in survey.pair(accuracy, policies))
    gap = _GAP * max(abs(fine[0]), _GAP)
    settled = abs(fine[1] - fine[0]) <= gap
    if not abs(coarse[0] - fine[0]) <= gap and (settled or fine[0] > coarse[0] / 2):
        return None  # Only the rule makes it look so.
    limit = survey.instance.sign * float(fine[1]) if settled else None
    return replace(
        result,
        status="unbounded",
        objective=None,
        bound=0.0 if settled and abs(fine[1]) <= gap else limit,
        warnings=[f"there is no finite optimum: {reason}the objective improves as {how}"],
    )


def _without_demand(instance: Statement, policy: Any) -> Statement | None:
    """Return the instance with 0 for each demand that the policy cancels, if there is one."""
    numbers = {d.symbol: sympy.Float(x) for d, x in zip(instance.decisions, policy, strict=True)}
    gone = {}
    for phase in instance.phases:
        parts = [part.xreplace(numbers) for part in sympy.Add.make_args(phase.demand)]
        cancels = len(parts) > 1 and all(part.is_number for part in parts)
        if cancels and abs(sum(parts)) <= 1e-9 * abs(parts[0]):
            gone[phase.demand] = sympy.S.Zero
    return instance.mapped(lambda expression: expression.xreplace(gone)) if gone else None
