"""Solvers from Pyomo's SolverFactory: what is known of each family, and how to run one."""

import difflib
import inspect
import math
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.base.block import BlockData
from pyomo.core.expr import replace_expressions
from pyomo.opt import OptSolver, SolverResults

from .. import console, effort
from ..backends import KILLED, OWN, Options
from ..checking.points import restore, snapshot, variables_of, violations
from ..console import silenced
from ..expressions.components import active_objective
from ..expressions.problem import GAP
from . import asl, highs
from .claim import SolverClaim, finite, of_results


class SolverFamily(NamedTuple):
    """What holds for all of Pyomo's interfaces to one solver.

    Attributes:
        reach: the models on which its bounds and verdicts are proofs: `nonlinear` (all that it
            accepts), `bounded` (those whose variables all have bounds), `linear` or `none`.
        install: how to get it.
        time_option: its own option for the time limit, where the older interfaces do not set it.
        defaults: options that it is given unless the caller sets them.
    """

    reach: str = "linear"
    install: str = ""
    time_option: str = ""
    defaults: tuple[tuple[str, object], ...] = ()


_FAMILIES = {
    "baron": SolverFamily("nonlinear", "put the licensed program baron on the PATH", "MaxTime"),
    "cbc": SolverFamily("linear", "put cbc on the PATH (Debian: apt install coinor-cbc)"),
    "conopt": SolverFamily("none"),
    "cplex": SolverFamily("linear", "pip install cplex, and use cplex_direct", "timelimit"),
    "cyipopt": SolverFamily(
        "none", "it needs Pyomo's compiled ASL library; the solver ipopt does not"
    ),
    "glpk": SolverFamily("linear", "put glpsol on the PATH (Debian: apt install glpk-utils)"),
    "gurobi": SolverFamily("nonlinear", "pip install gurobipy", "TimeLimit"),
    "highs": SolverFamily("linear", "pip install highspy"),
    "ipopt": SolverFamily("none", "put the program ipopt on the PATH, or use the solver ipopt"),
    "knitro": SolverFamily("none", "pip install knitro"),
    "knitroampl": SolverFamily("none"),
    # Pyomo gives it ±1e10 in place of a missing bound.
    "maingo": SolverFamily("bounded", "pip install maingopy", defaults=(("writeResultFile", 0),)),
    "mosek": SolverFamily("linear", "pip install mosek", "dparam.optimizer_max_time"),
    "scip": SolverFamily("nonlinear", "pip install pyscipopt"),
    "xpress": SolverFamily("linear", "pip install xpress", "maxtime"),
    "bonmin": SolverFamily("none"),
    "mindtpy": SolverFamily("none"),
}
_ALIASES = {"maingo": "appsi_maingo"}


def family(name: str) -> SolverFamily:
    words = name.replace(":", "_").replace(".", "_").split("_")
    return next((_FAMILIES[word] for word in words if word in _FAMILIES), SolverFamily())


def missing(name: str) -> str | None:
    """Return one line on why SolverFactory cannot run `name`, or None if it can."""
    known = [known for known in (*pyo.SolverFactory, *_ALIASES) if not known.startswith("_")]
    # Pyomo would run any unknown name as a program; `asl:NAME` asks for that on purpose.
    if name.partition(":")[0] not in known:
        close = difflib.get_close_matches(name.lower(), sorted({"auto", "oracle", *OWN, *known}))
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        return f"unknown solver {name!r}.{hint}"
    with silenced():
        try:
            available = _create(name).available(exception_flag=False)
            if name == "cyipopt":
                from pyomo.contrib.pynumero.asl import AmplInterface

                available = available and AmplInterface.available()
        except Exception:  # Each interface fails in its own way when its library is absent.
            available = False
    if available:
        return None
    return f"{name} is not available: {family(name).install or 'install it, or check its licence'}"


def version(name: str) -> str:
    with silenced():
        solver = _create(name)
        parts = solver.version() if hasattr(solver, "version") else None
    if not parts:
        return "unknown"
    return f"{name} {parts if isinstance(parts, str) else '.'.join(map(str, parts))}"


def run(model: BlockData, name: str, time_limit: float, options: Options) -> SolverClaim:
    deadline = time.monotonic() + time_limit
    program = name.removeprefix("asl:")
    solver = _create(name) if program == name else asl.AslProgram(program, deadline)
    minimising = active_objective(model).is_minimizing()
    if name.startswith(("gdpopt", "mindtpy")):
        # These take options as keywords, and load their best point themselves.
        results = solver.solve(model, **{"time_limit": whole_seconds(time_limit), **options})
        claim = of_results(results, minimising)
        return replace(claim, loaded=claim.objective is not None)
    keywords, defaults = _settings(solver, name, time_limit)
    highs.supervise(solver, deadline)
    try:
        # Pyomo leaves its files behind when a solve ends in an exception.
        with TempfileManager, _plain(model) if "maingo" in name else nullcontext():
            settings = {**defaults, **options}
            results = solver.solve(
                model, load_solutions=False, options=settings, tee=console.shows_logs(), **keywords
            )
    except Exception as error:
        if isinstance(error, subprocess.TimeoutExpired) or getattr(solver, "overdue", False):
            return SolverClaim("limit", message=KILLED)
        raise
    if str(getattr(results.solver, "termination_message", "")).endswith(".interrupted"):
        # The solver caught Ctrl-C itself, as SCIP does, so Python has yet to hear of it.
        signal.raise_signal(signal.SIGINT)
    _report_effort(solver, results)
    claim = of_results(results, minimising)
    # GLPK's interface words a time-out as "feasible", and a program may call Ctrl-C a failure.
    late = claim.status == "local" and time.monotonic() >= deadline
    if late or (claim.status == "error" and getattr(solver, "overdue", False)):
        claim = replace(claim, status="limit")
    has_point = claim.status in ("optimal", "local", "limit")
    return replace(claim, loaded=has_point and _load(model, results, claim))


def _report_effort(solver: OptSolver, results: SolverResults) -> None:
    """Read the places that Pyomo's results have for counts, or else ask SCIP or HiGHS itself."""
    tree, box = results.solver.statistics.branch_and_bound, results.solver.statistics.black_box
    nodes = [tree.number_of_created_subproblems, tree.number_of_bounded_subproblems]
    iterations = [box.number_of_iterations, getattr(results.solver, "iterations", None)]
    own = getattr(solver, "_solver_model", None)
    if own is not None and hasattr(own, "getNTotalNodes"):
        nodes.append(own.getNTotalNodes())
    elif own is not None and hasattr(own, "getInfo"):
        nodes.append(own.getInfo().mip_node_count)
        iterations.append(own.getInfo().simplex_iteration_count)
    effort.report("nodes", next((x for x in nodes if finite(x) is not None), None))
    effort.report("iterations", next((x for x in iterations if finite(x) is not None), None))
    effort.report("evaluations", box.number_of_function_evaluations)


def _settings(solver: OptSolver, name: str, time_limit: float) -> tuple[Options, Options]:
    """Return the keywords of `solve`, and the options that hold unless the caller sets them."""
    limit: float = whole_seconds(time_limit)
    if isinstance(solver, asl.AslProgram):
        return {}, solver.limiting(max(min(time_limit, limit), 1e-3))
    config = getattr(solver, "config", {})
    defaults = dict(family(name).defaults)
    keywords = {}
    if "time_limit" in config:
        # MAiNGO rounds down, and with no time at all skips its global search.
        keywords["timelimit"] = limit if "maingo" in name else min(time_limit, limit)
        # The default gaps are either too wide to prove a point optimal, or zero and never met.
        for gap in ("rel_gap", "mip_gap"):
            if gap in config:
                config[gap] = GAP / 4
        if name in ("scip_direct", "scip_persistent"):
            # Only the main thread can pass Ctrl-C on.
            defaults["misc/catchctrlc"] = threading.current_thread() is threading.main_thread()
    else:
        if isinstance(solver, OptSolver):
            keywords["timelimit"] = limit
        elif not solver.solve.__module__.startswith("pyomo."):
            keywords = dict.fromkeys(_time_keyword(solver), min(time_limit, limit))
        if option := family(name).time_option:
            defaults[option] = limit
    return keywords, defaults


def _time_keyword(solver: OptSolver) -> list[str]:
    """The name under which a user's own `solve` takes the time limit, if it takes one."""
    taken = inspect.signature(solver.solve).parameters
    named = [name for name in ("timelimit", "time_limit") if name in taken]
    return named or ["timelimit" for each in taken.values() if each.kind is each.VAR_KEYWORD]


def whole_seconds(time_limit: float) -> int:
    """Round a limit for solvers that take only a positive integer of moderate size."""
    return max(math.ceil(min(time_limit, 1e6)), 1)


@contextmanager
def _plain(model: BlockData) -> Iterator[None]:
    """Hide what Pyomo's interface to MAiNGO refuses: named expressions, and rows without limits."""
    rows = list(model.component_data_objects((pyo.Constraint, pyo.Objective), active=True))
    statements = [row.expr for row in rows]
    try:
        for row in rows:
            if row.ctype is pyo.Constraint and not (row.has_lb() or row.has_ub()):
                row.deactivate()
            else:
                row.set_value(replace_expressions(row.expr, {}, remove_named_expressions=True))
        yield
    finally:
        for row, statement in zip(rows, statements, strict=True):
            row.set_value(statement)
            row.activate()


def _create(name: str) -> OptSolver:
    return pyo.SolverFactory(_ALIASES.get(name, name))


def _load(model: BlockData, results: SolverResults, claim: SolverClaim) -> bool:
    if not len(results.solution) or not len(results.solution(0).variable):
        return False
    # Pyomo refuses the point of a solver that stopped early, which the caller checks anyway.
    results.solver.status = pyo.SolverStatus.ok
    before = snapshot(variables_of(model))
    model.solutions.load_from(results)
    if claim.status == "limit" and claim.objective is None and violations(model):
        # A program that is stopped writes its last iterate, and makes no claim for it.
        restore(before)
        return False
    return True
