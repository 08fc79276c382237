"""What the tests that go over every formulation take."""

from functools import cache

import perishopt

# One scenario of each regime stands for the contracts, which are many.
SCENARIOS = [
    "consignment.joint",
    "credit_period.offer",
    "wholesale_price.nash",
    "revenue_sharing.alone",
]
_PLAIN = [each for each in perishopt.available() if each.paper != "contracts"]
OFFERED = [*_PLAIN, *(perishopt.get(f"contracts.{name}") for name in SCENARIOS)]


@cache
def optimum_of(id):
    """The oracle's answer to the example, which for some cycles takes a second."""
    return perishopt.get(id).oracle()
