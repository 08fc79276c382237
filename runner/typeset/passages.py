"""Sentences and numbered displays under headings, and their LaTeX and Markdown."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, groupby
from typing import NamedTuple

from ..files import markup, tex
from ..files.markup import Math
from .boxes import width
from .line_breaks import broken, in_parts

_LONGEST_INLINE = 170.0


class Sentence(tuple[str, ...]):
    """Plain text, and formulas as `Math`. One that starts in lower case goes on from a display."""

    def __new__(cls, *pieces: str) -> "Sentence":
        runs = groupby(filter(None, pieces), lambda piece: isinstance(piece, Math))
        own = (x for is_math, run in runs for x in (run if is_math else ["".join(run)]))
        return super().__new__(cls, own)


class Display(NamedTuple):
    formula: str
    label: str


Part = Sentence | Display


class Passage(NamedTuple):
    heading: str
    parts: Sequence[Part]


def listed(formulas: Iterable[str]) -> list[str]:
    """Return the pieces of `a, b and c`."""
    *others, last = map(Math, formulas)
    pieces = [piece for each in others for piece in (each, ", ")]
    return [*pieces[:-1], " and ", last] if others else [last]


def capital(words: str) -> str:
    """A word that holds capitals already, such as pH, stays as it is."""
    return words[0].upper() + words[1:] if words[:1].isascii() and words[:2].islower() else words


def the(party: str) -> str:
    """Return `the vendor`. A proper or numbered name has no article."""
    words = party.replace("_", " ")
    has_article = re.fullmatch(r"(?!the )[a-z]{2}[a-z ]+", words)
    return f"the {words}" if has_article else words


def heading(words: str, format: str) -> str:
    text = markup.text(words, format)
    return rf"\subsection*{{{text}}}" if format == "latex" else f"### {text}"


def in_a_line(formula: str) -> str:
    """Return it for a sentence in LaTeX: between dollars or, if it is long, as a display."""
    if width(tex.in_math(formula)) <= _LONGEST_INLINE and r"\begin" not in formula:
        return f"${tex.in_math(formula)}$"
    return " ".join(rf"\[ {each} \]" for each in in_parts(broken(tex.in_math(formula))))


def punctuated(latex: str) -> str:
    """Move the mark that follows a display into it. No item of a list opens with one."""
    latex = latex.replace(r"\item \[", r"\item We have \[")
    return re.sub(r"(\n\\end\{aligned\})? \\\]([.,;:])", r"\2\1 \\]", latex)


def rendered(passages: Iterable[Passage], id: str, format: str) -> str:
    """Labels start with `eq:id:`, so that one manuscript can hold several models."""
    blocks, labels, numbers = [], set[str](), count(1)
    for passage in passages:
        lines = []
        for part, end in _with_ends(passage.parts):
            if isinstance(part, Sentence):
                lines.append(_sentence(part, format))
            elif format == "latex":
                own = (f"eq:{_slug(id)}:{_slug(part.label)}{f'-{k}' * (k > 1)}" for k in count(1))
                labels.add(label := next(x for x in own if x not in labels))
                *first, body = in_parts(broken(tex.in_math(part.formula), end=end))
                lines += [f"\\[\n{each}\n\\]" for each in first]
                lines.append(f"\\begin{{equation}}\\label{{{label}}}\n{body}\n\\end{{equation}}")
            else:
                lines.append(f"$$\n{broken(part.formula, end=end)} \\tag{{{next(numbers)}}}\n$$")
        gap = "\n" if format == "latex" else "\n\n"
        blocks.append(gap.join([heading(passage.heading, format), *lines]) + "\n")
    return "\n".join(blocks)


def aligned(passages: Iterable[Passage], last_rows: Iterable[str] = ()) -> str:
    """Return them as one formula."""
    rows = []
    for part, end in (pair for each in passages for pair in _with_ends(each.parts)):
        if isinstance(part, Display):
            rows.append(rf"&\quad {broken(part.formula, end=end)}")
        else:
            pieces = (x if isinstance(x, Math) else _spaced(x, tex.words(x), r"\ ") for x in part)
            rows.append("&" + "".join(pieces))
    return "\\begin{aligned}\n" + " \\\\[1ex]\n".join([*rows, *last_rows]) + "\n\\end{aligned}"


def _with_ends(parts: Sequence[Part]) -> Iterator[tuple[Part, str]]:
    for part, following in zip(parts, [*parts[1:], Sentence("The end")], strict=True):
        if isinstance(following, Display):
            yield part, ","
        elif following[0].startswith("subject to"):
            yield part, ""
        else:
            yield part, "," if following[0][0].islower() else "."


def _sentence(sentence: Sentence, format: str) -> str:
    def piece(text: str) -> str:
        if isinstance(text, Math):
            return in_a_line(text) if format == "latex" else f"${text}$"
        return _spaced(text, markup.text(text.strip(), format), " ")

    line = "".join(map(piece, sentence))
    return punctuated(line) if format == "latex" else line


def _spaced(text: str, shown: str, space: str) -> str:
    return space * text.startswith(" ") + shown + space * (text.endswith(" ") and text != " ")


def _slug(name: str) -> str:
    plain = re.sub(r"[^\x00-\x7f]", lambda x: f"u{ord(x[0]):x}", name)
    return re.sub(r"[^\w.-]+", "-", plain).strip("-") or "term"
