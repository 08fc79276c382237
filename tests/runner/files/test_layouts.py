"""A layout that is not read is refused with its true cause, and an example that is read."""

import json

import polars as pl
import pytest

import perishopt
from perishopt import InputError
from perishopt.files.sources import read

DECAY, CHAIN = map(perishopt.get, ["library.constant_decay", "sivakumar.coordinated"])
DATA = {"A": 250, "D": 1000, "h": 3, "u": 20, "theta": 0.1}
PAIRS = [{"name": name, "value": float(value)} for name, value in DATA.items()]
LIST = "D,10000\nP,20000\nL,0.25\nk1,300\nk2,100\nh1,2\nh2,5\np2,30\n"


def lines(form):
    return "".join(form.format(*pair) + "\n" for pair in DATA.items())


@pytest.fixture
def load(tmp_path):
    def load(text, formulation=DECAY):
        (tmp_path / "in.txt").write_text(text, encoding="utf-8")
        return read(tmp_path / "in.txt", formulation.parameters)

    return load


CAUSES = {
    lines("{} = {};"): "the value of A is '250;'",
    lines("{} <- {};"): "the value of A is '250;'",
    lines("param {} := {};"): "the value of A is '250;'",
    lines("{},{} units"): "the value of A is '250 units'",
    "A = 250, D = 1000, h = 3, u = 20, θ = 0.1\n": "side by side",
    "A=250; D=1000; h=3; u=20; theta=0.1\n": "the value of A is '250; D'",
    "A,250,D,1000,h,3,u,20,theta,0.1\n": "side by side",
    str(DATA): "side by side",
    "Parameter,Value\nA,$250/order\nD,1000 units/year\nh,$3/unit/year\nu,$20/unit\nθ,0.1\n": (
        "the value of A is '.250/order'"
    ),
    "Parameter,Value,Parameter,Value\nA,250,u,20\nD,1000,theta,0.1\nh,3,,\n": "side by side",
    "A,D,h\n250,1000,3\n\nu,theta\n20,0.1\n": "u is named in row 4, column 1, apart",
    "A,D,costs,,theta\n,,h,u,\n250,1000,3,20,0.1\n": "h is named in row 2, column 3, apart",
    "theta,0.1\n\nA,D,h,u\n250,1000,3,20\n": "theta is named in row 1, column 1, apart",
    lines("milk,{},{}") + lines("fish,{},{}"): "column 2 lists 'A' twice",
    lines("<{0}>{1}</{0}>"): "not in cells of their own",
    json.dumps(PAIRS): "names among its values",
    json.dumps({"columns": list(DATA), "data": [list(DATA.values())]}): "names among its values",
    "\n" * 50 + "title\n" * 60 + lines("{},{}"): "its first 100 rows",
}


@pytest.mark.parametrize("text", CAUSES, ids=range(len(CAUSES)))
def test_the_cause_is_named_and_the_example_is_read(load, text):
    with pytest.raises(InputError, match=CAUSES[text]) as refusal:
        load(text)
    assert "missing parameter" not in str(refusal.value)
    assert len(list(load(str(refusal.value).partition("for example:\n")[2]))) == 1


def test_a_frame_of_names_and_values():
    with pytest.raises(InputError, match="names among its values"):
        read(pl.DataFrame(PAIRS), DECAY.parameters)


@pytest.mark.parametrize(
    "text",
    [
        LIST.replace("10000", "10000,,alpha,0.3"),
        ",,,,,,,,alpha\nD,P,L,k1,k2,h1,h2,p2,\n10000,20000,0.25,300,100,2,5,30,0.3\n",
    ],
)
def test_an_optional_parameter_outside_the_layout_does_not_take_its_default(load, text):
    with pytest.raises(InputError, match="layout is not read"):
        load(text, CHAIN)


@pytest.mark.parametrize("name", ["D units/yr", "D/yr", "D_kg"])
def test_a_unit_without_brackets(load, name):
    with pytest.raises(InputError, match="a unit needs brackets"):
        load(f"A,{name},h,u,theta\n250,1000,3,20,0.1\n")


@pytest.mark.parametrize(
    "text",
    [
        "item,D,h,u,theta\nA,1000,3,20,0.1\n",
        "A list of items\nD,h,u,theta\n1000,3,20,0.1\n",
        "D,1000,per year (2024)\nh,3\nu,20\ntheta,0.1\n",
    ],
)
def test_a_parameter_that_is_truly_missing_is_called_so(load, text):
    with pytest.raises(InputError, match="missing parameter: A"):
        load(text)
