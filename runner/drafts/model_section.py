"""The section on the model. Of several scenarios, what they share stands once."""

from collections.abc import Mapping, Sequence

from perishopt.formulations.core.formulation import Formulation

from ..files import tex
from ..files.printed import layout
from ..files.printed.layout import Column, Sheet
from ..files.printed.phrases import Phrase, formula, words
from ..typeset.page import section_of
from ..typeset.passages import Display, Passage, rendered
from ..typeset.section import Section
from .manuscript import Manuscript, paragraphs


def model_section(paper: Manuscript, models: Mapping[str, Formulation], _: float) -> str:
    sections = {label: section_of(each) for label, each in models.items()}
    own = {label: section.passages for label, (section, _) in sections.items()}
    shared = _shared(list(own.values()))
    notation = paper.included("table-notation", _notation([x for x, _ in sections.values()]))
    texts = ["Table~\\ref{tab:notation} gives the notation.", notation]
    texts.append(rendered(shared.values(), "model", "latex"))
    for k, (label, passages) in enumerate(own.items(), 1):
        rest = [
            x._replace(heading=f"Scenario {label}: {x.heading.lower()}")
            for x in passages
            if x.heading not in shared
        ]
        texts.append(rendered(rest, f"scenario-{k}", "latex"))
    remarks = dict.fromkeys(remark for _, each in sections.values() for remark in each)
    return paragraphs(*texts, "\n".join(map(tex.escaped, remarks)))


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
