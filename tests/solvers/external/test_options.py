"""An option that another solver refuses is found, and named."""

import pyomo.environ as pyo
import pytest

from perishopt.solvers import availability
from perishopt.solvers.external.options import bad_option


@pytest.mark.parametrize(
    ("solver", "good", "name", "value"),
    [
        ("scip_direct", {"limits/nodes": 0}, "limits/nods", 5),
        ("scip_direct", {"limits/nodes": 5}, "limits/gap", -1),
        ("appsi_highs", {"threads": 1}, "thraeds", 1),
        ("appsi_highs", {"time_limit": 3}, "presolve", "maybe"),
        ("bonmin", {"node_limit": 5}, "algorithm", "B-XX"),
        ("mindtpy", {"iteration_limit": 3}, "iterations", 3),
    ],
)
def test_the_bad_one_is_named_in_one_line(capfd, solver, good, name, value):
    if line := availability.missing(solver):
        pytest.skip(line)
    assert bad_option(solver, good) is None
    line = bad_option(solver, {**good, name: value})
    assert line.startswith(f"{solver} does not accept the option {name}={value!r}")
    assert "\n" not in line and capfd.readouterr() == ("", "")


def test_no_option_is_blamed_for_an_absent_solver():
    assert bad_option("asl:absent", {"x": 1}) is None


def test_a_users_solver_is_not_tried():
    made = []

    class Mine:
        def __init__(self):
            made.append(self)

    pyo.SolverFactory.register("mine", doc="")(Mine)
    try:
        assert bad_option("mine", {"x": 1}) is None and not made
    finally:
        pyo.SolverFactory.unregister("mine")
