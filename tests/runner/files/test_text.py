"""Delimited text as people save it gives the clean file's instances, or says what is wrong."""

import gzip
import io
import math
import random

import numpy as np
import pytest

from perishopt.files import delimited, sources
from perishopt.files.numbers import number
from perishopt.files.sources import read
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.papers.shah.parameters import ShahParameters
from perishopt.formulations.papers.shinn.parameters import ShinnParameters
from perishopt.formulations.papers.sivakumar.parameters import SivakumarParameters as Chain

HEADER = "item,D,P,L,k1,k2,h1,h2,p2\n"
ROWS = "milk,10000,20000,0.25,300,100,2,5,30\nfish,12000,25000,0.1,1500,100.5,2.5,5,30\n"
CLEAN = HEADER + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
MILK = Chain(D=10000, P=20000, L=0.25, k1=300, k2=100, h1=2, h2=5, p2=30)
FISH = Chain(D=12000, P=25000, L=0.1, k1=1500, k2=100.5, h1=2.5, h2=5, p2=30)
LISTED = "".join(f"{symbol},{value}\n" for symbol, value in MILK.as_dict().items())
REST = {symbol: value for symbol, value in MILK.as_dict().items() if symbol != "D"}


@pytest.fixture
def load(tmp_path):
    def load(content, parameters=Chain, **options):
        path = tmp_path / "in.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, parameters, **options)

    return load


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "ctrl-z": CLEAN + "\x1a",
    "utf32": CLEAN.encode("utf-32"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf": CLEAN.replace("\n", "\r\n").strip(),
    "decimal commas": GERMAN.replace("10000", "10.000").replace("1500", "1.500"),
    "sep line": "sep=;\n" + GERMAN,
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", ", "),
    "title": "Demand, stock and P\n\nExported: 2024\n" + CLEAN,
    "blank rows": HEADER + "\n,,,,\n  \n" + ROWS + ",,,,,,,,\n\n",
    "blank columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "closing separator": HEADER + ROWS.replace("\n", ",\n"),
    "comments": "# " + HEADER + "# a remark, with a comma\n" + ROWS,
    "repeated header": CLEAN.replace("fish", HEADER + "fish"),
    "thousands": CLEAN.replace("10000", '"10,000"').replace("1500", '"$1,500.00"'),
    "names": "item,Demand (units/year),P [1/yr],Shelf life,k₁,k_2,H1,h 2,$p_{2}$\n" + ROWS,
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_instances_without_a_word(load, name):
    instances = load(SAME[name])
    assert list(instances) == [MILK, FISH]
    assert instances.extra.to_dict(as_series=False) == {"item": ["milk", "fish"]}
    assert (instances.errors, instances.warnings) == ({}, [])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            HEADER + ",units/yr,units/yr,years,$,$,$/unit,$/unit,$\n" + ROWS,
            "row 2: skipped as a row",
        ),
        (CLEAN + "Total,22000,45000,0.35,1800,200.5,4.5,10,60\n", "row 4: skipped as a summary"),
        (CLEAN + "\nSource: the ledger,,,,,,,,\n", "row 5: skipped as a remark"),
        (CLEAN + "# eggs,1,2,3,4,5,6,7,8\n", "row 4: skipped as a comment"),
        ("alpha = 0.3\n" + CLEAN, "--set alpha=0.3"),
        (CLEAN.replace(",L,", ",Life (L),"), "is read as L"),
        (HEADER + ",-" * 8 + "\n" + ROWS, "row 2: skipped as a row of units"),
        (CLEAN.replace("item", "Agreed share of savings"), "Did you mean 'alpha'"),
        (CLEAN.replace("item", "alfa"), "Did you mean 'alpha'"),
        (CLEAN.replace("p2", "p2,alpha"), "it has 9 cells, but the header has 10"),
    ],
)
def test_what_is_skipped_or_doubted_is_told(load, content, warning):
    instances = load(content)
    assert list(instances) == [MILK, FISH]
    assert len(instances) == 2
    assert warning in instances.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1252", name) for name in ("crème brûlée", "Käse", "5 €", "Baker’s")),
        ("cp1251", "Молоко и свежая сметана"),
        ("cp932", "新鮮なミルク"),
    ],
)
def test_legacy_code_pages(load, encoding, name):
    content = CLEAN.replace("milk", name).encode(encoding)
    guessed, told = load(content), load(content, encoding=encoding)
    assert guessed.extra["item"][0] == told.extra["item"][0] == name
    assert "a guess" in guessed.warnings[0] and "--encoding" in guessed.warnings[0]
    assert not told.warnings


@pytest.mark.parametrize("name", ["θ", "ä", "two\vlines"])
def test_utf8_is_no_guess_however_late_it_shows(load, name):
    instances = load(HEADER + ROWS * 3000 + ROWS.replace("fish", name))
    assert (instances.extra["item"][-1], instances.warnings) == (name, [])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1e-9", 1e-9), ("7%", 0.07), ("0,25", 0.25), ("1.234", 1.234), ("−5", -5)],
        *[("1\u00a0234,567", 1234.567), ("1'234.5", 1234.5), ("12,34,567", 1234567)],
        *[("($1,200.50)", -1200.5), ("12,5 €", 12.5), ("Rs. 40", 40), ("１２", 12)],
        *[("∞", math.inf), ("Infinity", math.inf), ("1.000.000", 1e6), ("1,5E+03", 1500)],
    ],
)
def test_numbers(text, value):
    assert number(text) == value


@pytest.mark.parametrize(
    "text", ["", "1,000", "nan", "10²", "½", "1 2", "1.2.3", "1,23,4", "5k", "1e999", "3-4", "$5%"]
)
def test_non_numbers(text):
    with pytest.raises(ValueError, match=r"number|ambiguous"):
        number(text)


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,000", 1000, 1), ("1.000", 1, 1000)])
def test_ambiguity_is_settled_by_the_option_or_by_evidence(load, cell, point, comma):
    content = f"item;D\na;{cell}\n"
    assert "--decimal" in load(content, overrides=REST).errors[0]
    for mark, value in ((".", point), (",", comma)):
        assert next(iter(load(content, overrides=REST, decimal=mark))).demand == value
        assert next(iter(load(f"{content}b;2{mark}5\n", overrides=REST))).demand == value
    assert list(load(f"{content}b;2,5\nc;2.5\n", overrides=REST).errors) == [0, 1]


def test_percent_in_the_header(load):
    def shares(*cells):
        content = "D,alpha (%)\n" + "".join(f"9,{cell}\n" for cell in cells)
        return load(content, overrides={s: v for s, v in REST.items() if s != "alpha"})

    assert [p.buyer_share for p in shares(25, "40%", 0.5, "")] == [0.25, 0.4, 0.005, 0.5]
    assert "ambiguous" in shares(0.5).errors[0]


def test_every_bad_cell_is_named_and_good_rows_remain(load):
    bad = '"two\nlines",abc,20000,,-3,100,2,5,30\n\nlow,5,4,1,1,1,1,1,1\n'
    bad += "long,1,000,2000,1,1,1,1,1,1\n"
    instances = load(HEADER + bad + ROWS + "bare,,,,,,,,\n")
    assert list(instances) == [MILK, FISH]
    assert instances.batches[0].rows.tolist() == [3, 4]
    assert instances.extra["item"].to_list()[:3] == ["two\nlines", "low", "long"]
    first, low, long, bare = instances.errors.values()
    assert "in.csv, row 2, column 'D': 'abc' is not a number" in first
    assert "column 'L': L (shelf_life) has no value" in first
    assert "column 'k1': k1 (vendor_setup_cost) must be positive; got -3" in first
    assert "exceed" not in first
    assert "row 5, column 'P': P (production_rate) must exceed" in low
    assert "row 6: it has 10 cells" in long
    assert "row 9" in bare


@pytest.mark.parametrize(
    "content",
    [
        LISTED,
        "Inputs\n\nparameter,value\n" + LISTED,
        LISTED.replace(",", " = "),
        LISTED.replace(",", ";").replace(".", ","),
        "no,name,note,value,unit\n"
        + "".join(f"1,{s},text,{v},1\n" for s, v in MILK.as_dict().items()),
    ],
)
def test_names_and_values(load, content):
    instances = load(content)
    assert list(instances) == [MILK]
    assert (len(instances), instances.extra.width) == (1, 0)


def test_an_unknown_name_in_a_list_is_told(load):
    assert "row 9: 'cut' is not a parameter" in load(LISTED.replace("alpha", "cut")).warnings[0]


def test_several_columns_of_values(load):
    lines = (f"{s},{v},{FISH.as_dict()[s]},x\n" for s, v in MILK.as_dict().items())
    instances = load("symbol,base,high,bad\n" + "".join(lines).replace("x", "5", 1))
    assert list(instances) == [MILK, FISH]
    assert instances.extra["instance"].to_list() == ["base", "high", "bad"]
    assert "row 3 ('P'), column 4: 'x' is not a number" in instances.errors[2]


def test_items_named_like_parameters_are_items(load):
    rest = {"P": 9, "C": 3, "A": 5, "H": 1, "U": 10, "alpha": 0.1, "lambda": 0}
    instances = load("item,D\nA,1\nC,2\nH,3\n", ShinnParameters, overrides=rest)
    assert [p.demand for p in instances] == [1, 2, 3]


def test_overrides_and_case_variants(load):
    instances = load("d,D,L\n007,5,x\n", overrides=REST | {"k1": 7})
    assert list(instances) == [MILK.replace(D=5, k1=7)]
    assert instances.extra.to_dicts() == [{"d": "007"}]
    assert load("D\n1\n2\n", overrides=MILK.as_dict()).batches[0].params.shape == (2,)
    assert "P from --set" in load("D\n1e9\n", overrides=REST).errors[0]


def test_rows_with_different_numbers_of_buyers(load):
    rest = {"P": 99, "hV": 1, "AV": 1, "AB": 1, "CV": 1, "CB": 1, "thetaV": 0}
    content = "R1,hB1,θB1,R2,hB2,θB2\n1,1,0,2,1,0\n3,1,0,,,\n4,1,0,5,,0\n6,1,0,7,1,0\n"
    instances = load(content, ShahParameters, overrides=rest)
    assert [p.buyer_demand for p in instances] == [(1, 2), (3,), (6, 7)]
    assert [batch.rows.tolist() for batch in instances.batches] == [[0, 3], [1]]
    assert "column 'hB2'" in instances.errors[2]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "no instances"),
        (ROWS, {}, "names none of the parameters"),
        (CLEAN.replace(",D,", ",demnd,"), {}, "missing parameter: D.*--set.*Did you mean 'demand'"),
        (CLEAN.replace("item", "Demand"), {}, "twice"),
        (CLEAN.replace("item", "D"), {}, "twice"),
        (CLEAN + "item,P,D,L,k1,k2,h1,h2,p2\n" + ROWS, {}, "row 4: a second header"),
        (HEADER + '"' + ROWS, {}, "row 2: a quotation mark"),
        (HEADER + '"' + ROWS.replace("fish", '"fish'), {}, "row 2: a quotation mark"),
        (LISTED.replace("0.25", "0,25"), {}, "row 3, column 3"),
        (random.Random(0).randbytes(500), {}, "not text"),
        (gzip.compress(CLEAN.encode(), mtime=0), {}, "unpack it"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), {}, "old .xls"),
        (CLEAN.encode("utf-16")[:-1], {}, "not valid utf-16"),
        (CLEAN, {"encoding": "klingon"}, "unknown --encoding"),
        (CLEAN, {"decimal": ";"}, "--decimal"),
        (CLEAN, {"sheet": "a"}, "--sheet"),
        (CLEAN, {"overrides": {"L": -1}}, "--set L: .* must be positive"),
    ],
)
def test_refusals(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


def test_paths_stdin_and_size(tmp_path, monkeypatch, load):
    for path, message in ((tmp_path, "is a folder"), (tmp_path / "absent.csv", "cannot read")):
        with pytest.raises(InputError, match=message):
            read(path, Chain)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert list(read("-", Chain)) == [MILK, FISH]
    monkeypatch.setattr(sources, "MAX_BYTES", 50)
    with pytest.raises(InputError, match="more than 50 bytes"):
        load(CLEAN)


@pytest.fixture
def both_ways(load, monkeypatch):
    """Read a text with the help of Polars, which must take some of it, and then without."""

    def both_ways(content):
        regular, taken = delimited._regular, []
        monkeypatch.setattr(
            delimited, "_regular", lambda *a: taken.append(regular(*a)) or taken[-1]
        )
        fast = load(content, overrides=REST)
        assert any(taken)
        monkeypatch.setattr(delimited, "_regular", lambda *_: None)
        return fast, load(content, overrides=REST)

    return both_ways


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
@pytest.mark.parametrize(
    "cell", ["1M5", "1O000", "1O5", "nan", "1e999", "5x", "5 ", "", "+.", '"7"']
)
def test_the_fast_path_reads_as_the_slow_one(both_ways, mark, other, cell):
    cell = cell.replace("M", mark).replace("O", other)
    content = "item;D\n" + f"a;2{mark}5\n" * 120 + f"b;{cell}\n"
    fast, slow = both_ways(content)
    assert (fast.batches[0].params, fast.errors) == (slow.batches[0].params, slow.errors)


def test_both_splitters_agree_across_blocks(both_ways, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 40)
    random_ = random.Random(1)
    oddities = ['"a,b"', '"x\ny"', '5" pipe', '"say ""hi"""', '""', " lead"]
    items = [random_.choice(oddities) if random_.random() < 0.1 else "a" for _ in range(600)]
    lines = [
        f"{item},{i if i % 50 else 'x'}\n" + "\n" * (i % 70 == 0) for i, item in enumerate(items)
    ]
    content = "item,D\n" + "".join(lines)
    fast, slow = both_ways(content)
    assert fast.errors == slow.errors
    assert fast.extra.equals(slow.extra)
    assert np.array_equal(fast.batches[0].params.demand, [i for i in range(600) if i % 50])
    assert f"row {2 + ''.join(lines[:550]).count(chr(10))}," in fast.errors[550]
