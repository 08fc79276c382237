"""The field's arguments prove its theorems, and nothing that is false."""

import pickle
import sys
from collections import Counter
from pathlib import Path

import pytest
import sympy
from sympy import Eq, Max, Min, Piecewise, Symbol, exp

import perishopt
from perishopt import Cycle
from perishopt.theorems.arguments import Arguments
from perishopt.theorems.arguments.terms import Named
from perishopt.theorems.language.terms import OutOfReachError

sys.path.append(str(Path(__file__).parents[4] / "benchmarks"))
import generated_theorems

SECONDS = 60
beta, e = sympy.symbols("beta e")


def of(model, *given):
    found = perishopt.get(f"library.{model}") if isinstance(model, str) else model().formulation()
    return Arguments(found, given)


def in_cycle_and_stock_time():
    c = Cycle("mine.backlog")
    A, D, h, w, theta = c.parameters(A=250, D=1000, h=3, w=8, theta=0.1)
    T, t1 = c.decision("T"), c.decision("t1")
    stock, short = c.stock(0, t1, demand=D, decay=theta), c.shortage(t1, T, demand=D)
    c.minimize((A + h * stock.area + w * short.area) / T)
    return c


def in_lot_and_backlog():
    c = Cycle("mine.lots")
    A, D, h, w = c.parameters(A=250, D=1000, h=3, w=8)
    Q, B = c.decision("Q"), c.decision("B")
    c.minimize((A * D + h * (Q - B) ** 2 / 2 + w * B**2 / 2) / Q)
    return c


def priced():
    c = Cycle("mine.price")
    A, a, b, h, u = c.parameters(A=250, a=1000, b=10, h=3, u=20)
    T, p = c.decision("T"), c.decision("p", high=a / b)
    c.maximize((p - u) * (a - b * p) - (A + h * c.stock(0, T, demand=a - b * p).area) / T)
    return c


def elastic():
    c = Cycle("mine.elastic")
    a, e, u = c.parameters(a=1000, e=2, u=20)
    p = c.decision("p")
    c.maximize((p - u) * a * p**-e)
    return c


def ramp():
    c = Cycle("mine.ramp")
    A, D, h, W, theta, mu = c.parameters(A=250, D=1000, h=3, W=200, theta=0.3, mu=0.1)
    T = c.decision("T")
    stock = c.stock(0, T, demand=D * Min(c.time, mu), decay=theta * c.time)
    c.minimize((A + h * stock.area) / T)
    c.constraint("room", stock.initial <= W)
    return c


def of_cost(cost, high=sympy.oo):
    def model():
        c = Cycle("mine.cost")
        c.minimize(cost(c.decision("x", high=high), *c.parameters(a=2, b=3)))
        return c

    return model


@pytest.mark.parametrize(
    ("model", "quantity", "parameter", "way", "argument"),
    [
        ("constant_decay", "T", "theta", -1, "increasing differences"),
        ("constant_decay", "Q", "D", 1, "the implicit function theorem"),
        ("carbon_tax", "emissions", "C", -1, "revealed preference"),
        ("carbon_cap", "objective", "a", -1, "comparing policies one by one"),
        ("weibull_delay", "T", "alpha", -1, "increasing differences"),
        ("expiry", "T", "m", 1, "increasing differences"),
        ("trade_credit", "T", "Ic", -1, "increasing differences"),
        ("all_units_discount", "T", "K", 1, "revealed preference"),
        ("partial_backlog", "t2", "h", 1, "comparing marginal costs"),
        (in_cycle_and_stock_time, "t1", "w", 1, "comparing marginal costs"),
        (priced, "p", "A", 1, "increasing differences"),
        (priced, "objective", "a", 1, "a change of policy that makes up for the parameter's"),
    ],
)
def test_a_sign_is_proved_and_its_opposite_is_not(model, quantity, parameter, way, argument):
    arguments = of(model)
    assert arguments.monotone(quantity, parameter, way, SECONDS).argument == argument
    with pytest.raises(OutOfReachError, match="none of the usual"):
        arguments.monotone(quantity, parameter, -way, SECONDS)


@pytest.mark.parametrize(
    "model",
    [
        *("weibull_delay", "trade_credit", "partial_backlog", "discounted_cash_flow"),
        *(in_cycle_and_stock_time, in_lot_and_backlog, ramp),
    ],
)
def test_exactly_one_optimum(model):
    assert "exactly one policy is optimal" in str(of(model).unique(SECONDS))


@pytest.mark.parametrize(
    "cost",
    [
        lambda x, a, b: a / x,  # It runs off.
        lambda x, a, b: a * exp(-x) + b,
        lambda x, a, b: a * (x**2 + x) / x + b,  # It is least where it has no value.
        lambda x, a, b: (x - a) ** 2 * (x - b) ** 2,
        lambda x, a, b: Max(x - a, 0) ** 2,
        lambda x, a, b: Piecewise((x - a, x > a), (b + a - x, True)),  # Its edge is excluded.
        lambda x, a, b: Min((x - a) ** 2, (x - b) ** 2),
        lambda x, a, b: (x - a) ** 2 + (x**2 - a**2) / (x - a) - x,
    ],
)
def test_no_optimum_or_several_are_not_one(cost):
    with pytest.raises(OutOfReachError):
        of(of_cost(cost)).unique(SECONDS)


@pytest.mark.parametrize(
    ("cost", "is_convex"),
    [
        (lambda x, a, b: a / x + b * Max(x - a, 0), True),
        (lambda x, a, b: a / x + b * Min(x, a), False),
        (lambda x, a, b: a / x + Piecewise((b, x > a), (0, True)), False),
        (lambda x, a, b: x**2 + Piecewise((b, x > 0), (0, True)), False),
        (lambda x, a, b: x**2 - Piecewise((b, Eq(x, a)), (0, True)), False),
    ],
)
def test_convex_in_each_case_is_not_convex_as_a_whole(cost, is_convex):
    if is_convex:
        assert "slope jumps up" in str(of(of_cost(cost)).convex(SECONDS))
    else:
        with pytest.raises(OutOfReachError):
            of(of_cost(cost)).convex(SECONDS)


def test_a_hypothesis_is_used_and_stated():
    assert "beta >= 1" in of("time_varying", beta >= 1).convex(SECONDS).hypotheses
    assert of(elastic, e > 1).unique(SECONDS).argument
    for claim in (of("time_varying").convex, of(elastic).unique, of(elastic, e >= 1).unique):
        with pytest.raises(OutOfReachError):
            claim(SECONDS)


def test_hypotheses_that_nothing_meets_or_that_leave_gaps_prove_nothing():
    with pytest.raises(OutOfReachError, match="nothing meets"):
        of("time_varying", beta > 2, beta < 1).convex(SECONDS)
    with pytest.raises(OutOfReachError, match="gaps"):
        of("constant_decay", (Symbol("h") - 2) ** 2 > 1).monotone("T", "h", -1, SECONDS)


def test_an_instance_without_an_optimum():
    values = perishopt.get("library.stock_dependent").example.as_dict()
    assert "no policy is optimal" in str(
        of("stock_dependent").without_optimum(values | {"b": 2}, 60)
    )
    with pytest.raises(OutOfReachError):
        of("stock_dependent").without_optimum(values, SECONDS)


def test_what_a_proof_prints_is_true():
    """Each inequality and definition is valued by SymPy's own quadrature."""
    proof = pickle.loads(pickle.dumps(of("constant_decay").monotone("T", "theta", -1, SECONDS)))
    first, *steps = proof.steps
    meanings = {x.lhs.args[0]: sympy.Lambda(x.lhs.args[1:], x.rhs) for x in first.formulas}
    point = {"A": 2, "D": 3, "h": 5, "u": 7, "theta": sympy.S.Half, "T": 2}

    def value(expr):
        while expr.has(Named):
            expr = expr.replace(Named, lambda name, *at: meanings[name](*at))
        return float(expr.subs({x: point[x.name] for x in expr.free_symbols}).doit())

    def is_plain(expr):
        return {x.name for x in expr.free_symbols - meanings.keys()} <= point.keys()

    formulas = [x for step in steps for x in step.formulas]
    claimed = [value(x.lhs) for x in formulas if isinstance(x, sympy.Ge) and is_plain(x)]
    assert len(claimed) > 3 and min(claimed) > 0
    [cost, bend] = (x.rhs for x in formulas if isinstance(x, Eq) and not is_plain(x.lhs))
    T, theta = sympy.symbols("T theta")
    by_hand = (2 + 3 * (5 + 7 * theta) * (exp(theta * T) - 1 - theta * T) / theta**2) / T
    assert value(cost) == pytest.approx(value(by_hand))
    assert value(bend) == pytest.approx(value(by_hand.diff(T, theta)))


def test_no_false_statement_about_a_drawn_model_is_proved():
    counts = sum((generated_theorems.trial(seed, 0.2, 10, 1) for seed in (1, 2, 11)), Counter())
    assert counts.keys() <= {"proved", "false", "open"}
    assert counts["proved"] > 15 and counts["false"] > 15
