"""Whether a solver of any name can run, and its version. Pyomo is loaded only if it must be."""

from . import backends
from .backends import BACKENDS, OWN, is_installed


def missing(solver: str) -> str | None:
    """Return one line on why a solver cannot run, or None if it can."""
    if solver in ("oracle", "auto"):
        return None
    if solver in OWN:
        return backends.missing(solver)
    from .external import factory

    return factory.missing(solver)


def version(solver: str) -> str:
    """Return the names and versions of what runs a solver, or `unknown` if it cannot run."""
    if missing(solver):
        return "unknown"
    if solver == "oracle":
        return backends.installed_version(("perishopt",))
    if solver == "auto":
        return ", ".join(map(version, filter(is_installed, BACKENDS)))
    if solver in OWN:
        return backends.version(solver)
    from .external import factory

    return factory.version(solver)
