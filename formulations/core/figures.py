"""Matplotlib figures in one style, for a column of a paper. None goes through pyplot."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from matplotlib.typing import LineStyleType

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY, PALE = "#666666", "#A8A8A8"
DASHES: tuple["LineStyleType", ...] = (
    *("-", "--", "-.", ":"),
    *((0, (7, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2))),
)
MARKERS = "os^vDPX"
HATCHES = ("////", "....", "\\\\\\\\", "xxxx", "||||", "oo")
COLUMN = 3.4
"""The width of a column, in inches."""
_FACES = ["STIXGeneral", "DejaVu Serif", "DejaVu Sans"]  # All come with Matplotlib.
_POINTS = 8.5
_DRAWING = {
    "font.family": _FACES,
    "font.size": _POINTS,
    "mathtext.fontset": "stix",
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.1,
    "contour.negative_linestyle": "solid",
    "grid.linewidth": 0.3,
    **{f"axes3d.{side}axis.panecolor": "none" for side in "xyz"},
    "figure.dpi": 150,
}
# Publishers refuse Type 3 fonts. Without a salt and with a date, no two files would be the same.
_SAVING = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "perishopt", "savefig.dpi": 300}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SETTINGS = threading.RLock()
"""Matplotlib's settings are global, so threads take turns to change and restore them."""


@contextmanager
def styled() -> Iterator[None]:
    """Whatever is drawn within has the style. The user's own settings return afterwards."""
    with _SETTINGS, style.context(["default", _DRAWING]):
        yield


class Plot(Figure):
    """A Matplotlib figure that Jupyter shows without pyplot having been imported."""

    def savefig(self, fname: str | os.PathLike[str] | IO[Any], **settings: Any) -> None:
        suffix = Path(fname).suffix[1:] if isinstance(fname, str | os.PathLike) else ""
        if undated := _UNDATED.get((settings.get("format") or suffix).lower()):
            settings["metadata"] = undated | (settings.get("metadata") or {})
        with _SETTINGS, style.context(_SAVING):
            super().savefig(fname, **settings)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=150)


class Captioned(NamedTuple):
    caption: str
    plot: Plot


@styled()
def new_plot(
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (COLUMN, 2.6),
    shared: bool = False,
    solid: bool = False,
) -> tuple[Plot, list[Axes]]:
    """Return a figure and the flat list of its axes, with `shared` abscissae or `solid`, in 3D."""
    figure = Plot(figsize=size, layout=None if solid else "constrained")
    kind = {"projection": "3d", "computed_zorder": False} if solid else {}
    own = figure.subplots(rows, columns, sharex=shared, squeeze=False, subplot_kw=kind)
    grid = own.ravel().tolist()
    for axes in grid:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        # Ticks are made as they are needed, when the style is no longer in force.
        axes.tick_params(which="both", labelsize=_POINTS, labelfontfamily=_FACES, width=0.6)
        if solid:  # No layout allows for the labels of such axes.
            axes.set_position((0.0, 0.13, 0.87, 0.9))
            axes.tick_params(pad=0)
            axes.tick_params(axis="z", pad=3)
    return figure, grid


def literal(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")


def rendered(figure: Figure, format: str, **settings: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, **settings)
    return buffer.getvalue()
