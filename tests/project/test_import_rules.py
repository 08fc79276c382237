"""The folders stay apart, and models and oracles stay independent of each other."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = {
    ".".join(("perishopt", *path.relative_to(ROOT).with_suffix("").parts)): path
    for folder in ("formulations", "solvers", "data")
    for path in (ROOT / folder).rglob("*.py")
}
# What a model and its oracle may share: the data, and the texts of warnings.
SHARED = {"parameters", "display", "errors", "names", "cautions"}


def imported(module):
    """Yield every module that a file names in an import, at any depth of its code."""
    for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] if node.level else []
            package = ".".join([*base, *filter(None, [node.module])])
            yield from (package, *(f"{package}.{alias.name}" for alias in node.names))


def reached(kind):
    seen, pending = set(), [module for module in SOURCES if module.endswith(f".{kind}")]
    assert len(pending) >= 5
    while pending:
        if (module := pending.pop()) not in seen:
            seen.add(module)
            pending += imported(module) if module in SOURCES else []
    return seen


@pytest.mark.parametrize("folder", ["formulations", "solvers", "data"])
def test_a_folder_imports_no_other(folder):
    own = f"perishopt.{folder}"
    names = (name for module in SOURCES if module.startswith(own) for name in imported(module))
    assert [name for name in names if name.startswith("perishopt") and own not in name] == []


def test_oracles_do_not_import_pyomo():
    assert [name for name in reached("oracles") if name.startswith("pyomo")] == []
    assert "pyomo.environ" in reached("models")


def test_models_and_oracles_share_no_mathematics():
    both = reached("models") & reached("oracles") & SOURCES.keys()
    assert {module.rpartition(".")[2] for module in both} <= SHARED
