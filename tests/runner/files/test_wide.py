"""Input with thousands of columns is read like any other, or refused before it is looked into."""

import json

import polars as pl
import pytest
import xlsxwriter

import perishopt
from perishopt.files import delimited, sheet, validation
from perishopt.files.sources import read

SHAH = perishopt.get("shah.exact")


def written(folder, kind, rows):
    path = folder / f"wide.{kind}"
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    if kind == "frame":
        return pl.DataFrame(rows)
    if kind == "xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.xls_colmax = 10**5  # Excel itself stops short of our limit.
            for number, cells in enumerate(table):
                sheet.write_row(number, 0, cells)
    elif kind == "json":
        path.write_text(json.dumps(rows))
    elif kind == "toml":
        pairs = ("".join(f"{k} = {json.dumps(v)}\n" for k, v in row.items()) for row in rows)
        path.write_text("".join(f"[[rows]]\n{text}" for text in pairs))
    else:
        path.write_text("".join(";".join(map(str, cells)) + "\n" for cells in table))
    return path


def buyers(count, demand):
    many = {"R": [demand + i for i in range(count)], "hB": [0.2] * count, "thetaB": [0.1] * count}
    return SHAH.example.replace(P=1e9, **many)


KINDS = ["csv", "xlsx", "json", "toml", "frame"]


@pytest.mark.parametrize("kind", KINDS)
def test_too_many_columns_are_refused_before_any_is_converted(tmp_path, monkeypatch, kind):
    monkeypatch.delattr(validation, "instances")
    monkeypatch.delattr(sheet, "block_of")
    monkeypatch.delattr(delimited, "split")
    row = SHAH.example.as_dict() | {f"c{i}": 1 for i in range(20_000)}
    cause = "not a valid column name" if kind == "xlsx" else "more than 20,000"
    with pytest.raises(perishopt.InputError, match=cause):
        read(written(tmp_path, kind, [row]), SHAH.parameters)


@pytest.mark.parametrize("kind", KINDS)
def test_many_buyers_are_read_and_a_bad_cell_is_named(tmp_path, kind):
    first, last = buyers(100, 10.5), buyers(100, 700.5)
    rows = [first.as_dict(), first.as_dict() | {"hB77": -1.0}, last.as_dict()]
    instances = read(written(tmp_path, kind, rows), SHAH.parameters)
    assert list(instances) == [first, last]
    assert list(instances.errors) == [1] and "'hB77'" in instances.errors[1]


def test_columns_parsed_as_one_keep_their_cells_across_blocks(tmp_path):
    expected = [buyers(20, 10.5 + row) for row in range(130)]
    rows = [{k: str(v).replace(".", ",") for k, v in each.as_dict().items()} for each in expected]
    rows[3]["R2"], rows[120]["thetaB19"] = "soon", "later"
    instances = read(written(tmp_path, "csv", rows), SHAH.parameters)
    assert list(instances) == [each for i, each in enumerate(expected) if i not in (3, 120)]
    assert instances.errors[3].endswith("row 5, column 'R2': 'soon' is not a number")
    assert instances.errors[120].endswith("row 122, column 'thetaB19': 'later' is not a number")


def test_the_calls_of_polars_do_not_grow_with_the_columns(tmp_path, monkeypatch):
    collect, calls = pl.LazyFrame.collect, []
    monkeypatch.setattr(
        pl.LazyFrame, "collect", lambda *a, **k: calls.append(1) or collect(*a, **k)
    )
    read(written(tmp_path, "csv", [buyers(1000, 10.5).as_dict()]), SHAH.parameters)
    assert len(calls) < 300
