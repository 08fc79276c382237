"""Published examples, recomputed, by solver and oracle."""

import pytest
from references.sicilia import sicilia

import perishopt
from perishopt import Cycle


def yang(exact):
    """Yang, Chi, Zhou, Fan and Piramuthu, "Deterioration control decision support for perishable
    inventory management", eq. (8), and its approximation (9)."""
    c = Cycle("mine.yang")
    D0, A, beta, unit, h, h0, alpha = c.parameters(D0=100, A=20, beta=24, c=15, h=10, h0=8, alpha=5)
    theta, T = c.decision("theta", high=1), c.decision("T")
    stock = c.stock(0, T, demand=D0 - beta * theta, decay=theta if exact else 0)
    lost = stock.decayed if exact else theta * stock.area
    c.minimize((A + (h + h0 * (1 - theta) ** alpha) * stock.area + unit * lost) / T)
    c.report(Q=stock.initial)
    return c.formulation()


def library(name):
    return lambda: perishopt.get(f"library.{name}")


HUA = {"theta": 0, "K": 180, "h": 0.3, "e": 600, "g": 1, "C": 0.2, "a": 8000}
BREAKS = {"theta": 0, "K": 2250, "i": 0.25, "D": 182500, "b1": 1200, "b2": 2400}
BREAKS |= {"c0": 1490, "c1": 1220, "c2": 1100}
EPQ = {"theta": 0, "A": 600, "D": 500, "P": 600, "h": 9.6, "w": 100}
CASES = {
    "yang exact": (lambda: yang(True), {}, 244.1887714, {"theta": 0.262403808, "Q": 15.57066538}),
    "yang (9)": (lambda: yang(False), {}, 242.3992972, {"theta": 0.276576903, "T": 0.1650169801}),
    "sicilia": (sicilia, {}, 303.6269253, {"T": 0.6587031101, "B": 23.44015519}),
    "sicilia n=3": (sicilia, {"n": 3, "alpha": 1.5, "w": 5}, 430.2626984, {"B": 90.14172924}),
    "hua 1": (library("cap_and_trade"), HUA, 2642.640687, {"Q": 8485.281374}),
    "hua 4": (library("cap_and_trade"), {"theta": 0}, 3482.592074, {"emissions": 9968.234814}),
    "stockpyl 3.7": (library("incremental_discount"), {"theta": 0}, 1043.410526, {"Q": 304.04678}),
    "stockpyl 3.12a": (library("all_units_discount"), BREAKS, 201251093.8, {"Q": 2400}),
    "stockpyl 3.12b": (library("incremental_discount"), BREAKS, 208678591.7, {"Q": 28553.06065}),
    "epq": (library("production_backlog"), EPQ, 935.9019226, {"Q": 641.092817, "B": 9.359019226}),
}


@pytest.mark.parametrize(("stated", "changes", "cost", "policy"), CASES.values(), ids=CASES)
def test_solver_and_oracle_meet_it(stated, changes, cost, policy):
    formulation = stated()
    params = formulation.example.replace(**changes)
    proved, searched = perishopt.solve(formulation.build(params)), formulation.oracle(params)
    for answer, status in ((proved, "optimal"), (searched, "local")):
        assert (answer.status, answer.objective) == (status, pytest.approx(cost, rel=1e-8))
        assert {name: answer.variables[name] for name in policy} == pytest.approx(policy, rel=1e-6)
