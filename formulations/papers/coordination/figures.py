"""The figure of both papers: what a binding shelf life does to the cost."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from perishopt.formulations.core.figures import COLOURS, COLUMN, GREY, Captioned, new_plot, styled
from perishopt.formulations.core.paper import Paper

from . import method
from .chain import Chain, fitting_order, free_order, longest_order


@styled()
def cost_by_multiple(paper: Paper, chain: Chain) -> Captioned:
    """Plot the cost for each n, at K*(n) and at the best K within shelf life.

    `chain` is the example's, at the shelf life to be shown.
    """
    params = paper.get("coordinated").example.replace(L=chain.shelf_life)
    best, alone = (paper.get(n).oracle(params) for n in ("coordinated", "uncoordinated"))
    n = np.arange(1.0, 2 * best.variables["n"] + 1.5)
    fits, tied = free_order(chain, n) <= longest_order(chain, n), method.reduced_cost(chain, n)
    lowered = method.compensated_cost(chain, n, fitting_order(chain, n))

    figure, [axes] = new_plot(size=(COLUMN, 2.9))
    if not fits.all():
        start = n[~fits][0] - 0.5
        axes.axvspan(start, n[-1] + 0.5, color=GREY, alpha=0.1, label="K*(n) breaks the shelf life")
    axes.plot(n, tied, ":o", color=COLOURS[1], markerfacecolor="white")
    axes.plot(n, lowered, "-s", color=COLOURS[0], label="(4): K lowered to fit", markersize=6)
    axes.plot(n[fits], tied[fits], "o", color=COLOURS[1], label="(11): K tied to K*(n)")
    if alone.solved:
        axes.axhline(alone.objective, color=GREY, linestyle="--", label="no coordination")
    axes.annotate(
        f"optimum {best.objective:.2f}",
        (best.variables["n"], best.objective),
        (0, 38),
        textcoords="offset points",
        ha="center",
        bbox={"facecolor": "white", "linewidth": 0, "pad": 1.5},
        arrowprops={"arrowstyle": "->"},
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="multiple, $n$", ylabel="vendor's cost per year", xlim=(0.5, n[-1] + 0.5))
    axes.set(ylim=(0.98 * tied.min(), 1.02 * max(lowered[0], 1.25 * best.objective)))
    figure.legend(loc="outside lower center", ncols=2)
    caption = (
        f"Cost against the multiple, at a shelf life of {chain.shelf_life:g}. "
        "(11) drops the shaded ones; (4) keeps them."
    )
    return Captioned(caption, figure)
