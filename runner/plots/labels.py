"""The words and symbols of a figure, in what Matplotlib can set, and its legend."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from perishopt.formulations.core.figures import PALE, Plot, literal
from perishopt.formulations.core.formulation import Formulation

from ..files import tex
from ..model.notation import symbol_of

_LETTERS_A_LINE, _LEGEND_INCHES = 48, 2.8


class Labels:
    """The names of one formulation."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        s = formulation.statement
        self._meanings = {x.symbol: x.description for x in formulation.parameters.fields.values()}
        if s is not None:
            self._meanings |= {x.symbol.name: x.description for x in s.declared} | dict(s.meanings)

    def knows(self, name: str) -> bool:
        s = self._formulation.statement
        return name in self._meanings or bool(s and name in s.reports)

    def latex(self, name: str) -> str:
        """Matplotlib reads less than LaTeX, so a user's symbol may give way to the plain name."""
        own = symbol_of(self._formulation, name), tex.symbol(name)
        return next(filter(can_set, own), r"\mathrm{?}")

    def symbol(self, name: str, best: bool = False) -> str:
        latex = self.latex(name)
        stem = f"{{{latex}}}" if "^" in latex or "'" in latex else latex
        return f"${stem}^{{*}}$" if best and can_set(f"{stem}^{{*}}") else f"${latex}$"

    def of(self, name: str, arguments: Sequence[str]) -> str:
        """As a function, such as TC(T)."""
        return f"${self.latex(name)}({', '.join(map(self.latex, arguments))})$"

    def axis(self, name: str, room: int = _LETTERS_A_LINE, best: bool = False) -> str:
        """The symbol, after its meaning if that has room."""
        meaning = " ".join(self._meanings.get(name, "").split()).removeprefix("the ")
        words = f"{literal(meaning)}, " if 0 < len(meaning) <= room else ""
        return words + self.symbol(name, best)

    def values(self, values: Mapping[str, float], best: bool = False) -> list[str]:
        return [f"{self.symbol(name, best)} = {number(x)}" for name, x in values.items()]


@cache
def can_set(latex: str) -> bool:
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return False
    return bool(latex.strip()) and "$" not in latex.replace(r"\$", "")


def number(value: float, digits: int = 4) -> str:
    """Whole units are never rounded away."""
    places = math.ceil(math.log10(abs(value) + 1)) if abs(value) < 1e9 else 0
    return f"{value + 0.0:.{max(digits, places + 1)}g}".replace("-", "−")


def width(text: str) -> float:
    """In inches, in the style that is in force."""
    sizes = (
        text_to_path.get_text_width_height_descent(
            line, FontProperties(), line.count("$") > line.count(r"\$")
        )[0]
        for line in text.splitlines()
    )
    return float(max(sizes, default=0.0)) / 72


def wrapped(text: str, letters: int = _LETTERS_A_LINE) -> str:
    return literal(textwrap.fill(text, letters))


def listed(parts: Iterable[str], mark: str = ",") -> str:
    """Join them, in lines that fit the legend."""
    lines: list[str] = []
    for part in parts:
        if lines and width(joined := f"{lines[-1]}{mark} {part}") <= _LEGEND_INCHES:
            lines[-1] = joined
        else:
            lines.append(part)
    return f"{mark}\n".join(lines)


def hatched(axes: Axes, low: float, high: float, hatch: str, label: str) -> Patch:
    """Mark a stretch of the abscissa."""
    return axes.axvspan(low, high, fill=False, edgecolor=PALE, lw=0, hatch=hatch, label=label)


def add_legend(figure: Plot, handles: Sequence[Artist], title: str | None = None) -> None:
    """Set it below the axes, in as many columns as fit, and make the figure taller by as much."""
    by_label = {str(each.get_label()): each for each in handles}
    if not by_label:
        if title:
            figure.supxlabel(title, fontsize="medium")
        return
    across, tall = figure.get_size_inches()
    widths = [width(label) + 0.45 for label in by_label]

    def fits(columns: int) -> bool:
        rows, more = divmod(len(widths), columns)
        ends = [k * rows + min(k, more) for k in range(columns + 1)]
        return sum(max(widths[a:b]) for a, b in pairwise(ends)) <= across

    columns = max(filter(fits, range(1, len(widths) + 1)), default=1)
    lines = math.ceil(sum(label.count("\n") + 1 for label in by_label) / columns) + bool(title)
    figure.set_size_inches(across, taller := tall + 0.16 * lines)
    is_laid_out = figure.get_layout_engine() is not None
    place: Literal["outside lower center", "lower center"]
    place = "outside lower center" if is_laid_out else "lower center"
    figure.legend([*by_label.values()], [*by_label], loc=place, ncols=columns, title=title)
    for axes in () if is_laid_out else figure.axes:
        left, bottom, wide, high = axes.get_position(original=True).bounds
        axes.set_position((left, 1 - (1 - bottom) * tall / taller, wide, high * tall / taller))
