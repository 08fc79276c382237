"""The main findings on Misra's paper, with their sizes on its example."""

from perishopt import data
from perishopt.formulations.core.paper import Highlight

from . import method, oracles
from .costs import lot_cost
from .parameters import MisraParameters


def highlights() -> list[Highlight]:
    params = MisraParameters(**data.example("misra"))
    rows = data.table("misra_example")
    printed = {row["quantity"]: row["printed"] for row in rows if row["lot"] == "optimal"}
    best, straight = oracles.exact(params), oracles.linear(params)
    stated, tenfold = method.best_lot(params), params.replace(alpha=10 * params.decay_scale)
    cycle = lot_cost(params, float(printed["Q"]))
    lost = cycle.lot - params.demand * (cycle.producing + cycle.resting)
    weibull = tenfold.replace(beta=0.5)
    restarted, running = oracles.exact(weibull), oracles.running_clock(weibull)

    def excess(lot: float) -> float:
        return lot_cost(params, lot).cost / best.objective - 1

    return [
        Highlight(
            r"The lot formula (30) counts only the share $\lambda/\psi$ of the decay, as (24) "
            "drops a first-order term.",
            f"On the example it gives {stated:.1f}, against the optimal {best.variables['Q']:.1f}, "
            f"and costs {excess(stated):.3%} more. "
            rf"$Q_c/\sqrt{{1+\alpha c/c_1}}$ gives {method.repaired_lot(params):.1f}.",
            ["misra.phase_times", "misra.lot_formula", "misra.repaired_lot_formula"],
        ),
        Highlight(
            f"The example prints the lot {printed['Q']}, where its formula gives {stated:.1f}.",
            rf"Two explanations fit. With $\alpha={tenfold.decay_scale:g}$ for the stated "
            f"{params.decay_scale:g}, (30) gives {method.best_lot(tenfold):.2f}. With the stated "
            rf"$\alpha$, (17) gives {method.linear_lot(params, corrected=True):.2f}, given a "
            r"factor $\lambda$ that the transcription may have lost.",
        ),
        Highlight(
            f"The example reports {printed['decayed']} decayed units a cycle; its lot loses "
            f"{lost:.1f}.",
            "Its idle time puts days into (24) with the yearly rate of decay, which shortens the "
            "cycle and the demand that it meets.",
        ),
        Highlight(
            r"The straight-line cost (14) takes the mean stock as $I_0(1-\lambda/\psi)$, where a "
            "triangle has $I_0/2$.",
            f"On the example its minimum is {straight.objective / best.objective - 1:.1%} above "
            f"the true one, and its best lot, {straight.variables['Q']:.1f}, costs "
            f"{excess(straight.variables['Q']):.2%} more than the optimum.",
            ["misra.linear_holding", "misra.triangle_holding"],
        ),
        Highlight(
            "The stock (11) restarts the decay clock when production stops, while (4) keeps it "
            "running.",
            rf"Constant decay is unaffected. With $\alpha={weibull.decay_scale:g}$ and "
            rf"$\beta={weibull.decay_shape:g}$, the least yearly cost is {restarted.objective:.0f} "
            f"with the restart and {running.objective:.0f} without.",
            ["misra.falling_stock_one_clock", "misra.running_stock"],
        ),
    ]
