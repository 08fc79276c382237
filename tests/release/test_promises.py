"""Programs written against a release keep working, and what they stored keeps opening.

Each folder here holds what one release produced. Never regenerate those files.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from references.surface import PARTS

import perishopt
from perishopt.bench.report import Benchmark
from perishopt.bench.storage import opened

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def released(release, part):
    return json.loads((release / "surface.json").read_text("utf-8"))[part]


def lost(old, new, path=""):
    """Yield the keys and the list entries of `old` that `new` lacks."""
    for key in old:
        if key not in new:
            yield f"{path}/{key}"
        elif isinstance(old, dict):
            yield from lost(old[key], new[key], f"{path}/{key}")


@pytest.mark.parametrize(
    "part", ["names", "attributes", "commands", "formulations", "claims", "rows"]
)
def test_nothing_is_gone(release, part):
    assert list(lost(released(release, part), PARTS[part]())) == []


def test_calls_mean_the_same(release):
    now = PARTS["signatures"]()
    for name, arguments in released(release, "signatures").items():
        positional = [each for each in arguments if each[1].startswith("POSITIONAL")]
        assert [each[0] for each in now[name][: len(positional)]] == [p[0] for p in positional]
        current = {each[0]: each for each in now[name]}
        for argument, kind, default in arguments:
            assert current[argument][1] in (kind, "POSITIONAL_OR_KEYWORD"), (name, argument)
            assert default in (None, current.pop(argument)[2]), (name, argument)
        required = [n for n, kind, default in current.values() if not default and "VAR" not in kind]
        assert required == [], name


def test_the_suite_keeps_its_instances_in_order(release):
    now = PARTS["suite"]()
    for subset, names in released(release, "suite").items():
        assert [name for name in now[subset] if name in names] == names


def test_a_users_program_runs(release, tmp_path):
    command = [sys.executable, release / "program.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("name", ["instances.csv", "results.csv", "results.json", "results.xlsx"])
def test_stored_rows_open_whole(release, name):
    instances = perishopt.read(release / name, "sivakumar.coordinated")
    rows = perishopt.solve_many("sivakumar.coordinated", instances, "oracle")
    assert rows["site"].to_list() == ["=north", "süd"]
    assert rows["P"].to_list() == [20000, float("inf")]
    assert rows["objective"].to_list() == pytest.approx([2171.055673164954, 2650.289030917347])


def test_a_stored_export_is_recognised_and_its_index_stays_true(release, cli, tmp_path):
    folder = shutil.copytree(release / "export", tmp_path / "export")
    [old] = json.loads((folder / "index.json").read_text("utf-8"))
    assert cli("export", "--match", old["name"], "--output", folder).code == 0
    [new] = json.loads((folder / "index.json").read_text("utf-8"))
    assert new.pop("suite_version") >= old.pop("suite_version")
    assert {field: new[field] for field in old} == old


def test_a_stored_campaign_opens(release, tmp_path):
    shutil.copy(release / "results.jsonl", tmp_path)
    with opened(tmp_path) as store:
        rows = Benchmark.of(list(store.solves.values())).rows
    assert rows["outcome"].to_list() == ["right", "suboptimal", "error"]
    assert rows["polished_outcome"].to_list() == ["right", "right", None]
