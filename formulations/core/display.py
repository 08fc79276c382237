"""How results show themselves: small HTML tables for Jupyter, and a saving in words."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np


def html_table(caption: str, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        inner = (f'<{tag} style="text-align:left">{escape(_text(cell))}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    lines = [*([line(header, "th")] if header else []), *(line(row, "td") for row in rows)]
    return f"<b>{escape(caption)}</b><table>{''.join(lines)}</table>"


def html_record(caption: str, fields: Mapping[str, object]) -> str:
    """Show names beside values, leaving out those that are empty."""
    return html_table(caption, [(name, value) for name, value in fields.items() if _text(value)])


def saving(before: float, after: float) -> str:
    """Say what a party saves, or loses, when its yearly cost goes from `before` to `after`."""
    saved = before - after
    if abs(saved) <= 1e-6 * abs(before):
        return f"no change from {before:.7g} a year"
    share = f"{abs(saved) / before:.2%}, " if before > 0 else ""
    kind = "saving" if saved > 0 else "loss"
    return f"a {kind} of {abs(saved):.6g} a year ({share}from {before:.7g} to {after:.7g})"


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=8, edgeitems=3)
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_text(entry)}" for name, entry in value.items())
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)
