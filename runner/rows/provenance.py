"""What a row depends on besides its data and settings: the code that made it."""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib import metadata
from pathlib import Path

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.papers import PAPERS
from perishopt.solvers.availability import version

from .. import catalog, plugins
from ..files.journal import digest

_LIBRARIES = ("numpy", "pyomo", "scipy", "sympy")


class Provenance:
    """The code behind the rows of one formulation by one solver."""

    def __init__(self, formulation: Formulation, solver: str) -> None:
        self._formulation, self._solver = formulation, solver
        # Read now: the user may edit a plugin while the old one runs.
        self._plugins = _hashed(catalog.plugin_files())

    @cached_property
    def is_shipped(self) -> bool:
        """Whether the code says it all. A user's model may also read files or the environment."""
        paper = self._formulation.paper
        own = list(PAPERS[paper].formulations) if paper in PAPERS else []
        own += catalog.shipped(self._formulation.id)
        return any(each is self._formulation for each in own)

    @cached_property
    def key(self) -> str:
        package = sorted(Path(__file__).parents[1].rglob("*.py"))
        code = _hashed([*package, *_installed_files()]), self._plugins
        versions = version(self._solver), *map(metadata.version, _LIBRARIES)
        return digest(self._formulation.id, code, versions, self._example())

    def _example(self) -> str | None:
        if not self.is_shipped:
            from ..model.fingerprint import fingerprint

            with suppress(Exception):  # A user's model may raise anything; its rows say so.
                return fingerprint(self._formulation.build())
        return None


def _installed_files() -> Iterator[Path]:
    for plugin in plugins.installed():
        package = sys.modules[plugin.origin.partition(":")[0].partition(".")[0].strip()]
        for folder in getattr(package, "__path__", ()):
            yield from sorted(Path(folder).rglob("*.py"))
        if package.__file__:
            yield Path(package.__file__)


def _hashed(files: Iterable[Path]) -> str:
    hashed = hashlib.sha256()
    for file in filter(Path.is_file, files):
        hashed.update(file.read_bytes() + b"\0")
    return hashed.hexdigest()
