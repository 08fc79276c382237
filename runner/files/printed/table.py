"""A table with its caption, its label and its notes, in every form that a paper needs."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

import polars as pl

from perishopt.formulations.core.errors import InputError

from ..destination import destination
from ..output import write, write_text
from . import layout
from .phrases import Phrase, words
from .sheet import Sheet

_TEXT_WIDTH = 100
_LABEL = re.compile(r"[A-Za-z0-9:._/+-]+")


class Printable(ABC):
    """What prints as a table. A `caption` is plain text, and a `label` its key in LaTeX."""

    @property
    @abstractmethod
    def printed(self) -> "Table":
        """The table as a paper prints it."""

    def latex(self, caption: str | None = None, label: str | None = None) -> str:
        """Return a float that fits the page, or a longtable. It needs amsmath and booktabs."""
        own = self.printed.titled(caption, label)
        return layout.latex(own._sheet, own._caption.latex, own.label)

    def markdown(self, caption: str | None = None) -> str:
        """Return a table of pipes, with its caption as pandoc reads it."""
        own = self.printed.titled(caption)
        head, *rows = own._padded("markdown", 3)
        sides = zip(head, own._sheet.columns, strict=True)
        rule = [
            "-" * (len(x) - 1) + (":" if column.kind == "number" else "-") for x, column in sides
        ]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in [head, rule, *rows])
        notes = (note.markdown for note in own._sheet.notes)
        return "\n\n".join([f"Table: {own._caption.markdown}", lines, *notes]) + "\n"

    def save(self, path: str | Path, caption: str | None = None, label: str | None = None) -> None:
        """Write `.tex` or `.md` as it prints, or all digits as `.csv`, `.xlsx` or `.json`."""
        self._write(destination(Path(path), None), Path(path), caption, label)

    def _write(
        self, format: str, output: Path | None, caption: str | None = None, label: str | None = None
    ) -> None:
        if format == "latex":
            write_text(self.latex(caption, label), output)
        elif format == "markdown":
            write_text(self.markdown(caption), output)
        elif format == "table":
            write_text(f"{self.printed.titled(caption)!r}\n", output)
        else:
            write(self._stored(), format, output)

    def _stored(self) -> pl.DataFrame:
        return self.printed.rows

    def _repr_html_(self) -> str:
        own = self.printed

        def cell(phrase: Phrase, kind: str, tag: str) -> str:
            side = "right" if kind == "number" else "left"
            return f'<{tag} style="text-align:{side}">{_html(phrase)}</{tag}>'

        columns = (
            [cell(x.heading, x.kind, "th"), *(cell(each, x.kind, "td") for each in x.cells)]
            for x in own._sheet.columns
        )
        rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
        notes = "".join(f"<div><small>{_html(note)}</small></div>" for note in own._sheet.notes)
        return f"<b>{_html(own._caption)}</b><table>{rows}</table>{notes}"

    def __repr__(self) -> str:
        own = self.printed
        rows = ("  ".join(row).rstrip() for row in own._padded("text"))
        notes = (line for note in own.notes for line in textwrap.wrap(note, _TEXT_WIDTH))
        return "\n".join([own.caption, "", *rows, "", *notes]).rstrip()


@dataclass(frozen=True, repr=False, eq=False)
class Table(Printable):
    """A table for a paper. It prints as text, and displays itself in Jupyter.

    Attributes:
        rows: its figures with all their digits, as a Polars DataFrame.
        label: the key by which LaTeX refers to it.
    """

    rows: pl.DataFrame
    label: str
    _caption: Phrase
    _sheet: Sheet
    _statuses: Sequence[str] = ()

    @property
    def printed(self) -> "Table":
        """The table itself."""
        return self

    @property
    def caption(self) -> str:
        """The caption, as text."""
        return self._caption.text

    @property
    def notes(self) -> list[str]:
        """What stands below the table, as text."""
        return [note.text for note in self._sheet.notes]

    def titled(self, caption: str | None = None, label: str | None = None) -> "Table":
        """Return it with another caption or label."""
        check_title(caption, label)
        own = self._caption if caption is None else words(caption.strip())
        return replace(self, label=label or self.label, _caption=own)

    def _padded(self, language: str, least: int = 0) -> list[tuple[str, ...]]:
        columns = []
        for column in self._sheet.columns:
            cells: list[str] = [getattr(x, language) for x in [column.heading, *column.cells]]
            pad = str.rjust if column.kind == "number" else str.ljust
            width = max(least, *map(len, cells))
            columns.append([pad(cell, width) for cell in cells])
        return list(zip(*columns, strict=True))


def check_title(caption: object, label: object) -> None:
    if not isinstance(caption, str | None):
        raise InputError(f"the caption must be text; got {caption!r}")
    if label is not None and not (isinstance(label, str) and _LABEL.fullmatch(label)):
        raise InputError(
            f"the label {label!r} is no key for LaTeX: use letters, digits and : . _ / + -"
        )


def key_of(text: str) -> str:
    """Return any text as a label."""
    return "-".join(_LABEL.findall(text)) or "tab"


def label_of(*parts: str) -> str:
    return "tab:" + re.sub(r"[^A-Za-z0-9]+", "-", "-".join(parts)).strip("-")


def _html(phrase: Phrase) -> str:
    """Jupyter sets what stands between dollars, so a user's own are kept apart by tags."""
    if not re.search(r"(?<!\\)\$", phrase.markdown):
        return escape(phrase.text).replace("$", "<span>$</span>")
    parts = re.findall(r"(\$(?:\\.|[^$\\])+\$)|\\(.)|(.)", phrase.markdown.replace("<br>", " "))
    return "".join(
        escape(math) or escape(own + plain).replace("$", "<span>$</span>")
        for math, own, plain in parts
    )
