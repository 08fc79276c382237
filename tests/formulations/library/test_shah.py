"""Shah and Trivedi's model in the language, against the exact oracle of the paper's own."""

import numpy as np
import pytest

import perishopt
from perishopt.formulations.papers.shah import sample

STATED, PAPER = perishopt.get("library.shah"), perishopt.get("shah.exact")


@pytest.mark.parametrize(("seed", "buyers"), [*enumerate([1, 2, 3, 6, 12])])
def test_random_instances_have_the_papers_optimum(seed, buyers):
    params = PAPER.parameters(**sample(np.random.default_rng(seed), buyers))
    exact, found = PAPER.oracle(params), perishopt.solve(STATED.build(params))
    assert (found.status, found.objective) == ("optimal", pytest.approx(exact.objective, rel=1e-6))
    shared = ["T1", "T2", "T", "KV", "KB", "ImV", "n1", f"ImB{buyers}"]
    expected = [exact.variables[name] for name in shared]
    assert [found.variables[name] for name in shared] == pytest.approx(expected, rel=1e-4)
