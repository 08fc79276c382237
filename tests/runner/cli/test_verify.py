from dataclasses import replace

import pytest

import perishopt
from perishopt import catalog
from perishopt.formulations.papers.coordination import models
from perishopt.rows.comparison import standard_cases


def test_verify_reports_agreement_and_the_misses_of_the_papers_method(cli):
    run = cli("verify", "sivakumar.coordinated", "--format", "json")
    [row] = run.rows
    assert run.code == 0
    assert row["agree"] == row["solves"] == 4 * row["instances"] > 4 * 18
    assert row["worst_error"] < 1e-8
    assert row["method_misses"] == row["method_no_policy"] > 0


def test_random_instances_follow_the_seed(cli):
    arguments = ("verify", "shinn", "--random", 2, "--solver", "scip")
    first, again, other = (cli(*arguments, "--seed", seed) for seed in (4, 4, 5))
    assert first.code == 0 and "4 of 4" in first.out and first.out == again.out != other.out


@pytest.mark.parametrize(("factor", "verdict"), [(1.001, "worse"), (0.999, "better")])
def test_a_wrong_coefficient_makes_verify_fail(cli, monkeypatch, factor, verdict):
    right = models.add_vendor_costs

    def wrong(model, chain, quantity):
        right(model, chain, quantity, factor * chain.vendor_rate * quantity / 2)

    monkeypatch.setattr(models, "add_vendor_costs", wrong)
    run = cli("verify", "sivakumar.centralized", "--solver", "scip", "--jobs", 1)
    assert run.code == 1
    assert f"{verdict}: scip gives" in run.out
    assert "perishopt solve sivakumar.centralized --solver scip" in run.out


def test_an_oracle_that_denies_a_solution_makes_verify_fail(cli, monkeypatch):
    denying = replace(
        perishopt.get("shinn.exact"), exact=lambda params: perishopt.Solution(0, infeasible=True)
    )
    monkeypatch.setattr(catalog, "available", lambda names: [denying])
    run = cli("verify", "--solver", "scip", "--jobs", 1)
    assert run.code == 1 and "mismatch" in run.out


def test_the_cases_hold_every_printed_instance():
    shah = standard_cases(perishopt.get("shah.printed"))
    assert {params.buyer_demand[1] for params in shah} == {72e3, 76e3, 80e3, 84e3, 88e3}
    assert 1.8e6 in {params.production_rate for params in shah}
    assert any(p.decay_shape != 1 for p in standard_cases(perishopt.get("misra.exact")))


def test_an_unknown_paper_is_bad_usage(cli):
    run = cli("verify", "mishra")
    assert run.code == 2 and "misra" in run.err
