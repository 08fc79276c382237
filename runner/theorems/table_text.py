"""A model's theorems as rows, plain text, Markdown and LaTeX."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..files import markup, tex
from ..files.markup import Math, TableColumn, Verbatim
from .finding import Finding, offered
from .sign import Sign
from .wording import in_a_row

_WIDTH, _MOST_NAMED = 100, 3
_KEY = (
    "As the parameter rises, + never falls, − never rises, 0 stays, and ± can go either way. "
    "An entry that holds has survived a search, which is evidence and not proof."
)
SIGNS_IN_MATH = {"+": "+", "-": "-", "0": "0", "±": r"\pm", "?": "?"}
_SHOWN = ("hypotheses", "evidence", "condition", "command", "proof")
Signs = Mapping[tuple[str, str], Sign]


def rows(id: str, theorems: Sequence[Finding], signs: Signs) -> list[dict[str, object]]:
    def row(
        what: tuple[str, str, str, str], verdict: str, findings: Sequence[Finding]
    ) -> dict[str, object]:
        names = ("theorem", "quantity", "parameter", "sign")
        texts = {
            name: " | ".join(dict.fromkeys(filter(None, (_plain(x, name) for x in findings))))
            for name in ("statement", *_SHOWN)
        }
        return {
            "formulation": id,
            **dict(zip(names, what, strict=True)),
            "verdict": verdict,
            **texts,
        }

    named = zip(("convex", "unique"), theorems, strict=True)
    return [
        *(row((name, "", "", ""), x.verdict, [x]) for name, x in named),
        *(row(("sign", *key, x.sign), x.verdict, x.findings) for key, x in signs.items()),
    ]


def _plain(finding: Finding, name: str) -> str:
    value = finding.row()[name]
    return "; ".join(value) if isinstance(value, list) else str(value)


class Page(NamedTuple):
    id: str
    given: Sequence[str]
    theorems: Sequence[Finding]
    signs: Signs
    symbols: Mapping[str, str]

    def written(self, format: str, proofs: bool) -> str:
        """`format` is `table`, `markdown` or `latex`."""
        given = f", given {' and '.join(self.given)}" * bool(self.given)
        parts = [_paragraph(f"Theorems of {self.id}{given}.", format)]
        parts += [_paragraph(_account(finding), format) for finding in self.theorems]
        parts += [self._grid(format), _paragraph(_KEY, format)]
        parts += [_paragraph(note, format) for note in self._notes(format == "table")]
        parts += self._proofs(format) if proofs else []
        return "\n\n".join(part.rstrip("\n") for part in parts) + "\n"

    def _grid(self, format: str) -> str:
        """The parameters go down the page, as there are more of them."""
        quantities, parameters = (list(dict.fromkeys(key[k] for key in self.signs)) for k in (0, 1))
        cells = [[_cell(self.signs[q, p], format) for p in parameters] for q in quantities]
        if format != "table":
            heads, names = (
                [self._name(x, format) for x in own] for own in (quantities, parameters)
            )
            columns = map(TableColumn, ["parameter", *heads], [names, *cells])
            grid = markup.table(list(columns), format)
            return f"\\begin{{center}}\n{grid}\\end{{center}}" if format == "latex" else grid
        headed = [[x, *y] for x, y in zip(["", *quantities], [parameters, *cells], strict=True)]
        padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in headed]
        return "\n".join("    ".join(line).rstrip() for line in zip(*padded, strict=True))

    def _name(self, name: str, format: str) -> str:
        return Math(self.symbols.get(name) or tex.symbol(name)) if format == "latex" else name

    def _notes(self, with_obstacles: bool) -> Iterator[str]:
        """Give the counterexamples of what goes both ways, and say what is still open."""
        reasons: dict[str, list[tuple[str, str]]] = {}
        for (quantity, parameter), sign in self.signs.items():
            if sign.verdict == "refuted":
                # Beside its opposite, a condition must say which sign it gives.
                yield (
                    f"{quantity} against {parameter}. "
                    f"It falls in {sign.rises.gist}{offered(sign.rises, 'the sign +')}. "
                    f"It rises in {sign.falls.gist}{offered(sign.falls, 'the sign −')}."
                )
            elif sign.verdict != "proved" and (with_obstacles or sign.verdict != "holds"):
                [first, *_] = (x for x in sign.findings if x.verdict == sign.verdict)
                reasons.setdefault(first.gist or first.evidence, []).append((quantity, parameter))
        for reason, entries in reasons.items():
            yield f"{self._summary(entries)}: {reason}."

    def _summary(self, entries: Sequence[tuple[str, str]]) -> str:
        """Name many entries by their mark, or else each quantity once."""
        verdict = self.signs[entries[0]].verdict
        marked = [key for key, sign in self.signs.items() if sign.verdict == verdict]
        if len(entries) > _MOST_NAMED and marked == entries:
            return f"The {len(entries)} entries marked {verdict}, of {len(self.signs)}"
        everything = list(dict.fromkeys(p for _, p in self.signs))
        alike: dict[str, list[str]] = {}
        for quantity in dict.fromkeys(q for q, _ in entries):
            own = [p for q, p in entries if q == quantity]
            rest = [p for p in everything if p not in own]
            words = "every parameter" + f" but {in_a_row(rest)}" * bool(rest)
            is_few = len(own) <= len(rest) + _MOST_NAMED
            alike.setdefault(in_a_row(own) if is_few else words, []).append(quantity)
        return "; ".join(f"{in_a_row(names)} against {words}" for words, names in alike.items())

    def _proofs(self, format: str) -> Iterator[str]:
        findings = [*self.theorems, *(x for s in self.signs.values() for x in s.findings)]
        for proof in filter(None, ((x.conditional or x).proof for x in findings)):
            if format == "markdown":
                fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", str(proof)))])
                yield f"{fence}text\n{proof}\n{fence}"
            else:
                yield proof.latex(self.symbols) if format == "latex" else str(proof)


def _account(finding: Finding) -> str:
    if finding.verdict == "refuted":
        return f"Refuted: {finding.statement} It fails in {finding.evidence}."
    rest = finding.gist if finding.verdict == "proved" else finding.evidence
    evidence = rest[:1].upper() + rest[1:]
    return f"{finding.verdict.capitalize()}: {finding.statement} {evidence}."


def _paragraph(words: str, format: str) -> str:
    if format == "table":
        return textwrap.fill(words, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return r"\smallskip\noindent " * (format == "latex") + markup.text(words, format)


def _cell(sign: Sign, format: str) -> str:
    if format == "latex":
        return Verbatim(f"${SIGNS_IN_MATH[sign.sign]}$ {sign.verdict}")
    return f"{sign.sign.replace('-', '−')} {sign.verdict}"
