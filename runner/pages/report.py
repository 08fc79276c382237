"""The audit as one self-contained HTML page."""

from collections.abc import Iterator, Sequence

from .. import catalog
from ..audit.approximations import approximations
from ..audit.corrected import grids, optimum_differs
from ..comparing.cases import own_cases
from ..comparing.comparison import compare_all
from ..comparing.rows import TOLERANCE
from ..comparing.summary import summary
from ..formulations.formulation import Formulation
from ..plots import papers as plots
from ..plots.figures import Plot, as_data_uri
from ..plots.stock import plot_stock
from .findings import gathered
from .rendering import rendered

# If refuted, these claims open the report.
_HEADLINES = (
    "sivakumar.reduction_equivalent",
    "misra.lot_formula",
    "shah.search_optimal",
    "shinn.steps_optimal_exact",
)
_BINDING_LIFE = {"sivakumar": 0.2, "ravithammal": 0.12}


def report(papers: Sequence[str], title: str, jobs: int | None = None) -> tuple[str, bool]:
    """Return the page, and whether every solve agreed and every claim could be run."""
    formulations = catalog.available(papers)
    results = gathered(papers, jobs, "claims")
    instances = [(each, params) for each in formulations for params in own_cases(each)]
    agreement = summary(compare_all(instances, jobs=jobs, label="solves"))
    sections = [
        {
            "paper": paper,
            "plots": [(text, as_data_uri(plot)) for text, plot in _plots(paper, formulations)],
            "grids": [grid for grid in grids(results.entries) if grid.paper == paper],
            "agreement": [r for r in agreement if r["formulation"].partition(".")[0] == paper],
        }
        for paper in dict.fromkeys(formulation.paper for formulation in formulations)
    ]
    agree, solves = (sum(row[key] for row in agreement) for key in ("agree", "solves"))
    solvers = ", ".join(dict.fromkeys(name for row in agreement for name in row["solvers"]))
    page = rendered(
        "report.html.jinja",
        title=title,
        sections=sections,
        headlines=[f for f in results.findings if f.id in _HEADLINES and f.verdict == "refuted"],
        agreement_totals=f"{agree} of {solves} solves ({solvers}) agree with the exact oracles to "
        f"{TOLERANCE:g}, or with each other where there is none.",
        optimum_differs=optimum_differs,
        **results.values(),
    )
    errors = any(finding.verdict == "error" for finding in results.findings)
    return page, not errors and not any(row["faults"] for row in agreement)


def _plots(paper: str, formulations: Sequence[Formulation]) -> Iterator[tuple[str, Plot]]:
    drawable = [each for each in formulations if each.paper == paper and each.stock]
    preferred = [each for each in drawable if each.id.endswith((".coordinated", ".exact"))]
    for formulation in (preferred or drawable)[:1]:
        yield "The stock over one optimal cycle of the example.", plot_stock(formulation)
    if paper in _BINDING_LIFE:
        params = catalog.get(f"{paper}.coordinated").example.replace(L=_BINDING_LIFE[paper])
        caption = "Cost against the multiple. (11) drops the shaded multiples; (4) keeps them."
        yield caption, plots.cost_by_multiple(paper, params)
    if paper == "ravithammal":
        caption = "The paper's four figures, from the table rows that their captions describe."
        yield caption, plots.ravithammal_figures()
    if paper == "shinn":
        yield "Profit jumps at each full bundle. The dots are the optima.", plots.saw_tooth()
    if measured := approximations([paper]):
        yield "The true cost of following an approximation.", plots.approximation_error(measured)
