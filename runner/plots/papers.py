"""The plots of the report's section on a paper."""

from collections.abc import Sequence

from matplotlib.ticker import PercentFormatter

from perishopt.formulations.core.approximation import Approximation
from perishopt.formulations.core.figures import GREY, MARKERS, Captioned, Plot, new_plot, styled
from perishopt.formulations.papers import PAPERS

from ..catalog import available
from ..files import tex
from .labels import add_legend
from .stock import plot_stock


def plot_paper(paper: str) -> dict[str, Plot]:
    """Return the figures of the report's section on a paper, by name."""
    return {name: figure.plot for name, figure in captioned(paper).items()}


def captioned(paper: str) -> dict[str, Captioned]:
    drawable = [formulation for formulation in available([paper]) if formulation.stock]
    preferred = [each for each in drawable if each.id.endswith((".coordinated", ".exact"))]
    figures = {}
    if drawable:
        caption = "The stock over one optimal cycle of the example."
        figures["stock"] = Captioned(caption, plot_stock((preferred or drawable)[0]))
    if paper in PAPERS:
        figures |= PAPERS[paper].figures()
        if measured := PAPERS[paper].approximations():
            caption = "The true cost of following an approximation."
            figures["approximation"] = Captioned(caption, _approximation_error(measured))
    return figures


@styled()
def _approximation_error(measured: Sequence[Approximation]) -> Plot:
    figure, [axes] = new_plot()
    for each, marker in zip(measured, MARKERS, strict=False):
        [line] = axes.plot(each.rates, each.loss, label=f"cost of following {each.name}")
        [error] = axes.plot(each.rates, abs(each.misstatement), "--", color=line.get_color())
        line.set(marker=marker, markevery=0.15)
        error.set(marker=marker, markevery=0.15, markerfacecolor="white")
        error.set_label(f"error in the objective of {each.name}")
    first = measured[0]
    axes.axvline(first.example_rate, color=GREY, linestyle=":", label="the paper's example")
    axes.set(
        xscale="log",
        xlabel=f"rate of decay, ${tex.symbol(first.symbol)}$",
        ylabel="share of the optimum",
    )
    axes.set(yscale="log", ylim=(1e-4, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=2))
    add_legend(figure, axes.get_legend_handles_labels()[0])
    return figure
