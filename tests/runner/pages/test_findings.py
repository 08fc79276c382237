"""All claims and printed numbers, run once."""

from pathlib import Path

from perishopt import catalog
from perishopt.audit.numbers import number_rows
from perishopt.pages.findings import gathered, manual_page


def test_every_claim_is_settled_and_the_manual_is_current():
    results = gathered(catalog.PAPERS, jobs=1)
    by_id = {finding.id: finding for finding in results.findings}
    assert {finding.verdict for finding in results.findings} == {"proved", "holds", "refuted"}
    for claim in catalog.claims(catalog.PAPERS):
        finding = by_id[claim.id]
        assert (finding.verdict == "proved") == (claim.proof is not None), claim.id
        if finding.verdict == "refuted":
            assert finding.confirmed_by == ["intervals"] + ["solver"] * bool(claim.optima)
            assert finding.repaired_by, claim.id
            assert all(by_id[id].verdict != "refuted" for id in finding.repaired_by)
    statuses = [row["status"] for row in number_rows(results.entries)]
    assert len(statuses) > 770 and statuses.count("unexplained") < 0.05 * len(statuses)
    stored = (Path(__file__).parents[3] / "docs" / "findings.md").read_text("utf-8")
    assert stored == manual_page(results), "docs/findings.md is stale: run `make findings`"
