"""Offering `SolverFactory("perishopt")` once Pyomo is loaded, without loading it for that."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_TRIGGER = "pyomo.opt"


def register_with_pyomo() -> None:
    if _TRIGGER in sys.modules:
        import_module(".model.factory", __package__)
    else:
        sys.meta_path.insert(0, _AfterPyomo)


class _AfterPyomo(SourceFileLoader):
    """Pyomo has no entry point for solvers. This hook waits for its import, and then leaves."""

    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _TRIGGER else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = cls(name, spec.loader.path)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not _AfterPyomo]
        register_with_pyomo()
