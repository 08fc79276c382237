"""A statement as the model section of a paper."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy

from perishopt.formulations.statement import CYCLE, TIME, Statement, own
from perishopt.formulations.transforms.cases import cases_of
from perishopt.formulations.transforms.items import of_items
from perishopt.formulations.uncertainty import Fuzzy, spreads

from ..files import markup, tex
from ..files.markup import Math, TableColumn, Verbatim
from ..model.notation import OBJECTIVE
from . import dynamics
from .boxes import width
from .costs import Costs
from .equations import Equations
from .passages import Part, Passage, Sentence, heading, listed, rendered, the
from .problems import ProblemText

_MOST_LISTED, _MOST_LINES = 3, 30
# In points: the text, the gaps of three columns, and a letter.
_TEXT, _GAPS, _LETTER = 345.0, 30.0, 5.0


class NotationRow(NamedTuple):
    """A row of the notation. Its `values` are those of the example, one for each item."""

    symbol: str
    meaning: str
    values: Sequence[float] = ()


class Section:
    """Args:
    marked: the names of the formulas that get a dagger; "" for the objective.
    cycle: the section that states a scenario's cycle. This one has only what it adds to that.
    """

    def __init__(
        self, statement: Statement, marked: Container[str] = (), cycle: "Section | None" = None
    ) -> None:
        self._s, self._cycle = statement, cycle
        stated = cycle._eq if cycle and cycle.passages else None
        self._eq: Equations = Equations(statement, stated)
        self._costs: Costs = Costs(self._eq, marked, cycle._costs if cycle else None)

    @cached_property
    def passages(self) -> list[Passage]:
        s, eq, costs = self._s, self._eq, self._costs
        if self._cycle:
            is_same = _conditions(s, {}) == _conditions(
                self._cycle._s, s.play.given if s.play else {}
            )
            own = [
                Passage("Own cases", [] if is_same else list(costs.cases())),
                Passage("Problem", list(ProblemText(costs).parts())),
            ]
            return [each for each in own if each.parts]
        aim = "Payoffs" if s.parties else "Total cost" if s.sign > 0 else "Total profit"
        found = [
            Passage("Uncertain data", list(dynamics.uncertain_data(eq))),
            Passage("Stock level", list(dynamics.stock(eq))),
            Passage(aim, [*costs.reports(are_used=True), *costs.terms()]),
            Passage("Cases", list(costs.cases())),
            Passage("Problem", list(ProblemText(costs).parts())),
            Passage("Derived quantities", list(costs.reports(are_used=False))),
        ]
        found[2] = Passage(aim, [*found[2].parts, *self._assumptions()])
        return [each for each in found if each.parts]

    def text(self, format: str, values: Mapping[str, float] = {}) -> str:
        """Return it in `latex` or `markdown`, with the `values` of decisions and reports."""
        groups = self.notation(values)
        table = _latex_tables(groups) if format == "latex" else _markdown_table(groups)
        notation = f"{heading('Notation', format)}\n\n{table}"
        whole = f"{notation}\n{rendered(self.passages, self._s.id, format)}"
        # No line of text overruns, however wide its formulas are.
        return f"\\begin{{sloppypar}}\n{whole}\\end{{sloppypar}}\n" if format == "latex" else whole

    def notation(self, values: Mapping[str, float] = {}) -> dict[str, list[NotationRow]]:
        s, show, notation = self._s, self._eq.show, self._eq.notation

        def entry(symbol: sympy.Symbol, meaning: str) -> NotationRow:
            is_one = symbol.name in values or not notation.indices(symbol)
            found = {n: x for n, x in values.items() if n == symbol.name} if is_one else values
            return NotationRow(show(symbol), meaning, of_items(symbol.name, found))

        sizes = [
            NotationRow(notation.sizes[x], f"number of {_plural(x.replace('_', ' '))}", [size])
            for x, size in s.sizes.items()
            if x != CYCLE
        ]
        data = [
            NotationRow(show(x.symbol), x.description, x.values or [x.example])
            for x in s.parameters
        ]
        levels = [NotationRow(show(TIME), "time")] if s.phases else []
        levels += [
            NotationRow(show(self._eq.level(x)), dynamics.level_meaning(x)) for x in s.phases
        ]
        levels += [
            NotationRow(
                show(x), "a fuzzy number" if isinstance(spread, Fuzzy) else "a random quantity"
            )
            for x, spread in spreads(s).items()
        ]
        reports = [entry(own(x), s.meanings.get(x, "")) for x in s.reports if x not in s.parties]
        payoffs = [
            entry(own(name), f"{_kind(party.sign)} of {the(name)}")
            for name, party in s.parties.items()
        ]
        if s.objective is not None and all(x.symbol != show(OBJECTIVE) for x in payoffs + reports):
            payoffs.append(entry(OBJECTIVE, f"total {_kind(s.sign)}"))
        groups = {
            "Parameters": sizes + data,
            "Decisions": [entry(x.symbol, x.description) for x in s.decisions],
            "Other symbols": [*levels, *reports, *payoffs],
        }
        return {name: entries for name, entries in groups.items() if entries}

    def _assumptions(self) -> Iterator[Part]:
        s = self._s
        ranges = {x.symbol >= 0 for x in s.parameters if x.low >= 0} | {sympy.true}
        if assumed := [self._eq.show(x) for x in self._eq.forms.assumed if x not in ranges]:
            yield Sentence("These formulas assume that ", *listed(assumed), ".")
        if any(phase.decay != 0 or phase.share not in (None, 1) for phase in s.phases):
            yield Sentence("Where a denominator is 0, the limit is meant.")


def _conditions(s: Statement, given: Mapping[sympy.Symbol, sympy.Expr]) -> list[set[sympy.Basic]]:
    return [{x.xreplace(dict(given)) for x in case.conditions} for case in cases_of(s)]


def _plural(noun: str) -> str:
    if noun.endswith("s"):
        return noun
    is_regular = len(noun) > 2 and noun.isascii() and noun[-1] not in "hxyz"
    return f"{noun}s" if is_regular else f"values of the index {noun}"


def _kind(sign: int) -> str:
    return "cost" if sign > 0 else "profit"


def _values(values: Sequence[float], format: str) -> str:
    """Return the values of a few items, or the range of many."""
    is_few = len(values) <= _MOST_LISTED
    shown = [markup.number(x, format) for x in (values if is_few else [min(values), max(values)])]
    cells = (f"${x}$" if format == "latex" and set(x) & {"-", "\\"} else x for x in shown)
    return (", " if is_few else " to ").join(cells)


def _markdown_table(groups: Mapping[str, list[NotationRow]]) -> str:
    rows: list[tuple[str, str, str]] = []
    for name, entries in groups.items():
        rows.append((Verbatim(f"*{name}*"), "", ""))
        rows += [(Math(x), meaning, Verbatim(_values(y, "markdown"))) for x, meaning, y in entries]
    symbols, meanings, numbers = zip(*rows, strict=True)
    texts = TableColumn("Symbol", symbols), TableColumn("Meaning", meanings)
    return markup.table([*texts, TableColumn("Example", numbers, numeric=True)], "markdown")


def _latex_tables(groups: Mapping[str, list[NotationRow]]) -> str:
    """Short tables of the same columns, between which a page may end."""
    entries = [entry for group in groups.values() for entry in group]
    first = min(max(52.0, *(width(x.symbol) + 3 for x in entries)), 200.0)
    last = min(max(42.0, *(_LETTER * len(_values(x.values, "")) + 6 for x in entries)), 70.0)
    widths = first, _TEXT - _GAPS - first - last, last
    columns = "".join(rf"p{{{math.floor(100 * x / _TEXT) / 100}\linewidth}}" for x in widths)
    lines, runs = 0, list[list[str]]([[]])
    for name, group in groups.items():
        for k, (symbol, meaning, values) in enumerate(group):
            height = 1 + int(len(meaning) * _LETTER / widths[1]) + (not k)
            if lines and lines + height > _MOST_LINES:
                lines, runs = 0, [*runs, []]
            title = rf"\multicolumn{{3}}{{@{{}}l}}{{\emph{{{name}}}}} \\"
            runs[-1] += [] if k else [r"\addlinespace"] * bool(lines) + [title]
            cells = f"${tex.in_math(symbol)}$", markup.text(meaning, "latex")
            runs[-1].append(" & ".join([*cells, _values(values, "latex")]) + r" \\")
            lines += height
    opening = rf"\noindent\begin{{tabular}}{{@{{}}{columns}@{{}}}}"
    head = opening, r"\toprule", r"Symbol & Meaning & Example \\", r"\midrule"
    tables = ("\n".join([*head, *run, r"\bottomrule", r"\end{tabular}", ""]) for run in runs)
    return "\n\\medskip\n".join(tables)
