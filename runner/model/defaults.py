"""Settings of a solve that can be checked without loading a solver."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from perishopt.formulations.core.errors import InputError
from perishopt.solvers.availability import missing
from perishopt.solvers.backends import TIME_LIMIT as TIME_LIMIT

from ..plugins.heuristics import REGISTERED


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"the time limit must be a positive number of seconds; got {seconds}")


def check_solver(name: str) -> None:
    if name not in ("oracle", *REGISTERED) and (line := missing(name)):
        raise InputError(line)


def check_options(solver: str, options: Mapping[str, object] | None) -> None:
    if solver in REGISTERED:
        if line := REGISTERED[solver].bad_option(options or {}, in_solve=True):
            raise InputError(line)
    elif options:
        from perishopt.solvers.interface import bad_option

        if line := bad_option(solver, options):
            raise InputError(line)


def option_value(text: str) -> object:
    """Read a solver's option as a number, a truth value or a list where it is one."""
    with suppress(ValueError):
        return json.loads(text.lower() if text in ("True", "False") else text)
    return text


_PREPARATION = ContextVar("preparation", default=TIME_LIMIT / 2)


@contextmanager
def preparation(time_limit: float) -> Iterator[None]:
    """Give a builder that must solve something first its share of a solve's time."""
    check_time_limit(time_limit)
    token = _PREPARATION.set(time_limit * 0.6)
    try:
        yield
    finally:
        _PREPARATION.reset(token)


def preparation_seconds() -> float:
    return _PREPARATION.get()
