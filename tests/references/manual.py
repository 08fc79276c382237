"""Follows a page of the manual as its reader would. As a script, it redraws the pages' pictures.

- A `python` block runs in the page's one session; with `>>>`, as a doctest.
- A `text output` block is what the Python block before it must have printed.
- In `sh` and `console` blocks the perishopt commands run. A console's output is checked too.
- A block with `title="NAME"` is first saved as that file.
- An `sh slow` block is run by the script alone.

In an output, `...` stands for any text. Numbers count to six digits, as a proof settles no more.
"""

import doctest
import io
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Whole campaigns are shown in `text` blocks: other tests and CI run them.
RUN = ("python", "sh", "console")


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


def pictures(page):
    """Return the pictures that the page's examples draw. `make findings` draws any other."""
    return re.findall(r"!\[[^]]*\]\((\w+\.png)\)", page.read_text("utf-8"))


def _rounded(text):
    return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.6g}", text.strip())


def assert_shown(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    same = doctest.OutputChecker().check_output(_rounded(shown), _rounded(printed), flags)
    assert same, f"the page shows\n{shown}\nbut the example prints\n{printed}"


def follow(page, command):
    """Run the examples in the working folder. `command` gives an exit code, stdout and stderr."""
    session, printed = {"__name__": "example"}, io.StringIO()
    for kind, marks, code in blocks(page):
        if name := re.search(r'title="(.+)"', marks):
            Path(name[1]).write_text(code, encoding="utf-8")
        if marks == " output":
            assert_shown(code, printed.getvalue())
        elif kind == "python" and ">>>" in code:
            test = doctest.DocTestParser().get_doctest(code, session, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            session |= test.globs
        elif kind == "python":
            with redirect_stdout(printed := io.StringIO()):
                exec(compile(code, page.name, "exec"), session)
        elif kind in RUN and marks != " slow":
            typed = re.split(r"^(?:\$ )?perishopt (.*)", code.replace("\\\n", ""), flags=re.M)
            for line, shown in zip(typed[1::2], typed[2::2], strict=True):
                status, out, err = command(*shlex.split(line, comments=True))
                assert status == 0, f"{line}\n{err}"
                if kind == "console":
                    assert_shown(shown, out)


def _in_a_process(*arguments):
    run = subprocess.run(["perishopt", *arguments], capture_output=True, text=True, check=False)
    return run.returncode, run.stdout, run.stderr


def _photograph(draft):
    """Set a compiled draft's first pages in a grid, in a picture named after its folder."""
    from PIL import Image, ImageOps

    subprocess.run(["pdftoppm", "-png", "-r", "70", "-l", "6", draft, "page"], check=True)
    pages = [ImageOps.expand(Image.open(p), 1, "grey") for p in sorted(Path().glob("page-*.png"))]
    width, height = pages[0].size
    sheet = Image.new("L", (3 * width, 2 * height), "white")
    for number, page in enumerate(pages):
        sheet.paste(page, (number % 3 * width, number // 3 * height))
    sheet.save(f"{draft.parent}.png", optimize=True)


def redraw(page):
    with TemporaryDirectory() as folder, chdir(folder):
        follow(page, _in_a_process)
        for _, marks, code in blocks(page):
            if marks == " slow":
                subprocess.run(["sh", "-ec", code], check=True, stdin=subprocess.DEVNULL)
        for draft in Path().glob("*/draft.pdf"):
            _photograph(draft)
        for name in pictures(page):
            shutil.copyfile(name, page.parent / name)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or filter(pictures, PAGES):
        redraw(page)
