"""A bad row keeps its other cells in the results, and is still bad when they are read back."""

import polars as pl
import pytest

import perishopt
from perishopt.files.output import write
from perishopt.files.sources import read
from perishopt.rows import table as tables


class Data(perishopt.Parameters):
    demand = perishopt.parameter("R", per="buyer")
    cost = perishopt.parameter("k", default=7.0)
    life = perishopt.parameter("L", default=1.0)


TOTAL = perishopt.Formulation(
    id="mine.total",
    example=Data(R=[1]),
    model=None,
    exact=lambda p: sum(p.demand) * p.cost,
    vectorised=True,
)
ITEMS = """item,R1,R2,k,L
good,1,,2,
default would hide it,3,,4,soon
one buyer fewer would hide it,5,many,6,0.5
out of range,7,8,-9,
#too long,1,000,2,3,4
"""


def results(source, path):
    instances = read(source, Data)
    write(tables.TableSolve(TOTAL, "oracle").frames(instances), path.suffix[1:], path)
    return instances


@pytest.fixture
def items(tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS)
    return tmp_path / "items.csv"


@pytest.mark.parametrize("format", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("rows_at_once", [2, 100])
def test_other_cells_are_kept_and_the_row_stays_bad(items, monkeypatch, format, rows_at_once):
    monkeypatch.setattr(tables, "_SLICE", rows_at_once)
    once, twice = (items.with_name(f"{name}.{format}") for name in ("once", "twice"))
    results(items, once)
    results(once, twice)
    again = read(twice, Data)
    assert list(again) == [Data(R=[1], k=2)] and list(again.errors) == [1, 2, 3, 4]
    assert again.extra.columns == ["item"]
    table = perishopt.solve_many(TOTAL, again, "oracle")
    assert table.select("item", "R1", "R2", "k", "L", "unread_parameters").rows() == [
        ("good", 1, None, 2, 1, None),
        ("default would hide it", 3, None, 4, None, "L"),
        ("one buyer fewer would hide it", 5, None, 6, 0.5, "R2"),
        ("out of range", 7, 8, -9, 1, None),
        ("#too long", None, None, None, None, "R1; R2; k; L"),
    ]


def test_a_cell_that_is_filled_in_or_set_mends_its_row(items):
    path = items.with_name("results.csv")
    results(items, path)
    assert list(read(path, Data, overrides={"L": 2}).errors) == [2, 3, 4]
    pl.read_csv(path).with_columns(pl.col("L").fill_null(3)).write_csv(path)
    assert list(read(path, Data))[1] == Data(R=[3], k=4, L=3)


def test_the_frame_of_solve_many_reads_back_bad_too(items):
    table = perishopt.solve_many(TOTAL, read(items, Data), "oracle")
    assert list(read(table, Data).errors) == [1, 2, 3, 4]
