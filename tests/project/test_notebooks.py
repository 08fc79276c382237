"""Every notebook runs, is stored with its present outputs, and keeps to the public API."""

import ast
import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook, new_output
from references.notebook_text import differences

import perishopt

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def assert_shows_a_plot_and_no_trouble(notebook):
    outputs = [output for cell in cells(notebook, "code") for output in cell.outputs]
    assert [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"] == []
    assert any(kind.startswith("image/") for o in outputs for kind in o.get("data", {}))


def internal_names(code):
    """Return the dotted names that the code takes from perishopt and `__all__` does not list."""
    nodes = list(ast.walk(ast.parse(code)))
    imports = [alias for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    package = {alias.asname or alias.name for alias in imports if alias.name == "perishopt"}
    names = [alias.name for alias in imports]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in package:
            names.append(f"perishopt.{node.attr}")
    public = {f"perishopt.{name}" for name in [*perishopt.__all__, "__version__"]}
    return [name for name in names if name.startswith("perishopt.") and name not in public]


def test_there_are_notebooks():
    assert NOTEBOOKS


@pytest.mark.long
@each_notebook
def test_the_notebook_runs_and_is_not_stale(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    # With no folders to search, `python3` is this interpreter, whatever kernels are installed.
    manager = AsyncKernelManager(
        kernel_name="python3",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
        # Parallel tests could race for TCP ports.
        transport="tcp" if sys.platform == "win32" else "ipc",
    )
    assert manager.kernel_spec.argv[0] == sys.executable
    client = NotebookClient(nbformat.read(path, as_version=4), km=manager, timeout=300)
    fresh = client.execute(cleanup_kc=True)
    assert_shows_a_plot_and_no_trouble(fresh)
    assert differences(nbformat.read(path, as_version=4), fresh) == [], "run `make notebooks`"


def showing(status="optimal", cost=2129.225, gap=-5e-16, seconds=0.06, image="AAAA", note="3 of 8"):
    table = (
        "<table><tr><th>status</th><th>cost</th><th>gap</th><th>mean seconds</th></tr>"
        f"<tr><td>{status}</td><td>{cost}</td><td>{gap}</td><td>{seconds}</td></tr></table>"
    )
    outputs = [new_output("stream", text=note), new_output("display_data", {"text/html": table})]
    if image:
        outputs.append(new_output("display_data", {"image/png": image}))
    return new_notebook(cells=[new_code_cell("solve()", outputs=outputs)])


@pytest.mark.parametrize(
    "change", [{"cost": 2129.4}, {"status": "local"}, {"note": "4 of 8"}, {"image": None}], ids=str
)
def test_a_changed_output_is_noticed(change):
    [(source, old, new)] = differences(showing(), showing(**change))
    assert source == "solve()" and old != new


def test_another_machine_is_no_change():
    assert differences(showing(), showing(cost=2129.2261, gap=0, seconds=3, image="BBBB")) == []


@each_notebook
def test_the_stored_notebook_is_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert_shows_a_plot_and_no_trouble(notebook)
    counts = [cell.execution_count for cell in cells(notebook, "code")]
    assert counts == list(range(1, len(counts) + 1))
    assert notebook.metadata.kernelspec.name == "python3"
    assert "widgets" not in notebook.metadata
    assert not any("execution" in cell.metadata for cell in notebook.cells)


@each_notebook
def test_the_notebook_keeps_to_the_public_api(path):
    code = cells(nbformat.read(path, as_version=4), "code")
    assert internal_names("\n".join(cell.source for cell in code)) == []


@pytest.mark.parametrize(
    "code",
    [
        "import perishopt.catalog",
        "from perishopt import catalog",
        "from perishopt.catalog import get",
        "import perishopt as po\npo.catalog.claims()",
    ],
)
def test_an_internal_name_is_noticed(code):
    assert internal_names(code)


@each_notebook
def test_the_notebook_links_to_files_that_exist(path):
    text = "\n".join(cell.source for cell in cells(nbformat.read(path, as_version=4), "markdown"))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", text)
    assert [target for target in targets if not (FOLDER / target).exists()] == []
