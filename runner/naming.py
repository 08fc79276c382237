"""What a user calls the parts of a cycle: the objective, its terms, and the symbols."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from sympy import Expr

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.cycles.checks import Operand
from perishopt.formulations.cycles.entry import Entry
from perishopt.formulations.naming import NamedTerm, Naming
from perishopt.formulations.statement import Datum, Decision

from .files import tex
from .files.given_latex import checked_symbol

Described = TypeVar("Described", Datum, Decision)


class Names:
    _enter: Entry

    @abstractmethod
    def _check(self, value: object, what: str) -> Expr: ...

    @abstractmethod
    def _stated(self, value: object, what: str) -> Expr: ...

    def minimize(self, expr: Operand, name: str = "TC") -> None:
        """Set the objective, a cost. Pages call it by its `name`."""
        self._aim(expr, 1, name)

    def maximize(self, expr: Operand, name: str = "TP") -> None:
        """Set the objective, a profit. Pages call it by its `name`."""
        self._aim(expr, -1, name)

    def term(self, name: str, expr: Operand, latex: str | None = None) -> Expr:
        """Return the expression, and name it as a term of a cost or a profit.

        Args:
            name: words such as `holding cost`, whose initials are its symbol; or a symbol's name.
        """
        name, naming = _text(name, "a term"), self._enter.statement.naming
        value = self._check(expr, f"the term {name}")
        shown = "" if latex is None else checked_symbol(name, latex)
        term = NamedTerm(name, self._enter(value), shown)
        if any(x.name == name and x.expression != term.expression for x in naming.terms):
            raise InputError(f"the name {name} is taken by another term")
        others = (each for each in naming.terms if each.name != name)
        self._rename(self._enter.statement.naming._replace(terms=(*others, term)))
        return value

    def latex(self, **symbols: str) -> None:
        r"""Give the LaTeX of parameters, decisions, reports, parties' payoffs and `objective`.

        As in `c.latex(theta_own=r"\theta_o")`. Pages, tables and figures all use it.
        """
        s = self._enter.statement
        known = {"objective", *(x.symbol.name for x in s.declared), *s.reports, *s.parties}
        known |= {*map(str, self._enter.spreads), *(term.name for term in s.naming.terms)}
        for name in sorted(symbols.keys() - known):
            raise InputError(f"{name} is no parameter, decision, report, term or party of {s.id}")
        if s.horizon and "start" in symbols:
            raise InputError("a cycle starts at the end of the one before: give the LaTeX of end")
        given = {name: checked_symbol(name, latex) for name, latex in symbols.items()}
        self._rename(s.naming._replace(latex={**s.naming.latex, **given}))

    def describe(self, **meanings: str) -> None:
        """Say what parameters, decisions and reports mean, for `list`, `solve` and LaTeX."""
        s = self._enter.statement
        for name in meanings.keys() - s.reports.keys():
            if all(name != each.symbol.name for each in s.declared):
                raise InputError(f"{name} is no parameter, decision or report of {s.id}")
        self._enter.statement = replace(
            s,
            parameters=tuple(_described(each, meanings) for each in s.parameters),
            decisions=tuple(_described(each, meanings) for each in s.decisions),
            meanings={**s.meanings, **{n: meanings[n] for n in s.reports if n in meanings}},
        )

    def _aim(self, expr: Operand, sign: int, name: str) -> None:
        name, objective = _text(name, "the objective"), self._stated(expr, "the objective")
        self._enter.add()
        s = self._enter.statement
        naming = s.naming._replace(objective=name)
        self._enter.statement = replace(s, objective=objective, sign=sign, naming=naming)

    def _rename(self, naming: Naming) -> None:
        owners: dict[str, str] = {}
        given = {term.name: term.latex for term in naming.terms if term.latex} | dict(naming.latex)
        for name, latex in given.items():
            if (other := owners.setdefault(tex.look(latex), name)) != name:
                raise InputError(f"{other} and {name} would both print as {latex}")
        self._enter.statement = replace(self._enter.statement, naming=naming)


def _text(name: object, of: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of {of} must be text; got {name!r}")
    return " ".join(name.split())


def _described(record: Described, meanings: Mapping[str, str]) -> Described:
    return record._replace(description=meanings.get(record.symbol.name, record.description))
