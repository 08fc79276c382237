"""Products that share a limit, against the paper's optima and enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import perishopt
from perishopt.formulations.library.products import no_lot_grows, products

EXAMPLE = products.example
SINGLE = perishopt.get("sivakumar.coordinated")
LISTS = {name: values for name, values in vars(EXAMPLE).items() if isinstance(values, tuple)}
del LISTS["shape"]


def enumerated(p, most):
    """Return the least of (3) over all multiples up to `most`, each at its best orders."""
    d, k1, k2, h1, h2, rate, life, size = (
        np.array(getattr(p, p.slot(s).field.name))
        for s in ("D", "k1", "k2", "h1", "h2", "P", "L", "v")
    )

    def cost(n):
        holding = (n - 1) * (1 - d / rate) * h1 + h2

        def orders(price):
            free = np.sqrt(2 * d * (k1 / n + k2) / (holding + 2 * price * size * n))
            return np.minimum(free, d * life / n)

        def excess(price):
            return size @ (n * orders(price)) - p.capacity

        q = orders(brentq(excess, 0, 1e9, xtol=1e-14) if excess(0) > 0 else 0)
        return (d * (k1 / n + k2) / q + holding * q / 2 - np.sqrt(2 * d * k2 * h2)).sum()

    return min(cost(np.array(n)) for n in itertools.product(range(1, most + 1), repeat=len(d)))


@pytest.mark.parametrize("capacity", [300, *range(2500, 8000, 500)])
def test_the_oracle_matches_enumeration_as_the_limit_tightens(capacity):
    p = EXAMPLE.replace(W=capacity)
    found = products.oracle(p)
    assert found.objective == pytest.approx(enumerated(p, 6), rel=1e-11)
    assert found.variables["used"] <= capacity * (1 + 1e-12)


def test_identical_products_may_take_different_multiples():
    def copies(count, room):
        return EXAMPLE.replace(**{n: v[:1] * count for n, v in LISTS.items()}, W=count * room)

    mixed = 0
    for room in range(1500, 2000, 50):
        found = products.oracle(copies(4, room))
        assert found.objective == pytest.approx(enumerated(copies(4, room), 3), rel=1e-11)
        if found.variables["product1.n"] != found.variables["product4.n"]:
            mixed += 1
            assert products.oracle(copies(40, room)).objective <= 10 * found.objective * (1 + 1e-11)
    assert mixed


def test_without_a_limit_the_optima_of_the_paper_add_up():
    for p in products.sample(20):
        own = SINGLE.parameters(**{n: getattr(p, n) for n in LISTS if n != "unit_size"})
        apart = SINGLE.oracle(own).objective.sum()
        assert products.oracle(p.replace(W=math.inf)).objective == pytest.approx(apart, rel=1e-11)


def test_for_one_product_the_limit_is_a_shelf_life():
    p = EXAMPLE.replace(**{name: values[:1] for name, values in LISTS.items()}, W=2000)
    paper = SINGLE.oracle(SINGLE.example.replace(L=0.2)).objective
    assert products.oracle(p).objective == pytest.approx(paper, rel=1e-11)
    assert perishopt.solve(products.build(p)).objective == pytest.approx(paper, rel=1e-8)


def test_the_example_is_proved_with_the_limit_binding():
    result, expected = perishopt.solve(products.build()), products.oracle().variables
    assert result.status == "optimal"
    assert result.variables["used"] == pytest.approx(EXAMPLE.capacity)
    assert {s: result.variables[s] for s in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("changes", [{"W": 30}, {"v": [0, 0, 1], "W": 400}])
def test_a_limit_far_below_the_economic_lots(changes):
    [row] = perishopt.compare(products, EXAMPLE.replace(**changes)).rows
    assert (row.status, row.verdict) == ("optimal", "agree")


def test_a_slow_product_is_named():
    with pytest.raises(perishopt.InputError, match=r"P2 .* must exceed D2"):
        EXAMPLE.replace(P2=10)


def test_the_claim():
    assert perishopt.check(no_lot_grows).verdict == "holds"
