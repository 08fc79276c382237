"""The `scip` route: global optimisation by SCIP, through PySCIPOpt."""

import math
import threading
import time
from typing import TypeAlias

import numpy as np
import pyscipopt

from .. import console, effort
from ..backends import Options
from ..checking import doubts
from ..console import diverted
from ..expressions.graph import Node, ordered
from ..expressions.intervals import enclose, singular_arguments
from ..expressions.problem import CANCELLATION, GAP, Answer, Minimisation, NumericalError
from ..expressions.propagation import least_value
from .options import number

_Stated: TypeAlias = pyscipopt.Expr | pyscipopt.scip.GenExpr

# SCIP's tolerance on nonlinear rows is absolute; rows of this size make it 3e-9 of their terms.
# With 8 the gap sometimes cannot close, and with 128 sums of exponentials take longer.
_ROW_SIZE = 32.0
_SETTINGS = {
    "numerics/feastol": 1e-7,
    "limits/gap": GAP / 4,
    # Else SCIP asks its LP solver for tolerances that it refuses, on standard output.
    "constraints/nonlinear/tightenlpfeastol": False,
    # With the default, propagation over a thin range has cut off the optimum.
    "constraints/nonlinear/varboundrelax": "b",
    # On small models, branching closes the gap sooner than long rounds of cuts do.
    "separating/maxrounds": 1,
    "separating/maxroundsroot": 5,
    "propagating/obbt/freq": -1,
    # The one heuristic that is left on: a local solve from the relaxation's point.
    "heuristics/subnlp/freq": 1,
}
_STATUSES = {
    "optimal": "solved",
    "gaplimit": "solved",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "no_optimum",
}
# The rest of SCIP_STATUS, but for "userinterrupt".
_LIMITS = {
    "timelimit": "the time limit",
    "memlimit": "its memory limit",
    **dict.fromkeys(("nodelimit", "totalnodelimit", "stallnodelimit"), "a limit on nodes"),
    **dict.fromkeys(("sollimit", "bestsollimit"), "a limit on solutions"),
    **dict.fromkeys(("primallimit", "duallimit"), "a limit on the objective"),
    "restartlimit": "its limit on restarts",
    "unknown": "a stage that it does not name",
}


def bad_option(options: Options) -> str | None:
    scip = pyscipopt.Model()
    for name, value in options.items():
        try:
            with diverted():
                scip.setParam(name, value)
        except Exception:  # PySCIPOpt raises several kinds, plain Exception among them.
            return f"SCIP does not accept the option {name}={value!r}"
    return None


def solve(problem: Minimisation, deadline: float, options: Options) -> Answer:
    scip = pyscipopt.Model()
    scip.hideOutput(not console.shows_logs())
    variables = _state(scip, problem)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams(
        {
            **_SETTINGS,
            "limits/absgap": GAP / 4 * min(CANCELLATION, problem.unit) * _ROW_SIZE,
            "limits/time": min(max(deadline - time.monotonic(), 0.0), 1e20),
            "misc/catchctrlc": threading.current_thread() is threading.main_thread(),
        }
    )
    scip.setParams(dict(options))
    if (gap := number(options, "limits/absgap")) is not None:
        scip.setParam("limits/absgap", gap * problem.unit * _ROW_SIZE)
    try:
        # SCIP and its LP solver write errors past the message handler.
        with diverted():
            scip.optimize()
        status = scip.getStatus()
    except Exception as error:  # PySCIPOpt's only way to report numerical trouble in an LP.
        raise NumericalError(f"SCIP broke down: {error}") from None
    effort.report("nodes", scip.getNTotalNodes())
    if scip.getStage() >= pyscipopt.SCIP_STAGE.SOLVING:
        effort.report("iterations", scip.getNLPIterations())
    if status == "userinterrupt":
        raise KeyboardInterrupt
    point = None
    if scip.getNSols():
        solution = scip.getBestSol()
        point = np.array([solution[variable] for variable in variables], float)
    bound = scip.getDualbound()
    bound = -math.inf if scip.isInfinity(abs(bound)) else bound / _ROW_SIZE
    if doubt := doubts.about_range(problem, point) or doubts.about_poles(problem, point):
        return Answer("limit", point, least_value(problem), doubt)
    # SCIP's absolute tolerances cannot close the gap at an objective of zero; this often does.
    bound = max(bound, least_value(problem))
    if status in _STATUSES:
        return Answer(_STATUSES[status], point, bound)
    return Answer("limit", point, bound, f"SCIP stopped at {_LIMITS.get(status, status)}")


def _state(scip: pyscipopt.Model, problem: Minimisation) -> list[pyscipopt.Variable]:
    variables = [
        scip.addVar(vtype="I" if integer else "C", lb=_finite(lower), ub=_finite(upper))
        for lower, upper, integer in zip(problem.lower, problem.upper, problem.integer, strict=True)
    ]
    made: dict[Node, _Stated] = {}
    nodes = ordered(problem.roots)
    ranges = enclose(nodes, problem.lower, problem.upper)
    divisors = set(singular_arguments(nodes, roots=False))
    for node in nodes:
        made[node] = _expression(node, [made[arg] for arg in node.args], variables)
        low, high = ranges[node]
        factored = any(
            t.kind == "product" and any(a.kind == "sum" for a in t.args) for t in node.args
        )
        if node in divisors and factored and (low > 0 or high < 0):
            # SCIP multiplies the factors out, and may then no longer see that this is not zero.
            named = scip.addVar(
                lb=_finite(low - 1e-9 * abs(low)), ub=_finite(high + 1e-9 * abs(high))
            )
            scip.addCons(_ROW_SIZE * (made[node] - named) == 0)
            made[node] = named
    for row in problem.rows:
        if row.body.variables:
            size = 1.0 if row.body.is_linear else _ROW_SIZE
            limits = _finite(size * row.lower), _finite(size * row.upper)
            body = size * made[row.body] - size * row.body.offset
            shifted = (None if end is None else end - size * row.body.offset for end in limits)
            scip.addCons(pyscipopt.ExprCons(body, *shifted))
    objective = _ROW_SIZE * made[problem.objective]
    if not problem.objective.is_linear:
        # SCIP's objective must be linear.
        epigraph = scip.addVar(lb=None)
        scip.addCons(objective - epigraph <= 0)
        objective = epigraph
    scip.setObjective(objective)
    return variables


def _expression(node: Node, args: list[_Stated], variables: list[pyscipopt.Variable]) -> _Stated:
    if node.kind == "variable":
        return variables[node.index]
    if node.kind == "sum":
        terms = (weight * arg for arg, weight in zip(args, node.weights, strict=True))
        return sum(terms, pyscipopt.Expr() + node.constant)
    if node.kind == "product":
        # As general expressions: PySCIPOpt would multiply polynomials out.
        factors = map(pyscipopt.scip.buildGenExprObj, args)
        return math.prod(f if p == 1 else f**p for f, p in zip(factors, node.weights, strict=True))
    return abs(args[0]) if node.kind == "abs" else getattr(pyscipopt, node.kind)(args[0])


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
