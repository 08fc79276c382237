"""The theorems are those of the models and of the oracles: a change to either is noticed."""

import math
from dataclasses import replace

import pytest
import sympy

import perishopt
from perishopt import catalog
from perishopt.formulations.papers.coordination import models
from perishopt.formulations.papers.coordination.claims import problems
from perishopt.theorems.language.sequent import listed, reading
from perishopt.theorems.ties import loose_tie

PAPERS = ["sivakumar", "ravithammal"]
THEOREMS = [claim for claim in catalog.claims(PAPERS) if claim.theorem]
TIED = [claim for claim in THEOREMS if claim.theorem().ties]


def test_every_theorem_about_a_model_notices_a_changed_coefficient(monkeypatch):
    add, buyer = models.add_vendor_costs, models._buyer_cost
    sqrt = models.pyo.sqrt
    monkeypatch.setattr(
        models, "add_vendor_costs", lambda m, c, q, *more: add(m, c, 1.001 * q, *more)
    )
    monkeypatch.setattr(models, "_buyer_cost", lambda chain, q: buyer(chain, 1.001 * q))
    monkeypatch.setattr(models.pyo, "sqrt", lambda value: 1.001 * sqrt(value))
    unnoticed = [claim.id for claim in TIED if not loose_tie(claim.theorem())]
    # That one concerns the buyer's own model, which is not among the shared ones.
    assert len(TIED) > 40 and unnoticed == ["ravithammal.buyer_optimum"]
    finding = perishopt.check("sivakumar.order_factor")
    assert finding.verdict == "inconclusive" and "is not the statement's" in finding.evidence


@pytest.mark.parametrize("change", ["dropped", "added", "loosened"])
def test_a_changed_constraint_loses_the_proof(monkeypatch, change):
    right = models.uncoordinated

    def changed(chain):
        model = right(chain)
        if change == "added":
            model.few = models.pyo.Constraint(expr=model.multiple <= 5)
        elif change == "dropped":
            model.shelf_life.deactivate()
        else:
            model.shelf_life.set_value(model.shelf_life.body <= 1.001 * chain.params.shelf_life)
        return model

    monkeypatch.setattr(models, "uncoordinated", changed)
    assert "the constraint" in perishopt.check("sivakumar.theorem1_floor").evidence


@pytest.mark.parametrize(
    ("id", "name", "change"),
    [
        ("sivakumar.closed_form", problems.n_up, lambda x: x + 1),
        (
            "sivakumar.theorem1_floor",
            problems.m_best,
            lambda x: x.replace(sympy.floor, sympy.ceiling),
        ),
        ("sivakumar.unconstrained_multiple", problems.r, lambda x: 2 * x),
        ("ravithammal.proposition2_floor", problems.larger, lambda x: 1.1 * x),
        ("ravithammal.reduced_cost", problems.TCr, lambda x: 1.001 * x),
    ],
)
def test_a_changed_statement_loses_the_proof(id, name, change):
    claim = catalog.get_claim(id)
    theorem = claim.theorem()
    wrong = replace(theorem, where={**theorem.where, name: change(theorem.where[name])})
    finding = perishopt.prove(wrong, time_limit=4)
    assert finding.verdict == "refuted" or "evidence, not proof" in finding.evidence


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize(
    ("name", "claim", "position"),
    [
        ("uncoordinated", "theorem1_floor", 1),
        ("coordinated", "closed_form", 0),
        ("reduced", "between_roots", 1),
    ],
)
def test_the_oracles_give_the_closed_forms_that_are_proved(paper, name, claim, position):
    formulation, theorem = (
        perishopt.get(f"{paper}.{name}"),
        catalog.get_claim(f"{paper}.{claim}").theorem(),
    )
    least = reading(theorem)(listed(theorem.holds, "holds")[position].lts)
    symbols = sorted(least.free_symbols, key=str)
    value, compared = sympy.lambdify(symbols, least, "math", cse=False), 0
    for params in formulation.sample(60):
        data, best = params.as_dict(), formulation.oracle(params)
        if best.solved and all(map(math.isfinite, data.values())):
            assert value(*(data[s.name] for s in symbols)) == pytest.approx(
                best.objective, rel=1e-8
            )
            compared += 1
    assert compared > 15
