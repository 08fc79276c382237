"""A discount of the whole price or more gets a warning, however the optimum is found."""

import numpy as np
import pytest

import perishopt
from perishopt.formulations.papers.coordination.parameters import GIVEN_AWAY

DISCOUNTED = [
    perishopt.get(f"{paper}.{name}")
    for paper in ("sivakumar", "ravithammal")
    for name in ("coordinated", "reduced")
]


@pytest.mark.parametrize("formulation", DISCOUNTED, ids=lambda each: each.id)
@pytest.mark.parametrize("discount", [0.99, 1.01])
def test_every_form_the_oracle_and_the_method_warn_from_100_percent(formulation, discount):
    def priced(solution):
        price = formulation.example.unit_price * solution(formulation.example).variables["d"]
        return formulation.example.replace(p2=price / discount)

    params = priced(formulation.oracle)
    answers = [perishopt.solve(formulation.build(params, form)) for form in formulation.forms]
    answers += [formulation.oracle(params), formulation.method(priced(formulation.method))]
    for answer in answers:
        assert answer.variables["d"] == pytest.approx(discount, rel=1e-3)
        assert answer.warnings.count(GIVEN_AWAY) == (discount > 1)


@pytest.mark.parametrize("formulation", DISCOUNTED, ids=lambda each: each.id)
def test_arrays_are_marked_instance_by_instance(formulation):
    prices, lives = np.geomspace(1e-6, 30, 40), np.array([[0.01], [0.2], [np.inf]])
    solution = formulation.oracle(formulation.example.replace(p2=prices, L=lives))
    assert np.array_equal(solution.notes[GIVEN_AWAY], solution.variables["d"] >= 1)


def test_each_product_is_named():
    products = perishopt.get("extensions.products")
    params = products.example.replace(p2_1=1e-4, p2_3=1e-4)
    for answer in (products.oracle(params), perishopt.solve(products.build(params))):
        assert answer.warnings == [f"for product{i}, {GIVEN_AWAY}" for i in (1, 3)]
