"""Data at or near a formula's limit take that limit. Numbers are the decimals that they show."""

from math import e, inf, log

import pytest
import sympy
from sympy import Abs, Eq, Max, Min, Ne, Not, Piecewise, Rational, exp, floor, integrate, oo, sqrt

from perishopt import Cycle, InputError
from perishopt.formulations.calculus.formulas import formulas
from perishopt.formulations.calculus.quadrature import number
from perishopt.formulations.operators import Over
from perishopt.formulations.statement import LEVEL
from perishopt.formulations.transforms import instance as transforms

EOQ = (2 * 250 * 1000 * 3) ** 0.5


def instance(c, **changes):
    data = c.formulation().example.as_dict() | changes
    return transforms.instance(c.statement, data)


def objective(formula, **data):
    """The instance's objective, a formula in the decision T and the data, and that decision."""
    c = Cycle("mine.formula")
    symbols, T = [c.parameter(name, value) for name, value in data.items()], c.decision("T")
    c.minimize(formula(T, *symbols))
    return instance(c).objective, T


def annuity(rate, years=2):
    return (1 - exp(-rate * years)) / rate


def case(formula, truth, **data):
    return pytest.param(formula, data, truth, id=",".join(f"{n}={x}" for n, x in data.items()))


@pytest.mark.parametrize(
    ("formula", "data", "truth"),
    [
        case(lambda T, r: annuity(r, T), 3, r=0),
        case(lambda T, r: annuity(r) * T, 6, r=1e-15),
        case(lambda T, r: annuity(r) * T, 6, r=1e-200),
        case(lambda T, r: (exp(r) - 1 - r) / r**2 * T, 1.5 + 5e-10, r=1e-9),
        case(lambda T, r: ((1 + r) ** 12 - 1) / r * T, 36, r=1e-16),
        case(lambda T, r, g: annuity(r - g, T), 3, r=0.11, g=0.11),
        case(lambda T, r, g: annuity(r - g, T), 3, r=0.11, g=0.1 * 1.1),
        case(lambda T, r, g: annuity(r - g, T), 3, r=0.11, g=0.11 * (1 + 9e-14)),
        case(lambda T, r: annuity(r - 0.11, T), 3, r=0.1 * 1.1),
        case(
            lambda T, r, g: (exp(-g * T) - exp(-r * T)) / (r - g), 3 / e**0.33, r=0.11, g=0.1 * 1.1
        ),
        case(lambda T, r, g: (1 - exp(g * T - r * T)) / (r * T - g * T), 1, r=0.3, g=0.1 * 3),
        case(lambda T, r, g: T * (r - g) / sympy.log(r / g), 0.9, r=0.3, g=0.1 * 3),
        case(lambda T, r, g, a: annuity(r - g - a, T), 3, r=0.3, g=0.1, a=0.2),
        case(lambda T, r, g, a: annuity(r - g - a, T), 3, r=0.1 + 0.2, g=0.1, a=0.2),
        case(lambda T, r, h: annuity(r - sympy.log(2) / h, T), 3, r=log(2) / 7, h=7),
        case(lambda T, r, g: annuity(r**2 - g, T), 3, r=2**0.5, g=2),
        case(lambda T, b: (T ** (b - 1) - 1) / (b - 1), log(3), b=1),
        case(lambda T, b: T ** (b - 1) / (b - 1) - 1 / (b - 1) + T, log(3) + 3, b=1),
        case(lambda T, r, g: (annuity(r, T) - annuity(g, T)) / (g - r), 4.5, r=0, g=0),
        case(lambda T, r, g, b: annuity(r - g, annuity(b, T)), 3, r=0.2, g=0.2, b=0),
        case(lambda T, r: (annuity(r, T) - T) / r, -4.5, r=0),
        case(lambda T, r: (1 + r * T) ** (1 / r), e**3, r=0),
        case(lambda T, r: T + r * sympy.log(r), 3, r=0),
        case(lambda T, r: (sqrt(1 + r * T) - 1) / r, 1.5, r=0),
        case(lambda T, r: (exp(0.1 * r * T) - exp(0.3 * r * T) + 0.2 * r * T) / r**2, -0.36, r=0),
        case(lambda T, r: annuity(r) * (T + Max(T - 1, 0)), 10, r=0),
        case(lambda T, r: annuity(r, Max(T - 1, 0)), 2, r=0),
        case(lambda T, r: Max(annuity(r, T), 1) + Min(T, 1 / r), 6, r=0),
        case(lambda T, r: Abs(exp(r * T) - 1) / r, 3, r=0),
        case(lambda T, r: Piecewise((annuity(r, T), T > 1), (0, True)), 3, r=0),
        case(lambda T, r: Piecewise((exp(r * T) - 1, T > 1), (r, True)) / r, 3, r=0),
        case(lambda T, r: Piecewise((1 / r, T > 1), (1, True)) * (exp(r * T) - 1), 3, r=0),
        case(lambda T, r: Piecewise((T, annuity(r, T) > 2), (0, True)), 3, r=0),
        case(lambda T, r: Piecewise((T / r, r > 0), (T, True)), 3, r=0),
        case(lambda T, r: Piecewise((1, (r > 0) & (sympy.log(r) / r < T)), (T, True)), 3, r=0),
        case(lambda T, P, D: T * (1 - D / P) + P / (P - D), 4, P=inf, D=5),
        case(lambda T, P, D: sqrt(P * T / (P - D)), 3**0.5, P=inf, D=5),
        case(lambda T, P: P * (exp(T / P) - 1), 3, P=inf),
        case(lambda T, P, D: P * (exp(T / (P - D)) - 1), 3, P=inf, D=0.7),
        case(lambda T, P: P * sympy.log(1 + T / P) + (1 + T / P) ** P, 3 + e**3, P=inf),
        case(lambda T, P: T + P * exp(-P * T) + 1 / (1 + P * T), 3, P=inf),
        case(lambda T, P: sqrt(P**2 + P * T) - P, 1.5, P=inf),
        case(lambda T, P, r: P * annuity(r, T / P), 3, P=inf, r=0),
        case(lambda T, W: T * sympy.ceiling(T / W) + floor(3 - 1 / W), 5, W=inf),
        case(lambda T, W, r: Piecewise((T, T <= W), (1 / r, True)), 3, W=inf, r=0),
        case(lambda T, W, r: r * T / Min(r, W), 3, W=inf, r=0),
        case(lambda T, h, W: T + h * W, 3, h=0, W=inf),
        case(lambda T, W: Min(T, W) + Min(1, W * T) + 7 * Max(T - W, 0), 4, W=inf),
        case(lambda T, W: Piecewise((T, T <= W), (T - W, True)), 3, W=inf),
        case(lambda T, W: Min(T, Piecewise((W, T > 1), (2, True))), 3, W=inf),
    ],
)
def test_a_formula_takes_its_limit(formula, data, truth):
    found, T = objective(formula, **data)
    # In doubles, as a model would: a near miss of the limit must not pass by its 60 digits.
    assert sympy.lambdify(T, found, "math")(3.0) == pytest.approx(truth, rel=1e-12)


def test_rates_that_truly_differ_stay_apart():
    found, T = objective(lambda T, r, g: T / (g - r), r=0.11, g=0.110000000001)
    assert found == 10**12 * T


@pytest.mark.parametrize(
    ("formula", "data"),
    [
        (lambda T, r: T / r, {"r": 0}),
        (lambda T, r, g: T / (r - g), {"r": 0.11, "g": 0.1 * 1.1}),
        (lambda T, r, g: T * r / (r + g), {"r": 0, "g": 0}),
        (lambda T, r, g: T * Max(r - g, 0) / (r - g), {"r": 0.2, "g": 0.2}),
        (lambda T, P, W: T * P / W, {"P": inf, "W": inf}),
        (lambda T, P: T + sympy.sin(P), {"P": inf}),
        (lambda T, r: Piecewise((1 / r, T > 1), (T, True)), {"r": 0}),
        (lambda T, r: Max(T, sqrt(r - 1)), {"r": 0.5}),
    ],
)
def test_a_formula_without_a_limit_is_refused(formula, data):
    with pytest.raises(InputError, match="the objective has no finite value"):
        objective(formula, **data)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        (lambda a, b: 3 * a <= b, True),
        (lambda a, b: 3 * a < b, False),
        (lambda a, b: 3 * a > 0.3, False),
        (lambda a, b: Eq(a + 0.2, b), True),
        (lambda a, b: Ne(b / a, 3), False),
        (lambda a, b: Not(Eq(sqrt(9 * a**2), b) & (a < b)), False),
        (lambda a, b: (a > b) | Eq(floor(b / a), 3), True),
        (lambda a, b: 3 * a <= 0.3, True),
        (lambda a, b: a + 1 < 1.1, False),
        (lambda a, b: b < 0.300000000001, True),
    ],
)
def test_conditions_on_data_are_settled_in_decimals(condition, holds):
    def formula(T, a, b):
        return Piecewise((T, condition(a, b)), (2 * T, True))

    found, T = objective(formula, a=0.1, b=0.3)
    assert found == (T if holds else 2 * T)


def test_an_edge_that_sympy_has_divided_stays_exact():
    found, n = objective(lambda n: Piecewise((1, 6 / n <= 0.5), (2, True)))
    assert [found.subs(n, k) for k in (11, 12)] == [2, 1]


def test_numbers_are_whole_or_fractions_or_long_decimals():
    def formula(T, a, b, n):
        return (a + 0.9) * T**2.0 + 0.7 * T**b + exp(T / 3) + (3 * a - b) * T**5 + n * sympy.sin(T)

    found, T = objective(formula, a=0.1, b=0.3, n=1e23)
    seven, three = sympy.Float("0.7", 60), sympy.Float("0.3", 60)
    assert found == T**2 + seven * T**three + exp(Rational(1, 3) * T) + 10**23 * sympy.sin(T)


def test_limits_are_taken_wherever_a_formula_may_stand():
    c = Cycle("mine.everywhere")
    r, g, W = c.parameters(r=0.3, g=0.1 * 3, W=inf)
    two = annuity(r - g)
    T = c.decision("T", low=0.1 * two, high=Min(W, two))
    stock = c.stock(0, T, demand=1000 * annuity(r - g, 1 + c.time), decay=1 / W)
    c.minimize(stock.integral(two * c.level, end=W))
    c.constraint("strict", two * T < 5)
    c.constraint("idle", stock.initial <= W * T)
    c.report(R=two)
    c.method(T=two / 4)
    found = instance(c)
    assert found.decisions[0][1:3] == (sympy.Float("0.2", 60), 2)
    assert found.phases[0][3:5] == (1000 + 1000 * c.time, 0)
    assert next(iter(found.quantities.values()))[2:] == (2 * LEVEL, 0, T)
    assert found.constraints == {"strict": 2 * T < 5}
    assert (found.reports["R"], float(found.method[T])) == (2, 0.5)


def test_a_quantity_divided_by_its_rate_of_decay():
    c = Cycle("mine.area")
    theta, T = c.parameters(theta=0), c.decision("T")
    stock = c.stock(0, T, demand=1000, decay=theta)
    c.minimize((250 + 3 * (stock.initial - 1000 * T) / theta) / T)
    assert c.solve().objective == pytest.approx(EOQ)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (lambda s, theta: s.decayed / theta + 2 * s.initial / (1 + theta), 9 + 6),
        (lambda s, theta: theta / s.decayed, 1 / 9),
        (lambda s, theta: 1 / (1 + s.decayed / theta), 1 / 10),
        (lambda s, theta: Min(s.decayed / theta, 20) + Min(s.area / theta, 20), 29),
    ],
)
def test_a_quantity_that_vanishes_with_a_parameter(formula, truth):
    c = Cycle("mine.vanishing")
    theta, T = c.parameters(theta=0), c.decision("T")
    c.minimize(formula(c.stock(0, T, demand=1, decay=2 * theta), theta))
    found = instance(c)
    assert float(formulas(found, {})(found.objective).subs(T, 3)) == pytest.approx(truth)


def test_a_pole_beside_a_quantity_without_a_closed_form():
    c = Cycle("mine.weibull")
    (alpha, beta), T = c.parameters(alpha=0, beta=1.5), c.decision("T")
    stock = c.stock(0, T, demand=10, decay=alpha * beta * c.time ** (beta - 1))
    c.minimize((stock.initial - 10 * T) / alpha)
    assert float(instance(c).objective.subs(T, 4)) == pytest.approx(10 * 4**2.5 / 2.5)


def test_a_mean_over_an_empty_range_is_the_value_there():
    c = Cycle("mine.mean")
    (theta, m), T = c.parameters(theta=0.1, m=0), c.decision("T")
    cost = (250 + 3 * c.stock(0, T, demand=1000, decay=theta).area) / T
    c.minimize(integrate(cost, (theta, 0, m)) / m)
    assert c.solve().objective == pytest.approx(EOQ)


def produced(value, rate=lambda P, t: P, start=2):
    """A value of the instant at which Q = 100 is produced, in the instance and by `subs`."""
    c = Cycle("mine.instant")
    P, Q = c.parameters(P=inf), c.decision("Q", low=1)
    up = c.stock(start, start + Q / P, demand=10, decay=0.3, production=rate(P, c.time), initial=0)
    c.minimize(stated := value(up, P, c.time, c.level, start + Q / P / 2))
    found = instance(c)
    yield float(number(formulas(found, {})(found.objective).subs(Q, 100)))
    yield float(number(stated.subs(P, oo).subs(Q, 100)))


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (lambda s, P, t, y, half: s.integral(P * exp(-0.1 * t)), 100 / e**0.2),
        (lambda s, P, t, y, half: s.integral(P * y), 5000),
        (lambda s, P, t, y, half: s.integral(P * sqrt(y) + y), 2000 / 3),
        (lambda s, P, t, y, half: s.integral(P * exp(-y / 50)), 50 * (1 - e**-2)),
        (lambda s, P, t, y, half: s.integral(P * Max(y - 60, 0)), 800),
        (lambda s, P, t, y, half: s.integral(P * y, end=half), 1250),
        (lambda s, P, t, y, half: s.integral(P * y, start=half), 3750),
        (lambda s, P, t, y, half: s.integral(P, start=1, end=3) + s.integral(P, start=2.5), 100),
        (lambda s, P, t, y, half: s.integral(Piecewise((P, t > 2), (0, True))), 100),
        (lambda s, P, t, y, half: s.integral(Piecewise((P, t > half), (0, True))), 50),
        (lambda s, P, t, y, half: s.integral(P**2 * (t - 2)), 5000),
        (lambda s, P, t, y, half: s.at(half) + s.at(2) + s.at(1), 50),
        (lambda s, P, t, y, half: s.produced + s.at(3) + s.sold + s.decayed + s.area, 200),
    ],
)
def test_an_instant_of_production_has_the_limits_of_its_quantities(value, truth):
    assert list(produced(value)) == pytest.approx([truth] * 2, rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "truth"), [(lambda P, t: P * (1 + t), 300), (lambda P, t: 0.8 * P + 5, 80)]
)
def test_an_infinite_rate_may_be_part_of_a_formula(rate, truth):
    assert list(produced(lambda s, *_: s.final, rate)) == pytest.approx([truth] * 2)


def test_a_vanishing_quantity_times_the_infinite_rate():
    assert next(produced(lambda s, P, *_: P * s.area)) == pytest.approx(5000)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (lambda s, P, t, y, half: s.integral(P**2 * y), "its integral of .* has no finite limit"),
        (lambda s, P, t, y, half: P * (s.final - s.produced), "no limit that is known at P = inf"),
    ],
)
def test_what_an_instant_cannot_give_is_refused(value, message):
    with pytest.raises(InputError, match=message):
        next(produced(value))


def test_an_instant_without_a_closed_form_leaves_an_integral_over_its_share():
    c = Cycle("mine.over")
    P, Q = c.parameters(P=inf), c.decision("Q")
    c.minimize(c.stock(0, Q / P, demand=P).integral(P * exp(-c.level)))
    found = instance(c)
    [(share, limits)] = found.bound.items()
    assert isinstance(found.objective, Over) and limits == (0, 1)
    assert found.objective.args[0].subs({Q: 3, share: Rational(1, 3)}) == 3 * exp(-2)


@pytest.mark.parametrize(
    "bought", [lambda up, P, t1, t: P * t1, lambda up, P, t1, t: up.integral(P * exp(-t))]
)
def test_an_instant_whose_length_is_a_decision(bought):
    c = Cycle("mine.timed")
    P, t1, T = c.parameters(P=inf), c.decision("t1"), c.decision("T", 0.01, 5)
    up, down = c.stock(0, t1, demand=1000, production=P, initial=0), c.stock(t1, T, demand=1000)
    c.constraint("join", Eq(up.final, down.initial))
    c.minimize((250 + 3 * (up.area + down.area) + 20 * bought(up, P, t1, c.time)) / T)
    assert c.solve().objective == pytest.approx(20000 + EOQ)
    with pytest.raises(InputError, match=r"stock_area has no finite limit .* P = oo: .* as Q/P"):
        up.area.subs(P, oo)


def test_an_instant_cannot_start_from_less_than_nothing():
    c = Cycle("mine.refill")
    P, Q = c.parameters(P=inf), c.decision("Q", high=500)
    c.maximize(c.stock(0, Q / P, demand=10, production=P, final=120).produced)
    assert c.solve().objective == pytest.approx(120)
