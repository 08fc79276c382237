"""The content of a cell, a caption or a note, in each language that a table is written in."""

from collections.abc import Iterable
from typing import NamedTuple

from .. import markup, tex


class Phrase(NamedTuple):
    latex: str = ""
    markdown: str = ""
    text: str = ""


def words(text: str) -> Phrase:
    """Return text that prints as itself."""
    # A user's text must not steer the terminal.
    plain = "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
    before, after = " " * plain.startswith(" "), " " * plain.endswith(" ")
    latex = f"{before}{tex.with_breaks(tex.escaped(text))}{after}" if text.strip() else before
    return Phrase(latex, markup.text(text, "markdown"), plain)


def formula(latex: str, text: str) -> Phrase:
    # A bar would end a cell of Markdown.
    barless = latex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").strip()
    return Phrase(f"${tex.in_math(latex).strip()}$", f"${barless}$", words(text).text)


def joined(*parts: Phrase | str) -> Phrase:
    own = (words(part) if isinstance(part, str) else part for part in parts)
    return Phrase(*map("".join, zip(*own, strict=True)))


def listed(parts: Iterable[Phrase], separator: str = ", ") -> Phrase:
    return joined(*[each for part in parts for each in (separator, part)][1:])


def mark(sign: str) -> Phrase:
    """Return what points to a note."""
    if sign == "*":
        return Phrase("$^{*}$", r"\*", "*")
    return Phrase(rf"$^{{\mathrm{{{sign}}}}}$", f"({sign})", f"({sign})")
