"""Perishable-inventory and coordination papers as Pyomo models, checked against exact oracles."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .registration import register_with_pyomo

if TYPE_CHECKING:
    from perishopt.formulations.core.bounds.guess import guess_bounds
    from perishopt.formulations.core.claim import Claim
    from perishopt.formulations.core.errors import InputError
    from perishopt.formulations.core.formulation import Formulation
    from perishopt.formulations.core.parameters import Parameters, parameter
    from perishopt.formulations.core.solution import Solution
    from perishopt.formulations.core.theorem import Theorem, Tie
    from perishopt.formulations.cycles.cycle import Cycle

    from .audit.numbers import reproduce
    from .bench.campaign import bench as run_benchmark
    from .bench.suite import select as suite_instances
    from .catalog import available, get, load_plugin
    from .many import read, solve_many
    from .model.result import Result
    from .model.solve import solve
    from .plots.papers import plot_paper
    from .plots.stock import plot_stock
    from .rows.comparison import Comparison, compare
    from .rows.row import Row
    from .studies.policy import evaluate
    from .studies.sensitivity import Sensitivity, sensitivity
    from .studies.sweep import Sweep, sweep
    from .theorems.claims import check
    from .theorems.finding import Finding
    from .theorems.optimum import falls, rises, within
    from .theorems.proofs import prove

__all__ = [
    "Claim",
    "Comparison",
    "Cycle",
    "Finding",
    "Formulation",
    "InputError",
    "Parameters",
    "Result",
    "Row",
    "Sensitivity",
    "Solution",
    "Sweep",
    "Theorem",
    "Tie",
    "available",
    "check",
    "compare",
    "evaluate",
    "falls",
    "get",
    "guess_bounds",
    "load_plugin",
    "parameter",
    "plot_paper",
    "plot_stock",
    "prove",
    "read",
    "reproduce",
    "rises",
    "run_benchmark",
    "sensitivity",
    "solve",
    "solve_many",
    "suite_instances",
    "sweep",
    "within",
]

# Each name is imported at its first use: Pyomo alone takes half a second to load.
_MODULES = {
    "audit.numbers": ["reproduce"],
    "bench.campaign": ["run_benchmark"],
    "bench.suite": ["suite_instances"],
    "catalog": ["available", "get", "load_plugin"],
    "theorems.claims": ["check"],
    "theorems.finding": ["Finding"],
    "theorems.optimum": ["falls", "rises", "within"],
    "theorems.proofs": ["prove"],
    "rows.comparison": ["Comparison", "compare"],
    "rows.row": ["Row"],
    "formulations.core.claim": ["Claim"],
    "formulations.core.errors": ["InputError"],
    "formulations.core.formulation": ["Formulation"],
    "formulations.core.parameters": ["Parameters", "parameter"],
    "formulations.core.solution": ["Solution"],
    "formulations.core.theorem": ["Theorem", "Tie"],
    "formulations.cycles.cycle": ["Cycle"],
    "many": ["read", "solve_many"],
    "plots.papers": ["plot_paper"],
    "plots.stock": ["plot_stock"],
    "studies.policy": ["evaluate"],
    "studies.sensitivity": ["Sensitivity", "sensitivity"],
    "studies.sweep": ["Sweep", "sweep"],
    "formulations.core.bounds.guess": ["guess_bounds"],
    "model.result": ["Result"],
    "model.solve": ["solve"],
}
_RENAMED = {"run_benchmark": "bench", "suite_instances": "select"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), _RENAMED.get(name, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


register_with_pyomo()
