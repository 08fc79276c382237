"""Each model of the library, copied to a user's folder under another id, runs as a plugin."""

from pathlib import Path

import pytest

import perishopt
from perishopt.formulations import library

FILES = [(family, name) for family, names in library.MODULES.items() for name in names]
FOLDER = Path(library.__file__).parent


def test_every_file_is_listed():
    assert {path.stem for path in FOLDER.glob("[!_]*")} == {name for _, name in FILES}


@pytest.mark.parametrize(("family", "name"), FILES)
def test_a_copy_is_solved_as_a_plugin(cli, tmp_path, family, name):
    source = (FOLDER / f"{name}.py").read_text("utf-8")
    copy = tmp_path / "copy.py"
    copy.write_text(source.replace(f'"{family}.', '"mine.'), "utf-8")
    listed = cli("list", "mine", "--plugin", copy, "--format", "json").rows
    assert listed
    for id in (row["formulation"] for row in listed):
        [row] = cli("solve", id, "--plugin", copy, "--format", "json").rows
        original = perishopt.get(id.replace("mine", family)).oracle()
        assert row["status"] == "optimal"
        assert row["objective"] == pytest.approx(original.objective, rel=1e-6)


@pytest.mark.parametrize("name", ["products", "transfers"])
def test_a_copy_travels_to_workers(cli, tmp_path, name):
    copy = tmp_path / "copy.py"
    source = (FOLDER / f"{name}.py").read_text("utf-8")
    copy.write_text(source.replace('"extensions.', '"mine.'), "utf-8")
    command = "verify mine --solver auto --jobs 2 --format json"
    [row] = cli(*command.split(), "--plugin", copy).rows
    assert row["agree"] == row["instances"] > 1
