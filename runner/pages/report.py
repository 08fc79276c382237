"""The audit as one self-contained HTML page."""

from collections.abc import Sequence

from .. import catalog
from ..audit.corrected import grids, optimum_differs
from ..plots.figures import as_data_uri
from ..plots.papers import captioned
from ..rows.comparison import compare_all, own_cases
from ..rows.row import TOLERANCE
from ..rows.summary import agreeing, summary
from .findings import gathered
from .templates import rendered


def report(papers: Sequence[str], title: str, jobs: int | None = None) -> tuple[str, bool]:
    """Return the page, and whether every solve agreed and every claim could be run."""
    formulations = catalog.available(papers)
    results = gathered(papers, jobs, "claims")
    instances = [(each, params) for each in formulations for params in own_cases(each)]
    agreement = summary(compare_all(instances, jobs=jobs, label="solves"))
    sections = [
        {
            "paper": paper,
            "plots": [(caption, as_data_uri(plot)) for caption, plot in captioned(paper).values()],
            "grids": [grid for grid in grids(results.entries) if grid.paper == paper],
            "agreement": [r for r in agreement if r["formulation"].partition(".")[0] == paper],
        }
        for paper in dict.fromkeys(formulation.paper for formulation in formulations)
    ]
    page = rendered(
        "report.html.jinja",
        title=title,
        sections=sections,
        agreement_totals=f"{agreeing(agreement)} with the exact oracles to "
        f"{TOLERANCE:g}, or with each other where there is none.",
        optimum_differs=optimum_differs,
        **results.values(),
    )
    errors = any(finding.verdict == "error" for finding in results.findings)
    return page, not errors and not any(row["faults"] for row in agreement)
