"""A sheet is read as it shows itself: with its formats, merges, errors and formulas."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

import perishopt
from perishopt import InputError
from perishopt.files.sources import read

DECAY = perishopt.get("library.constant_decay").parameters
CHAIN = perishopt.get("sivakumar.coordinated")
HEAD, DATA = ["item", "A", "D", "h", "u"], [250, 1000, 3, 20]
TWO_ROWS = [[*HEAD, "theta"], ["milk", *DATA], ["fish", *DATA]]


@pytest.fixture
def saved(tmp_path):
    def saved(rows, then=lambda sheet: None):
        """A tuple is a number with its format."""
        with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
            sheet = book.add_worksheet()
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    value, code = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(i, j, value, book.add_format({"num_format": code}))
            then(sheet)
        return tmp_path / "in.xlsx"

    return saved


def rewritten(path, changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for old, new in changes.items():
            assert any(old in text for text in parts.values())
            parts = {name: text.replace(old, new) for name, text in parts.items()}
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def rates(path):
    return [params.theta for params in read(path, DECAY)]


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("theta (%)", [(0.1, "0%"), 5], [0.1, 0.05]),
        ("theta (%)", [(0.1, "0%"), (1.2, "0.00%")], [0.1, 1.2]),
        ("theta (%)", [(0.1, "0%"), (0.25, "[Red]0.0\\ %;-0%")], [0.1, 0.25]),
        ("theta", [(0.1, "0%"), 0.2], [0.1, 0.2]),
        ("theta", [(5, '0"%"'), (0.5, "0.0\\%")], [0.05, 0.005]),
        ("theta", [(0.5, "0.0_%"), (2000, '#,##0,"k"')], [0.5, 2000]),
    ],
)
@pytest.mark.parametrize("listed", [False, True])
def test_percentages(saved, name, cells, expected, listed):
    rows = [[*HEAD[1:], name], *([*DATA, cell] for cell in cells)]
    assert rates(saved(zip(*rows, strict=True) if listed else rows)) == expected


@pytest.mark.parametrize(
    ("name", "cell"), [("D (thousands)", (12000, "#,##0,")), ("D", (12, '0"k"'))]
)
def test_a_scale_that_the_format_may_have_applied(saved, name, cell):
    path = saved([["A", name, "h", "u", "theta"], [250, cell, 3, 20, 0.1]])
    assert "ambiguous" in read(path, DECAY).errors[0]


def test_a_unit_in_a_format_counts(saved):
    path = saved([["A", "D (1/yr)", "h", "u", "theta"], [*DATA, (0.1, '0.0" per day"')]])
    with pytest.raises(InputError, match=r"differ \(year and day\)"):
        read(path, DECAY)


def test_codes_pass_through_as_they_are_shown(saved):
    cells = {
        (7, "00000"): "00007",
        (1234567, "00000"): "1234567",
        (12345, "000\\-0000"): "001-2345",
        (7, '"SKU-"000'): "SKU-007",
        (0.07, "0%"): "7%",
        (7.25, "00"): "7.25",
        (1234.5678, "#,##0.00"): "1234.5678",
    }
    path = saved([[*HEAD, "theta"], *([cell, (250, "00000"), *DATA[1:], 0.1] for cell in cells)])
    instances = read(path, DECAY)
    assert instances.extra["item"].to_list() == list(cells.values())
    assert [params.A for params in instances] == [250] * len(cells)


def test_merged_text_holds_for_each_row_which_says_so(saved):
    def merge(sheet):
        sheet.merge_range("F2:F3", "30%")
        sheet.merge_range("A2:A3", "dairy")
        sheet.merge_range("A5:F6", "Source: the ledger")

    instances = read(saved(TWO_ROWS, merge), DECAY)
    assert [params.theta for params in instances] == [0.3, 0.3] and not instances.errors
    assert instances.extra["item"].to_list() == ["dairy", "dairy"]
    assert instances.notes.to_list() == [[], ["theta is that of the merged cells F2:F3"]]


def test_a_number_merged_across_columns_keeps_its_format(saved):
    def merge(sheet):
        sheet.merge_range("E2:F3", None)
        sheet.write("E2", 0.5, sheet.table[0][6].format)

    rows = [[*HEAD, "theta (%)", ("x", "0%")], *TWO_ROWS[1:]]
    assert [(p.u, p.theta) for p in read(saved(rows, merge), DECAY)] == [(0.5, 0.5)] * 2


@pytest.mark.parametrize("first", [0, 0.3])
def test_an_array_formula_that_was_never_calculated(saved, first):
    path = saved(TWO_ROWS, lambda s: s.write_array_formula("F2:F3", "{=D2:D3/10}", None, first))
    instances = read(path, DECAY)
    assert [params.theta for params in instances] == [0.3] * bool(first)
    assert list(instances.errors) == ([1] if first else [0, 1])
    assert all("no saved value" in error for error in instances.errors.values())


def test_blank_cells_under_such_a_formula_take_no_default(saved):
    values = CHAIN.example.as_dict()
    rows = [list(values), *[list(values.values())[:-1]] * 2]
    path = saved(rows, lambda sheet: sheet.write_dynamic_array_formula("I2", "=F2:F3/10"))
    assert list(read(path, CHAIN.parameters).errors) == [0, 1]
    book = openpyxl.load_workbook(saved(rows))
    book.active["I2"] = ArrayFormula("I2:I3", "=F2:F3/10")
    book.save(path)
    assert list(read(path, CHAIN.parameters).errors) == [0, 1]


def test_a_calculated_zero_is_zero(saved):
    path = saved(TWO_ROWS, lambda sheet: sheet.write_array_formula("F2:F3", "{=D2:D3*0}"))
    assert rates(rewritten(path, {' fullCalcOnLoad="1"': ""})) == [0, 0]


def test_a_row_of_nothing_but_uncalculated_formulas_is_bad(saved):
    path = saved([[*HEAD[1:], "theta"], [*DATA, 0.1], [f"={c}2" for c in "ABCDE"]])
    assert list(read(path, DECAY).errors) == [1]


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA"])
def test_an_error_among_the_notes_passes_through(saved, error):
    rows = [[*HEAD, "theta", "note"], ["milk", *DATA, 0.1]]
    path = saved(rows, lambda sheet: sheet.write_formula("G2", "=A:A", None, "#N/A"))
    instances = read(rewritten(path, {"#N/A": error}), DECAY)
    assert (instances.extra["note"].to_list(), instances.errors) == ([error], {})


def test_what_is_no_cell_cannot_spoil_the_workbook(saved):
    def filtered(sheet):
        sheet.autofilter("A1:F2")
        sheet.filter_column("A", "x > apple")
        sheet.print_area("A1:F2")

    path = saved([[*HEAD, "theta"], ["milk", *DATA, 0.1]], filtered)
    assert rates(rewritten(path, {"Sheet1!$A$1:$F$2": "#N/A", 'ref="A1:F2"/>': 'ref="A1"/>'})) == [
        0.1
    ]


def test_dates_times_and_truth_values_pass_through_as_text(saved):
    cells = {
        (45413, "yyyy-mm-dd"): "2024-05-01",
        (45413.5, "m/d/yy h:mm"): "2024-05-01 12:00:00",
        (0.25, "h:mm"): "06:00:00",
        (1.5, "[h]:mm:ss"): "1 day, 12:00:00",
        (1e9, "yyyy-mm-dd"): "#VALUE!",
        False: "false",
        "a\x01b": "a\x01b",
    }
    path = saved([[*HEAD, "theta"], *([cell, *DATA, 0.1] for cell in cells)])
    assert read(path, DECAY).extra["item"].to_list() == list(cells.values())


def test_a_sheet_as_a_streaming_library_writes_it(tmp_path):
    """Its text is inline, and its rows and cells may have no address."""
    with xlsxwriter.Workbook(path := tmp_path / "in.xlsx", {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEAD, "theta"])
        sheet.write_row(1, 0, ["milk", *DATA, 0.1])
    addresses = [f"{column}{row}" for column in ["", *"ABCDEF"] for row in (1, 2)]
    instances = read(rewritten(path, {f' r="{address}"': "" for address in addresses}), DECAY)
    assert [(p.A, p.theta) for p in instances] == [(250, 0.1)]
    assert instances.extra["item"].to_list() == ["milk"]


def test_strict_open_xml(saved):
    usual, strict = "http://schemas.openxmlformats.org/{}/2006/", "http://purl.oclc.org/ooxml/{}/"
    changes = {usual.format(p): strict.format(p) for p in ("spreadsheetml", "officeDocument")}
    changes["<workbook "] = '<workbook conformance="strict" '
    assert rates(rewritten(saved([[*HEAD, "theta"], ["milk", *DATA, 0.1]]), changes)) == [0.1]


def test_parameters_that_are_spread_over_sheets(saved):
    book = openpyxl.load_workbook(path := saved(TWO_ROWS[1:]))
    book.active.insert_rows(1)
    for column, name in enumerate(HEAD, start=1):
        book.active.cell(1, column, name)
    book.create_sheet("rates").append(["theta", 0.1])
    book.save(path)
    with pytest.raises(InputError, match="spread over the sheets 'Sheet1' and 'rates'"):
        read(path, DECAY)
