"""What a user adds to a file of results is still there when it is read back."""

import json

import polars as pl
import pytest

import perishopt
from perishopt.files.instances import Instances
from perishopt.files.output import write
from perishopt.rows.table import TableSolve

CHAIN = perishopt.get("sivakumar.coordinated")


def results(path, params=CHAIN.example, formulation=CHAIN):
    write(TableSolve(formulation, "oracle").frames(Instances.of(params)), path.suffix[1:], path)
    return path


@pytest.mark.parametrize(
    ("name", "cell"), [("my comment", "ask the vendor"), ("budget", "5"), ("todo", None)]
)
def test_a_column_is_kept_wherever_it_stands(tmp_path, name, cell):
    table = pl.read_csv(results(tmp_path / "out.csv"), infer_schema=False)
    for position in range(table.width + 1):
        edited = table.clone().insert_column(position, pl.Series(name, [cell], pl.String))
        edited.write_csv(tmp_path / "in.csv")
        instances = perishopt.read(tmp_path / "in.csv", "sivakumar.uncoordinated")
        assert instances.extra.to_dicts() == [{name: cell}]


def test_a_key_is_kept_in_json(tmp_path):
    [row] = json.loads(results(tmp_path / "out.json").read_text())
    pairs = list(row.items())
    (tmp_path / "in.json").write_text(json.dumps(dict([*pairs[:4], ("budget", 5), *pairs[4:]])))
    assert perishopt.read(tmp_path / "in.json", CHAIN).extra.to_dicts() == [{"budget": "5"}]


def test_the_variables_of_more_buyers_than_the_example_has_are_dropped(tmp_path):
    shah = perishopt.get("shah.exact")
    params = shah.example.replace(R=[1e4] * 4, hB=[0.2] * 4, thetaB=[0.1] * 4)
    assert perishopt.read(results(tmp_path / "out.csv", params, shah), shah).extra.width == 0


def test_the_columns_of_a_sweep_are_results(tmp_path):
    write(perishopt.sweep(CHAIN, {"L": "-5%,5%"})._rows, "csv", tmp_path / "out.csv")
    assert perishopt.read(tmp_path / "out.csv", CHAIN).extra.width == 0


def test_what_is_dropped_from_an_unknown_formulation_is_told(tmp_path):
    path = results(tmp_path / "out.csv")
    path.write_text(path.read_text().replace(CHAIN.id, "gone.away"))
    with pytest.warns(UserWarning, match="variables are taken to be 'K, Q"):
        assert perishopt.read(path, CHAIN).extra.width == 0
