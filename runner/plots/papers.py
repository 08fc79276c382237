"""The plots that explain the papers' problems and findings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..audit.approximations import Approximation, approximations
from ..catalog import available, get
from ..comparing.cases import table_rows
from ..formulations.coordination import method as coordination
from ..formulations.coordination.chain import economic_order
from ..formulations.parameters import Parameters
from ..formulations.ravithammal import method as ravithammal
from ..formulations.shinn import method as shinn
from ..formulations.shinn.cycle import order_size
from ..formulations.sivakumar import method as sivakumar
from .figures import COLOURS, GREY, Plot, new_plot
from .stock import plot_stock

_CHAINS: dict[str, Any] = {"sivakumar": sivakumar.chain, "ravithammal": ravithammal.chain}
# The rows of Ravithammal's Table 1 behind each of the paper's figures, and what varies in them.
_FIGURES = {
    "Fig. 1: h1 and s1 rise": (slice(3, 6), ["h1", "s1"]),
    "Fig. 2: h2 rises": (slice(6, 11), ["h2"]),
    "Fig. 3: h2 and s2 rise": (slice(16, 21), ["h2", "s2"]),
    "Fig. 4: h1 rises": (slice(0, 3), ["h1"]),
}
_SAVINGS = ("SPb", "SPM1", "SPM2", "SPs")
_BINDING_LIFE = {"sivakumar": 0.2, "ravithammal": 0.12}


def plot_paper(paper: str) -> dict[str, Plot]:
    """Return the figures of the report's section on a paper, by name."""
    drawable = [formulation for formulation in available([paper]) if formulation.stock]
    preferred = [each for each in drawable if each.id.endswith((".coordinated", ".exact"))]
    plots = {"stock": plot_stock((preferred or drawable)[0])} if drawable else {}
    if paper in _BINDING_LIFE:
        params = get(f"{paper}.coordinated").example.replace(L=_BINDING_LIFE[paper])
        plots["cost_by_multiple"] = cost_by_multiple(paper, params)
    if paper == "ravithammal":
        plots["savings"] = ravithammal_figures()
    if paper == "shinn":
        plots["saw_tooth"] = saw_tooth()
    if measured := approximations([paper]):
        plots["approximation"] = approximation_error(measured)
    return plots


def cost_by_multiple(paper: str, params: Parameters) -> Plot:
    """Plot a coordination paper's cost for each n, at K*(n) and at the best K within shelf life."""
    chain = _CHAINS[paper](params)
    best, alone = (get(f"{paper}.{n}").oracle(params) for n in ("coordinated", "uncoordinated"))
    n = np.arange(1.0, 2 * best.variables["n"] + 1.5)
    free = coordination.order_factor(chain, n)
    allowed = chain.demand * chain.shelf_life / (n * economic_order(chain))
    fits, tied = free <= allowed, coordination.reduced_cost(chain, n)
    lowered = coordination.coordinated_cost(chain, n, np.minimum(free, allowed))

    figure, [axes] = new_plot()
    if not fits.all():
        start = n[~fits][0] - 0.5
        axes.axvspan(start, n[-1] + 0.5, color=GREY, alpha=0.1, label="K*(n) breaks the shelf life")
    axes.plot(n, tied, ":o", color=COLOURS[1], markerfacecolor="white")
    axes.plot(n, lowered, "-s", color=COLOURS[0], label="(4): K lowered to fit", markersize=8)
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
    axes.set(xlabel="multiple n", ylabel="vendor's cost per year", xlim=(0.5, n[-1] + 0.5))
    axes.set(ylim=(0.98 * tied.min(), 1.02 * max(lowered[0], 1.25 * best.objective)))
    axes.set_title(f"{paper}, shelf life {chain.shelf_life:g}")
    figure.legend(frameon=False, loc="outside lower center", ncols=2, fontsize="small")
    return figure


def saw_tooth() -> Plot:
    """Plot Shinn and Lee's profit against the order, by (9) and by its Taylor series (11)."""
    exact, taylor = get("shinn.exact"), get("shinn.taylor")
    own: Any = taylor.example
    figure, [axes] = new_plot()
    curves: Any = [
        (exact, shinn.exact_profit, "(9), exact"),
        (taylor, shinn.taylor_profit, "(11), Taylor"),
    ]
    for (formulation, profit, label), colour in zip(curves, COLOURS, strict=False):
        best = formulation.oracle(own)
        last = int(min(own.as_dict()["bundles"], 2 * best.variables["j"] + 2))
        for j in range(min(max(2, best.variables["j"] // 2), last), last + 1):
            cycle = np.linspace(shinn.lower_end(own, j), shinn.upper_end(own, j), 30)
            values = profit(own, j, cycle)
            axes.plot(order_size(own, cycle), values, color=colour)
        axes.plot(
            best.variables["Q"],
            best.objective,
            "o",
            color=colour,
            label=f"{label}: {best.objective:.2f}",
        )
    axes.set(xlabel="order Q", ylabel="profit per year", title="shinn: one tooth a bundle")
    axes.legend(frameon=False, loc="lower right")
    return figure


def approximation_error(measured: Sequence[Approximation]) -> Plot:
    figure, [axes] = new_plot()
    for each in measured:
        [line] = axes.plot(each.rates, each.loss, label=f"cost of following {each.name}")
        label = "error in its own objective"
        axes.plot(each.rates, abs(each.misstatement), "--", color=line.get_color(), label=label)
    first = measured[0]
    axes.axvline(first.example_rate, color=GREY, linestyle=":", label="the paper's example")
    axes.set(xscale="log", xlabel=f"rate of decay, {first.symbol}", ylabel="share of the optimum")
    axes.set(yscale="log", ylim=(1e-4, 1), title=f"{first.paper}: approximation error")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=2))
    figure.legend(frameon=False, loc="outside lower center", ncols=2, fontsize="small")
    return figure


def ravithammal_figures() -> Plot:
    """Redraw the paper's four figures of the saving percentages, printed and recomputed."""
    example: Any = get("ravithammal.coordinated").example
    table = list(table_rows("ravithammal_table1"))
    figure, grid = new_plot(2, 2, size=(8.5, 6.4))
    for axes, (title, (rows, varied)) in zip(grid, _FIGURES.items(), strict=True):
        ticks = [", ".join(row[symbol] for symbol in varied) for _, row in table[rows]]
        savings = [ravithammal.savings(example.replace(**c)) for c, _ in table[rows]]
        for name, colour in zip(_SAVINGS, COLOURS, strict=False):
            axes.plot(ticks, [each[name] for each in savings], "-o", color=colour, label=name)
            axes.plot(ticks, [float(row[name]) for _, row in table[rows]], ":x", color=colour)
        axes.set(title=title, xlabel=", ".join(varied), ylabel="saving, %")
    grid[0].plot([], [], ":x", color=GREY, label="as printed")
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    return figure
