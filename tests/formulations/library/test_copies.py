"""Each model of the library, copied to a user's folder under another id, runs as a plugin."""

import re
from pathlib import Path

import pytest
from references.offered import optimum_of

import perishopt
from perishopt.formulations import library

FILES = [(family, name) for family, names in library.MODULES.items() for name in names]
FOLDER = Path(library.__file__).parent


def test_every_file_is_listed():
    assert {path.stem for path in FOLDER.glob("[!_]*")} == {name for _, name in FILES}


def copied(folder, family, name):
    """A file may hold ids of two families. This one becomes `mine`."""
    source = (FOLDER / f"{name}.py").read_text("utf-8").replace(f'"{family}.', '"mine.')
    (folder / "copy.py").write_text(re.sub(r'"(library|contracts)\.', '"other.', source), "utf-8")
    return folder / "copy.py"


@pytest.mark.parametrize(("family", "name"), [each for each in FILES if each[0] != "contracts"])
def test_a_copy_is_solved_as_a_plugin(cli, tmp_path, family, name):
    copy = copied(tmp_path, family, name)
    listed = cli("list", "mine", "--plugin", copy, "--format", "json").rows
    assert listed
    for id in (row["formulation"] for row in listed):
        [row] = cli("solve", id, "--plugin", copy, "--format", "json").rows
        original = optimum_of(id.replace("mine", family))
        assert row["status"] == "optimal"
        assert row["objective"] == pytest.approx(original.objective, rel=1e-6)


@pytest.mark.parametrize("name", library.CONTRACTS)
def test_a_copy_of_a_contract_offers_its_scenarios(cli, tmp_path, name):
    copy = copied(tmp_path, "contracts", name)
    listed = cli("list", "mine", "--plugin", copy, "--format", "json").rows
    own = [f.id for f in perishopt.available("contracts") if f.id.startswith(f"contracts.{name}.")]
    assert [row["formulation"].replace("mine", "contracts") for row in listed] == own
    [row] = cli("solve", f"mine.{name}.joint", "--plugin", copy, "--format", "json").rows
    original = perishopt.solve(perishopt.get(f"contracts.{name}.joint").build())
    assert (row["status"], row["objective"]) == ("optimal", pytest.approx(original.objective))


@pytest.mark.parametrize("name", ["products", "transfers"])
def test_a_copy_travels_to_workers(cli, tmp_path, name):
    copy = copied(tmp_path, "extensions", name)
    command = "verify mine --solver auto --jobs 2 --format json"
    [row] = cli(*command.split(), "--plugin", copy).rows
    assert row["agree"] == row["instances"] > 1
