"""The audit's results in one place. As a module it writes the manual's findings and plot."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from perishopt.formulations.papers import PAPERS

from .. import catalog
from ..audit import numbers
from ..files.output import write_text
from ..theorems.claims import check_all
from ..theorems.finding import Finding, verdict_totals
from .templates import rendered


class Results(NamedTuple):
    entries: numbers.Audit
    findings: list[Finding]

    def values(self) -> dict[str, object]:
        """Return what both the report and the manual's page show."""
        return {
            "citations": {key: (paper.authors, paper.title) for key, paper in PAPERS.items()},
            "findings": self.findings,
            "by_id": {finding.id: finding for finding in self.findings},
            "claim_totals": verdict_totals(self.findings),
            "number_totals": numbers.totals_text(self.entries),
            "highlights": {key: PAPERS[key].highlights() for key in self.entries},
            "totals": {
                key: (
                    numbers.totals_text({key: own}),
                    verdict_totals([each for each in self.findings if each.paper == key]),
                )
                for key, own in self.entries.items()
            },
            "tables": numbers.by_table(self.entries),
            "causes": numbers.by_cause(self.entries),
            "unexplained": [
                row for row in numbers.number_rows(self.entries) if row["status"] == "unexplained"
            ],
            "approximations": [
                each.row() for key in self.entries for each in PAPERS[key].approximations()
            ],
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

    folder = Path(sys.argv[1])
    write_text(manual_page(gathered(list(PAPERS), label="claims")), folder / "findings.md")
    for paper in PAPERS.values():
        for file, name in paper.illustrations.items():
            save(paper.figures()[name].plot, folder / file)
