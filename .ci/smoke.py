"""Puts the dependencies to work, to show that the lower bounds in pyproject.toml are true."""

import subprocess
import sys
import tomllib
import warnings
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import sympy
from packaging.requirements import Requirement
from packaging.version import Version

import perishopt
from perishopt.pages.templates import _with_formulas

PAPER = "sivakumar.coordinated"


def command(*arguments: str) -> str:
    line = [sys.executable, "-m", "perishopt", *arguments]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def versions_are_the_lowest() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    for requirement in map(Requirement, project["project"]["dependencies"]):
        (lowest,) = (Version(s.version) for s in requirement.specifier if s.operator == ">=")
        assert Version(version(requirement.name)) == lowest, (
            f"{requirement} resolves to {version(requirement.name)} at the lowest"
        )


def a_paper_is_solved() -> None:
    formulation = perishopt.get(PAPER)
    exact = formulation.oracle(formulation.example).objective
    for solver in ("interval", "scip", "highs"):
        result = perishopt.solve(formulation.build(formulation.example), solver=solver)
        assert result.status == "optimal", result
        assert abs(result.objective / exact - 1) < 1e-6, result


def a_cycle_is_solved_and_drawn(folder: Path) -> None:
    c = perishopt.Cycle("smoke.decay")
    A, D, h, u, theta = c.parameters(A=250, D=1000, h=3, u=20, theta=0.1)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D, decay=theta)
    c.minimize((A + h * stock.area + u * stock.decayed) / T)
    result = c.solve()
    assert result.status == "optimal", result
    assert abs(result.objective / c.formulation().oracle().objective - 1) < 1e-6, result
    perishopt.plot_stock(c).savefig(folder / "stock.png")


def a_theorem_is_proved() -> None:
    x = sympy.Symbol("x", positive=True)
    assert perishopt.prove(x + 1 / x >= 2).verdict == "proved"
    assert perishopt.prove(x + 1 / x > 2).verdict == "refuted"


def a_workbook_keeps_17_digits(folder: Path) -> None:
    life, book = 0.1 + 0.2, folder / "solved.xlsx"
    command("solve", PAPER, "--solver", "oracle", "--set", f"L={life!r}", "--output", str(book))
    formulation = perishopt.get(PAPER)
    rows = perishopt.solve_many(formulation, perishopt.read(book, formulation), solver="oracle")
    assert rows["L"].to_list() == [life], rows


def a_code_page_is_detected(folder: Path) -> None:
    formulation, item = perishopt.get(PAPER), "Молоко пастеризованное в стеклянных бутылках"
    table = folder / "items.csv"
    table.write_text(f"item,D,P,L,k1,k2,h1,h2,p2\n{item},1e4,2e4,1,300,100,2,5,30\n", "cp1251")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        instances = perishopt.read(table, formulation)
        rows = perishopt.solve_many(formulation, instances, solver="oracle")
    assert rows["item"].to_list() == [item], rows


def a_formula_is_typeset() -> None:
    # A whole report would check a paper's claims first, which takes too long here.
    html = _with_formulas(r"a < b if $\frac{a}{b} < 1$")
    assert html.startswith("a &lt; b if <math") and "<mfrac>" in html, html


def help_is_shown() -> None:
    assert "verify" in command("--help")
    assert "--solver" in command("solve", "--help")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        versions_are_the_lowest()
        a_paper_is_solved()
        a_cycle_is_solved_and_drawn(Path(name))
        a_theorem_is_proved()
        a_workbook_keeps_17_digits(Path(name))
        a_code_page_is_detected(Path(name))
        a_formula_is_typeset()
        help_is_shown()
    print("The lowest versions work.")
