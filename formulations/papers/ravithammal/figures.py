"""The plots that explain the paper's problem and its figures."""

from perishopt.formulations.core.figures import (
    COLOURS,
    GREY,
    MARKERS,
    Captioned,
    Plot,
    new_plot,
    styled,
)

from ..coordination.figures import cost_by_multiple
from . import PAPER, example, method
from .rates import chain

# The rows of Table 1 behind each of the paper's figures, and what varies in them.
_FIGURES = {
    "Fig. 1: h1 and s1 rise": (slice(3, 6), ["h1", "s1"]),
    "Fig. 2: h2 rises": (slice(6, 11), ["h2"]),
    "Fig. 3: h2 and s2 rise": (slice(16, 21), ["h2", "s2"]),
    "Fig. 4: h1 rises": (slice(0, 3), ["h1"]),
}
_SAVINGS = ("SPb", "SPM1", "SPM2", "SPs")


def figures() -> dict[str, Captioned]:
    caption = "The paper's four figures, from the table rows that their captions describe."
    return {
        "cost_by_multiple": cost_by_multiple(PAPER, chain(example().replace(L=0.12))),
        "savings": Captioned(caption, _savings()),
    }


@styled()
def _savings() -> Plot:
    """Redraw the paper's four figures of the saving percentages, printed and recomputed."""
    table = list(PAPER.table_rows("table1"))
    figure, grid = new_plot(2, 2, size=(7.0, 5.0))
    for axes, (title, (rows, varied)) in zip(grid, _FIGURES.items(), strict=True):
        ticks = [", ".join(row[symbol] for symbol in varied) for _, row in table[rows]]
        savings = [method.savings(example().replace(**c)) for c, _ in table[rows]]
        for name, colour, marker in zip(_SAVINGS, COLOURS, MARKERS, strict=False):
            axes.plot(ticks, [x[name] for x in savings], f"-{marker}", color=colour, label=name)
            axes.plot(ticks, [float(row[name]) for _, row in table[rows]], ":x", color=colour)
        axes.set(title=title, xlabel=", ".join(varied), ylabel="saving, %")
    grid[0].plot([], [], ":x", color=GREY, label="as printed")
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    return figure
