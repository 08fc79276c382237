"""Small HTML tables, by which results show themselves in Jupyter."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np


def html_table(caption: str, rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[Any], tag: str) -> str:
        inner = (f'<{tag} style="text-align:left">{escape(_text(cell))}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    lines = [*([line(header, "th")] if header else []), *(line(row, "td") for row in rows)]
    return f"<b>{escape(caption)}</b><table>{''.join(lines)}</table>"


def html_record(caption: str, fields: Mapping[str, Any]) -> str:
    """Show names beside values, leaving out those that are empty."""
    return html_table(caption, [(name, value) for name, value in fields.items() if _text(value)])


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=8, edgeitems=3)
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_text(entry)}" for name, entry in value.items())
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)
