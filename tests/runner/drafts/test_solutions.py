"""A draft shows one solution of each scenario, says what is proved, and spends its time well."""

import re
from dataclasses import replace

import pytest

import perishopt
from perishopt import Cycle
from perishopt.drafts import solutions
from perishopt.drafts.manuscript import Manuscript
from perishopt.model import solve
from perishopt.model.symbols import fix

LATE = {"status": "limit", "warnings": ["the time limit was reached"]}
bare_solve = solve.bare_solve


def lots():
    """Its optimum has n = 2, and the cost 40."""
    c = Cycle("mine.lots")
    A, K = c.parameters(A=100, K=20)
    q, n = c.decision("q", 1, 50), c.decision("n", 1, 3, integer=True)
    c.minimize(A / q + q + K / n + 5 * n)
    return c


def chain():
    c = Cycle("mine.chain")
    A, K = c.parameters(A=25, K=400)
    q, d = c.decision("q", 1, 50), c.decision("d", high=100)
    c.party("buyer", decides=[q], minimize=A / q + q - d)
    c.party("vendor", decides=[d], minimize=K / q + 2 * q + d)
    alone = c.sequence("buyer", "vendor").given(d=0).named("alone")
    return alone, c.offer("vendor", against=alone).named("deal")


def written(model, folder, **options):
    draft = perishopt.draft(model, folder, word=False, **{"time_limit": 600} | options)
    assert draft.errors == []
    return draft, {file.stem: file.read_text() for file in folder.glob("*.tex")}


def stopping_at(**policy):
    """Return a solver that does not get beyond that policy."""

    def stopped(model, time_limit):
        if not hasattr(model, "d") or model.d.ub == 0:
            fix(model, policy)
            return replace(bare_solve(model, time_limit=time_limit), bound=None, **LATE)
        return bare_solve(model, time_limit=time_limit)

    return stopped


def test_an_unproved_policy_is_the_same_everywhere_and_never_optimal(tmp_path, monkeypatch):
    monkeypatch.setattr(solutions, "bare_solve", stopping_at(n=3, q=20))
    legends = []

    def figure(_, name, plot, shows):
        legends.extend(text.get_text() for text in plot.legends[0].texts)
        return shows

    monkeypatch.setattr(Manuscript, "figure", figure)
    parts = ["example", "figures", "sensitivity"]
    draft, found = written(lots(), tmp_path, parts=parts, vary="A", by="300%")
    assert "best policy found is $q = 20$ and $n = 3$" in found["example"]
    assert re.search(r"Base .* 20 & 3 & 46\.67", found["table-sensitivity"])
    assert re.search(r"3\$\^\{\*\}\$ & 20 & 46\.67", found["table-integer"])
    assert "Another row is better" in found["table-integer"]
    stars = [text for text in legends if ":" in text]
    assert len(stars) == 2 and all(re.match(r"best found: \$q\$ = 20.*46\.67", x) for x in stars)
    assert "optimal policy" not in "".join(found.values())
    for text in (found["example"], draft.warnings[0]):
        assert re.search("ot proved optimal.* status limit.* For a proof, give", text)


def test_an_offer_is_set_against_the_baseline_that_the_draft_shows(tmp_path, monkeypatch):
    monkeypatch.setattr(solutions, "bare_solve", stopping_at(q=25))
    draft, found = written(chain(), tmp_path, parts="example")
    # At q = 25 the buyer pays 26, which is all that the offer leaves it. At its best it pays 10.
    assert re.search(r"cost of buyer & 26\.00 & ([\d.]+)", found["table-scenarios"])[1] != "10.00"
    assert "status & limit & local" in found["table-scenarios"]
    assert "first prove the scenario alone" in draft.warnings[1]


def test_a_solve_that_ran_out_of_time_gets_what_the_others_left(monkeypatch):
    clock, limits = [0.0], []

    def slow(model, time_limit):
        result = bare_solve(model, time_limit=60)
        limits.append(time_limit)
        needs = 30 if model.d.ub == 0 else 1
        clock[0] += min(needs, time_limit)
        return result if needs <= time_limit else replace(result, **LATE)

    monkeypatch.setattr(solutions, "bare_solve", slow)
    monkeypatch.setattr(solutions, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    models = dict(zip("ab", (x.formulation() for x in chain()), strict=True))
    found = solutions.Solutions(Manuscript(100), models)
    with solutions.scenarios.with_baselines(found.baselines):
        found.find("b")
    assert [found[x].result.status for x in "ab"] == ["optimal", "optimal"]
    assert limits[:2] == [5, 5] and len(limits) == 4


def test_what_cannot_be_finished_is_not_begun(tmp_path, monkeypatch):
    def slow(model, time_limit):
        return replace(bare_solve(model, time_limit=time_limit), seconds=500.0)

    monkeypatch.setattr(solutions, "bare_solve", slow)
    monkeypatch.setattr(solve, "bare_solve", lambda *_: pytest.fail("it solves again"))
    draft, found = written(lots(), tmp_path, parts=["example", "sensitivity"])
    assert not {"table-integer", "table-sensitivity"} & {*found}
    assert "left out the sensitivity table: it would take about 4000 s" in draft.warnings[-1]


def test_a_row_far_from_its_bound_shows_no_figures(tmp_path, monkeypatch):
    def loose(*arguments):
        result = bare_solve(*arguments)
        return replace(result, bound=1.0, **LATE) if result.objective > 50 else result

    monkeypatch.setattr(solve, "bare_solve", loose)
    _, found = written(lots(), tmp_path, parts="sensitivity", vary="A", by="-75%,300%")
    table = found["table-sensitivity"]
    assert "25 & 5 & 2 & 30" in table and "400 & -- & -- & --" in table and "No result" in table


def test_a_table_of_nothing_but_question_marks_is_left_out(tmp_path, monkeypatch):
    table = perishopt.theorem_table(lots(), time_limit=1e-9)
    monkeypatch.setattr("perishopt.drafts.contents.theorem_table", lambda *_, **__: table)
    _, found = written(lots(), tmp_path, parts="theorems")
    assert "table-signs" not in found and "their table is left out" in found["theorems"]
