"""A route's options in the user's terms. The solver itself sees only a rescaled model."""

from fnmatch import fnmatch
from numbers import Real

from ..backends import Options

_CLOCKS = {
    "scip": ("limits/time",),
    "highs": ("time_limit",),
    "ipopt": ("max_wall_time", "max_cpu_time"),
}
# Absolute tolerances, values of the objective, files of the model, and what changes the problem.
_UNSCALED = {
    "scip": "numerics/* limits/primal limits/dual limits/softtime misc/referencevalue write/*",
    "highs": "*_tolerance objective_* infinite_* *_matrix_value user_*_scale read_* write_* "
    "solution_file ranging solve_relaxation",
    "ipopt": "*constr_viol_tol *dual_inf_tol *compl_inf_tol diverging_iterates_tol nlp_*_bound_inf "
    "obj_scaling_factor",
}
_AS_IT_STANDS = {"scip": "scip_direct", "highs": "appsi_highs", "ipopt": "asl:ipopt"}


def unscaled_option(route: str, options: Options) -> str | None:
    """Name an option that would not mean for the user's model what it says."""
    for name in options:
        if any(fnmatch(name, pattern) for pattern in _UNSCALED.get(route, "").split()):
            return (
                f"{route} restates and rescales the model, and so cannot honour the option {name}: "
                f"{_AS_IT_STANDS[route]} takes the model as it stands"
            )
    return None


def longer_clock(route: str, options: Options, time_limit: float) -> str | None:
    for name, seconds in _clocks(route, options).items():
        if seconds > time_limit:
            return f"the option {name}={seconds:g} is above the time limit of {time_limit:g} s"
    return None


def timed(route: str, options: Options, time_limit: float) -> tuple[Options, float]:
    """Make a solver's own limit on time that of the whole solve, and return the other options."""
    clocks = _clocks(route, options)
    others = {name: value for name, value in options.items() if name not in clocks}
    return others, min([time_limit, *clocks.values()])


def number(options: Options, name: str) -> float | None:
    """The solver has accepted the value, so a text is one of a number."""
    value = options.get(name)
    return float(value) if isinstance(value, Real | str) else None


def _clocks(route: str, options: Options) -> dict[str, float]:
    given = {name: number(options, name) for name in _CLOCKS.get(route, ())}
    return {name: seconds for name, seconds in given.items() if seconds is not None}
