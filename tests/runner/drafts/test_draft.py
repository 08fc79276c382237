"""`draft`: what it writes, that this compiles, and what it leaves alone."""

import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest

import perishopt
from perishopt import Cycle, InputError
from perishopt.drafts import contents, example

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
needs_pandoc = pytest.mark.skipif(not shutil.which("pandoc"), reason="needs pandoc")
ODD = r"R&D_cost 5% #1 $2 \input{x} {y} ~ ^ crème θέμα 牛奶"


def lots(cost=250):
    c = Cycle("mine.odd_lots", ODD)
    A, h = c.parameters(A=cost, h=2000)
    T = c.decision("T")
    c.describe(A=ODD, h="每件每年的库存持有成本" * 3)
    stock = c.stock(0, T, demand=1)
    c.minimize((A + h * stock.area) / T)
    return c


def chain():
    c = Cycle("mine.chain")
    A, K = c.parameters(A=25, K=400)
    q = c.decision("q")
    c.party("buyer", decides=[q], minimize=A / q + q)
    c.party("vendor", minimize=K / q + 2 * q)
    return {"no deal_1%": c.sequence("buyer"), "joint": c.joint()}


def texts(folder):
    return {file.name: file.read_text("utf-8") for file in folder.glob("*.tex")}


def contents_of(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def word_text(path):
    with zipfile.ZipFile(path) as archive:
        return "".join(ElementTree.fromstring(archive.read("word/document.xml")).itertext())


def brief(model, folder, **options):
    return perishopt.draft(model, folder, **{"parts": "example", "word": False} | options)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return perishopt.draft(lots(), tmp_path_factory.mktemp("whole"), by="-75%,300%", time_limit=600)


@pytest.fixture(scope="module")
def scenarios(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    return perishopt.draft(chain(), folder, parts=["model", "example"], time_limit=600)


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder, parts = tmp_path_factory.mktemp("cases"), ["model", "example"]
    return perishopt.draft("library.trade_credit", folder, parts=parts, time_limit=600)


def test_it_holds_the_numbers_and_the_theorems(whole):
    found = texts(whole.tex.parent)
    assert whole.errors == [] and {*found} <= {*contents.FILES}
    # The EOQ: T = sqrt(2A/h) at the cost sqrt(2Ah), which doubles when A is four times as large.
    assert "$A = 250$ and $h = 2000$" in found["example.tex"]
    assert re.search(r"optimal policy is \$T = 0\.50*\$, with .* = 1000\$", found["example.tex"])
    assert re.search(r"\+300.* 1000 & 1\.0+ & 2000", found["table-sensitivity.tex"])
    assert found["theorems.tex"].count(r"\begin{theorem}") == 2
    assert found["proofs.tex"].count(r"\begin{proposition}") == 4
    assert r"$h$ & $-$ (\ref{prop:T:h}) & $+$" in found["table-signs.tex"]
    assert "Every optimum in the tables was proved" in found["computation.tex"]
    for name in ("stock", "objective", "tornado", "effect"):
        assert (whole.tex.parent / f"figure-{name}.pdf").read_bytes().startswith(b"%PDF")
    assert not {"table-cases.tex", "table-integer.tex", "figure-surface.tex"} & {*found}


def test_the_table_of_theorems_has_the_same_symbols():
    c = lots()
    c.latex(A="K_0")
    latex = perishopt.theorem_table(c, time_limit=600).latex(proofs=True)
    assert r"parameter & $T$ & $\mathit{TC}$" in latex and "as $K_0$ rises" in latex


def test_scenarios_share_the_model_and_stand_side_by_side(scenarios):
    found = texts(scenarios.tex.parent)
    assert found["model.tex"].count("Payoffs") == 1 and found["model.tex"].count("Scenario") == 2
    assert r"no deal\_1\%" in found["table-scenarios.tex"]
    assert r"The outcome is $q = 5" in found["example.tex"]


@needs_tex
@pytest.mark.parametrize("name", ["whole", "scenarios", "cases"])
def test_it_compiles(name, request, tmp_path):
    folder = shutil.copytree(request.getfixturevalue(name).tex.parent, tmp_path / "copy")
    for _ in range(2):
        line = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "draft.tex"]
        subprocess.run(line, cwd=folder, capture_output=True, check=True)
    log = (folder / "draft.log").read_text("latin-1")
    assert re.findall(r".*(?:Overfull|undefined|multiply|Missing character).*", log) == []


@needs_pandoc
@pytest.mark.parametrize("name", ["whole", "scenarios", "cases"])
def test_the_word_file_has_each_equation_table_and_figure(name, request):
    draft = request.getfixturevalue(name)
    latex, text = "".join(texts(draft.tex.parent).values()), word_text(draft.docx)
    assert draft.errors == [] and "??" not in text
    for kind in ("equation", "table", "figure", "theorem"):
        assert text.count(f"SEQ {kind.capitalize()}") == latex.count(rf"\begin{{{kind}}}")
    with zipfile.ZipFile(draft.docx) as archive:
        pictures = [each for each in archive.namelist() if each.endswith(".png")]
    assert len(pictures) == latex.count(r"\begin{figure}")
    assert text.count(ODD) == 2 * (name == "whole")


def test_a_cycle_stands_for_its_scenarios_and_takes_other_data(tmp_path):
    c = chain()["joint"]._cycle
    c.joint().named("together")
    brief(c, tmp_path, params={"A": 49})
    found = texts(tmp_path)
    assert re.search(r"& buyer & together \\\\", found["table-scenarios.tex"])
    assert "$A = 49$" in found["example.tex"] and "The outcome is $q = 7" in found["example.tex"]


def test_what_is_refuted_is_no_theorem_unless_under_a_condition(tmp_path):
    c = Cycle("mine.power")
    beta, x = c.parameters(beta=1.5), c.decision("x", low=0.5, high=20)
    c.minimize(10 / x + x**beta)
    brief(c, tmp_path, parts="theorems", given="beta < 3", time_limit=600)
    before, _, after = texts(tmp_path)["theorems.tex"].partition(r"\begin{theorem}")
    assert r"assumed that $\beta < 3$" in before
    assert re.search(r"convex .* is false\. It fails in the example with \$\\beta = 0\.", before)
    assert r"\beta \geq 1" in after.partition(r"\end{theorem}")[0]


def test_a_rerun_refreshes_only_what_is_untouched(tmp_path, capfd):
    brief(lots(), tmp_path, parts=["model", "example"])
    for name in ("draft.tex", "table-costs.tex"):
        (tmp_path / name).write_text(f"{texts(tmp_path)[name]}% mine\n")
    (tmp_path / "notes.tex").write_text("mine")
    before = texts(tmp_path)
    for _ in range(2):
        again = brief(lots(1000), tmp_path)
        assert [path.name for path in again.kept] == ["draft.tex", "table-costs.tex"]
    after = texts(tmp_path)
    assert "draft.tex and table-costs.tex" in capfd.readouterr().err
    # The edited draft.tex still reads the model, which this run did not write.
    changed = {name for name in before if after[name] != before[name]}
    assert changed == {"example.tex", "table-optimum.tex"}
    (tmp_path / "draft.tex").unlink()
    brief(lots(1000), tmp_path)
    assert before.keys() - texts(tmp_path).keys() == {"model.tex", "table-notation.tex"}


@needs_pandoc
def test_the_word_file_follows_edits_or_says_that_it_does_not(tmp_path, monkeypatch):
    brief(lots(), tmp_path, word=True)
    (tmp_path / "example.tex").write_text(r"My own words, and $\unheard{x}$.")
    again = brief(lots(), tmp_path, word=True)
    assert "My own words" in word_text(again.docx) and r"\unheard" in again.errors[0]
    again.docx.write_bytes(b"saved by Word")
    last = brief(lots(), tmp_path, word=True)
    assert again.docx.read_bytes() == b"saved by Word" and last.docx is None
    assert "may differ from the LaTeX" in last.warnings[-1]


def test_without_pandoc_the_latex_is_still_written(tmp_path, monkeypatch, cli):
    monkeypatch.setenv("PATH", str(tmp_path))
    run = cli("draft", "library.constant_decay", "--part", "example", "--output", tmp_path)
    assert (run.code, run.out) == (0, f"{tmp_path / 'draft.tex'}\n")
    assert "apt install pandoc" in run.err and "table-optimum.tex" in texts(tmp_path)


def test_a_foreign_file_or_an_interruption_costs_nothing(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    brief(lots(), tmp_path)
    before = contents_of(tmp_path)
    monkeypatch.setattr(example, "costs_of", interrupt)
    with pytest.raises(KeyboardInterrupt):
        brief(lots(1000), tmp_path)
    (tmp_path / "model.tex").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"would overwrite .*model\.tex"):
        brief(lots(1000), tmp_path)
    assert contents_of(tmp_path) == before | {"model.tex": b"mine"}


def test_a_part_that_fails_or_has_no_time_is_named(tmp_path, monkeypatch, cli):
    monkeypatch.setattr(example, "costs_of", lambda *_: 1 / 0)
    run = cli("draft", "library.constant_decay", "-o", tmp_path, "--no-word", "--time-limit", 1e-9)
    found = texts(tmp_path)
    assert run.code == 1 and r"\begin{equation}" in found["model.tex"]
    for name, file in [
        ("the cost breakdown: ZeroDivisionError", "example.tex"),
        ("the theorems: it ran out of time", "theorems.tex"),
        ("the sensitivity table: it ran out of time", "sensitivity.tex"),
    ]:
        assert name in run.err and re.search(f"^%.*{name}", found[file], re.M)


def test_an_example_without_an_optimum_says_so(tmp_path):
    c = lots()
    c.constraint("never", c.statement.decisions[0].symbol <= -1)
    draft = brief(c, tmp_path, parts=["example", "figures"])
    assert "Infeasible" in texts(tmp_path)["example.tex"] and not [*tmp_path.glob("figure*")]
    assert "no optimum (infeasible)" in draft.warnings[0] and draft.errors == []


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["library.constant_decay", "--part", "abstract"], "abstract"),
        (["library.constant_decay", "--vary", "zeta"], "zeta"),
        (["library.constant_decay", "--given", "T > 1"], "decision T"),
        (["library.constant_decay", "--time-limit", "0"], "time limit"),
        (["sivakumar"], "sivakumar.coordinated"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, named, tmp_path, cli):
    run = cli("draft", *arguments, "--output", tmp_path / "new")
    assert run.code == 2 and named in run.err and not (tmp_path / "new").exists()
