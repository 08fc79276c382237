"""A relation between intervals is certain only if it holds for every pair of their values."""

import math

import pytest
from mpmath import iv

from perishopt.theorems.relations import is_certain


@pytest.mark.parametrize(
    ("left", "right", "certain"),
    [
        ([1, 2], [3, 4], {"<", "<="}),
        ([1, 2], [2, 4], {"<="}),
        ([1, 3], [2, 4], set()),
        ([1, 2], [1, 2], set()),
        (2, 2, {"<=", "==", ">="}),
        ([2, math.inf], 2, {">="}),
        (math.nan, 2, set()),
    ],
)
def test_what_is_certain(left, right, certain):
    signs = ("<", "<=", "==", ">=", ">")
    assert {s for s in signs if is_certain((iv.mpf(left), s, iv.mpf(right)))} == certain
