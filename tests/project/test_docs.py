"""Every example in the README and the manual runs, and prints what its page shows."""

import re
from pathlib import Path

import pytest
from references.manual import BLOCK, PAGES, ROOT, RUN, blocks, follow, pictures


def named(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(kind in RUN for kind, *_ in blocks(p))], ids=named
)
def test_the_examples_run(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    follow(page, cli)
    slow = " ".join(code for _, marks, code in blocks(page) if marks == " slow")
    for picture in map(Path, pictures(page)):
        assert picture.exists() or f"--output {picture.stem}" in slow, f"nothing draws {picture}"


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1 + 1)\n```\n```text output\n3\n```",
        "```console\n$ perishopt --version\nanother program\n```",
    ],
    ids=["python", "command"],
)
def test_a_wrong_output_is_noticed(text, tmp_path, cli):
    (page := tmp_path / "page.md").write_text(text, "utf-8")
    with pytest.raises(AssertionError, match="the page shows"):
        follow(page, cli)


@pytest.mark.parametrize("page", PAGES, ids=named)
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
