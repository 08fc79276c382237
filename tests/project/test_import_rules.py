"""Imports run one way, and models and oracles stay independent of each other."""

import ast
import re
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import perishopt
from perishopt.catalog import PAPERS

ROOT = Path(__file__).parents[2]
FOLDERS = {
    "data": "perishopt.data",
    "formulations": "perishopt.formulations",
    "solvers": "perishopt.solvers",
    "runner": "perishopt",
}
SOURCES = {
    ".".join((package, *path.relative_to(ROOT / folder).with_suffix("").parts)): path
    for folder, package in FOLDERS.items()
    for path in (ROOT / folder).rglob("*.py")
}
MAY_IMPORT = {"formulations": {"data"}, "runner": {"data", "formulations", "solvers"}}
# Each part may import only those before it.
LAYERS = {
    "formulations": "maths operators naming statement uncertainty core calculus transforms "
    "lowering oracle cycles papers library",
    "solvers": "by_item result backends effort console arithmetic expressions local checking "
    "routes games schedules formulas external availability interface",
    "runner": "workers files plugins catalog model rows policies typeset plots studies "
    "stated scenario regimes uncertain naming index horizon cycle audit "
    "theorems drafts pages refereeing bench many cli registration "
    "__main__ __init__",
}
# What a model and its oracle may share: the data, and the texts of warnings.
SHARED = {"parameters", "numbers", "display", "errors", "cautions"}


def imports_in(node):
    """An import is a statement, so no expression need be searched."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for part in getattr(node, field, ()):
            yield from imports_in(part)


@cache
def imports(module):
    """Each import of a file, at any depth of its code, and whether it is only for types."""
    return [
        (node, isinstance(each, ast.If) and ast.unparse(each.test) == "TYPE_CHECKING")
        for each in ast.parse(SOURCES[module].read_text(encoding="utf-8")).body
        for node in imports_in(each)
    ]


def imported(module, for_types=True):
    """Yield every module that a file names in an import."""
    for node in (node for node, is_for_types in imports(module) if for_types or not is_for_types):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] if node.level else []
            package = ".".join([*base, *filter(None, [node.module])])
            for alias in node.names:
                paths = (f"{package}.{alias.name}", package)
                known = (p + end for p in paths for end in ("", ".__init__") if p + end in SOURCES)
                yield next(known, package)


def place(module):
    return SOURCES[module].relative_to(ROOT).with_suffix("").parts


# The library sits above the public API, as a plugin does, and has a rule of its own.
LIBRARY = [module for module in SOURCES if place(module)[1] == "library"]
EDGES = [
    (place(a), place(b)) for a in SOURCES for b in imported(a) if b in SOURCES and a not in LIBRARY
]


def reached(*kinds):
    seen, pending = set(), [module for module in SOURCES if module.rpartition(".")[2] in kinds]
    assert len(pending) >= 5
    while pending:
        if (module := pending.pop()) not in seen:
            seen.add(module)
            pending += imported(module, for_types=False) if module in SOURCES else []
    return seen


def test_folders_import_one_way():
    across = {(a[:2], b) for a, b in EDGES if b[0] not in {a[0], *MAY_IMPORT.get(a[0], ())}}
    assert across == {(("formulations", "lowering"), ("solvers", "formulas"))}


@pytest.mark.parametrize("folder", LAYERS)
def test_subpackages_import_one_way(folder):
    rank = LAYERS[folder].split().index
    inside = [(a, b) for a, b in EDGES if a[0] == b[0] == folder]
    assert inside and [(a, b) for a, b in inside if rank(a[1]) < rank(b[1])] == []


def test_no_parts_of_any_package_import_each_other():
    needs = {}
    for a, b in EDGES:
        depth = next((k for k in range(min(len(a), len(b))) if a[k] != b[k]), None)
        # A package's own file may gather its parts, and lend them what it defines.
        if depth is not None and "__init__" not in (a[depth], b[depth]):
            needs.setdefault(a[: depth + 1], set()).add(b[: depth + 1])
    assert len(list(TopologicalSorter(needs).static_order())) > 100


@pytest.mark.parametrize("module", LIBRARY, ids=lambda name: name.rpartition(".")[2])
def test_the_library_uses_only_public_names(module):
    outside = {*sys.stdlib_module_names, "numpy", "pyomo", "scipy", "sympy"} - {"importlib"}
    for node in ast.walk(ast.parse(SOURCES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "perishopt":
            assert {alias.name for alias in node.names} <= set(perishopt.__all__)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level and node.module.partition(".")[0] in outside
        elif isinstance(node, ast.Import):
            assert {alias.name.partition(".")[0] for alias in node.names} <= outside


@pytest.mark.parametrize(
    "name", ["joint_replenishment", "products", "transfers", "shared_limits", "trucks"]
)
def test_a_library_models_own_oracle_reads_nothing_of_its_statement(name):
    tree = ast.parse((ROOT / f"formulations/library/{name}.py").read_text("utf-8"))
    code = {n.name: n for n in tree.body if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    seen, pending = {"lots"}, ["oracle"]  # In an oracle that is a variable, not the claim.
    while pending:
        if (each := pending.pop()) in code.keys() - seen:
            pending += [node.id for node in ast.walk(code[each]) if isinstance(node, ast.Name)]
        seen.add(each)
    assert "oracle" in code and not seen & {"c", "stated"}


def test_an_import_across_folders_is_absolute():
    for module, path in SOURCES.items():
        for node, _ in imports(module):
            if isinstance(node, ast.ImportFrom) and node.level:
                assert node.level < len(place(module)), module
                for name in [node.module] if node.module else [a.name for a in node.names]:
                    beside = path.parents[node.level - 1] / name.partition(".")[0]
                    own = name not in FOLDERS and not node.module
                    assert own or beside.is_dir() or beside.with_suffix(".py").exists(), module


@pytest.mark.parametrize("folder", ["runner", "solvers", "formulations/core", "formulations/maths"])
def test_general_code_names_no_paper(folder):
    files = (path for end in ("py", "jinja") for path in (ROOT / folder).rglob(f"*.{end}"))
    names = re.compile("|".join(PAPERS), re.IGNORECASE)
    assert [path.name for path in files if names.search(path.name + path.read_text("utf-8"))] == []


def test_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert {str(each) for each in folders if not (ROOT / each).is_dir()} == {"project", "release"}


def test_oracles_do_not_import_pyomo():
    assert [name for name in reached("oracles", "oracle") if name.startswith("pyomo")] == []
    assert "pyomo.environ" in reached("models")


def test_models_and_oracles_share_no_mathematics():
    both = reached("models") & reached("oracles") & SOURCES.keys()
    assert {module.rpartition(".")[2] for module in both} <= SHARED
