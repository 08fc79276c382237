"""Importing what lies beside a plugin, with no change to `sys.path`.

A plugin's folder is a package inside `folders`, and its name spells the folder's path. Import
statements are pointed at that package when a file is compiled, so they travel with code that is
sent to a worker, which needs nothing but the name to find the folder.
"""

import ast
import os
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType
from urllib.parse import quote, unquote_to_bytes

PREFIX = f"{__package__}.folders."
COMPILED: set[str] = set()
"""The files of plugins and of their siblings, as tracebacks name them."""


def package_of(folder: Path) -> str:
    return PREFIX + quote(bytes(folder)).replace(".", "%2E")


def folder_of(module: str) -> Path:
    return Path(os.fsdecode(unquote_to_bytes(module.removeprefix(PREFIX).partition(".")[0])))


def compiled(source: bytes, filename: str, folder: Path) -> CodeType:
    """Compile a file whose imports may name what lies in `folder`."""
    COMPILED.add(filename)
    tree = _Redirection(folder).visit(ast.parse(source, filename))
    return compile(tree, filename, "exec", dont_inherit=True)


def forget(folder: Path) -> None:
    """Have the folder's modules run again when they are next imported."""
    package = f"{package_of(folder)}."
    for name in [name for name in list(sys.modules) if f"{name}.".startswith(package)]:
        del sys.modules[name]


def imported_files(path: Path) -> list[Path]:
    """Return the Python files beside `path` that it may import, at any time and at any depth."""
    folder, files = path.parent, [path]
    for file in files:
        redirection = _Redirection(folder)
        try:
            redirection.visit(ast.parse(file.read_bytes()))
        except (OSError, SyntaxError, ValueError):
            continue  # Importing the file reports this, if it is ever imported.
        for name in sorted(redirection.names):
            found = [*folder.glob(f"{name}.py"), *sorted((folder / name).rglob("*.py"))]
            files += [each for each in found if each not in files]
    return files[1:]


class _Redirection(ast.NodeTransformer):
    """Rewrites the imports of siblings, and notes their names."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._package = folder, package_of(folder)
        self.names: set[str] = set()

    def visit_Import(self, node: ast.Import) -> ast.Import:
        aliases = []
        for alias in node.names:
            top = alias.name.partition(".")[0]
            if not self._is_sibling(top):
                aliases.append(alias)
                continue
            # `import a.b` loads b, but binds a.
            for name in [alias.name] if alias.asname else dict.fromkeys([alias.name, top]):
                private = ast.alias(f"{self._package}.{name}", alias.asname or top)
                aliases.append(ast.copy_location(private, alias))
        node.names = aliases
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.ImportFrom:
        top = (node.module or "").partition(".")[0]
        if node.level:
            self.names |= {top} if top else {alias.name for alias in node.names} - {"*"}
        elif self._is_sibling(top):
            node.module = f"{self._package}.{node.module}"
        return node

    def _is_sibling(self, name: str) -> bool:
        beside = PathFinder.find_spec(name, [str(self._folder)])
        if beside is None or _is_installed(name):
            return False
        self.names.add(name)
        # If the program has imported this very file, the plugin shares its copy.
        return not _is_same(getattr(sys.modules.get(name), "__file__", None), beside.origin)


def _is_same(one: str | None, other: str | None) -> bool:
    return bool(one and other and os.path.realpath(one) == os.path.realpath(other))


def _is_installed(name: str) -> bool:
    """The working folder and the script's do not count: either may be another plugin's."""
    if name in sys.stdlib_module_names or name in ("__main__", __name__.partition(".")[0]):
        return True
    local = {os.path.realpath(folder) for folder in ("", *sys.path[: not sys.flags.safe_path])}
    path = [entry for entry in sys.path if os.path.realpath(entry) not in local]
    finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
    return any(finder.find_spec(name, path if finder is PathFinder else None) for finder in finders)
