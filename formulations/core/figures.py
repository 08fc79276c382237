"""Making Matplotlib figures in one style. None goes through pyplot, so no global state changes."""

import io
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"


class Plot(Figure):
    """A Matplotlib figure that Jupyter shows without pyplot having been imported."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=90)


class Captioned(NamedTuple):
    caption: str
    plot: Plot


def new_plot(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.0, 3.9)
) -> tuple[Plot, list[Axes]]:
    """Return a figure and the flat list of its axes."""
    figure = Plot(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False).ravel().tolist()
    for axes in grid:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
        axes.ticklabel_format(useOffset=False)
    return figure, grid


def literal(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")


def rendered(figure: Figure, format: str, **settings: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, **settings)
    return buffer.getvalue()
