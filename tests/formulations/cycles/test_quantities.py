"""A phase's quantities are SymPy functions of what they depend on."""

import math
import pickle
import subprocess
import sys
import time
from types import SimpleNamespace

import cloudpickle
import pytest
import sympy
from scipy.integrate import dblquad, quad
from scipy.optimize import minimize_scalar
from sympy import Derivative, Eq, Integral, Max, Piecewise, Sum, exp, integrate, limit, oo

from perishopt import Cycle, InputError
from perishopt.formulations.operators import Over, Slope
from perishopt.formulations.statement import Limits
from perishopt.formulations.transforms.instance import instance


def area(theta, T, D=1000):
    return quad(lambda t: D * (T - t) * math.exp(theta * t), 0, T)[0]


def cost(theta, T):
    return (250 + (3 + 20 * theta) * area(theta, T)) / T


def weibull_area(alpha, T):
    return dblquad(
        lambda s, t: 1000 * math.exp(alpha * (s**1.5 - t**1.5)), 0, T, lambda t: t, T, epsabs=1e-11
    )[0]


def slope(function, x, step=1e-3):
    near, far = (function(x + k * step) - function(x - k * step) for k in (1, 2))
    return (8 * near - far) / (12 * step)


def stated(decay=lambda theta, t: theta):
    c = Cycle("mine.decay")
    (D, theta), T = c.parameters(D=1000, theta=0.1), c.decision("T", high=2)
    stock = c.stock(0, T, demand=D, decay=decay(theta, c.time))
    own = (250 + 3 * stock.area + 20 * stock.decayed) / T
    point = {D: 1000, theta: 0.1, T: 0.5}
    closed = D * (exp(theta * T) - 1 - theta * T) / theta**2
    return SimpleNamespace(
        c=c, D=D, theta=theta, T=T, stock=stock, cost=own, point=point, closed=closed
    )


@pytest.fixture
def m():
    return stated()


def written(m, objective):
    """The value of an objective that has been through the statement."""
    m.c.minimize(objective)
    return float(m.c.mathematics().objective.subs(m.point))


def test_free_symbols_are_what_a_quantity_depends_on(m):
    M, S = m.c.parameters(M=0.2, S=5)
    later = m.c.stock(0, 1, demand=S, initial=m.stock.at(M))
    assert m.stock.area.free_symbols == {m.D, m.theta, m.T}
    assert m.stock.sold.free_symbols == {m.D, m.T}
    assert later.area.free_symbols == {m.D, m.theta, m.T, M, S}
    assert later.initial.free_symbols == {m.D, m.theta, m.T, M}


@pytest.mark.parametrize("theta", [0, 1e-40, 1e-9, 0.4, -0.4])
def test_with_all_numbers_in_it_is_a_number(m, theta):
    assert float(m.cost.subs(m.point | {m.theta: theta})) == pytest.approx(
        cost(theta, 0.5), rel=1e-13
    )


def test_it_has_as_many_digits_as_are_asked_for(m):
    exact = 10**5 * (exp(sympy.Rational(1, 20)) - sympy.Rational(21, 20))
    assert abs(m.stock.area.xreplace(m.point).evalf(80) - exact.evalf(90)) < 1e-75


def test_without_a_closed_form_it_is_integrated_numerically():
    m = stated(lambda alpha, t: 1.5 * alpha * sympy.sqrt(t))
    assert m.stock.area.doit() == m.stock.area
    assert float(m.stock.area.subs(m.point)) == pytest.approx(weibull_area(0.1, 0.5), rel=1e-9)
    truth = slope(lambda alpha: weibull_area(alpha, 0.5), 0.1, 0.05)
    assert float(m.stock.area.diff(m.theta).subs(m.point)) == pytest.approx(truth, rel=1e-7)


def test_a_narrow_peak_is_not_missed():
    c = Cycle("mine.peak")
    T = c.decision("T")
    stock = c.stock(0, T, demand=exp(-(((c.time - 110) / 0.5) ** 2)))
    assert float(stock.sold.subs(T, 365)) == pytest.approx(0.5 * math.pi**0.5)


def test_a_value_of_another_sign_than_the_examples():
    c = Cycle("mine.sign")
    M, T = c.parameters(M=0.2), c.decision("T")
    late = c.stock(0, T, demand=1000).integral(c.level, start=M)
    assert [float(late.subs({M: x, T: 1})) for x in (-1, 0.5, 2)] == [500, 125, 0]


def test_derivatives_of_any_order_follow_the_chain_rule(m):
    x = sympy.Symbol("x")
    inner = {m.theta: x**2, m.T: 1 - x}
    for change in (
        lambda y: y.diff(m.T, 2, m.theta),
        lambda y: y.subs(inner).diff(x, 2).subs(x, 0.3),
        lambda y: y.diff(m.T).subs(m.T, m.theta).diff(m.theta),
    ):
        truth = float(change(m.closed).subs(m.point))
        assert float(change(m.stock.area).subs(m.point)) == pytest.approx(truth, rel=1e-9)
        assert written(m, change(m.stock.area)) == pytest.approx(truth, rel=1e-9)
    assert m.cost.diff(m.stock.area) == 3 / m.T
    assert m.stock.area.diff(m.theta).subs(m.theta, 0).doit() == m.D * m.T**3 / 6


def test_closed_forms(m):
    forms = m.c.mathematics().quantities
    for form in (m.stock.area.doit(), forms[m.stock.area], m.stock.area.subs(forms)):
        assert sympy.expand(form - m.closed) == 0
    assert sympy.simplify(m.stock.decayed - m.theta * m.stock.area) == 0
    assert sympy.expand(m.cost).coeff(m.stock.area) == 3 / m.T
    assert sympy.lambdify(list(m.point), m.cost)(1000, 0.1, 0.5) == pytest.approx(cost(0.1, 0.5))


@pytest.mark.parametrize(
    "k", [sympy.Symbol("k"), sympy.Symbol("k", integer=True, nonnegative=True)]
)
def test_a_sum_over_a_parameter_may_start_at_zero(m, k):
    total, truth = (
        Sum(m.cost.subs(m.theta, k / 10), (k, 0, 2)),
        sum(cost(x, 0.5) for x in (0, 0.1, 0.2)),
    )
    assert [written(m, total), written(m, total.doit())] == pytest.approx([truth] * 2)


def test_series(m):
    D, theta, T = m.D, m.theta, m.T
    terms = 250 / T + 3 * D * T / 2 + theta * (D * T**2 / 2 + 10 * D * T)
    assert sympy.expand(m.cost.series(theta, 0, 2) - terms) == sympy.Order(theta**2)
    assert m.stock.area.series(T, 0, 4).removeO() == D * T**2 / 2 + D * theta * T**3 / 6
    about = (m.stock.area.series(T, 1, 3) - m.closed.series(T, 1, 3)).removeO()
    assert sympy.expand(about) == 0
    linear = stated(lambda alpha, t: 2 * alpha * t)
    assert linear.stock.area.series(theta, 0, 2).removeO() == D * T**2 / 2 + D * theta * T**4 / 6


def test_the_series_of_an_objective_with_variants(m):
    D, theta, T = m.D, m.theta, m.T
    mean = integrate(m.stock.area, (T, 0, 1))
    m.c.minimize(m.stock.area.subs(theta, 2 * theta) + m.stock.area.diff(theta) + mean)
    first, second = (
        D * (T**2 / 2 + T**3 / 6 + sympy.S(1) / 6),
        D * (T**3 / 3 + T**4 / 12 + sympy.S(1) / 24),
    )
    assert sympy.expand(m.c.series(theta, 1) - first - second * theta) == 0


def test_limits(m):
    D, theta, T, stock = m.D, m.theta, m.T, m.stock
    assert limit((stock.initial - D * T) / theta, theta, 0) == D * T**2 / 2
    assert [limit(stock.area / T**k, T, 0) for k in (1, 2)] == [0, D / 2]
    assert limit(stock.area.subs({D: 5, theta: 0.1}) / T**9, T, oo) == oo
    assert limit(stock.initial.subs(theta, -2), T, oo) == D / 2
    P, M = m.c.parameters(P=3000, M=0.2)
    up = m.c.stock(0, T / P, demand=D, decay=theta, production=P, initial=0)
    assert [limit(x, P, oo) for x in (up.final, up.area, P * up.area)] == [T, 0, T**2 / 2]
    delayed = m.c.stock(0, T, demand=D, decay=Piecewise((0, m.c.time <= M), (theta, True)))
    assert limit(delayed.area / T**2, T, 0) == D / 2
    sides = [limit(delayed.decayed / (T - M) ** 2, T, M, side) for side in "-+"]
    assert sides == [0, D * theta / 2]


def test_a_limit_without_a_formula_is_not_guessed():
    m = stated(lambda alpha, t: alpha * t)
    with pytest.raises(NotImplementedError, match="stock_area"):
        limit(m.stock.area / m.T, m.T, oo)


@pytest.mark.parametrize(
    "weight",
    [
        lambda x: 2.5,
        lambda x: exp(-((x - 0.2) ** 2) / 0.02),
        lambda x: exp(-(sympy.log(x) ** 2)) / x,
        lambda x: Piecewise((1, x < 0.1), (3, True)),
        lambda x: Max(x - 0.1, 0),
    ],
)
def test_an_integral_over_a_parameter(m, weight):
    began = time.process_time()
    mean = integrate(m.cost * weight(m.theta), (m.theta, 0, 0.4))
    assert time.process_time() - began < 5
    truth = quad(lambda x: cost(x, 0.5) * float(weight(x)), 0, 0.4, points=[0.1])[0]
    assert mean.free_symbols == {m.D, m.T}
    assert written(m, mean) == pytest.approx(truth, rel=1e-7)


def test_integrals_nest_and_their_limits_hold_anything(m):
    inner = integrate(m.stock.area, (m.theta, m.T, m.stock.sold / 400))
    truth = dblquad(lambda x, T: area(x, T), 0.1, 0.5, lambda T: T, lambda T: 2.5 * T)[0]
    m.c.minimize(outer := Integral(inner, (m.T, 0.1, m.T)))
    (T, outside), (theta, inside) = m.c.formulation().statement.bound.items()
    assert outside == Limits(0.1, m.T) and inside.low == T and not theta.is_Dummy
    m.c.method(T=outer.subs(m.T, 0.5) / 100)
    found = instance(m.c.statement, {"D": 1000, "theta": 0.1})
    assert float(found.method[m.T]) == pytest.approx(truth / 100, rel=1e-9)


def test_the_statement_holds_plain_symbols(m):
    m.c.minimize(m.cost + m.cost.subs(m.theta, 0.4))
    m.c.constraint("reply", Eq(Derivative(m.stock.area, m.T), 400))
    m.c.report(mean=Integral(exp(m.theta**2), (m.theta, 0, m.T)))
    s = m.c.statement
    (at, point), (x, ends) = s.bound.items()
    own = ["stock_area", "stock_decayed", "_stock_1_area", "_stock_1_decayed", "_stock_2_area"]
    named = {symbol.name: symbol for symbol in s.quantities}
    assert sorted(named) == sorted(own)
    phases = [(p.variant, p.decay, p.end) for p in s.phases]
    assert phases == [(False, m.theta, m.T), (True, 0.4, m.T), (True, m.theta, at)]
    assert s.constraints["reply"].lhs == Slope(named["_stock_2_area"], at, 1)
    assert (point, ends, s.reports["mean"]) == ((m.T, m.T), (0, m.T), Over(exp(x**2), x))


def test_variants_are_solved_and_hidden(m):
    m.c.minimize(m.cost + m.cost.subs(m.theta, 0.4))
    truth = minimize_scalar(lambda T: cost(0.1, T) + cost(0.4, T), bounds=(0.01, 2)).fun
    result = m.c.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth))
    assert sorted(result.variables) == ["T", "stock_area", "stock_decayed"]
    formulation = m.c.formulation()
    parts = formulation.parts(formulation.example, result.variables, result.objective)
    assert sum(part.value for part in parts) == pytest.approx(truth)
    assert any("stock[1]_area" in part[0] for part in parts)


def test_a_variant_reaches_the_phases_before_it(m):
    waiting = m.c.stock(0, 1, demand=0, decay=m.theta, final=m.stock.initial)
    truth = 1000 * math.expm1(0.4 * 0.5) / 0.4 * math.exp(0.4)
    assert written(m, waiting.initial.subs(m.theta, 0.4)) == pytest.approx(truth)


def test_a_variant_takes_the_limit_of_its_rates(m):
    g = m.c.parameters(g=0.3)
    stock = m.c.stock(0, m.T, demand=(exp(g - m.theta) - 1) / (g - m.theta) * m.D)
    assert stock.sold.subs(g, m.theta).doit() == m.D * m.T


def test_a_variant_restricts_the_policy_only_by_what_is_used():
    c = Cycle("mine.free")
    Q, T = c.parameters(Q=1000), c.decision("T", high=5)
    stock = c.stock(0, T, demand=1000, initial=Q)
    c.minimize(stock.area.subs(Q, 1))
    c.maximize(stock.sold.subs(T, 2 * T))
    assert c.formulation().oracle().objective == pytest.approx(2000)


def test_variants_are_shown_as_a_paper_would(m):
    assert str(m.stock.area.diff(m.T).subs(m.theta, 0)) == "stock_area_dT(D, 0, T)"
    assert sympy.latex(m.stock.area) == r"\mathrm{stock.area}\left(D, \theta, T\right)"
    m.c.minimize(integrate(m.stock.area, (m.theta, 0, 1)) + m.stock.area.diff(m.T))
    text = m.c.mathematics().latex()
    assert r"\int_{0}^{1} \int_{0}^{T} I_{2}(t)\,d t\,d \hat{\theta}" in text
    assert r"\frac{\partial}{\partial \hat{T}}" in text and r"\right|_{\hat{T} = T}" in text
    assert "stock." not in text and "Over" not in text


def test_cycles_with_the_same_names_are_not_confused(m):
    other = stated(lambda theta, t: 2 * theta)
    values = [float(each.stock.area.subs(m.point)) for each in (m, other)]
    assert values == pytest.approx([area(0.1, 0.5), area(0.2, 0.5)])
    with pytest.raises(InputError, match="stock_area, which is a quantity of another cycle"):
        m.c.minimize(other.stock.area)


@pytest.mark.parametrize("dumps", [pickle.dumps, cloudpickle.dumps])
def test_a_cycle_and_its_quantities_cross_to_another_process(m, dumps):
    program = (
        "import pickle, sys; c, x, point = pickle.loads(sys.stdin.buffer.read()); c.minimize(x);"
        "print(float(x.subs(point)), float(c.mathematics().objective.subs(point)))"
    )
    sent = dumps((m.c, m.cost.diff(m.T), m.point))
    done = subprocess.run(
        [sys.executable, "-c", program], input=sent, capture_output=True, check=True
    )
    truth = slope(lambda T: cost(0.1, T), 0.5)
    assert list(map(float, done.stdout.split())) == pytest.approx([truth] * 2)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda m: integrate(m.cost, m.theta), "indefinite integral over theta: give its limits"),
        (lambda m: Integral(m.cost, (m.theta, 1)), "indefinite integral over theta"),
        (lambda m: Integral(m.cost, (m.theta, 0, oo)), "over theta with an infinite limit"),
        (lambda m: m.cost.series(m.theta, 0, 2), r"Order.*\.removeO\(\)"),
        (lambda m: sympy.Limit(m.cost, m.theta, 0), "Limit.*take it with SymPy's limit"),
        (lambda m: Sum(m.cost, (m.D, 1, m.T)), "Sum.*whole numbers"),
        (
            lambda m: m.stock.integral(m.stock.area.subs(m.T, m.c.time)),
            "stock_area cannot hold c.time",
        ),
        (
            lambda m: m.stock.integral(Integral(m.cost * m.c.time, (m.D, 0, 1))),
            "over D cannot hold c.time",
        ),
    ],
)
def test_what_cannot_be_honoured_is_named(m, objective, message):
    with pytest.raises(InputError, match=message):
        m.c.minimize(objective(m))
