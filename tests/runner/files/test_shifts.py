"""A row whose values may stand in the wrong columns says so, and is bad where they likely do."""

import random

import pytest

import perishopt
from perishopt.files.sources import read

DECAY, CHAIN = map(perishopt.get, ["library.constant_decay", "sivakumar.coordinated"])
NOTED = "A,D,h,u,theta,note\n"
FRESH = "250,900,3,20,0.1,fresh\n"
HEADER = "item,D,P,L,k1,k2,h1,h2,p2,alpha\n"
FISH = "fish,10000,20000,0.25,300,100,2,5,30,0.4\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "in.csv", (DECAY if "theta" in text else CHAIN).parameters)

    return load


@pytest.mark.parametrize(
    "text",
    [
        NOTED + FRESH + "250,1,000,3,20,0.1\n",
        NOTED + "250,1,000,3,20,0.1\n",
        NOTED + FRESH + "250,1,200,3,20,0.1\n",
        NOTED + FRESH * 150 + "250,1,200,3,20,0.1\n",
        NOTED + FRESH * 150 + "250,1,000,3,20,0.1\n",
        NOTED + FRESH + "250,900,2,5,20,0.1\n",
        NOTED.replace("note", "shop,supplier") + FRESH[:-1] + ",x\n250,1,200,3,20,0.1,north\n",
        NOTED.replace("note", "") + "250,900,3,20,0.1,\n250,1,200,3,20,0.1\n",
        (NOTED + FRESH + "250,1,200,3,20,0.1\n").replace(",", " "),
        HEADER + FISH.replace(",0.4", "") + "milk,10000,20000,0.25,1,300,100,2,5,30\n",
        HEADER + FISH + "milk,10000,20000,300,100,2,5,30,0.4\n",
        HEADER + FISH + "milk,10000,20000,0.25,300,100,2,5,0.4\n".replace(",2,5,", ",5,30,"),
        (HEADER + FISH + "milk,10000,20000,300,100,2,5,30,0.4\n").replace(",", "\t"),
        NOTED + "250,3,20,0.1\n",
    ],
    ids=range(14),
)
def test_a_likely_shift_spoils_its_row_and_no_other(load, text):
    instances = load(text)
    assert list(instances.errors) == [len(instances) - 1]
    assert instances.notes is None or not text.startswith(HEADER + FISH)
    assert "cells" in instances.errors[len(instances) - 1]
    [rejected] = instances.rejected
    assert all(value != value for value in rejected.params.select(0).as_dict().values())


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (NOTED + "250,1,200,3,20,0.1\n", "is read as two cells"),
        (NOTED + "250,1,200,3,20,0.1,\n", "is read as two cells"),
        (NOTED + FRESH + "250,900,3,20,0,1\n", "0,1 is read as two cells"),
        (HEADER + "milk,10000,20000,300,100,2,5,30,0.4\n", "it has 9 cells"),
        (HEADER + FISH + FISH.replace(",0.4", ""), "it has 9 cells"),
        ("name,value,note\nA,250\nD,1,200\nh,3\nu,20\ntheta,0.1\n", "1,200 is read as two cells"),
        ("alpha = 0.3\n" + (HEADER + FISH).replace(",alpha", ",x"), "--set alpha=0.3"),
        ((HEADER + FISH).replace("alpha", "alfa"), "Did you mean 'alpha'"),
        ((HEADER + FISH).replace(",L,", ",Life (L),"), "is read as L"),
        (NOTED + FRESH * 2 + "500,1800,6,40,0.2,\n", "row of totals"),
    ],
    ids=range(10),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_doubt_travels_with_its_row(load, text, doubt):
    instances = load(text)
    table = perishopt.solve_many(DECAY if "theta" in text else CHAIN, instances, "oracle")
    *others, last = table["warnings"]
    assert not instances.errors and doubt in last
    assert not any(doubt in (other or "") for other in others)
    assert any(doubt in warning for warning in instances.warnings)


def test_every_short_row_says_so_however_many_there_are(load):
    instances = load(HEADER + FISH.replace(",0.4", "") * 300)
    assert instances.notes.list.len().to_list() == [1] * 300
    assert len(instances.warnings) == 1 and "row 2 and 299 more" in instances.warnings[0]


def test_a_number_split_in_a_list_is_refused(load):
    with pytest.raises(perishopt.InputError, match="row 3: 1,000 is two cells"):
        load("name,value,unit\nA,250\nD,1,000\nh,3\nu,20\ntheta,0.1\n")


@pytest.mark.parametrize("last", ["alpha", "stock", "note"])
def test_rows_that_are_written_out_in_full_are_left_alone(load, last):
    draw = random.Random(0)
    cells = {"alpha": ["", "0.3"], "stock": ["5", "120"], "note": ["", "fresh"]}[last]

    def row():
        costs = ",".join(str(draw.randint(1, 999)) for _ in range(5))
        return f"x,{draw.randint(100, 999)},20000,0.25,{costs},{draw.choice(cells)}\n"

    instances = load(HEADER.replace("alpha", last) + "".join(row() for _ in range(300)))
    assert (instances.errors, instances.warnings) == ({}, [])
