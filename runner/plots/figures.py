"""The instance that a figure shows, saving the figure, and putting it into a page."""

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import rendered
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..files.atomic import replacing

Data = Parameters | Mapping[str, float | Sequence[float]] | None
"""An instance, or changes to the example."""


def one_instance(formulation: Formulation, data: Data) -> Parameters:
    own = formulation.example.replace(**data) if isinstance(data, Mapping) else data
    if (params := formulation.own(own)).shape:
        raise InputError("a plot shows one instance: pick it from the arrays with .select(index)")
    return params


def check_plot_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell the plot's format from {path.name}: use .png, .svg or .pdf")
    trial = Figure((1, 1))
    trial.text(0, 0, "x")
    try:
        trial.savefig(io.BytesIO(), format=path.suffix[1:].lower())
    except (RuntimeError, ValueError, OSError) as error:  # As for .pgf, which needs LaTeX.
        raise InputError(f"cannot draw {path.name}: {error}") from None


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower())


def as_data_uri(figure: Figure) -> str:
    image = rendered(figure, "svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image).decode()
