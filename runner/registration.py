"""Offering `SolverFactory("perishopt")` once Pyomo is loaded, without loading it for that."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

_TRIGGER = "pyomo.opt"


def register_with_pyomo() -> None:
    if _TRIGGER in sys.modules:
        _register()
    else:
        sys.meta_path.insert(0, _AfterPyomo())


def _register() -> None:
    import_module(".model.factory", __package__)


class _AfterPyomo:
    """Pyomo has no entry point for solvers. This finder waits for its import, and then leaves."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != _TRIGGER or (spec := PathFinder.find_spec(name, path)) is None:
            return None
        loader: Any = spec.loader
        run = loader.exec_module

        def exec_module(module: Any) -> None:
            run(module)
            if self in sys.meta_path:
                sys.meta_path.remove(self)
            _register()

        loader.exec_module = exec_module
        return spec
