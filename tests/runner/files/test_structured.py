"""Workbooks, JSON, TOML, dicts and DataFrames as input."""

import datetime
import json
import math

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from perishopt.files.instances import Instances
from perishopt.files.sources import read
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.papers.shah.parameters import ShahParameters
from perishopt.formulations.papers.sivakumar.parameters import SivakumarParameters as Chain

ONE = {"D": 10000, "P": 20000, "L": 1 / 3, "k1": 300, "k2": 100, "h1": 1e-12, "h2": 1.234, "p2": 30}
TWO = ONE | {"D": 5000}
BOTH = [Chain(**ONE), Chain(**TWO)]
VENDOR = {"P": 99, "hV": 1, "AV": 1, "AB": 1, "CV": 1, "CB": 1, "thetaV": 0}
BUYERS = {"R": [1, 2], "hB": [3, 4], "thetaB": [0, 0.1]}


def toml(values):
    return "".join(f"{key} = {value!r}\n" for key, value in values.items())


@pytest.fixture
def saved(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


@pytest.fixture
def book(tmp_path):
    def book(merge=None, **sheets):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
            if merge:
                sheet.merge_cells(merge)
        workbook.save(tmp_path / "in.xlsx")
        return tmp_path / "in.xlsx"

    return book


def test_a_sheet_with_a_title_and_margins(book):
    rows = [[], [None, "Stock"], [None, "item", *ONE], [None, "007", *ONE.values()], []]
    rows.append([None, datetime.date(2024, 5, 1), "5 000", *list(TWO.values())[1:]])
    instances = read(book(notes=[["Read me"]], data=rows), Chain)
    assert list(instances) == BOTH
    assert instances.extra.to_dict(as_series=False) == {"item": ["007", "2024-05-01"]}


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (True, "'true' is not a number"),
        (datetime.date(2024, 1, 2), "'2024-01-02' is not a number"),
        ("#DIV/0!", "'#DIV/0!' is not a number"),
        ("=1/4", "no saved value"),
        ("1.000", "ambiguous"),
    ],
)
def test_odd_cells_never_take_the_default(book, cell, message):
    rows = [[*ONE, "alpha"], [*ONE.values(), cell], [*TWO.values()]]
    instances = read(book(data=rows), Chain)
    assert list(instances) == BOTH[1:]
    assert "sheet 'data', row 2, column 'alpha'" in instances.errors[0]
    assert message in instances.errors[0]


def test_formulas_give_their_saved_values(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row, values in enumerate([[*ONE, "alpha"], ONE.values(), ONE.values()]):
            sheet.write_row(row, 0, values)
        sheet.write_formula("I2", "=1/4", None, 0.25)
        sheet.write_formula("I3", "=1/4")
    instances = read(tmp_path / "in.xlsx", Chain)
    assert [p.buyer_share for p in instances] == [0.25]
    assert "no saved value" in instances.errors[1]


def test_a_merged_cell_holds_for_all_its_rows(book):
    path = book(merge="I2:I3", data=[[*ONE, "alpha"], [*ONE.values(), 0.2], [*TWO.values()]])
    assert [p.buyer_share for p in read(path, Chain)] == [0.2, 0.2]


def test_several_sheets(book):
    path = book(north=[list(ONE), list(ONE.values())], south=list(TWO.items()))
    assert list(read(path, Chain, sheet="South")) == BOTH[1:]
    with pytest.raises(InputError, match="'north', 'south': choose one with --sheet"):
        read(path, Chain)
    with pytest.raises(InputError, match="has no --sheet 'west'"):
        read(path, Chain, sheet="west")


def test_damaged_empty_and_vast_workbooks(book):
    path = book(data=list(ONE.items()))
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        read(path, Chain)
    with pytest.raises(InputError, match="is empty"):
        read(book(), Chain)
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(path)
    with pytest.raises(InputError, match="the limit"):
        read(path, Chain)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", json.dumps([ONE, TWO])),
        ("a.json", json.dumps([ONE, {key.lower(): str(value) for key, value in TWO.items()}])),
        ("a.json", json.dumps({"instances": [{"parameters": ONE}, {"parameters": TWO}]})),
        ("a.json", json.dumps(ONE | {"D": [10000, 5000]})),
        ("a.txt", f"{json.dumps(ONE)}\n{json.dumps(TWO)}\n"),
        ("a.toml", f"[[case]]\n{toml(ONE)}[[case]]\n{toml(TWO)}"),
        ("a.toml", f"{toml(ONE)}[milk]\nL = {1 / 3}\nD = 1e4\n[fish]\ndemand = 5000\n"),
    ],
)
def test_documents(saved, name, text):
    instances = read(saved(name, text), Chain)
    assert list(instances) == BOTH
    assert not instances.warnings


@pytest.mark.parametrize(
    "source",
    [
        VENDOR | BUYERS,
        {"vendor": VENDOR, "buyers": BUYERS},
        VENDOR | {"buyers": [{"R": 1, "hB": 3, "θB": 0}, {"R": 2, "hB": 4, "θB": 0.1}]},
        pl.DataFrame([VENDOR | BUYERS], strict=False),
        pd.DataFrame([VENDOR | BUYERS]),
    ],
)
def test_lists_of_buyers(source):
    assert list(read(source, ShahParameters)) == [ShahParameters(**VENDOR, **BUYERS)]


@pytest.mark.parametrize("value", [True, None, math.nan, [1, 2], {"a": 1}, "many", 10**400])
def test_bad_values_in_documents(value):
    instances = read([ONE, TWO | {"k1": value}], Chain)
    assert list(instances) == BOTH[:1]
    assert "instance 2, key 'k1'" in instances.errors[1]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", json.dumps(ONE)[:-5], "not valid JSON.*line 1"),
        ("a.json", '{"D": 1, "D": 2}', "'D' twice"),
        ("a.json", "[" * 100_000, "not valid JSON"),
        ("a.json", "[1, 2]", "instance 1: expected names"),
        ("a.json", "[]", "no instances"),
        ("a.json", json.dumps(ONE | {"D": [1, 2], "P": [3]}), "differ in length"),
        ("a.toml", "D = 1,000", "not valid TOML"),
    ],
    ids=range(7),
)
def test_refused_documents(saved, name, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(name, text), Chain)


@pytest.mark.parametrize("library", [pl, pd])
def test_data_frames(library):
    rows = [
        ONE | {"id": 7, "alpha": None},
        TWO | {"id": 8, "alpha": 0.5},
        TWO | {"id": 9, "k1": -1},
    ]
    instances = read(library.DataFrame(rows), Chain)
    assert list(instances) == BOTH
    assert instances.extra["id"].to_list() == ["7", "8", "9"]
    assert "row 2, column 'k1'" in instances.errors[2]


def test_wrapping_parameters():
    two = ShahParameters(**VENDOR, **BUYERS)
    one = two.replace(R=[1], hB=[1], thetaB=[0])
    assert list(Instances.of([two, one, two])) == [two, one, two]
    assert list(Instances.of(BOTH[0].replace(D=[[10000], [5000]]))) == BOTH
    assert len(Instances.of(one)) == 1
