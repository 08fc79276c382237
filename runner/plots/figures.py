"""Making and saving figures in one style."""

import base64
import io
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..files.atomic import replacing
from ..formulations.errors import InputError

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"


class Plot(Figure):
    """A Matplotlib figure that Jupyter shows without pyplot having been imported."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png", dpi=90)


def new_plot(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.0, 3.9)) -> Any:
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


def check_plot_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell the plot's format from {path.name}: use .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)


def as_data_uri(figure: Figure) -> str:
    image = _rendered(figure, "svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image).decode()


def _rendered(figure: Figure, format: str, **settings: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, **settings)
    return buffer.getvalue()
