"""The extensions reach every command by their ids, and load quickly."""

import subprocess
import sys

import pytest

import perishopt

IDS = ["extensions.delayed_decay", "extensions.products", "extensions.transfers"]


def test_they_are_listed(cli):
    assert [formulation.id for formulation in perishopt.available("extensions")] == IDS
    assert "hB" in cli("list", "extensions.transfers").out


def test_listing_needs_no_scipy_and_the_oracles_no_pyomo(tmp_path):
    code = (
        "import sys, perishopt; found = perishopt.available('extensions'); "
        "assert not {'scipy', 'pyomo'} & sys.modules.keys(); "
        "assert all(each.oracle().solved for each in found); assert 'pyomo' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)


def test_an_id_loads_only_its_own_file(tmp_path):
    code = (
        "import sys, perishopt; perishopt.get('extensions.products'); "
        "assert not any(name.endswith('library.transfers') for name in sys.modules); "
        "perishopt.get('contracts.consignment.joint'); "
        "assert not any(name.endswith('.credit_period') for name in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)


@pytest.mark.parametrize("id", IDS)
def test_numbered_columns_are_read_from_a_file(cli, tmp_path, id):
    formulation = perishopt.get(id)
    instances = formulation.sample(2)
    lines = [instances[0].as_dict(), *(map(str, p.as_dict().values()) for p in instances)]
    (tmp_path / "in.csv").write_text("\n".join(map(",".join, lines)))
    run = cli("solve", id, "--input", tmp_path / "in.csv", "--solver", "oracle", "--format", "json")
    expected = [formulation.oracle(p).objective for p in instances]
    assert [row["objective"] for row in run.rows] == pytest.approx(expected)
