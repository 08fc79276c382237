"""Plain functions that are solvers, by their names."""

import dis
import inspect
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, FunctionType
from typing import NamedTuple, TypeVar

from perishopt.formulations.core.errors import InputError
from perishopt.solvers.backends import OWN

Function = TypeVar("Function", bound=Callable[..., object])
_LEAST = {"seed": 0, "evaluations": 1}
_PLAIN = (type(None), bool, int, float, complex, str, bytes)


class Heuristic(NamedTuple):
    """`source` is its plugin's, if it comes from one."""

    name: str
    function: Callable[..., object]
    source: bytes = b""

    def code(self) -> bytes:
        """Return what changes when the function does, or the helpers and settings that it uses."""
        return self.source or "\0".join(_described(self.function, self.function, set())).encode()

    def bad_option(self, options: Mapping[str, object], in_solve: bool = False) -> str | None:
        """Options are the function's further keywords. A solve takes its seed and budget so too."""
        own = dict(options)
        for name, least in _LEAST.items() if in_solve else ():
            if type(value := own.pop(name, least)) is not int or value < least:
                return f"the option {name} must be a whole number from {least}; got {value!r}"
        try:
            inspect.signature(self.function).bind(None, None, **own)
        except TypeError as error:
            return f"the heuristic {self.name} does not take these options: {error}"
        return None


REGISTERED: dict[str, Heuristic] = {}


def heuristic(function: Function) -> Function:
    """Make `function(problem, rng)` a solver under its own name. It returns a point.

    `problem` has `names`, `bounds`, `integers`, `objective(x)`, which is to be minimised, and
    `violation(x)`, which is 0 where x is feasible. `rng` is a seeded NumPy `Generator`. Further
    parameters are the solver's options.
    """
    name = getattr(function, "__name__", "")
    if not callable(function) or not name.isidentifier():
        raise InputError("put @perishopt.heuristic on a function: def name(problem, rng)")
    if name in (*OWN, "auto", "oracle"):
        raise InputError(f"{name} is a built-in solver: give the heuristic another name")
    try:
        inspect.signature(function).bind_partial(None, None)
    except TypeError:
        raise InputError(f"the heuristic {name} must take two arguments: problem, rng") from None
    REGISTERED[name] = Heuristic(name, function)
    return function


def _described(value: object, root: object, seen: set[int]) -> Iterator[str]:
    """By compiled code, as a function of a notebook or a prompt may have no source."""
    parts: list[object] = []
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, set | frozenset):
        yield from sorted("\0".join(_described(each, root, seen)) for each in value)
    elif isinstance(value, tuple):
        parts = [len(value), *value]
    elif id(value) not in seen:
        seen.add(id(value))
        yield getattr(value, "__name__", type(value).__name__)
        parts = _parts(value, root)
    for part in parts:
        yield from _described(part, root, seen)


def _parts(value: object, root: object) -> list[object]:
    is_own = getattr(value, "__module__", None) == getattr(root, "__module__", "")
    if isinstance(value, FunctionType) and is_own:
        names = [name for name in _names(value.__code__) if name in value.__globals__]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        own = [value.__code__, value.__defaults__, value.__kwdefaults__, *cells]
        return [*own, *(value.__globals__[name] for name in names)]
    if isinstance(value, FunctionType):
        return [value.__code__]
    if isinstance(value, list | dict):
        return list(value.items() if isinstance(value, dict) else value)
    if hasattr(value, "tobytes") and not isinstance(value, type):
        return [value.tobytes()]
    return list(getattr(value, "__dict__", {}).items()) if is_own else []


def _names(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    own = (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    return [*own, *(name for each in inner for name in _names(each))]
