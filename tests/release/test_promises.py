"""Programs written against a release keep working, and what they stored keeps opening.

Each folder here holds what one release produced. Never regenerate those files.
"""

import json
import shutil
import subprocess
import sys
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from references.offered import optimum_of
from references.surface import PARTS

import perishopt
from perishopt.bench.report import Benchmark
from perishopt.bench.store import opened


class Break(NamedTuple):
    """Something that a release had, and that was taken away on purpose."""

    words: str
    """How CHANGELOG.md names it."""
    gone: tuple[str, ...]
    """Patterns of its paths in surface.json, such as `signatures/solve/time_limit`."""
    upgrade: tuple[tuple[str, str], ...] = ()
    """The announced step, as replacements in the text of a release's program."""


BREAKS: list[Break] = [
    Break(
        "`rises` and `falls` can be proved",
        (),
        (('trials=3).verdict == "holds"', 'trials=3).verdict in ("proved", "holds")'),),
    ),
    Break("`Claim(proof=...)`", ("signatures/Claim/proof", "attributes/Claim/proof")),
    Break(
        "`perishopt.extensions`",
        ("names/perishopt.extensions.*",),
        (
            (
                "from perishopt.extensions.products import products",
                'products = perishopt.get("extensions.products")',
            ),
        ),
    ),
    Break(
        "`extensions.delayed_decay`",
        tuple(
            f"formulations/extensions.delayed_decay/components/paper/{name}"
            for name in (
                *("cycle", "lot_size", "peak_stock", "duration", "phases", "whole_cycle"),
                *("decays", "age", "share", "within_delay", "whole_delay", "no_decay", "passed"),
            )
        ),
    ),
    Break(
        "`extensions.products`", ("formulations/extensions.products/components/paper/product?*",)
    ),
    Break(
        "`extensions.transfers`",
        tuple(
            f"formulations/extensions.transfers/components/paper/{name}"
            for name in (
                *("buyers", "buyer_*", "vendor_*", "deliver*", "*_time", "cycle*", "phases"),
                *("even_deliveries", "lot_size", "cost_before", "*payment", "gain"),
            )
        ),
    ),
    Break(
        "`library.joint_replenishment`",
        tuple(
            f"formulations/library.joint_replenishment/components/paper/{name}"
            for name in ("products", "cycle", "multiple")
        ),
    ),
]

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
CAMPAIGNS = {
    "e9febd2": [("right", "right"), ("suboptimal", "right"), ("error", None)],
    "745b55a": [("right", "right")] * 3,
}
"""How each release classed the solves of its stored campaign, before and after polishing."""
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def surface(release):
    return json.loads((release / "surface.json").read_text("utf-8"))


@cache
def today(part):
    return PARTS[part](optimum_of) if part == "formulations" else PARTS[part]()


def key(entry):
    """An argument is a list that starts with its name; any other entry is its own name."""
    return entry[0] if isinstance(entry, list) else entry


def paths(tree, path):
    for entry in tree:
        yield f"{path}/{key(entry)}"
        if isinstance(tree, dict):
            yield from paths(tree[entry], f"{path}/{entry}")


def unbroken(tree, path):
    """`tree` without what BREAKS announces."""
    patterns = [pattern for each in BREAKS for pattern in each.gone]
    kept = [e for e in tree if not any(fnmatchcase(f"{path}/{key(e)}", p) for p in patterns)]
    return {k: unbroken(tree[k], f"{path}/{k}") for k in kept} if isinstance(tree, dict) else kept


def released(release, part):
    return unbroken(surface(release)[part], part)


@pytest.mark.parametrize("announced", BREAKS, ids=lambda each: each.words)
def test_a_break_is_announced_and_real(announced):
    assert announced.words in (HERE.parents[1] / "CHANGELOG.md").read_text("utf-8")
    assert announced.gone or announced.upgrade
    for pattern in announced.gone:
        part = pattern.partition("/")[0]
        old = {path for release in RELEASES for path in paths(surface(release)[part], part)}
        assert [path for path in old if fnmatchcase(path, pattern)], pattern
        assert [path for path in paths(today(part), part) if fnmatchcase(path, pattern)] == []
    programs = "".join((release / "program.py").read_text("utf-8") for release in RELEASES)
    assert [text for text, _ in announced.upgrade if text not in programs] == []


@pytest.mark.parametrize(
    "part", ["names", "attributes", "commands", "formulations", "claims", "rows"]
)
@each_release
def test_nothing_is_gone(release, part):
    assert set(paths(released(release, part), part)) - set(paths(today(part), part)) == set()


@each_release
def test_calls_mean_the_same(release):
    now = today("signatures")
    for name, arguments in released(release, "signatures").items():
        positional = [each for each in arguments if each[1].startswith("POSITIONAL")]
        assert [each[0] for each in now[name][: len(positional)]] == [p[0] for p in positional]
        current = {each[0]: each for each in now[name]}
        for argument, kind, default in arguments:
            assert current[argument][1] in (kind, "POSITIONAL_OR_KEYWORD"), (name, argument)
            assert default in (None, current.pop(argument)[2]), (name, argument)
        required = [n for n, kind, default in current.values() if not default and "VAR" not in kind]
        assert required == [], name


@each_release
def test_the_suite_keeps_its_instances_in_order(release):
    now = today("suite")
    for subset, names in released(release, "suite").items():
        assert [name for name in now[subset] if name in names] == names


@each_release
def test_a_users_program_runs(release, tmp_path):
    program = (release / "program.py").read_text("utf-8")
    for announced in BREAKS:
        for old, new in announced.upgrade:
            program = program.replace(old, new)
    (tmp_path / "program.py").write_text(program, "utf-8")
    command = [sys.executable, "program.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("name", ["instances.csv", "results.csv", "results.json", "results.xlsx"])
def test_stored_rows_open_whole(name):
    """Their format has had one version, so only the first release holds them."""
    instances = perishopt.read(HERE / "e9febd2" / name, "sivakumar.coordinated")
    rows = perishopt.solve_many("sivakumar.coordinated", instances, "oracle")
    assert rows["site"].to_list() == ["=north", "süd"]
    assert rows["P"].to_list() == [20000, float("inf")]
    assert rows["objective"].to_list() == pytest.approx([2171.055673164954, 2650.289030917347])


@each_release
def test_a_stored_export_is_recognised_and_its_index_stays_true(release, cli, tmp_path):
    folder = shutil.copytree(release / "export", tmp_path / "export")
    [old] = json.loads((folder / "index.json").read_text("utf-8"))
    assert cli("export", "--match", old["name"], "--output", folder).code == 0
    [new] = json.loads((folder / "index.json").read_text("utf-8"))
    assert new.pop("suite_version") >= old.pop("suite_version")
    assert {field: new[field] for field in old} == old


@each_release
def test_a_stored_campaign_opens(release, tmp_path):
    shutil.copy(release / "results.jsonl", tmp_path)
    with opened(tmp_path) as store:
        rows = Benchmark.of(list(store.solves.values())).rows
    assert rows.select("outcome", "polished_outcome").rows() == CAMPAIGNS[release.name]
