"""Perishable-inventory and coordination papers as Pyomo models, checked against exact oracles."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .catalog import available, get
    from .comparing.comparison import Comparison, compare
    from .formulations.errors import InputError
    from .formulations.formulation import Formulation
    from .formulations.parameters import Parameters, parameter
    from .formulations.solution import Solution
    from .many import read, solve_many
    from .solvers.result import Result
    from .solving.single import solve

__all__ = [
    "Comparison",
    "Formulation",
    "InputError",
    "Parameters",
    "Result",
    "Solution",
    "available",
    "compare",
    "get",
    "parameter",
    "read",
    "solve",
    "solve_many",
]

# Each name is imported at its first use: Pyomo alone takes half a second to load.
_MODULES = {
    "catalog": ["available", "get"],
    "comparing.comparison": ["Comparison", "compare"],
    "formulations.errors": ["InputError"],
    "formulations.formulation": ["Formulation"],
    "formulations.parameters": ["Parameters", "parameter"],
    "formulations.solution": ["Solution"],
    "many": ["read", "solve_many"],
    "solvers.result": ["Result"],
    "solving.single": ["solve"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
