"""A sensitivity table as a tornado: the parameters that move the objective most stand on top."""

from typing import TypedDict

import numpy as np
import polars as pl
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from perishopt.formulations.core.figures import COLOURS, COLUMN, Plot, new_plot, styled
from perishopt.formulations.core.formulation import Formulation

from ..plots.labels import Labels, add_legend, number, wrapped
from ..rows.row import Row, why_unsolved

_MOST_PARAMETERS = 30
_THICKNESS = 0.38


class _Look(TypedDict):
    facecolor: tuple[float, float, float]
    hatch: str
    edgecolor: str
    linewidth: float


@styled()
def plot_tornado(formulation: Formulation, base: float | None, rows: pl.DataFrame) -> Plot:
    """Decreases of a parameter lie above its line and increases below, as both may go one way."""
    rows = rows.filter(pl.col("change") != 0)
    moved = pl.col("objective_change").fill_null(0.0)
    swing = moved.max().clip(lower_bound=0) - moved.min().clip(upper_bound=0)
    swings = rows.group_by("parameter", maintain_order=True).agg(swing=swing)
    ranked = swings.sort("swing", descending=True, maintain_order=True)["parameter"].to_list()
    shown = ranked[:_MOST_PARAMETERS]
    changes = sorted(set(rows["change"]))
    looks = {change: _look(change, changes) for change in changes}
    labels = Labels(formulation)
    figure, [axes] = new_plot(size=(COLUMN, 0.7 + 0.24 * len(shown)))
    for place, symbol in enumerate(shown):
        own = rows.filter(pl.col("parameter") == symbol)
        solved = own.drop_nulls("objective_change").to_dicts()
        # The longest first, so that none hides another.
        for row in sorted(solved, key=lambda row: -abs(row["objective_change"])):
            middle = place + np.sign(row["change"]) * _THICKNESS / 2
            axes.barh(middle, row["objective_change"], _THICKNESS, **looks[row["change"]])
        if remark := _remark(own) if base is not None else "":
            where = axes.get_yaxis_transform()
            axes.text(1.01, place, remark, transform=where, va="center", linespacing=0.9)
    axes.use_sticky_edges = False
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(shown)), map(labels.symbol, shown))
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.grid(axis="x", alpha=0.4)
    axes.set_axisbelow(True)
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(PercentFormatter(1.0))
    start = "no optimum at the base" if base is None else f"from {number(base, 6)}"
    axes.set_xlabel(f"change in {labels.symbol('objective', best=True)}, {start}")
    cut = f", for the first {len(shown)} of {len(ranked)}" if shown != ranked else ""
    handles = [Patch(label=_percent(change), **looks[change]) for change in changes]
    add_legend(figure, handles, f"change in the parameter{cut}")
    return figure


def _remark(rows: pl.DataFrame) -> str:
    """Say why a bar is missing."""
    if (value := rows["value"][0]) in (0, np.inf) and rows["elasticity"].is_null().all():
        return f"stays {value:g}"
    missing: dict[str, list[str]] = {}
    for cells in rows.filter(pl.col("objective").is_null()).to_dicts():
        row = Row.of(cells)
        why = (
            "invalid" if (row.status, row.verdict) == ("error", "unchecked") else why_unsolved(row)
        )
        missing.setdefault(why, []).append(_percent(cells["change"]))
    return wrapped("; ".join(f"{why} at {', '.join(at)}" for why, at in missing.items()), 20)


def _look(change: float, changes: list[float]) -> _Look:
    """A decrease is plain and an increase hatched; the smaller the change, the darker."""
    side = sorted(abs(other) for other in changes if (other > 0) == (change > 0))
    white = 0.15 + 0.6 * side.index(abs(change)) / max(len(side) - 1, 1)
    red, green, blue = (part + (1 - part) * white for part in to_rgb(COLOURS[change > 0]))
    hatch = "//////" if change > 0 else ""
    return _Look(facecolor=(red, green, blue), hatch=hatch, edgecolor="black", linewidth=0.3)


def _percent(change: float) -> str:
    return f"{100 * change:+g}%".replace("-", "−")
