"""The plot that explains the paper's problem."""

import numpy as np

from perishopt.formulations.core.figures import COLOURS, Captioned, Plot, new_plot, styled

from . import PAPER, example, method
from .cycle import order_size


def figures() -> dict[str, Captioned]:
    caption = "Profit jumps at each full bundle. The dots are the optima."
    return {"saw_tooth": Captioned(caption, _saw_tooth())}


@styled()
def _saw_tooth() -> Plot:
    """Plot the profit against the order, by (9) and by its Taylor series (11)."""
    exact, taylor = PAPER.get("exact"), PAPER.get("taylor")
    own = example()
    figure, [axes] = new_plot()
    curves = [
        (exact, method.exact_profit, "(9), exact", "-o"),
        (taylor, method.taylor_profit, "(11), Taylor", ":s"),
    ]
    for (formulation, profit, label, look), colour in zip(curves, COLOURS, strict=False):
        best = formulation.oracle(own)
        last = int(min(own.bundles, 2 * best.variables["j"] + 2))
        for j in range(min(max(2, best.variables["j"] // 2), last), last + 1):
            cycle = np.linspace(method.lower_end(own, j), method.upper_end(own, j), 30)
            values = profit(own, j, cycle)
            axes.plot(order_size(own, cycle), values, look[0], color=colour)
        axes.plot(
            best.variables["Q"],
            best.objective,
            look,
            color=colour,
            label=f"{label}: {best.objective:.2f}",
        )
    axes.set(xlabel="order, $Q$", ylabel="profit per year")
    axes.legend(frameon=False, loc="lower right")
    return figure
