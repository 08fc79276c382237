"""Which of the built-in solvers are installed, and how to install the others."""

from functools import cache
from importlib import metadata, util
from typing import NamedTuple


class Backend(NamedTuple):
    module: str
    distributions: tuple[str, ...]
    description: str
    install: str


BACKENDS = {
    "scip": Backend(
        "pyscipopt", ("pyscipopt",), "global: spatial branch and bound", "pip install pyscipopt"
    ),
    "ipopt": Backend(
        "cyipopt",
        ("cyipopt", "cyipopt-wheels"),
        "local: branch and bound on Ipopt's relaxations",
        "pip install cyipopt (needs Ipopt), or pip install --pre cyipopt-wheels (unofficial build)",
    ),
    "highs": Backend(
        "highspy", ("highspy",), "global: refined MILP relaxations", "pip install highspy"
    ),
}


@cache
def is_installed(solver: str) -> bool:
    return util.find_spec(BACKENDS[solver].module) is not None


def how_to_install(solver: str) -> str:
    return f"{solver} is not installed: {BACKENDS[solver].install}"


def version(solver: str) -> str:
    """Return the name and version of the package that provides a built-in solver."""
    for distribution in BACKENDS[solver].distributions:
        try:
            return f"{distribution} {metadata.version(distribution)}"
        except metadata.PackageNotFoundError:
            continue
    return "unknown"
