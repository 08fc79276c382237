"""Theorems on scenarios are proved where they are true, and only there."""

from contextlib import suppress
from functools import cache

import pytest
import sympy

import perishopt
from perishopt import Cycle, InputError, at_least, check, coordinates, falls, rises
from perishopt.formulations.core.formulation import Formulation
from perishopt.theorems.arguments.games.comparisons import RivalryArguments
from perishopt.theorems.arguments.games.scenarios import arguments_for
from perishopt.theorems.arguments.proof import Proof
from perishopt.theorems.hypotheses import Hypotheses
from perishopt.theorems.language.terms import OutOfReachError
from perishopt.theorems.searches.instances import DrawnInstances
from perishopt.theorems.searches.optima import KnownOptima
from perishopt.theorems.searches.sides import totalled
from perishopt.theorems.typed import relation

SECONDS = 60


def lots() -> dict[str, perishopt.Scenario]:
    c = Cycle("chain.lots")
    D, Ab, Av, hb, hv = c.parameters(D=1000, Ab=25, Av=400, hb=5, hv=1)
    q, d = c.decision("q"), c.decision("d")
    c.party("buyer", decides=[q], minimize=Ab * D / q + hb * q / 2 - d * D)
    c.party("vendor", decides=[d], minimize=Av * D / q + hv * q / 2 + d * D)
    alone = c.sequence("buyer").given(d=0)
    return {"alone": alone, "offer": c.offer("vendor", against=alone), "joint": c.joint()}


def decay() -> dict[str, perishopt.Scenario]:
    c = Cycle("chain.decay")
    D, Ab, Av, h, u, theta = c.parameters(D=1000, Ab=100, Av=400, h=3, u=20, theta=0.2)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D, decay=theta)
    c.party("buyer", decides=[T], minimize=(Ab + h * stock.area + u * stock.decayed) / T)
    c.party("vendor", minimize=Av / T)
    c.report(Q=stock.initial)
    return {"alone": c.sequence("buyer"), "joint": c.joint()}


def duopoly() -> dict[str, perishopt.Scenario]:
    c = Cycle("chain.duopoly")
    a, u, v = c.parameters(a=100, u=20, v=30)
    x, y = c.decision("x"), c.decision("y")
    c.party("one", decides=[x], maximize=(a - x - y - u) * x)
    c.party("two", decides=[y], maximize=(a - x - y - v) * y)
    return {"nash": c.simultaneous(), "led": c.sequence("one", "two")}


def cooling() -> dict[str, perishopt.Scenario]:
    """The carrier's cooling e has no closed form."""
    c = Cycle("chain.cooling")
    A, h, k, g = c.parameters(A=50, h=4, k=2, g=30)
    T, e = c.decision("T"), c.decision("e", high=10)
    c.party("buyer", decides=[T], minimize=A / T + h * T)
    c.party("carrier", decides=[e], minimize=k * e**2 + g * T * sympy.exp(-e))
    return {"led": c.sequence("buyer", "carrier")}


def capped() -> dict[str, perishopt.Scenario]:
    """The leader may not take more than the store holds, as the follower would have no reply."""
    c = Cycle("chain.capped")
    a, k, K = c.parameters(a=10, k=4, K=8)
    x, y = c.decision("x"), c.decision("y")
    c.party("one", decides=[x], minimize=(x - a) ** 2 + y)
    c.party("two", decides=[y], minimize=(y - k) ** 2)
    c.constraint("store", x + y <= K, party="two")
    return {"led": c.sequence("one", "two")}


def shortages() -> dict[str, Cycle]:
    found = {}
    for name in ("with", "without"):
        c = found[name] = Cycle(f"chain.{name}")
        A, D, h, theta = c.parameters(A=100, D=1000, h=3, theta=0.2)
        T = end = c.decision("T")
        owed = 0
        if name == "with":
            end = c.decision("t1")
            owed = c.parameter("b", 9) * c.shortage(end, T, demand=D).area
        c.minimize((A + h * c.stock(0, end, demand=D, decay=theta).area + owed) / T)
    return found


@cache
def model(name: str) -> Formulation:
    chain, scenario = name.split(".")
    for build in (lots, decay, duopoly, cooling, capped, shortages):
        if build.__name__ == chain:
            return build()[scenario].formulation()
    return perishopt.get(f"contracts.{name}")


@cache
def optima(name: str) -> KnownOptima:
    return KnownOptima(model(name), SECONDS)


def outcome(name: str, quantity: str, values: dict[str, float]) -> float | None:
    own = model(name).example
    best = optima(name).at(own.replace(**{n: values[n] for n in own.as_dict()}))
    return totalled(model(name), best.values)[quantity] if best.values else None


def instances(name: str, given: list[str], more: list[dict[str, float]]) -> list[dict[str, float]]:
    drawn = DrawnInstances(model(name), Hypotheses.of(model(name), given), 7)
    own = [drawn.at(1), *(drawn.changed(model(name).example, x) for x in more)]
    return [x.as_dict() for x in own if x]


def proved(work, *arguments) -> Proof | None:
    with suppress(OutOfReachError):
        proof = work(*arguments, SECONDS)
        assert proof.latex().count(r"\item") == len(proof.steps)
        return proof
    return None


MOVES = [
    ("wholesale_price.supplier_leads", "w", "u", 1, [], []),
    ("wholesale_price.nash", "m", "u", -1, [], [{"u": 150}]),
    ("wholesale_price.nash", "supplier", "u", -1, ["a > b*u"], [{"u": 150}]),
    ("revenue_sharing.alone", "Q", "u", -1, ["p > u"], []),
    ("lots.offer", "q", "Av", 1, [], []),
    ("lots.offer", "buyer", "hb", 1, [], []),
    ("lots.joint", "q", "hv", -1, [], []),
    ("decay.alone", "T", "theta", -1, [], []),
    ("duopoly.nash", "x", "v", 1, [], [{"v": 90}, {"u": 90}]),
    ("capped.led", "one", "a", 1, ["a > K"], [{"a": 2}]),
    ("cooling.led", "e", "A", 1, [], []),
    ("cooling.led", "e", "k", -1, [], []),
]


@pytest.mark.parametrize(("name", "quantity", "p", "way", "given", "corners"), MOVES)
def test_a_move_is_proved_only_as_the_solves_show_it(name, quantity, p, way, given, corners):
    for own in [given, *[[]] * bool(given)]:
        arguments = arguments_for(model(name), [*map(relation, own)])
        ways = [k for k in (1, -1) if proved(arguments.monotone, quantity, p, k)]
        assert ways == [way] or (own != given and not ways)
        for low in instances(name, own, corners) if ways else ():
            high = low | {p: 1.01 * low[p]}
            before, after = (outcome(name, quantity, x) for x in (low, high))
            assert way * (after - before) >= -1e-4 * max(abs(before), 1)


ORDERS = [
    ("lots.joint", "lots.alone", "q", ["Av*hb >= Ab*hv"], [{"hv": 200}]),
    ("lots.alone", "lots.offer", "vendor", [], []),
    ("lots.alone", "lots.joint", "total", [], []),
    ("decay.joint", "decay.alone", "Q", [], []),
    ("shortages.without", "shortages.with", "objective", [], []),
    ("wholesale_price.joint", "wholesale_price.nash", "sold", ["a > b*u"], [{"u": 150}]),
]


@pytest.mark.parametrize(("first", "second", "quantity", "given", "corners"), ORDERS)
def test_an_order_is_proved_only_as_the_solves_show_it(first, second, quantity, given, corners):
    for own in [given, *[[]] * bool(given)]:
        relations = [*map(relation, own)]
        reverse = RivalryArguments(model(second), model(first), relations)
        assert not proved(reverse.at_least, quantity, quantity)
        proof = proved(
            RivalryArguments(model(first), model(second), relations).at_least, *[quantity] * 2
        )
        assert proof or own != given
        for values in instances(second, own, corners) if proof else ():
            greater, lesser = (outcome(name, quantity, values) for name in (first, second))
            assert greater >= lesser - 1e-4 * max(abs(lesser), 1)


@pytest.mark.parametrize(
    ("name", "given", "is_proved"),
    [
        ("lots.offer", [], True),
        ("lots.alone", [], False),
        ("revenue_sharing.sharing", [], True),
        ("revenue_sharing.alone", ["p > u"], False),
        ("two_part_tariff.tariff", ["a > b*u", "(a - b*u)^2 >= 4*b*R"], True),
        ("two_part_tariff.tariff", ["a > b*u"], False),
    ],
)
def test_which_contracts_are_proved_to_coordinate(name, given, is_proved):
    rivalry = coordinates(model(name)).subject.rivalry
    both = RivalryArguments(rivalry.first, rivalry.second, [*map(relation, given)])
    assert bool(proved(both.coordinates)) == is_proved


@pytest.mark.parametrize(
    ("name", "given", "is_proved"),
    [
        ("duopoly.nash", [], True),
        ("lots.offer", [], True),
        ("cooling.led", [], True),
        ("lots.joint", [], False),
        ("revenue_sharing.alone", ["p > u"], True),
        ("revenue_sharing.alone", [], False),  # At a cost above the price, any high w will do.
    ],
)
def test_which_outcomes_are_proved_unique(name, given, is_proved):
    assert bool(proved(arguments_for(model(name), [*map(relation, given)]).unique)) == is_proved


def test_check_gives_the_verdicts():
    joint, alone, offer = (model(f"lots.{name}") for name in ("joint", "alone", "offer"))
    assert check(rises(offer, "q", "Av"), trials=2).verdict == "proved"
    assert check(falls(alone, "vendor", "Av"), trials=2).verdict == "refuted"
    assert check(coordinates(offer), trials=2).proof.argument.endswith("share of the total")
    assert check(perishopt.convex(model("duopoly.nash")), trials=2).verdict == "proved"
    found = check(at_least(joint, alone, "q", given="hv > 10*hb"), trials=8)
    values = found.counterexample
    assert found.verdict == "refuted"
    assert values["Av"] * values["hb"] < values["Ab"] * values["hv"]


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(InputError, match="buyer is undetermined"):
        at_least(model("lots.joint"), model("lots.alone"), "buyer")
    with pytest.raises(InputError, match="neither model has all"):
        at_least(model("lots.alone"), model("decay.alone"), "total")
    with pytest.raises(InputError, match="is no scenario"):
        coordinates(model("shortages.with"))
