"""Users' own formulations, claims and solvers, from a file or from an installed package."""

import sys
import traceback
import warnings
import zlib
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation

GROUP = "perishopt.plugins"
SOLVER_FILES: dict[type, tuple[Path, bytes]] = {}
"""The file behind each solver that a plugin registered with Pyomo, for workers to run again."""


class Plugin(NamedTuple):
    """The formulations and claims that a module holds, in variables or in lists."""

    origin: str
    formulations: list[Formulation]
    claims: list[Claim]


def from_file(path: Path) -> Plugin:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin {path}: {error.strerror}") from None
    before = _registered_solvers()
    plugin = from_source(path, source)
    solvers = _registered_solvers() - before
    if not (plugin.formulations or plugin.claims or solvers):
        raise InputError(
            f"{path} holds no Formulation or Claim, and registers no solver: "
            "assign each Formulation and Claim to a variable"
        )
    SOLVER_FILES.update(dict.fromkeys(solvers, (path, source)))
    return plugin


def from_source(path: Path, source: bytes) -> Plugin:
    import cloudpickle

    module = ModuleType(f"perishopt_plugin_{zlib.crc32(bytes(path.resolve())):x}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        raise InputError(located(error, str(path)) or f"{path}: {error}") from None
    # Worker processes cannot import the file by name, so its code travels with each task.
    cloudpickle.register_pickle_by_value(module)
    return collected(str(path), module)


def located(error: Exception, filename: str) -> str | None:
    """Describe an exception by the last line of a file that it passed through, if any."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == filename]
    if isinstance(error, SyntaxError) and error.filename == filename:
        lines.append(error.lineno)
    return f"{filename}, line {lines[-1]}: {type(error).__name__}: {error}" if lines else None


@cache
def installed() -> list[Plugin]:
    """Load the entry points. A broken one is reported, and the rest go on."""
    from importlib.metadata import entry_points

    plugins = []
    for point in sorted(entry_points(group=GROUP), key=lambda point: point.name):
        try:
            plugins.append(collected(point.value, point.load()))
        except Exception as error:
            warnings.warn(f"the plugin {point.value} cannot be loaded: {error}", stacklevel=1)
    return plugins


def is_users_solver(solver: type) -> bool:
    """Whether a class in Pyomo's SolverFactory has code from outside Pyomo."""
    packages = {base.__module__.partition(".")[0] for base in getattr(solver, "__mro__", [solver])}
    return bool(packages - {"pyomo", *sys.stdlib_module_names} or "__main__" in packages)


def _registered_solvers() -> set[type]:
    # If Pyomo has not been imported, nothing can have been registered.
    factory: Any = getattr(sys.modules.get("pyomo.opt"), "SolverFactory", ())
    return set(filter(is_users_solver, (factory.get_class(name) for name in factory)))


def collected(origin: str, source: Any) -> Plugin:
    values = vars(source).values() if isinstance(source, ModuleType) else [source]
    lists = (value if isinstance(value, list | tuple) else [value] for value in values)
    items = list({id(item): item for each in lists for item in each}.values())
    claims = [item for item in items if isinstance(item, Claim)]
    return Plugin(origin, [item for item in items if isinstance(item, Formulation)], claims)
