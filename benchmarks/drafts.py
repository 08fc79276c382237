"""Whether every model's draft compiles: `python benchmarks/drafts.py [ID ...]`.

It writes the draft of each library model, scenario and paper's formulation, and of each cycle with
all its scenarios. It needs pdflatex and pandoc, and exits with 1 if any draft has a fault.
"""

import argparse
import io
import re
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory

import perishopt

_FAULTS = re.compile(
    r"^(?:! |Overfull |Missing character|LaTeX Warning: (?:Reference|Label|Float too large)).*",
    re.MULTILINE,
)


def compiled(main: Path) -> list[str]:
    """Run pdflatex twice, and return what its log complains of."""
    for _ in range(2):
        line = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", main.name]
        subprocess.run(line, cwd=main.parent, capture_output=True, timeout=120, check=False)
    return _FAULTS.findall(main.with_suffix(".log").read_text("latin-1"))


def ids(names: list[str]) -> list[str]:
    found = perishopt.available(names)
    plays = (each.statement and each.statement.play for each in found)
    cycles = [play.source.id for play in plays if play and play.source]
    return [each.id for each in found] + [x for x in dict.fromkeys(cycles) if cycles.count(x) > 1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ids", nargs="*")
    parser.add_argument("--time-limit", type=float, default=15, help="for each draft")
    parser.add_argument("--keep", type=Path, help="keep the drafts in this folder")
    options, faulty = parser.parse_args(), 0
    if missing := [program for program in ("pdflatex", "pandoc") if not shutil.which(program)]:
        sys.exit(f"this needs {' and '.join(missing)}: see docs/install.md")
    print(f"{'model':48}{'seconds':>8}{'cut short':>11}{'faults':>8}")
    with TemporaryDirectory() as temporary:
        for id in (chosen := ids(options.ids)):
            folder, started = Path(options.keep or temporary, id), time.monotonic()
            with redirect_stderr(io.StringIO()):
                draft = perishopt.draft(id, folder, time_limit=options.time_limit)
            seconds, faults = time.monotonic() - started, draft.errors + compiled(draft.tex)
            faulty += bool(faults)
            line = f"{id:48}{seconds:8.1f}{len(draft.warnings):11}{len(faults):8}"
            print(line, *faults, sep="\n    ", flush=True)
    print(f"{len(chosen) - faulty} of {len(chosen)} drafts have no fault.")
    sys.exit(1 if faulty else 0)


if __name__ == "__main__":
    main()
