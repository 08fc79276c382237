"""Settings of a solve that can be checked without loading a solver."""

from ..formulations.errors import InputError
from ..solvers.availability import TIME_LIMIT as TIME_LIMIT
from ..solvers.availability import missing


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"the time limit must be a positive number of seconds; got {seconds}")


def check_solver(name: str) -> None:
    if name != "oracle" and (line := missing(name)):
        raise InputError(line)
