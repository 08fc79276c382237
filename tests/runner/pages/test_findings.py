"""All claims and printed numbers, run once."""

from pathlib import Path

import pytest

from perishopt import catalog
from perishopt.audit.numbers import number_rows
from perishopt.formulations.core.claim import REFUTED_KINDS
from perishopt.pages.findings import gathered, manual_page


@pytest.mark.long
def test_every_claim_is_settled_and_the_manual_is_current():
    results = gathered(catalog.PAPERS, jobs=1)
    by_id = {finding.id: finding for finding in results.findings}
    assert {finding.verdict for finding in results.findings} == {"proved", "holds", "refuted"}
    for claim in catalog.claims(catalog.PAPERS):
        finding = by_id[claim.id]
        assert (finding.verdict == "proved") == bool(claim.theorem and not claim.sampled), claim.id
        assert claim.kind != "theorem" or finding.verdict == "proved"
        if finding.verdict == "refuted":
            assert claim.kind in REFUTED_KINDS, claim.id
            assert (claim.kind == "consequence") == (claim.follows in by_id), claim.id
            assert finding.confirmed_by == ["intervals"] + ["solver"] * bool(claim.optima)
            assert finding.repaired_by, claim.id
            assert all(by_id[id].verdict != "refuted" for id in finding.repaired_by)
    statuses = [row["status"] for row in number_rows(results.entries)]
    assert len(statuses) > 770 and statuses.count("unexplained") < 0.05 * len(statuses)
    for highlights in results.values()["highlights"].values():
        assert 0 < len(highlights) <= 5
        assert all(id in by_id for each in highlights for id in each.claims)
    stored = (Path(__file__).parents[3] / "docs" / "findings.md").read_text("utf-8")
    assert stored == manual_page(results), "docs/findings.md is stale: run `make findings`"
