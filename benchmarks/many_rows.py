"""Many solves of one model, as whole processes: files of instances, and a sensitivity table."""

import re
import tempfile
from pathlib import Path

import baseline
import evolution
import numpy as np
import polars as pl
from measuring import line, process

import perishopt

_ROWS, _SAMPLE = 1000, 200
_BACKLOG = {"A": 250, "D": 1000, "h": 3, "u": 20, "w": 8, "l": 12, "theta": 0.08, "delta": 2}


def targets() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        example = perishopt.get("sivakumar.coordinated").example.as_dict()
        example.pop("bundles", None)
        _file(folder, example, ("sivakumar.coordinated",), baseline.__file__, "SCIP", 15)
        (plugin := folder / "backlog.py").write_text(_tutorial(), encoding="utf-8")
        cycle = ("mine.backlog", "--plugin", str(plugin))
        _file(folder, _BACKLOG, cycle, evolution.__file__, "differential evolution", 4)
        _sensitivity(folder, cycle)


def _tutorial() -> str:
    text = (Path(__file__).parents[1] / "docs/tutorial/first_model.md").read_text(encoding="utf-8")
    return re.findall(r'```python title="backlog.py"\n(.*?)```', text, re.DOTALL)[0]


def _file(
    folder: Path,
    example: dict[str, float],
    model: tuple[str, ...],
    by_hand: str,
    rival: str,
    target: float,
) -> None:
    """Each value of the example is scaled by up to 1.4 either way."""
    draw, path, out = np.random.default_rng(0).uniform, folder / "rows.csv", folder / "out.csv"
    rows = pl.DataFrame({s: value * 1.4 ** draw(-1, 1, _ROWS) for s, value in example.items()})

    def seconds(count: int, *arguments: object) -> float:
        rows.head(count).write_csv(path, float_precision=5)
        return process(*arguments, path).seconds

    ours = seconds(_ROWS, "-m", "perishopt", "solve", *model, "--output", out, "--input")
    start, sample = seconds(0, by_hand), seconds(_SAMPLE, by_hand)
    theirs = start + (sample - start) * _ROWS / _SAMPLE
    good = _proved(out)
    measured = (
        f"{theirs / ours:.1f}× ({ours:.1f} s against {theirs:.0f} s, scaled from {_SAMPLE} rows); "
        f"{good:,} proved and agreeing"
    )
    work = f"{_ROWS:,} rows of `{model[0]}`, against {rival} by hand"
    line(work, measured, f"{target}×", theirs >= target * ours and good == _ROWS)


def _sensitivity(folder: Path, model: tuple[str, ...]) -> None:
    (script := folder / "once.py").write_text(f"{_tutorial()}print(c.solve())\n", encoding="utf-8")
    once, out = process(script, repeats=2).seconds, folder / "table.csv"
    table = process("-m", "perishopt", "sensitivity", *model, "--output", out).seconds
    good, count = _proved(out), pl.read_csv(out).height
    measured = (
        f"{table / once:.1f}× the time ({table:.1f} s against {once:.1f} s); "
        f"{good} of {count} proved and agreeing"
    )
    work = "the tutorial's sensitivity table, against one solve as a script"
    line(work, measured, "≤ 2×", table <= 2 * once and good == count)


def _proved(results: Path) -> int:
    return pl.read_csv(results).filter(status="optimal", verdict="agree").height
