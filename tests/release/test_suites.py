"""A run and an export of each version of the suite open. Never regenerate those files."""

import json
import shutil
from pathlib import Path

import pytest

from perishopt.bench.report import Benchmark
from perishopt.bench.store import opened
from perishopt.bench.suite import SUITE_VERSION

HERE = Path(__file__).parent
# Version 1 is that of the first release, and is tested with it.
pytestmark = pytest.mark.parametrize("version", range(2, SUITE_VERSION + 1))


def test_a_stored_run_opens_whole(version, tmp_path):
    stored = Path(shutil.copy(HERE / f"suites/{version}/results.jsonl", tmp_path)).read_bytes()
    with opened(tmp_path) as store:
        [row] = Benchmark.of(list(store.solves.values())).rows.to_dicts()
    assert (row["outcome"], row["polished_outcome"]) == ("right", "right")
    assert row["objective"] == pytest.approx(1589.450386)
    assert (tmp_path / "results.jsonl").read_bytes() == stored


def test_a_stored_export_is_recognised(version, cli, tmp_path):
    folder = shutil.copytree(HERE / f"suites/{version}/export", tmp_path / "export")
    [old] = json.loads((folder / "index.json").read_text("utf-8"))
    assert cli("export", "--match", old["name"], "--output", folder).code == 0
    [new] = json.loads((folder / "index.json").read_text("utf-8"))
    assert (old["suite_version"], new["suite_version"]) == (version, SUITE_VERSION)
    assert new["parameters"] == old["parameters"]
    assert new["best_known"] == pytest.approx(old["optimum"] or old["best_known"])


def test_the_box_is_as_it_has_been_since_version_3(version, cli, tmp_path):
    name = "library_constant_decay_example_cycle"
    assert cli("export", "--match", name, "--output", tmp_path).code == 0

    def box(folder):
        lines = (folder / f"{name}.gms").read_text().splitlines()
        return [float(line.split()[-1].rstrip(";")) for line in lines if line.startswith("x1_T.")]

    is_same = box(tmp_path) == pytest.approx(box(HERE / f"suites/{version}/export"), rel=1e-2)
    assert is_same == (version >= 3)
