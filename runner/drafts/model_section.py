"""The section on the model. Of several scenarios, what they share stands once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from sympy import Expr, Symbol

from perishopt.formulations.calculus.formulas import substituted
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Play, Statement
from perishopt.formulations.transforms.scenarios import given

from ..files import tex
from ..files.printed import layout
from ..files.printed.layout import Column, Sheet
from ..files.printed.phrases import Phrase, formula, words
from ..typeset.page import section_of
from ..typeset.passages import Display, Passage, Sentence, rendered
from ..typeset.section import Section
from .manuscript import Manuscript, paragraphs


def model_section(paper: Manuscript, models: Mapping[str, Formulation], _: float) -> str:
    sections, own, remarks = list[Section](), dict[str, list[Passage]](), list[str]()
    cycles: dict[Statement, Section] = {}
    for label, each in models.items():
        if (common := common_statement(each, models)) and each.statement:
            cycle = cycles[common] = cycles.get(common) or Section(common)
            section = Section(each.statement, cycle=cycle)
            own[label] = [*(x for x in cycle.passages if x.heading != "Problem"), *section.passages]
            sections.append(cycle)
        else:
            section, more = section_of(each)
            own[label], remarks = section.passages, [*remarks, *more]
        sections.append(section)
    shared = _shared(list(own.values()))
    notation = paper.included("table-notation", _notation(sections))
    texts = ["Table~\\ref{tab:notation} gives the notation.", notation]
    texts.append(rendered(shared.values(), "model", "latex"))
    first: dict[tuple[object, ...], str] = {}
    for k, (label, passages) in enumerate(own.items(), 1):
        rest = []
        for heading, parts in (x for x in passages if x.heading not in shared):
            if (earlier := first.setdefault((heading, *parts), label)) != label:
                parts = [Sentence(f"As in the scenario {earlier}.")]
            rest.append(Passage(f"Scenario {label}: {heading.lower()}", parts))
        texts.append(rendered(rest, f"scenario-{k}", "latex"))
    return paragraphs(*texts, "\n".join(map(tex.escaped, dict.fromkeys(remarks))))


def common_statement(one: Formulation, models: Mapping[str, Formulation]) -> Statement | None:
    """Return its cycle with what all of that cycle's scenarios are given, if there are several."""
    if not (play := _play(one)) or play.source is None:
        return None
    kin = [x for each in models.values() if (x := _play(each)) and x.source is play.source]
    values = frozenset.intersection(*(frozenset(x.given.items()) for x in kin))
    return _cycle(play.source, values) if len(kin) > 1 else None


def _play(formulation: Formulation) -> Play | None:
    return formulation.statement.play if formulation.statement and is_stated(formulation) else None


@lru_cache(maxsize=8)
def _cycle(source: Statement, values: frozenset[tuple[Symbol, Expr]]) -> Statement:
    sign = min(party.sign for party in source.parties.values())
    found = given(source, dict(values)) if values else source
    terms = tuple(
        x._replace(expression=substituted(x.expression, dict(values))) for x in source.naming.terms
    )
    return replace(
        found, objective=None, sign=sign, naming=source.naming._replace(terms=terms)
    ).pruned()


def _shared(scenarios: Sequence[Sequence[Passage]]) -> dict[str, Passage]:
    """Return the passages that have the same equations in all. One may have a sentence more."""
    found = {}
    for heading in (passage.heading for passage in scenarios[0]):
        each = [x for passages in scenarios for x in passages if x.heading == heading]
        fullest = max(each, key=lambda passage: len(passage.parts))
        displays = {part for part in fullest.parts if isinstance(part, Display)}
        if len(each) == len(scenarios) and all(
            displays <= {*x.parts} <= {*fullest.parts} for x in each
        ):
            found[heading] = fullest
    return found


def _notation(sections: list[Section]) -> str:
    """The values are left to the example."""
    groups: dict[str, dict[str, str]] = {}
    for section in sections:
        for name, entries in section.notation().items():
            groups.setdefault(name, {}).update({x.symbol: x.meaning for x in entries})
    rows = [
        (Phrase() if k else words(name), formula(symbol, ""), words(meaning))
        for name, group in groups.items()
        for k, (symbol, meaning) in enumerate(group.items())
    ]
    kinds, symbols, meanings = zip(*rows, strict=True)
    columns = [
        Column(Phrase(), kinds, "name"),
        Column(words("Symbol"), symbols, "name", is_key=True),
        Column(words("Meaning"), meanings, "prose"),
    ]
    starts = frozenset(k for k, kind in enumerate(kinds) if k and kind.text)
    return layout.latex(Sheet(columns, starts), "Notation", "tab:notation")
