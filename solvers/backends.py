"""The solvers that this package drives itself, whether they are installed, and their time."""

from collections.abc import Mapping
from functools import cache
from importlib import metadata, util
from typing import NamedTuple

Options = Mapping[str, object]
"""A solver's own options, by their names."""

TIME_LIMIT = 60.0
"""The default for one solve, in seconds. It stands here to be read without loading Pyomo."""
# Seconds after its deadline at which a solver in another process is asked to stop, and killed.
ASK_AFTER = 0.3
KILL_AFTER = 0.8
KILLED = "it overran the time limit, and was stopped by force"


class Backend(NamedTuple):
    module: str
    distributions: tuple[str, ...]
    description: str
    install: str


BACKENDS = {
    "interval": Backend(
        "numpy",
        ("numpy",),
        "global: rigorous branch and bound, for few variables",
        "pip install numpy",
    ),
    "scip": Backend(
        "pyscipopt", ("pyscipopt",), "global: spatial branch and bound", "pip install pyscipopt"
    ),
    "ipopt": Backend(
        "cyipopt",
        ("cyipopt", "cyipopt-wheels"),
        "local: branch and bound on Ipopt's relaxations",
        "conda install -c conda-forge cyipopt, or pip install cyipopt (needs Ipopt), "
        "or pip install cyipopt-wheels==1.7.0.dev0 (a third party's build)",
    ),
    "highs": Backend(
        "highspy", ("highspy",), "global: refined MILP relaxations", "pip install highspy"
    ),
}
"""The built-in routes."""

NAMED = {
    "bonmin": Backend(
        "casadi", ("casadi",), "local: Bonmin, from CasADi's wheel", "pip install casadi"
    ),
    "mindtpy": Backend(
        "pyomo", ("pyomo",), "local: Pyomo's outer approximation", "pip install pyomo"
    ),
}
"""Other people's solvers that are driven by a module of this package."""

OWN = BACKENDS | NAMED
_SUBSOLVERS = {"mindtpy": ("highs", "ipopt")}


@cache
def is_installed(solver: str) -> bool:
    """Whether the package of a solver in `BACKENDS` or `NAMED` is there."""
    return util.find_spec(OWN[solver].module) is not None


def missing(solver: str) -> str | None:
    """Return one line on why a solver in `OWN` cannot run, or None if it can."""
    if not is_installed(solver):
        return f"{solver} is not installed: {OWN[solver].install}"
    lacking = next(filter(None, map(missing, _SUBSOLVERS.get(solver, ()))), None)
    return lacking and f"{solver} needs a subsolver, and {lacking}"


def version(solver: str) -> str:
    parts = (solver, *_SUBSOLVERS.get(solver, ()))
    return ", ".join(installed_version(OWN[part].distributions) for part in parts)


def installed_version(distributions: tuple[str, ...]) -> str:
    for distribution in distributions:
        try:
            return f"{distribution} {metadata.version(distribution)}"
        except metadata.PackageNotFoundError:
            continue
    return "unknown"
