"""A plugin imports what lies beside it, and nothing else changes."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest

import perishopt
from perishopt import plugins

PLUGIN = """
import json, numpy, perishopt
import parts.data
from helper import floor

def model(p):
    import late as bounds
    import pyomo.environ as pyo
    from parts.costs import weight

    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(floor() + bounds.MORE, 99))
    m.cost = pyo.Objective(expr=weight(p) * m.x)
    return m

mine = perishopt.Formulation(id="NAME.lp", example=parts.data.Data(w=1), model=model)
assert json.dumps and numpy.pi
"""
FILES = {
    "plugin.py": PLUGIN,
    "helper.py": "def floor():\n    return NUMBER\n",
    "late.py": "import helper\nMORE = helper.floor() / 10\n",
    "parts/__init__.py": "",
    "parts/data.py": "import perishopt\nclass Data(perishopt.Parameters):\n"
    "    w = perishopt.parameter('w')\n",
    "parts/costs.py": "from . import data\ndef weight(p):\n"
    "    assert isinstance(p, data.Data)\n    return p.w\n",
    "json.py": "raise ImportError('shadows the standard library')",
    "numpy.py": "raise ImportError('shadows an installed package')",
}


@pytest.fixture
def folder(tmp_path):
    def written(name, number):
        for file, text in FILES.items():
            path = tmp_path / f"{name}.v1 é" / file
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text.replace("NAME", name).replace("NUMBER", str(number)))
        return tmp_path / f"{name}.v1 é"

    return written


def cost(name):
    return perishopt.solve(perishopt.get(f"{name}.lp").build()).objective


def test_each_plugin_gets_its_own_siblings_here_and_in_workers(folder):
    before = list(sys.path)
    for name, number in (("one", 10), ("two", 20)):
        perishopt.load_plugin(folder(name, number) / "plugin.py")
    two = perishopt.get("two.lp")
    table = perishopt.solve_many(two, two.example.replace(w=[1, 2]), jobs=2)
    assert table["objective"].to_list() == pytest.approx([22, 44])
    assert (cost("one"), cost("two")) == pytest.approx((11, 22))
    assert sys.path == before and not {"helper", "late", "parts"} & sys.modules.keys()


def test_only_a_plugin_that_imports_a_sibling_gets_an_import_hook(folder):
    path = folder("one", 10)
    (path / "alone.py").write_text(
        "import perishopt\nclass Data(perishopt.Parameters):\n"
        "    w = perishopt.parameter('w')\n"
        "mine = perishopt.Formulation(id='alone.lp', example=Data(w=1), model=None)"
    )
    code = (
        "import sys, perishopt\nfor file in ('alone.py', 'plugin.py'):\n"
        "    perishopt.load_plugin(file)\n"
        "    print(sum('perishopt.plugins' in str(finder) for finder in sys.meta_path))"
    )
    run = subprocess.run([sys.executable, "-Pc", code], cwd=path, capture_output=True, text=True)
    assert (run.stdout.split(), run.stderr) == (["0", "1"], "")


def test_the_working_folder_does_not_lend_its_siblings(folder, monkeypatch):
    monkeypatch.chdir(folder("one", 10))
    monkeypatch.syspath_prepend("")
    perishopt.load_plugin(folder("two", 20) / "plugin.py")
    perishopt.load_plugin("plugin.py")
    assert (cost("one"), cost("two")) == pytest.approx((11, 22))


def test_loading_again_sees_a_changed_sibling(folder):
    for number in (10, 30):
        perishopt.load_plugin(folder("one", number) / "plugin.py")
        assert cost("one") == pytest.approx(1.1 * number)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("\n1 / 0\n", "helper.py, line 2: ZeroDivisionError"),
        ("def f(:\n", "helper.py, line 1: SyntaxError"),
        ("", "plugin.py, line 4: ImportError: cannot import name 'floor' from 'helper'"),
    ],
)
def test_a_broken_sibling_is_named(cli, folder, text, named):
    path = folder("one", 10)
    (path / "helper.py").write_text(text)
    run = cli("list", "--plugin", path / "plugin.py")
    assert run.code == 2 and named in run.err


def test_a_solvers_source_changes_with_a_sibling_that_it_imports_late(folder):
    sources = set()
    for number in (10, 10, 30):
        path = folder("one", number) / "solver.py"
        path.write_text(
            "import pyomo.environ as pyo\n@pyo.SolverFactory.register('beside')\n"
            "class Beside:\n    def solve(self):\n        import late"
        )
        perishopt.load_plugin(path)
        sources.add(plugins.SOLVER_FILES.pop(pyo.SolverFactory.get_class("beside"))[1])
        pyo.SolverFactory.unregister("beside")
    assert len(sources) == 2
