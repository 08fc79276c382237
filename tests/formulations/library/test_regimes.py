"""The coordination papers' regimes, stated with parties, against their own models and oracles."""

import math

import pytest

import perishopt

PAPERS = ["sivakumar", "ravithammal"]
SAME_PROBLEM = [
    *((paper, "eoq", "uncoordinated") for paper in PAPERS),
    *((paper, "offer", "coordinated") for paper in PAPERS),
    *((paper, "joint", "centralized") for paper in PAPERS),
    ("ravithammal", "free_split", "free_split"),
]


def stated(paper, regime, data):
    scenario = perishopt.get(f"contracts.{paper}.{regime}")
    own = {name: data[name] for name in scenario.example.as_dict()}
    return perishopt.solve(scenario.build(scenario.example.replace(**own)))


def proved(paper, regime, data):
    result = stated(paper, regime, data)
    assert result.status == "optimal"
    return result


def oracle(paper, name, data):
    formulation = perishopt.get(f"{paper}.{name}")
    return formulation.oracle(formulation.parameters(**data))


def instances(paper):
    """Random ones, each with no shelf life and with one that binds every regime's lot."""
    for params in perishopt.get(f"{paper}.coordinated").sample(40, seed=7):
        free = params.replace(L=math.inf).as_dict()
        lots = (oracle(paper, name, free) for own, _, name in SAME_PROBLEM if own == paper)
        life = 0.7 * min(each.variables["lot_size"] for each in lots) / free["D"]
        if life > oracle(paper, "uncoordinated", free).variables["t0"]:
            yield from (free, free | {"L": life})


INSTANCES = {paper: list(instances(paper))[:4] for paper in PAPERS}
each_instance = pytest.mark.parametrize("k", range(4))


@each_instance
@pytest.mark.parametrize(("paper", "regime", "name"), SAME_PROBLEM)
def test_a_regime_is_the_paper_s_problem(paper, regime, name, k):
    data, formulation = INSTANCES[paper][k], perishopt.get(f"{paper}.{name}")
    result, exact = proved(paper, regime, data), oracle(paper, name, data)
    written = perishopt.solve(formulation.build(formulation.parameters(**data)))
    assert (written.status, exact.status) == ("optimal", "optimal")
    assert [written.objective, exact.objective] == pytest.approx([result.objective] * 2, rel=1e-6)
    assert result.variables["n"] == exact.variables["m" if regime == "eoq" else "n"]
    if math.isfinite(data["L"]):
        assert result.objective > oracle(paper, name, data | {"L": math.inf}).objective


@each_instance
@pytest.mark.parametrize("paper", PAPERS)
def test_a_buyer_who_moves_first_orders_the_economic_quantity(paper, k):
    data = INSTANCES[paper][k]
    found, exact = proved(paper, "alone", data).variables, oracle(paper, "uncoordinated", data)
    expected = *(exact.variables[name] for name in ("Q0", "m", "buyer_cost")), exact.objective
    assert [found[name] for name in ("Q", "n", "buyer", "vendor")] == pytest.approx(expected)


@each_instance
def test_a_bargain_gives_the_buyer_its_share_of_the_saving(k):
    data = INSTANCES["ravithammal"][k]
    alone, offer = (oracle("ravithammal", name, data) for name in ("uncoordinated", "coordinated"))
    saving, found = alone.objective - offer.objective, proved("ravithammal", "bargain", data)
    gains = (
        alone.variables["buyer_cost"] - found.variables["buyer"],
        alone.objective - found.variables["vendor"],
    )
    assert gains == pytest.approx((data["alpha"] * saving, (1 - data["alpha"]) * saving), rel=1e-4)


@pytest.mark.parametrize("paper", PAPERS)
def test_where_the_buyer_s_own_order_outlasts_the_shelf_life(paper):
    data = perishopt.get(f"{paper}.coordinated").example.replace(L=0.04).as_dict()
    assert stated(paper, "eoq", data).status == "infeasible"
    assert oracle(paper, "uncoordinated", data).status == "infeasible"
    alone = proved(paper, "alone", data).variables
    assert (alone["n"], alone["Q"]) == (1, pytest.approx(data["D"] * data["L"]))
    # The paper's vendor must also make good what the shelf life costs the buyer.
    unhindered = oracle(paper, "uncoordinated", data | {"L": math.inf}).variables["buyer_cost"]
    paid = proved(paper, "offer", data).objective + alone["buyer"] - unhindered
    assert paid == pytest.approx(oracle(paper, "coordinated", data).objective)


@pytest.mark.parametrize("paper", PAPERS)
def test_production_may_be_instant_but_not_slower_than_demand(paper):
    data = perishopt.get(f"{paper}.coordinated").example.replace(P=math.inf).as_dict()
    expected = oracle(paper, "coordinated", data).objective
    assert proved(paper, "offer", data).objective == pytest.approx(expected)
    assert stated(paper, "joint", data | {"P": data["D"] / 2}).status == "infeasible"
