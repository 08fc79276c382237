"""The audit's results in one place. As a module it writes the manual's findings and plot."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import catalog
from ..audit import numbers
from ..audit.approximations import approximations
from ..claims.checking import Finding, check_all, verdict_totals
from .rendering import rendered, write_page

CITATIONS = {
    "sivakumar": (
        "K. Sivakumar and P. Muniappan",
        "Optimum Production Coordination Inventory Model without Shortages",
    ),
    "ravithammal": (
        "M. Ravithammal, R. Uthayakumar and S. Ganesh",
        "A Deterministic Production Inventory Model for Buyer-Manufacturer with Quantity Discount "
        "and Completely Backlogged Shortages for Fixed Life Time Product",
    ),
    "misra": (
        "R. B. Misra (1975)",
        "Optimum production lot size model for a system with deteriorating inventory",
    ),
    "shah": (
        "N. H. Shah and H. C. Trivedi",
        "Production-Inventory strategy of deteriorating items for single-vendor and two-buyers",
    ),
    "shinn": (
        "S.-W. Shinn and D. S. Lee (2008)",
        "Distributor's reliable inventory model for deteriorating product when the supplier offers "
        "an uncharged addition in a supply chain",
    ),
}


class Results(NamedTuple):
    entries: numbers.Audit
    findings: list[Finding]

    def values(self) -> dict[str, Any]:
        """Return what both the report and the manual's page show."""
        return {
            "citations": CITATIONS,
            "findings": self.findings,
            "by_id": {finding.id: finding for finding in self.findings},
            "claim_totals": verdict_totals(self.findings),
            "number_totals": numbers.totals_text(self.entries),
            "tables": numbers.by_table(self.entries),
            "causes": numbers.by_cause(self.entries),
            "unexplained": [
                row for row in numbers.number_rows(self.entries) if row["status"] == "unexplained"
            ],
            "approximations": [each.row() for each in approximations(self.entries)],
        }


def gathered(
    papers: Sequence[str] = (), jobs: int | None = None, label: str | None = None
) -> Results:
    chosen = {formulation.paper for formulation in catalog.available(papers)}
    claims = [claim for claim in catalog.claims() if claim.paper in chosen or not papers]
    return Results(numbers.audit(papers), check_all(claims, jobs=jobs, label=label))


def manual_page(results: Results) -> str:
    return rendered("findings.md.jinja", **results.values())


if __name__ == "__main__":
    from ..plots.figures import save
    from ..plots.papers import plot_paper

    folder = Path(sys.argv[1])
    write_page(manual_page(gathered(catalog.PAPERS, label="claims")), folder / "findings.md")
    save(plot_paper("sivakumar")["cost_by_multiple"], folder / "shelf_life.png")
