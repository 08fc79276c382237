"""The LaTeX of a formulation's names, which its pages, tables and figures share."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import chain, count
from typing import NamedTuple

import sympy
from sympy import Basic, Symbol

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.naming import Naming
from perishopt.formulations.statement import (
    CYCLE,
    Datum,
    Statement,
    before,
    expressions,
    own,
)
from perishopt.formulations.transforms.cost_terms import CostTerm, named, outline, term_symbol
from perishopt.formulations.transforms.horizon import differs
from perishopt.formulations.transforms.items import Indexing, numbered
from perishopt.formulations.uncertainty import Fuzzy, spreads

from ..files import tex
from ..files.given_latex import checked_symbol

OBJECTIVE = Symbol("objective", aim=True)
_SMALL_WORDS = {"a", "an", "and", "at", "by", "for", "from", "in", "of", "on", "per", "the", "to"}
_USUAL = {"revenue": "SR", "set-up cost": "SC", "lost sales cost": "LC"}
_builders: dict[int, tuple[Formulation, Statement]] = {}


def symbol_of(formulation: Formulation, name: str) -> str:
    """That of a parameter, decision, report, cost term or party, or of `objective`, for math mode.

    A name that exists for each item has its index, as q_i, and a numbered one its number.
    """
    return notation_of(formulation.statement or _statement_of(formulation)).of(name)


def given_naming(formulation: Formulation) -> Naming:
    return Naming(latex={name: checked_symbol(name, x) for name, x in formulation.latex.items()})


def _statement_of(formulation: Formulation) -> Statement:
    """A builder's names come from its model. If that has no algebra, the parameters' remain."""
    from .algebra import algebra

    if id(formulation) not in _builders:
        naming = given_naming(formulation)
        try:
            found = algebra(formulation).statement
        except InputError:
            data = (Datum(Symbol(name), 0.0) for name in formulation.example.as_dict())
            found = Statement(formulation.id, tuple(data))
            naming = naming._replace(objective="f")
        _builders[id(formulation)] = formulation, replace(found, naming=naming)
    return _builders[id(formulation)][1]


@lru_cache(maxsize=32)
def notation_of(statement: Statement) -> "Notation":
    return Notation(statement)


class Notation:
    """The symbols of one statement, no two alike. Those that the user chose come first.

    Attributes:
        names: the LaTeX of each symbol, with its index.
        letters, sizes: the subscript of each index, and the last of its values.
        terms: the cost terms that have a symbol of their own, and `term_values` what each is.
    """

    def __init__(self, statement: Statement) -> None:
        s = self._s = statement
        self._index = Indexing(s)
        self._differs = differs(s) if s.horizon else lambda _: False
        wholes = (outline(s, party, x) for party in (*s.parties, "") for x in (False, True))
        self.terms = {x.symbol: x for whole in wholes for x in whole.terms}
        self.terms = {x: term for x, term in self.terms.items() if not self._is_report(term)}
        self.term_values = {term_symbol(name): x for name, x in named(s).items()}
        self.term_values |= {x: term.expression for x, term in self.terms.items()}
        self._meant = {own(name): x for name, x in s.reports.items()} | self.term_values
        for name, party in s.parties.items():
            self._meant |= dict.fromkeys((own(name), before(name)), party.payoff)
        self._taken = {r"\pi"} if any(x.has(sympy.pi) for x in self._formulas()) else set()
        self._stems = self._chosen()
        self.letters, self.sizes = dict[str, str](), dict[str, str]()
        for index in (*s.sizes, *[CYCLE] * bool(s.horizon)):
            self.letters[index] = self.free(*"ijklr")
            horizon = s.horizon if index == CYCLE else None
            self.sizes[index] = self._stems[horizon.symbol] if horizon else self.free(*"NMJ")
        self.names: dict[Basic, str] = {x: self._shown(x) for x in self._stems}

    def of(self, name: str) -> str:
        symbols = {x.name: x for x in reversed(self._stems) if x != before(x.name)}
        if name in symbols:
            return self.names[symbols[name]]
        if digits := re.search(r"\d+$", name):
            for k in range(len(digits[0])):
                item = int(digits[0][k:])
                for stem, x in symbols.items():
                    if numbered(stem, item) == name and self.indices(x):
                        return self.numbered(x, str(item))
        return tex.symbol(name)

    def indices(self, *parts: Basic) -> list[str]:
        """The indices for which any of them has a value an item."""
        meant = [part.xreplace(self._meant) for part in parts]
        found = [self._index(x) for x in meant if self._s.sizes]
        found += [CYCLE for x in meant if self._differs(x)]
        return list(dict.fromkeys(filter(None, found)))

    def numbered(self, symbol: Symbol, item: str) -> str:
        """A cycle starts at the end of the one before."""
        if self._s.horizon and symbol == self._s.horizon.own[0]:
            item = str(int(item) - 1) if item.isdecimal() else f"{item}-1"
        return tex.subscripted(self._stems[symbol], item)

    def indexed(self, shown: str, *parts: Basic) -> str:
        """Return a symbol with the subscripts of the indices by which the parts differ."""
        letters = ",".join(self.letters[index] for index in self.indices(*parts))
        return tex.subscripted(shown, letters) if letters else shown

    def range(self, index: str) -> str:
        return rf"{self.letters[index]} = 1, \dots, {self.sizes[index]}"

    def across(self, operator: str, index: str) -> str:
        return rf"\{operator}_{{{self.letters[index]}=1}}^{{{self.sizes[index]}}} "

    def free(self, *wanted: str) -> str:
        """Take the first symbol that nothing has yet, or else the first with a number."""
        more = (tex.subscripted(wanted[0], str(k)) for k in count(1))
        return next(x for x in chain(wanted, more) if self.take(x))

    def take(self, symbol: str) -> bool:
        """Return whether it was free. What a copy takes stays free in the original."""
        is_free = tex.look(symbol) not in self._taken
        self._taken = self._taken | {tex.look(symbol)}
        return is_free

    def _shown(self, symbol: Symbol) -> str:
        letters = [self.letters[index] for index in self.indices(symbol)]
        shown = self.numbered(symbol, ",".join(letters)) if letters else self._stems[symbol]
        while letters and not self.take(shown):
            shown += "'"
        return shown

    def _is_report(self, term: CostTerm) -> bool:
        return bool(term.expression == own(term.name))

    def _formulas(self) -> Iterator[Basic]:
        s = self._s
        yield from (*self._meant.values(), *s.constraints.values(), sympy.S(s.objective or 0))
        records: tuple[NamedTuple, ...] = (*s.phases, *s.quantities.values(), *s.decisions)
        for record in records:
            yield from expressions(record).values()

    def _chosen(self) -> dict[Symbol, str]:
        s, given = self._s, self._s.naming.latex
        ends = s.horizon.own[:2] if s.horizon else ()
        random = (x for x in spreads(s) if not x.name.startswith("_"))
        plain = [*(x.symbol for x in s.declared), *map(own, s.reports), *random]
        plain = [x for x in plain if x not in ends and x.name not in s.parties]
        terms = list(dict.fromkeys([*map(term_symbol, named(s)), *self.terms]))
        every = [*plain, *ends[1:], *map(own, s.parties), OBJECTIVE, *terms]
        chosen = {term_symbol(x.name): x.latex for x in s.naming.terms if x.latex}
        for name, latex in given.items():
            chosen |= dict.fromkeys([x for x in every if x.name == name][:1], latex)
        self._taken |= set(map(tex.look, chosen.values()))
        names = {x.name for x in plain}
        wanted = {x: _default(x.name, names, x.name in s.reports) for x in plain if x not in chosen}
        for x, spread in spreads(s).items():
            if isinstance(spread, Fuzzy) and x in wanted:
                wanted[x] = rf"\widetilde{{{wanted[x]}}}"
        found = chosen | told_apart(wanted, self._taken)
        self._taken |= set(map(tex.look, found.values()))
        if ends:
            found |= dict.fromkeys(ends, found.get(ends[1]) or self.free("T", r"\tau", "S"))
        initials = [name[0] for name in s.parties]
        tags = {
            n: tex.symbol(n[0]) if initials.count(n[0]) == 1 else tex.words(n.replace("_", " "))
            for n in s.parties
        }
        for name, party in s.parties.items():
            wish = tex.subscripted(r"\mathit{TC}" if party.sign > 0 else r"\Pi", tags[name])
            found[own(name)] = found.get(own(name)) or self.free(wish)
            found[before(name)] = rf"\overline{{{found[own(name)]}}}"
        if OBJECTIVE not in found:
            found[OBJECTIVE] = self._objective(found)
        for x in (x for x in terms if x not in found):
            owner = self.terms[x].party if x in self.terms else ""
            found[x] = self.free(*_abbreviations(x.name, owner, tags.get(owner, "")))
        return {x: found[x] for x in (*every, *ends[:1], *map(before, s.parties))}

    def _objective(self, found: Mapping[Symbol, str]) -> str:
        s = self._s
        if s.play and s.play.kind in ("sequence", "offer"):
            return found[own(s.play.stages[0][0])]
        name = "" if s.play else s.naming.objective
        for symbol in (x for x in found if x.name == name and self._meant.get(x) == s.objective):
            return found[symbol]
        usual = ("TC", "TRC", "K") if s.sign > 0 else ("TP", "Pi")
        return self.free(*map(tex.symbol, usual if name in ("", usual[0]) else [name]))


def told_apart(names: Mapping[Basic, str], taken: Iterable[str]) -> dict[Basic, str]:
    """The first keeps its sign. A later one is set as it was typed or, failing that, gets a prime.

    Args:
        taken: the `look` of signs that none may have.
    """
    taken, found = set(taken), {}
    reserved = set(map(tex.look, names.values()))
    for symbol, shown in names.items():
        if tex.look(shown) in taken:
            name = str(getattr(symbol, "name", ""))
            if symbol.is_Symbol and len(name) > 1 and name.isascii() and name.isidentifier():
                shown = tex.words(name, "mathtt")
            shown = f"{{{shown}}}" if "^" in shown else shown
            while tex.look(shown) in taken or tex.look(shown) in reserved:
                shown += "'"
        taken.add(tex.look(shown))
        found[symbol] = shown
    return found


def _default(name: str, others: Iterable[str], is_report: bool) -> str:
    """Beside hV and thetaV, the V of AV and IHCV is a subscript too."""
    marks = {x[1] for other in others if (x := re.fullmatch(r"[a-z]+([A-Z])\d*", other))}
    if (parts := re.fullmatch(r"([A-Z]{1,4}|[A-Z][a-z])([A-Z])(\d*)", name)) and parts[2] in marks:
        return tex.subscripted(tex.symbol(parts[1]), parts[2] + parts[3], comma="")
    if is_report and re.fullmatch(r"revenue|[a-z]{3,}(_[a-z]+)*_cost", name):
        short = _abbreviations(name, "", "")[0]
        rivals = (x for x in others if x != name and x.endswith("_cost"))
        if all(_abbreviations(x, "", "")[0] != short for x in rivals):
            return short
    return tex.symbol(name)


def _abbreviations(name: str, party: str, tag: str) -> list[str]:
    """The symbols that a term may take, the best first: HC for the holding cost, then HoC."""
    if party and (neutral := re.fullmatch(rf"C_{party}_(\d+)", name)):
        return [f"C_{{{tag},{neutral[1]}}}"]
    name = name.removesuffix(f" of {party}") if party else name
    words = [x for x in re.findall(r"[^\W_]+", name) if x.lower() not in _SMALL_WORDS]
    if name in _USUAL:
        found = [_USUAL[name]]
    elif name.isidentifier() and not tex.symbol(name).startswith(r"\text"):
        return [tex.symbol(name)]
    elif not words or not all(x[:2].isascii() and x[:2].isalpha() for x in words[:4]):
        return ["C_{1}", *(f"C_{{{k}}}" for k in range(2, 100))]
    elif len(words) == 1:
        return [tex.subscripted("C", tex.words(words[0]))]
    else:
        rest = "".join(x[0].upper() for x in words[1:4])
        found = [words[0][0].upper() + rest, words[0][:2].capitalize() + rest]
    shown = [rf"\mathit{{{x}}}" for x in found]
    return [tex.subscripted(x, tag) for x in shown] if tag else shown
