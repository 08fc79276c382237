"""Users' own formulations, claims and solvers, from a file or from an installed package."""

import atexit
import gc
import hashlib
import re
import sys
import traceback
import warnings
import zlib
from functools import cache
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated

from . import siblings
from .heuristics import REGISTERED

GROUP = "perishopt.plugins"
# By what SymPy says when Python asks a symbol for a truth or a number.
_HINTS = {
    "cannot determine truth value of Relational": "Python's if, min and max cannot compare "
    "symbols: use SymPy's Piecewise, Min and Max",
    "Cannot convert expression to float": "use SymPy's exp, log and sqrt on symbols, not math's",
}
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
    before, known = _registered_solvers(), dict(REGISTERED)
    plugin = from_source(path, source)
    solvers = _registered_solvers() - before
    heuristics = [each for name, each in REGISTERED.items() if each is not known.get(name)]
    if not (plugin.formulations or plugin.claims or solvers or heuristics):
        raise InputError(
            f"{path} holds no Formulation or Claim, nor a Cycle, and registers no solver: "
            "assign each Formulation and Claim to a variable, or put @perishopt.heuristic on a "
            "function"
        )
    if solvers or heuristics:
        source += _siblings_mark(path)
        SOLVER_FILES.update(dict.fromkeys(solvers, (path, source)))
        REGISTERED.update({each.name: each._replace(source=source) for each in heuristics})
    return plugin


def _siblings_mark(path: Path) -> bytes:
    """Return a comment that changes with the siblings, as a solver's source is its version."""
    files = siblings.imported_files(path.resolve())
    digest = hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()
    return f"\n# {digest}\n".encode() if files else b""


def from_source(path: Path, source: bytes) -> Plugin:
    import cloudpickle

    file = path.resolve()
    package = siblings.package_of(file.parent)
    # Under its own name where it can have that, so that a sibling may import it in turn.
    plain = file.suffix == ".py" and "." not in file.stem
    plain = plain and not (file.with_suffix("") / "__init__.py").exists()
    module = ModuleType(f"{package}.{file.stem if plain else zlib.crc32(bytes(file))}")
    module.__file__, module.__package__ = str(path), package
    if module.__name__ in sys.modules:
        siblings.forget(file.parent)
    invalidate_caches()
    sys.modules[module.__name__] = module
    _collect_at_exit()
    try:
        exec(siblings.compiled(source, str(path), file.parent), vars(module))
    except Exception as error:
        raise InputError(located(error) or f"{path}: {error}") from None
    # Its code travels with each task, so that a worker need not run the file again.
    cloudpickle.register_pickle_by_value(module)
    return collected(str(path), module)


def _collect_at_exit() -> None:
    """The command line skips that, but a file that a user's code leaves open needs it."""
    atexit.unregister(gc.freeze)


def located(error: Exception) -> str | None:
    """Describe an exception by the last line of a plugin or its siblings that it passed through."""
    places = [(step.filename, step.lineno) for step in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    places = [place for place in places if place[0] in siblings.COMPILED]
    if not places:
        return None
    file, line = places[-1]
    message = re.sub(rf"{re.escape(siblings.PREFIX)}[^.]*\.", "", str(error))
    hint = "".join(f"; {hint}" for text, hint in _HINTS.items() if message.startswith(text))
    return f"{file}, line {line}: {type(error).__name__}: {message}{hint}"


@cache
def installed() -> list[Plugin]:
    """Load the entry points. A broken one is reported, and the rest go on."""
    from importlib.metadata import entry_points

    plugins = []
    for point in sorted(entry_points(group=GROUP), key=lambda point: point.name):
        _collect_at_exit()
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
    if (opt := sys.modules.get("pyomo.opt")) is None:
        return set()
    factory = opt.SolverFactory
    return set(filter(is_users_solver, (factory.get_class(name) for name in factory)))


def collected(origin: str, source: object) -> Plugin:
    values = vars(source).values() if isinstance(source, ModuleType) else [source]
    lists = (value if isinstance(value, list | tuple) else [value] for value in values)
    items = list({id(item): item for each in lists for item in each}.values())
    formulations = [item for item in items if isinstance(item, Formulation)]
    # A file may hold both a cycle and its formulation.
    taken = {each.id for each in formulations}
    stated = (item.formulation() for item in items if isinstance(item, Stated) and item.is_complete)
    formulations += {each.id: each for each in stated if each.id not in taken}.values()
    claims = [item for item in items if isinstance(item, Claim)]
    return Plugin(origin, formulations, claims)
