"""A stated scale is applied, and units that differ are refused: neither is ever ignored."""

import pytest

import perishopt
from perishopt import InputError
from perishopt.files.sources import read
from perishopt.files.units import unit

DECAY, CHAIN = map(perishopt.get, ["library.constant_decay", "sivakumar.coordinated"])
VALUES = {"D": 10000, "P": 20000, "L": 14, "k1": 300, "k2": 100, "h1": 2, "h2": 5, "p2": 30}


@pytest.fixture
def load(tmp_path):
    def load(text, formulation=CHAIN):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "in.csv", formulation.parameters)

    return load


def in_headers(**units):
    names = (f"{symbol} [{units[symbol]}]" if symbol in units else symbol for symbol in VALUES)
    return ";".join(names) + "\n" + ";".join(map(str, VALUES.values()))


def in_a_row(**units):
    return in_headers().replace("\n", f"\n{';'.join(units.get(s, '') for s in VALUES)}\n")


def in_a_list(**units):
    return "".join(f"{s};{value};{units.get(s, '')}\n" for s, value in VALUES.items())


def in_a_labelled_list(**units):
    return "parameter;value;unit\n" + in_a_list(**units)


def in_descriptions(**units):
    return in_a_list(**{s: f"as measured ({text})" for s, text in units.items()})


def in_keys(**units):
    pairs = (f'"{s} ({units.get(s, "-")})": {value}' for s, value in VALUES.items())
    return "{" + ", ".join(pairs) + "}"


PLACES = [in_headers, in_a_row, in_a_list, in_a_labelled_list, in_descriptions, in_keys]
SCALES = {
    1000: "10^3 units|10³|10^{3}|1e3|'000|$000|1,000 units|in thousands|k$|$k|kEUR|TEUR|千円",
    1e6: "Mio. €|10^6 $/yr|million",
    0.001: "‰|per mille|10^-3|$/1000 units/yr|$/(1000 units·yr)|$ per thousand units a year",
    0.01: "%|per cent|% p.a.|% of savings|0-100%|cents/unit",
    1: "1/yr|yr^-1|$/unit-yr|0-1|2024|units/yr, 2024|-|H|kg CO2|eq. 3",
}


@pytest.mark.parametrize("scale", SCALES)
def test_scales(scale):
    texts = SCALES[scale].split("|")
    assert {t: (unit(t).scale, unit(t).fault) for t in texts} == dict.fromkeys(texts, (scale, ""))


@pytest.mark.parametrize(
    "text",
    [
        "k",
        "$m",
        "M€",
        "x1000",
        "×10^-3",
        "units/1000",
        "100 units",
        "100s",
        "units/30 days",
        "thousand widgets",
        "k$/million units",
        "10^999",
        "E3",
        "thousand/",
    ],
)
def test_a_scale_that_is_not_clear_is_refused_by_name(load, text):
    with pytest.raises(InputError, match="gives k1 in") as refusal:
        load(in_headers(k1=text))
    assert repr(text) in str(refusal.value)


@pytest.mark.parametrize("place", PLACES)
def test_a_scale_is_applied_and_the_row_says_so(load, place):
    instances = load(place(k1="k$", L="10^-3 yr"))
    assert list(instances) == [CHAIN.parameters(**VALUES | {"k1": 300_000, "L": 0.014})]
    [warnings] = perishopt.solve_many(CHAIN, instances, "oracle")["warnings"]
    assert "k1 is in 'k$', so it was multiplied by 1000" in warnings


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("first", "second"), [("1/yr", "days"), ("kg/a", "Wochen"), ("t/yr", "yr/kg"), ("$", "€")]
)
def test_units_that_differ_are_refused_naming_both(load, place, first, second):
    with pytest.raises(InputError, match="differ") as refusal:
        load(place(D=first, L=second))
    assert f"D in {first!r} and L in {second!r}" in str(refusal.value)


@pytest.mark.parametrize("place", [in_headers, in_a_row, in_a_list])
def test_a_unit_that_spells_another_parameter_is_a_unit(load, place):
    with pytest.raises(InputError, match=r"differ \(year and day\)"):
        load(place(D="1/yr", L="d"))


def test_a_lone_unit_of_time_must_be_that_of_the_descriptions(load):
    with pytest.raises(InputError, match=r"L in 'days', but no unit of time for D.*per year"):
        load(in_headers(L="days"))
    assert load(in_headers(L="years")).notes is None


def test_units_that_agree_change_nothing(load):
    daily = {"D": "1/d", "P": "units per day", "L": "days", "h1": "$/(unit·d)", "h2": "$/unit/day"}
    instances = load(in_headers(**daily))
    assert (list(instances), instances.warnings) == ([CHAIN.parameters(**VALUES)], [])
    [[note]] = load(in_headers(**daily | {"h2": "$"})).notes
    assert "time is in days" in note and note.endswith("for h2")


def test_a_scale_that_is_stated_twice_is_applied_once(load):
    instances = load("A,D (thousands),h,u,theta ‰\n$,1000 units/yr,,$,‰\n250,12,3,20,5\n", DECAY)
    assert [(p.D, p.theta) for p in instances] == [(12000, 0.005)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (";;days\n" + in_headers(), "row 1 gives units above the names"),
        (in_headers() + "\n;;days;;;;;", "row 3 gives units"),
        (in_headers(L="yr") + "\n" + in_headers(L="days"), r"second header has 'L \[days\]'"),
    ],
)
def test_units_in_another_place_are_refused(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_a_bare_scale_in_a_row_of_units(load):
    assert next(iter(load(in_a_row(k1="1000", L="yr")))).vendor_setup_cost == 300_000


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (in_headers(L="moons"), "'moons' is not a known unit"),
        ("Costs in thousands\n" + in_headers(), "above the header, is not applied"),
    ],
)
def test_what_is_not_understood_is_told_in_the_row(load, text, doubt):
    [[note]] = load(text).notes
    assert doubt in note
