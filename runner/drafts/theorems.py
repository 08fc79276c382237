"""The section on a model's theorems, and the appendix with the proofs of the signs."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..files import markup, tex
from ..files.printed import layout
from ..files.printed.layout import Column, Sheet
from ..files.printed.phrases import Phrase, words
from ..theorems.arguments.proof import Proof
from ..theorems.finding import Finding
from ..theorems.sign import Sign
from ..theorems.table import TheoremTable
from ..theorems.table_text import SIGNS_IN_MATH
from ..theorems.wording import in_a_row
from .manuscript import Manuscript, paragraphs

_KEYS = {
    "+": "it never falls",
    "-": "it never rises",
    "0": "it does not change",
    "±": "it can go either way",
    "?": "the sign was not settled",
}
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_RELATIONS = {"=": "=", ">=": r"\geq", "<=": r"\leq", "!=": r"\neq", "<": "<", ">": ">"}
_RELATION = "|".join(_RELATIONS)


class Theorems:
    """Only what has a proof is set as a theorem or a proposition."""

    def __init__(self, table: TheoremTable) -> None:
        self._table, self._symbols = table, table._symbols
        # In a game, the objective is a party's payoff, which has a column already.
        others = {self._symbols[name] for name, _ in table.signs if name != "objective"}
        if self._symbols.get("objective") in others:
            signs = {key: sign for key, sign in table.signs.items() if key[0] != "objective"}
            self._table = table = replace(table, signs=signs)
        self._propositions: dict[tuple[str, str], list[Proof]] = {}
        for key, sign in table.signs.items():
            findings = sign.findings if sign.verdict in ("proved", "refuted") else []
            if proofs := [proof for x in findings if (proof := (x.conditional or x).proof)]:
                self._propositions[key] = proofs

    def section(self, paper: Manuscript) -> str:
        table = self._table
        given = in_a_row([self._sentence(each) for each in table.given])
        each = [
            table.convex.verdict,
            table.unique.verdict,
            *(x.verdict for x in table.signs.values()),
        ]
        notes = [
            paper.fail(f"{x.id}: {x.evidence}") for x in table.findings if x.verdict == "error"
        ]
        if count := each.count("inconclusive"):
            unsettled = f"{count} of the {len(each)} theorems and signs are not settled"
            notes.append(paper.warn(f"{unsettled}; a longer time limit may help"))
        return paragraphs(
            "".join(notes),
            f"Throughout this section it is assumed that {given}." * bool(given),
            self._account(table.convex, "convex"),
            self._account(table.unique, "unique"),
            *self._signs(paper),
        )

    def appendix(self) -> str:
        proofs = [
            self._proved(proof, "proposition", _label(key, k))
            for key, own in self._propositions.items()
            for k, proof in enumerate(own)
        ]
        failures = [
            rf"\item {self._symbol(quantity)} against {self._symbol(parameter)}. "
            f"It falls in {self._where(sign.rises)}. It rises in {self._where(sign.falls)}."
            for (quantity, parameter), sign in self._table.signs.items()
            if sign.verdict == "refuted"
        ]
        items = "\n".join([r"\begin{itemize}\raggedright", *failures, r"\end{itemize}"])
        return paragraphs(
            *[r"\section{Proofs of the signs}\label{sec:proofs}", *proofs] * bool(proofs),
            *[r"\section{Counterexamples}\label{sec:counterexamples}", items] * bool(failures),
        )

    @property
    def bases(self) -> list[str]:
        """What the proofs take on trust."""
        proofs = ((x.conditional or x).proof for x in self._table.findings)
        return list(dict.fromkeys(f"Each step of the proofs {x.checks}" for x in proofs if x))

    def _account(self, finding: Finding, name: str) -> str:
        if finding.proof:
            return self._proved(finding.proof, "theorem", f"thm:{name}")
        claim = self._sentence(finding.statement[0].lower() + finding.statement[1:-1])
        if finding.verdict == "holds":
            return (
                f"The claim that {claim} is not proved. A search of {finding.instances} instances "
                "found no counterexample."
            )
        if finding.verdict != "refuted":
            said = markup.comment(finding.evidence, "latex")
            return f"The claim that {claim} was neither proved nor refuted.\n{said}"
        refuted = f"The claim that {claim} is false. It fails in {self._where(finding)}."
        if finding.conditional and (proof := finding.conditional.proof):
            return paragraphs(refuted, self._proved(proof, "theorem", f"thm:{name}"))
        return refuted

    def _proved(self, proof: Proof, kind: str, label: str) -> str:
        theorem, steps = proof.typeset(self._symbols)
        # Word would drop the number of a step that opens with a display.
        steps = ["We have " * step.startswith(r"\[") + step for step in steps]
        lines = [
            rf"\begin{{{kind}}}\label{{{label}}}",
            theorem,
            rf"\end{{{kind}}}",
            r"\begin{proof}",
            f"By {tex.escaped(proof.argument)}.",
            r"\begin{enumerate}\raggedright",
            *(rf"\item {step}" for step in steps[:-1]),
            rf"\item {steps[-1]}\qedhere",
            r"\end{enumerate}",
            r"\end{proof}",
        ]
        return "\n".join(lines if steps else [*lines[:5], lines[-1]])

    def _signs(self, paper: Manuscript) -> Iterator[str]:
        signs = self._table.signs
        if not signs:
            return
        if all(x.sign == "?" or _is_half_settled(x) for x in signs.values()):
            yield "No sign of a parameter's effect was settled, so their table is left out."
            return
        seen, verdicts = {x.sign for x in signs.values()}, {x.verdict for x in signs.values()}
        keys = [
            f"${SIGNS_IN_MATH[sign]}$ {'that' if k else 'means that'} {_KEYS[sign]}"
            for k, sign in enumerate(sign for sign in _KEYS if sign in seen)
        ]
        sentences = [
            r"Table~\ref{tab:signs} shows how each quantity at the optimum moves as one parameter "
            f"rises: {in_a_row(keys)}.",
            r"A number refers to the proposition in Appendix~\ref{sec:proofs} that proves the sign."
            * bool(self._propositions),
            r"Beside $\pm$, that proposition proves one sign under a condition."
            * any(signs[key].verdict == "refuted" for key in self._propositions),
            r"A sign marked \emph{holds} is not proved: a search found no counterexample."
            * ("holds" in verdicts),
            "A $0$ with a question mark is not settled: a search saw no change, but was too short."
            * any(map(_is_half_settled, signs.values())),
            r"Appendix~\ref{sec:counterexamples} has the instances behind each $\pm$."
            * ("refuted" in verdicts),
        ]
        yield "\n".join(filter(None, sentences))
        quantities, parameters = (list(dict.fromkeys(key[k] for key in signs)) for k in (0, 1))
        first = [Phrase(self._symbol(x)) for x in parameters]
        columns = [Column(words("Parameter"), first, "name", is_key=True)]
        for name in quantities:
            cells = [self._cell((name, x), signs[name, x]) for x in parameters]
            columns.append(Column(Phrase(self._symbol(name)), cells, "name"))
        caption = "The sign of each parameter's effect at the optimum"
        table = layout.latex(Sheet(columns), caption, "tab:signs")
        yield paper.included("table-signs", re.sub(r"\((\d+)\)", self._references, table))

    def _cell(self, key: tuple[str, str], sign: Sign) -> Phrase:
        """A number holds the place of the references, so that the layout can measure it."""
        place = f" ({1000 + [*self._propositions].index(key)})" if key in self._propositions else ""
        mark = " holds" * (sign.verdict == "holds") + " ?" * _is_half_settled(sign)
        return Phrase(f"${SIGNS_IN_MATH[sign.sign]}$" + (place or mark))

    def _references(self, place: re.Match[str]) -> str:
        if (position := int(place[1]) - 1000) not in range(len(self._propositions)):
            return place[0]
        key, proofs = [*self._propositions.items()][position]
        each = (rf"\ref{{{_label(key, k)}}}" for k in range(len(proofs)))
        return f"({', '.join(each)})"

    def _symbol(self, name: str) -> str:
        return f"${tex.in_math(self._symbols[name])}$"

    def _where(self, finding: Finding) -> str:
        """The counterexample, without the condition that a theorem then states."""
        return self._sentence(finding.gist)

    def _sentence(self, text: str) -> str:
        """Set the relations and the moving quantities in a finding's words as mathematics."""
        name = "|".join(map(re.escape, sorted(self._symbols, key=len, reverse=True))) or "$^"
        side = rf"(?:{name}|{_NUMBER})"
        formula = rf"{side}(?: ?(?:{_RELATION}) ?{side})+|(?:{name})(?= goes| rises)"
        runs = re.split(rf"(?<![\w*/^])({formula}|{_NUMBER})(?![\w*/^]|\.\d)", text)
        return "".join(
            f"${tex.in_math(' '.join(map(self._token, re.split(f' ?({_RELATION}) ?', run))))}$"
            if k % 2
            else " ".join(map(tex.escaped, run.split(" ")))
            for k, run in enumerate(runs)
        )

    def _token(self, token: str) -> str:
        if known := _RELATIONS.get(token) or self._symbols.get(token):
            return known
        digits, _, power = token.partition("e")
        return rf"{digits} \times 10^{{{int(power)}}}" if power else digits


def _is_half_settled(sign: Sign) -> bool:
    return (sign.sign, sign.verdict) == ("0", "inconclusive")


def _label(key: tuple[str, str], position: int) -> str:
    """It stays the same from run to run, as an edited file may refer to it."""
    names = ("".join(c if re.match(r"\w", c, re.A) else f"{ord(c):x}" for c in x) for x in key)
    return f"prop:{':'.join(names)}" + f":{position + 1}" * bool(position)
