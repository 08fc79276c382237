"""What goes wrong in stating a cycle is said in the user's terms."""

import math

import pytest
from sympy import Eq, Piecewise, Symbol, exp, gamma

import perishopt
from perishopt import Cycle, InputError


def plain(stock=lambda c, T: c.stock(0, T, demand=100, decay=0.1)):
    c = Cycle("mine.mistake")
    A, T = c.parameters(A=50), c.decision("T")
    c.minimize((A + 2 * stock(c, T).area) / T)
    return c


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (lambda c, T: c.stock(0, T, demand=100, initial=0), "the stock goes negative"),
        (lambda c, T: c.stock(0, T, demand=1, production=5), "the stock goes negative"),
        (lambda c, T: c.stock(T, 0, demand=100), "stock ends before it starts"),
        (lambda c, T: c.stock(0, T, demand=-100), "demand of stock is negative"),
        (lambda c, T: c.shortage(0, T, demand=100, backlog=1.5), "backlog share .* above 1"),
        (lambda c, T: c.stock(0, T, demand=100, growth=-1), "growth of stock is negative"),
        (lambda c, T: c.stock(0, T, demand=gamma(1 + c.time)), "gamma"),
        (lambda c, T: c.stock(0, T, demand=100, final=c.level), "final .* cannot hold c.level"),
        (lambda c, T: c.stock(0, T, demand=100, decay=1 / c.time), "singularity"),
        (lambda c, T: c.stock(0, T, demand=100, initial=50, final=0), "both ends given"),
        (lambda c, T: c.stock(0, T, demand=100 + Symbol("t")), "the clock is c.time"),
        (lambda c, T: c.stock(0, T, demand="100"), "demand of stock must be a number"),
    ],
)
def test_a_mistake_in_a_phase_is_named(stock, message):
    with pytest.raises(InputError, match=message):
        plain(stock).solve()


@pytest.mark.parametrize(
    ("demand", "hint"),
    [
        ("100 * math.exp(-T)", "SymPy's exp"),
        ("100 if T > 1 else 50", "Python's if"),
        ("max(9 - 2 * c.time, 0)", "Python's if, min and max"),
    ],
)
def test_a_command_says_what_to_use_in_place_of_python(cli, tmp_path, demand, hint):
    lines = ["import math, perishopt", "c = perishopt.Cycle('mine.x')", "T = c.decision('T')"]
    (plugin := tmp_path / "mine.py").write_text("\n".join([*lines, f"c.stock(0, T, {demand})"]))
    run = cli("solve", "mine.x", "--plugin", plugin)
    assert run.code == 2 and "line 4" in run.err and hint in " ".join(run.err.split())


def test_the_clock_cannot_stay_in_the_objective():
    c = plain()
    with pytest.raises(InputError, match=r"objective cannot hold c\.time: integrate it"):
        c.minimize(c.time)


def test_an_equation_needs_eq():
    c = Cycle("mine.equation")
    x, y = c.decision("x"), c.decision("y")
    with pytest.raises(InputError, match=r"Eq\(a, b\)"):
        c.constraint("same", x == y)
    c.constraint("same", Eq(x, y))


def test_a_symbol_of_another_cycle_is_refused():
    theirs = Cycle("mine.other").parameters(z=1)
    with pytest.raises(InputError, match="z"):
        plain().minimize(theirs)


def test_an_unknown_parameter_is_named():
    with pytest.raises(InputError, match="B"):
        plain().solve(B=3)


def test_never_ordering_is_no_optimum():
    backlog = perishopt.get("library.partial_backlog")
    params = backlog.example.replace(A=50000, w=1, l=1)
    result = perishopt.solve(backlog.build(params))
    assert (result.status, result.objective) == ("limit", pytest.approx(1500))
    assert "t2 runs off: there may be no optimum" in result.warnings[0]
    assert backlog.oracle(params).finding == "unbounded"


@pytest.mark.parametrize(("budget", "status"), [(math.inf, "optimal"), (1, "infeasible")])
def test_the_data_alone_can_settle_a_constraint(budget, status):
    c = plain()
    c.constraint("affordable", c.parameter("budget", 9) >= c.parameter("fee", 5))
    assert c.solve(budget=budget).status == status


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("stock_dependent", {"p": 90, "h": 1}),
        ("price_preservation", {"a": 406.865, "b": 32.8467}),
        ("production_backlog", {"P": 500.1}),
    ],
)
def test_other_ways_to_have_no_optimum(name, changes):
    formulation = perishopt.get(f"library.{name}")
    params = formulation.example.replace(**changes)
    result, searched = perishopt.solve(formulation.build(params)), formulation.oracle(params)
    assert (result.status, searched.status, searched.finding) == ("limit", "limit", "unbounded")
    assert "there may be no optimum" in result.warnings[0]


def test_a_rate_that_starts_at_zero_after_a_delay_raises_no_warning():
    def delayed(c, T):
        return c.stock(
            T, 2 * T, demand=100, decay=Piecewise((0, c.time <= T + 9), (c.time - T - 9, True))
        )

    assert plain(delayed).solve().warnings == []


def test_a_cost_that_is_not_per_unit_of_time_gets_a_warning():
    c = Cycle("mine.total")
    c.minimize(50 + c.stock(0, c.decision("T"), demand=100).area)
    assert "per unit of time" in c.solve().warnings[0]


def producing():
    c = Cycle("mine.producing")
    P, r = c.parameters(P=150, r=0.1)
    t1, T = c.decision("t1"), c.decision("T")
    rise, fall = c.stock(0, t1, demand=100, production=P, initial=0), c.stock(t1, T, demand=100)
    c.constraint("join", Eq(rise.final, fall.initial))
    c.minimize((50 + 3 * (rise.area + fall.area)) / T * r / (1 - exp(-r)))
    return c


def test_a_formula_takes_its_limit_at_zero_and_an_end_may_be_a_decision():
    result = producing().solve(r=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(100))


def test_random_instances_are_valid_ones():
    assert min(params.P for params in producing().formulation().sample(12)) >= 100


def test_an_invalid_instance_spoils_only_its_row():
    table = perishopt.sweep(producing(), {"P": [90, 150]}).table
    assert table["status"].to_list() == ["error", "optimal"]
    assert table["solver"][1] == "interval" and "goes negative" in table["warnings"][0]


def test_only_what_the_cycle_has_can_be_described():
    c = plain()
    c.describe(A="cost per order", T="length")
    assert (c.formulation().example.slot("A").field.description, c.build().T.doc) == (
        "cost per order",
        "length",
    )
    with pytest.raises(InputError, match="B is no parameter"):
        c.describe(B="nothing")
