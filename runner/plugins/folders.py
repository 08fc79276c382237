"""The parent of the packages that stand for plugins' folders.

Python imports it when a plugin first imports a sibling, here or in a worker. Only then is its
finder installed.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType

from .siblings import PREFIX, compiled, folder_of

__path__: list[str] = []


class _SiblingLoader(SourceFileLoader):
    """Answers only for the packages inside this module."""

    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(PREFIX):
            return None
        if "." not in name.removeprefix(PREFIX):
            package = ModuleSpec(name, None, is_package=True)
            package.submodule_search_locations = [str(folder_of(name))]
            return package
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = cls(name, spec.loader.path)
        return spec

    def get_code(self, fullname: str) -> CodeType:
        """Keep no bytecode, which would be wrong for an ordinary import of the same file."""
        return compiled(self.get_data(self.path), self.path, folder_of(fullname))


sys.meta_path.insert(0, _SiblingLoader)
