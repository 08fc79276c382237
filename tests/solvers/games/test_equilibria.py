"""All pure equilibria, and nothing else."""

import pytest
from sympy import Piecewise

from perishopt import Cycle


def both(first, second, *limits):
    c = Cycle("mine.both")
    x, y = c.decision("x", *limits), c.decision("y", *limits)
    c.party("one", [x], maximize=first(x, y))
    c.party("two", [y], maximize=second(x, y))
    return c.simultaneous().solve(time_limit=60)


def pairs(result):
    return sorted((round(each["x"], 6), round(each["y"], 6)) for each in result.equilibria)


def test_cournot():
    result = both(lambda x, y: x * (90 - x - y), lambda x, y: y * (90 - x - y), 0, 90)
    assert (result.status, pairs(result), result.objective) == (
        "optimal",
        [(30, 30)],
        pytest.approx(1800),
    )


def test_a_cost_of_entry_keeps_one_of_them_out():
    """Against 45 the best is 22.5², and against 30 it is 30²: both are below the cost."""

    def profit(x, y):
        return x * (90 - x - y) - Piecewise((1000, x > 0), (0, True))

    result = both(profit, lambda x, y: profit(y, x), 0, 90)
    assert (result.status, pairs(result)) == ("optimal", [(0, 45), (45, 0)])
    assert "2 equilibria" in result.warnings[0]


def test_the_best_in_total_comes_first():
    result = both(lambda x, y: x - 3 * (x - y) ** 2, lambda x, y: y - 3 * (x - y) ** 2, 0, 3, True)
    assert [each["x"] for each in result.equilibria] == [3, 2, 1, 0] and result.objective == 6


@pytest.mark.parametrize("whole", [True, False])
def test_one_chases_and_one_flees(whole):
    result = both(lambda x, y: -((x - y) ** 2), lambda x, y: (x - y) ** 2, 0, 1, whole)
    assert (result.status, result.equilibria) == ("infeasible", [])


def test_a_continuum_is_not_called_complete():
    result = both(lambda x, y: -((x - y) ** 2), lambda x, y: -((x - y) ** 2), 0, 1)
    assert result.status == "limit" and "continuum" in result.warnings[0]
    assert all(x == pytest.approx(y, abs=1e-5) for x, y in pairs(result))
