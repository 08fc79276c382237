"""The formulas of a formulation in LaTeX, under their headings, and what its symbols mean."""

from collections.abc import Iterator
from importlib import import_module
from inspect import getmodule
from typing import Any, NamedTuple

from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.cycles.instances import OnInstance
from perishopt.formulations.cycles.mathematics import Mathematics
from perishopt.formulations.cycles.typeset import Printer

from ..comparing.meanings import meaning
from ..files import markup, tex
from ..solving.symbols import by_symbol
from .algebra import Algebra, Domain, algebra, own


class Term(NamedTuple):
    """A row of the notation. `name` is the one in results."""

    name: str
    latex: str
    meaning: str


class Sections(NamedTuple):
    decisions: list[Term]
    quantities: list[Term]
    formulas: dict[str, list[str]]
    notes: list[str]


def sections(formulation: Formulation) -> Sections:
    cycle = _cycle_of(formulation)
    return _of_builder(formulation) if cycle is None else _Cycle(cycle, formulation).sections()


def _cycle_of(formulation: Formulation) -> OnInstance | None:
    """A builder may wrap a cycle of its own id, which its module then holds."""
    if isinstance(builder := formulation.model, OnInstance):
        return builder
    module = import_module(builder.module) if isinstance(builder, Deferred) else getmodule(builder)
    held = (x for x in getattr(module, "__dict__", {}).values() if isinstance(x, Formulation))
    models = (each.model for each in held if each.id == formulation.id)
    return next((model for model in models if isinstance(model, OnInstance)), None)


class _Cycle(Mathematics):
    def __init__(self, cycle: OnInstance, formulation: Formulation) -> None:
        values = formulation.example.as_dict()
        super().__init__(cycle.statement, {s: ("", values[s.name]) for s in cycle.symbols})
        self._wrapped = cycle is not formulation.model

    def _names(self) -> dict[Any, str]:
        named = [*self._parameters, *(each.symbol for each in self._statement.decisions)]
        return super()._names() | {symbol: tex.symbol(symbol.name) for symbol in named}

    def sections(self) -> Sections:
        s, names = self._statement, self._names()
        decisions = [Term(d.symbol.name, names[d.symbol], d.description) for d in s.decisions]
        quantities = [
            Term(x.name, names[x], q.meaning + ", with other values" * s.phases[q.phase].variant)
            for x, q in s.quantities.items()
        ]
        quantities += [Term(name, tex.symbol(name), s.meanings.get(name, "")) for name in s.reports]
        found = list(self._sections())
        phases = {f"phase {name}": lines for name, lines in found[: len(s.phases)]}
        rest = {heading: lines for heading, lines in found[len(s.phases) :] if heading != "where"}
        rest["reporting"] = [
            f"{tex.symbol(name)} = {line.partition(' = ')[2]}"
            for name, line in zip(s.reports, rest["reporting"], strict=True)
        ]
        notes = ["Where a denominator is 0, as at zero decay, the limit is meant."]
        notes += [
            "This is the cycle that the builder starts from, without what the builder adds."
        ] * self._wrapped
        return Sections(decisions, quantities, phases | rest, notes)


class _Printer(Printer):
    def __init__(self) -> None:
        super().__init__({})

    def _print_Symbol(self, expr: Any, style: str = "plain") -> str:
        return tex.symbol(expr.name)

    def _print_Float(self, expr: Any) -> str:
        return markup.number(float(expr), "latex")

    def _print_Pow(self, expr: Any) -> str:
        if expr.base.is_Float and expr.exp != -1:
            return rf"\left({self._print(expr.base)}\right)^{{{self._print(expr.exp)}}}"
        return super()._print_Pow(expr)

    def _print_hyper(self, expr: Any, exp: str | None = None) -> str:
        parts = "; ".join(", ".join(map(self._print, x)) for x in (expr.ap, expr.bq, expr.args[2:]))
        shown = rf"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}\left({parts}\right)"
        return shown if exp is None else f"{shown}^{{{exp}}}"


def _of_builder(formulation: Formulation) -> Sections:
    found, show = algebra(formulation), _Printer().doprint
    formulas: dict[str, list[str]] = {}
    for (heading, name), row in found.rows.items():
        if heading == "subject to":
            lines = [rf"{show(x)} \quad ({tex.symbol(name)})" for x in row]
        elif heading == "over":
            lines = [_domain(show(own(name)), row)]
        else:
            lines = [f"{show(own(name))} = {show(row)}" if heading == "where" else show(row)]
        mark = r" \quad (\dagger)" * ((heading, name) in found.numeric)
        formulas.setdefault(heading, []).extend(line + mark for line in lines)
    formulas["over"] = [r", \quad ".join(formulas["over"])] if "over" in formulas else []
    parts = dict(by_symbol(found.model))
    decisions = [name for heading, name in found.rows if heading == "over"]
    quantities = [name for heading, name in found.rows if heading == "where"]
    terms = [
        [Term(name, tex.symbol(name), _meaning(name, parts.get(name))) for name in names]
        for names in (decisions, quantities)
    ]
    return Sections(terms[0], terms[1], formulas, list(_notes(found, formulas)))


def _notes(found: Algebra, formulas: dict[str, list[str]]) -> Iterator[str]:
    yield "Where the builder branches on the data, this is the case of data near the example."
    if found.numeric:
        yield "A formula with a dagger holds numbers of the example, which other data change."
    if found.has_integrals:
        yield "The integrals of decay are exact here; the model evaluates them by Gauss rules."
    if any("F_{" in line and "{}_{" in line for lines in formulas.values() for line in lines):
        yield "F is the generalised hypergeometric function."


def _domain(symbol: str, domain: Domain) -> str:
    show = _Printer().doprint
    if domain.low is not None and domain.low == domain.high:
        return f"{symbol} = {show(domain.low)}"
    sign = "<" if domain.positive else r"\le"
    low = "" if domain.low is None else f"{show(domain.low)} {sign} "
    high = "" if domain.high is None else rf" \le {show(domain.high)}"
    kind = r"\text{ whole}" if domain.integer else "" if low or high else r"\text{ real}"
    return low + symbol + high + kind


def _meaning(symbol: str, part: Any) -> str:
    return "an auxiliary variable" if part is None else meaning(part, symbol)
