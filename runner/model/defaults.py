"""Settings of a solve that can be checked without loading a solver."""

from collections.abc import Mapping
from typing import Any

from perishopt.formulations.core.errors import InputError
from perishopt.solvers.availability import missing
from perishopt.solvers.backends import TIME_LIMIT as TIME_LIMIT


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"the time limit must be a positive number of seconds; got {seconds}")


def check_solver(name: str) -> None:
    if name != "oracle" and (line := missing(name)):
        raise InputError(line)


def check_options(solver: str, options: Mapping[str, Any] | None) -> None:
    if options:
        from perishopt.solvers.interface import bad_option

        if line := bad_option(solver, options):
            raise InputError(line)
