"""The formulas of a formulation in LaTeX, under their headings, and what its symbols mean."""

from collections.abc import Callable, Iterator
from importlib import import_module
from inspect import getmodule
from typing import Any, NamedTuple

import sympy

from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.cycles.instances import OnInstance
from perishopt.formulations.cycles.lookalikes import told_apart
from perishopt.formulations.cycles.mathematics import Mathematics, report
from perishopt.formulations.cycles.typeset import Printer

from ..files import markup, tex
from ..model.symbols import by_symbol
from ..rows.account import meaning
from .algebra import Algebra, Domain, algebra, own


class Term(NamedTuple):
    """A row of the notation. `name` is the one in results."""

    name: str
    latex: str
    meaning: str


class Sections(NamedTuple):
    """`parameters` has the LaTeX of each, by its symbol."""

    parameters: dict[str, str]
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

    @staticmethod
    def _symbol(name: str) -> str:
        return tex.symbol(name)

    def sections(self) -> Sections:
        s, names = self._statement, self._names
        decisions = [Term(d.symbol.name, names[d.symbol], d.description) for d in s.decisions]
        quantities = [
            Term(x.name, names[x], q.meaning + ", with other values" * s.phases[q.phase].variant)
            for x, q in s.quantities.items()
        ]
        quantities += [Term(n, names[report(n)], s.meanings.get(n, "")) for n in s.reports]
        found = list(self._sections())
        phases = {f"phase {name}": lines for name, lines in found[: len(s.phases)]}
        rest = {heading: lines for heading, lines in found[len(s.phases) :] if heading != "where"}
        notes = ["Where a denominator is 0, as at zero decay, the limit is meant."]
        notes += [
            "This is the cycle that the builder starts from, without what the builder adds."
        ] * self._wrapped
        parameters = {symbol.name: names[symbol] for symbol in self._parameters}
        return Sections(parameters, decisions, quantities, phases | rest, notes)


class _Printer(Printer):
    def _print_Float(self, expr: Any) -> str:
        """A number that was typed keeps its digits, or 0.9999999^n would be 1^n."""
        value = float(expr)
        if float(f"{value:.6g}") != value == float(f"{value:.12g}"):
            return super()._print_Float(sympy.Float(repr(value)))
        return markup.number(value, "latex")

    def _print_hyper(self, expr: Any, exp: str | None = None) -> str:
        parts = "; ".join(", ".join(map(self._print, x)) for x in (expr.ap, expr.bq, expr.args[2:]))
        shown = rf"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}\left({parts}\right)"
        return shown if exp is None else f"{shown}^{{{exp}}}"


def _of_builder(formulation: Formulation) -> Sections:
    found = algebra(formulation)
    parameters = [sympy.Symbol(name) for name in formulation.example.as_dict()]
    shown = [each for row in found.rows.values() for each in _formulas_in(row)]
    named = [own(name) for heading, name in found.rows if heading in ("over", "where")]
    others = sympy.ordered({symbol for each in shown for symbol in each.free_symbols})
    names = told_apart({x: tex.symbol(x.name) for x in (*parameters, *named, *others)}, shown)
    show = _Printer(names).doprint
    formulas: dict[str, list[str]] = {}
    for (heading, name), row in found.rows.items():
        if heading == "subject to":
            lines = [rf"{show(x)} \quad ({tex.symbol(name)})" for x in row]
        elif heading == "over":
            lines = [_domain(own(name), row, show)]
        else:
            lines = [f"{show(own(name))} = {show(row)}" if heading == "where" else show(row)]
        mark = r" \quad (\dagger)" * ((heading, name) in found.numeric)
        formulas.setdefault(heading, []).extend(line + mark for line in lines)
    formulas["over"] = [r", \quad ".join(formulas["over"])] if "over" in formulas else []
    parts = dict(by_symbol(found.model))
    decisions = [name for heading, name in found.rows if heading == "over"]
    quantities = [name for heading, name in found.rows if heading == "where"]
    terms = [
        [Term(name, names[own(name)], _meaning(name, parts.get(name))) for name in group]
        for group in (decisions, quantities)
    ]
    symbols = {symbol.name: names[symbol] for symbol in parameters}
    return Sections(symbols, terms[0], terms[1], formulas, list(_notes(found, formulas)))


def _formulas_in(row: sympy.Basic | tuple[object, ...]) -> list[sympy.Basic]:
    return [x for x in (row if isinstance(row, tuple) else [row]) if isinstance(x, sympy.Basic)]


def _notes(found: Algebra, formulas: dict[str, list[str]]) -> Iterator[str]:
    yield "Where the builder branches on the data, this is the case of data near the example."
    if found.numeric:
        yield "A formula with a dagger holds numbers of the example, which other data change."
    if found.has_integrals:
        yield "The integrals of decay are exact here; the model evaluates them by Gauss rules."
    if any("F_{" in line and "{}_{" in line for lines in formulas.values() for line in lines):
        yield "F is the generalised hypergeometric function."


def _domain(variable: sympy.Symbol, domain: Domain, show: Callable[[sympy.Basic], str]) -> str:
    symbol = show(variable)
    if domain.low is not None and domain.low == domain.high:
        return f"{symbol} = {show(domain.low)}"
    sign = "<" if domain.positive else r"\le"
    low = "" if domain.low is None else f"{show(domain.low)} {sign} "
    high = "" if domain.high is None else rf" \le {show(domain.high)}"
    kind = r"\text{ whole}" if domain.integer else "" if low or high else r"\text{ real}"
    return low + symbol + high + kind


def _meaning(symbol: str, part: Any) -> str:
    return "an auxiliary variable" if part is None else meaning(part, symbol)
