"""One run of a heuristic, within its budgets, and that run as a solve."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from perishopt.formulations.core.review import ModelReview
from perishopt.solvers.checking.points import real_value, violations
from perishopt.solvers.expressions.components import active_objective
from perishopt.solvers.expressions.problem import UnsupportedError
from perishopt.solvers.expressions.tolerance import TOLERANCE
from perishopt.solvers.result import Result

from ... import plugins
from ...plugins.heuristics import Heuristic
from ..games import game_of
from ..reviewed import exactly
from ..schedules import schedule_of
from .kernels import Array
from .landscape import CompiledModel
from .problem import Account, Problem, Spent

# A stopped heuristic may tidy up for so long. One that swallows the stop is then stopped again.
_TIDYING_SECONDS, _AGAIN_SECONDS = 0.1, 0.002
_LONGEST_TIMER = 1e8
_VALIDITY_SECONDS = 1.0
_NO_CLAIM = "a heuristic proves nothing: this is the point that it found within the model's bounds"


class Run(NamedTuple):
    """Without a `point`, `message` says why. `is_stopped` if a budget ended it."""

    point: Array | None
    message: str
    is_stopped: bool
    seconds: float
    evaluations: int
    trace: list[list[float]]


def run(
    heuristic: Heuristic,
    landscape: CompiledModel,
    rng: np.random.Generator,
    time_limit: float,
    evaluations: int | None,
    options: Mapping[str, object],
) -> Run:
    account, point, message = Account(landscape, time_limit, evaluations), None, ""
    problem = Problem(account, time_limit, evaluations)
    try:
        with _alarmed(account, time_limit) as guarded:
            answer = guarded(lambda: heuristic.function(problem, rng, **options))
        point, message = _point_of(answer, landscape.names)
    except Spent:
        pass
    except (Exception, SystemExit) as error:  # A user's function may raise anything.
        where = plugins.located(error) if isinstance(error, Exception) else None
        message = where or f"{type(error).__name__}: {error}"
    seconds, is_stopped = account.elapsed, account.stopped_after is not None
    if account.stopped_after is not None:
        point, seconds = account.best.point, account.stopped_after
        is_counted = account.evaluations == evaluations
        message = f"stopped at the {'limit of evaluations' if is_counted else 'time limit'}"
        message += ", before it had evaluated a point" * (point is None)
    return Run(point, message, is_stopped, seconds, account.evaluations, account.trace())


def _point_of(answer: object, names: list[str]) -> tuple[Array | None, str]:
    wanted = f"a point of length {len(names)} ({', '.join(names[:8])}{', …' * (len(names) > 8)})"
    if answer is None:
        return None, f"the heuristic returned None, not {wanted}"
    try:
        point = np.atleast_1d(np.array(answer, float))
    except (TypeError, ValueError, OverflowError):
        hint = "; return its .x" * hasattr(answer, "x")
        return None, f"the heuristic returned a {type(answer).__name__}, not {wanted}{hint}"
    if point.shape not in ((len(names),), (1, len(names))):
        found = f"{len(point)} values" if point.ndim == 1 else f"an array of shape {point.shape}"
        return None, f"the heuristic returned {found}, not {wanted}"
    for name, value in zip(names, point.ravel(), strict=True):
        if not np.isfinite(value):
            return None, f"the heuristic returned {'NaN' if value != value else value} for {name}"
    return point.ravel(), ""


@contextmanager
def _alarmed(
    account: Account, seconds: float
) -> Iterator[Callable[[Callable[[], object]], object]]:
    """Give a way to call a function so that it is stopped in time, even if it evaluates nothing."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or not hasattr(signal, "setitimer") or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield lambda function: function()
        return
    is_running = False

    def guarded(function: Callable[[], object]) -> object:
        nonlocal is_running
        try:
            is_running = True
            return function()
        finally:
            is_running = False

    def arm(delay: float) -> None:
        signal.setitimer(signal.ITIMER_REAL, min(delay, _LONGEST_TIMER), _AGAIN_SECONDS)

    before = signal.signal(signal.SIGALRM, lambda *_: is_running and account.stop())
    account.on_stop = lambda: arm(_TIDYING_SECONDS)
    try:
        arm(seconds + _TIDYING_SECONDS)
        yield guarded
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def settle(reviews: list[ModelReview]) -> None:
    """Bar the model's point if it is invalid within a phase, and give its algebra that point."""
    for review in reviews:
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            review.bar_invalid(time.monotonic() + _VALIDITY_SECONDS)
            review.settle()


def solved(
    model: pyo.Block,
    heuristic: Heuristic,
    reviews: list[ModelReview],
    time_limit: float,
    options: Mapping[str, object],
) -> Result:
    """Check the heuristic's point as any solver's. Its best status is `local`."""
    name, own = heuristic.name, dict(options)
    if line := heuristic.bad_option(own, in_solve=True):
        return Result(name, "error", warnings=[line])
    if game_of(model) or schedule_of(model):
        what = "a game of several levels" if game_of(model) else "a horizon of many cycles"
        return Result(name, "unsupported", warnings=[f"{what} is beyond a heuristic: use auto"])
    seed, most = own.pop("seed", 0), own.pop("evaluations", None)
    assert isinstance(seed, int) and isinstance(most, int | None)
    try:
        landscape = CompiledModel(model, TOLERANCE / 2)
    except UnsupportedError as error:
        return Result(name, "unsupported", warnings=[str(error)])
    with redirect_stdout(sys.stderr):  # Standard output is for the results.
        found = run(heuristic, landscape, np.random.default_rng(seed), time_limit, most, own)
    if found.point is None:
        return Result(name, "limit" if found.is_stopped else "error", warnings=[found.message])
    landscape.load(found.point)
    settle(reviews)
    with exactly(reviews):
        faults, objective = violations(model), real_value(active_objective(model))
    if faults:
        warning = f"the heuristic's point is not feasible: {'; '.join(faults[:3])}"
        return Result(name, "limit", warnings=[warning])
    for review in reviews:
        review.refit(finely=False)
    return Result(name, "local", objective, warnings=[*filter(None, [found.message]), _NO_CLAIM])
