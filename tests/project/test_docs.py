"""Every example in the README and the manual runs."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Whole campaigns are shown in `text` blocks: other tests and CI run them.
RUN = ("python", "sh", "console")


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(kind in RUN for kind, *_ in BLOCK.findall(p.read_text("utf-8")))],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for kind, title, code in BLOCK.findall(page.read_text("utf-8")):
        if name := re.search(r'title="(.+)"', title):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif kind == "python" and ">>>" in code:
            test = doctest.DocTestParser().get_doctest(code, namespace, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            namespace |= test.globs
        elif kind == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif kind in RUN:
            for line in re.findall(r"^(?:\$ )?(perishopt .*)", code.replace("\\\n", ""), re.M):
                run = cli(*shlex.split(line, comments=True)[1:])
                assert run.code == 0, f"{line}\n{run.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_every_page_and_notebook_is_in_the_readme_and_in_the_site():
    readme, index = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/index.md"))
    listed = re.findall(r"^(?:.* <)?([\w/]+)>?$", index, re.MULTILINE)
    for path in [*PAGES[1:], *ROOT.glob("notebooks/*.ipynb")]:
        link = path.relative_to(ROOT).as_posix()
        if path.stem != "index":
            assert f"]({link})" in readme
            assert link.removeprefix("docs/").removesuffix(path.suffix) in listed
