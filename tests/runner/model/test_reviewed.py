"""A solver that gets a cycle's plain algebra is answerable to the cycle itself."""

import pytest

import perishopt


def test_algebra_that_runs_off_far_from_the_cycle_does_not_end_the_solve():
    delayed = perishopt.get("extensions.delayed_decay")
    params = delayed.example.replace(beta=0.5)
    result = perishopt.solve(delayed.build(params), "scip", time_limit=300)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(delayed.oracle(params).objective)
