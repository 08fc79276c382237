"""Which figures a campaign has, and their captions. Matplotlib is loaded only to draw one."""

from typing import TYPE_CHECKING

import polars as pl

from . import statistics

if TYPE_CHECKING:
    from perishopt.formulations.core.figures import Plot

CAPTIONS = {
    "classes": "The share of each solver's runs in each class.",
    "performance_profile": "Dolan and Moré's performance profile by time to the right answer: the "
    "share of runs that are right within a multiple of the fastest solver's time.",
    "proof_profile": "The performance profile by time to a proof. A solver that proves nothing "
    "lies at 0.",
    "data_profile": "Moré and Wild's data profile: the share of runs that are right within a "
    "number of evaluations, in units of the dimension plus one.",
    "convergence": "Convergence: the median over all runs of the best gap so far, with a band "
    "between the quartiles. A line starts once half of the runs have a feasible point, and gaps "
    "below the tolerance are drawn at it.",
    "growth": "Mean seconds against the size of the instance. An answer that is not right is "
    "charged the time limit.",
}


def drawn(name: str, runs: pl.DataFrame, traces: pl.DataFrame, tolerance: float) -> "Plot | str":
    """Return the figure, or else what it needs that the campaign lacks."""
    from . import plots

    solvers = runs["solver"].unique(maintain_order=True).to_list()
    if name == "classes":
        return plots.plot_classes(statistics.summary(runs))
    if name == "growth":
        growth = statistics.growth(runs)
        return plots.plot_growth(growth, solvers) if growth.height else "a family in several sizes"
    if name == "convergence":
        if (curves := statistics.convergence(runs, traces)).is_empty():
            return "a heuristic"
        return plots.plot_convergence(curves, solvers, tolerance)
    if name == "data_profile":
        if not (costs := statistics.data_profiles(runs)):
            return "a solver that counts its evaluations"
        return plots.plot_profiles(costs, solvers, "runs right", "evaluations / (dimension + 1)")
    if len(solvers) < 2:
        return "two solvers"
    goal, share = ("proof", "proved") if name == "proof_profile" else ("right", "right")
    ratios = statistics.profiles(runs, pl.col(f"seconds_to_{goal}"))
    return plots.plot_profiles(ratios, solvers, f"runs {share}")
