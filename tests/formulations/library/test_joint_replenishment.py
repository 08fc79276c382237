"""Joint replenishment, against published examples and enumeration."""

import itertools

import numpy as np
import pytest

import perishopt
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.library.joint_replenishment import joint_replenishment as joint

SILVER, TEXTBOOK = joint.example, joint.example.replace(**joint.cases[0])


def policies(p, most):
    """Return all multiples up to `most`, with the best cycle and the cost of each."""
    m = np.array(list(itertools.product(range(1, most + 1), repeat=len(p.demand))))
    setups = p.major_cost + (p.minor_cost / m).sum(axis=1)
    stock = m @ np.multiply(p.holding_cost, p.demand)
    return m, np.sqrt(2 * setups / stock), np.sqrt(2 * setups * stock)


def drawn(count, seed, major):
    generator = np.random.default_rng(seed)
    k, h, d = (generator.uniform(*span, count) for span in ((0, 50), (0.2, 3), (100, 5000)))
    return joint.parameters(K=major, k=k, h=h, d=d)


@pytest.mark.parametrize(
    ("p", "cost", "cycle", "multiples"),
    [
        (SILVER, 218.2515857, 0.2455575897, [1, 1, 2, 3, 3]),
        (TEXTBOOK, 2067.650841, 0.07617340263, [1, 1, 4, 3]),
    ],
)
def test_published_examples(p, cost, cycle, multiples):
    policy = {"T": cycle} | {f"m{i}": m for i, m in enumerate(multiples, 1)}
    for found in (joint.oracle(p), perishopt.solve(joint.build(p))):
        assert found.status == "optimal"
        assert found.objective == pytest.approx(cost, rel=1e-8)
        assert {s: found.variables[s] for s in policy} == pytest.approx(policy, rel=1e-6)


@pytest.mark.parametrize(("p", "cost"), [(SILVER, 218.686320255), (TEXTBOOK, 2067.65084093)])
def test_the_heuristic_gives_the_printed_costs(p, cost):
    assert joint.method(p).objective == pytest.approx(cost, rel=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_the_oracle_matches_enumeration(seed):
    p = drawn(3, seed, major=10 ** (seed / 5 - 2))
    assert joint.oracle(p).objective == pytest.approx(policies(p, 40)[2].min(), rel=1e-12)


def test_no_cycle_beats_the_oracle_on_thousands_of_items():
    p = drawn(2000, 0, major=20)
    found = joint.oracle(p)
    k, a = np.array(p.minor_cost), np.multiply(p.holding_cost, p.demand) / 2
    for cycle in found.variables["T"] * np.geomspace(0.2, 5, 201):
        x = cycle * (np.maximum(np.floor(np.sqrt(k / a) / cycle), 1) + np.array([[0], [1]]))
        cost = p.major_cost / cycle + (k / x + a * x).min(axis=0).sum()
        assert cost >= found.objective * (1 - 1e-12)


def test_an_item_that_is_hardly_ever_ordered_leaves_the_others_alone():
    found = joint.oracle(SILVER.replace(k6=10, h6=0.2, d6=1e-15))
    assert found.objective == pytest.approx(218.2515857)
    assert found.variables["m6"] > 1e9


def test_the_major_cost_must_be_positive():
    with pytest.raises(InputError, match=r"K .* must be positive"):
        SILVER.replace(K=0)
