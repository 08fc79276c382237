"""A statement as a paper would print it: equations, closed forms, the objective and its series."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.forms import change_of, level_of
from perishopt.formulations.calculus.formulas import in_usual_notation, is_closed
from perishopt.formulations.calculus.series import Series
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.statement import LEVEL, TIME, Phase, Statement, own
from perishopt.formulations.transforms.plain import WrittenOut, written_out

from ..files import tex
from .item_series import series_by_item
from .lookalikes import plainly
from .passages import aligned
from .section import Section

_HIGHEST_ORDER = 8


class Equation(NamedTuple):
    differential: sympy.Eq
    boundary: sympy.Eq


class Mathematics:
    """The formulas of a cycle as it now stands, as SymPy expressions.

    They hold for valid policies, under `assumptions`. Where a denominator is 0, as at zero decay,
    their limit is meant.

    Args:
        entered: the statement's expression for each quantity as the user holds it. Without it,
            `quantities` goes by the statement's symbols.
    """

    def __init__(
        self,
        statement: Statement,
        entered: Mapping[Expr, Expr] | None = None,
    ) -> None:
        self._statement = statement.pruned()
        self._entered = {s: s for s in statement.quantities} if entered is None else dict(entered)
        self._symbols = [each.symbol for each in statement.declared]

    @cached_property
    def equations(self) -> dict[str, Equation]:
        """Each phase's differential equation and boundary condition, by the phase's name."""
        return {phase.name: _equation(phase) for phase in self._statement.phases}

    @cached_property
    def quantities(self) -> dict[Expr, Expr]:
        """Every quantity in parameters and decisions: a closed form, or unevaluated integrals."""
        known = {*self._symbols, *self._statement.quantities, *self._statement.bound}
        # Left out are the variants that nothing uses, and those within an integral.
        used = {held: x for held, x in self._entered.items() if x.free_symbols <= known}
        forms = {held: self._plain.formula(x) for held, x in used.items()}
        return {
            held: x
            for held, x in forms.items()
            if (held.free_symbols | x.free_symbols).isdisjoint(self._statement.bound)
            and held.free_symbols <= known
        }

    @cached_property
    def closed_forms(self) -> dict[Expr, Expr]:
        """Those of the `quantities` that hold no integral and no unknown level."""
        forms = self.quantities.items()
        return {s: form for s, form in forms if is_closed(form)}

    @cached_property
    def objective(self) -> Expr | None:
        """The objective with the `quantities` written out, or None if there is none yet."""
        return self._plain.statement.objective

    @cached_property
    def payoffs(self) -> dict[str, Expr]:
        """Each party's cost or profit by its name, with the `quantities` written out."""
        return {name: party.payoff for name, party in self._plain.statement.parties.items()}

    @cached_property
    def constraints(self) -> dict[str, Boolean]:
        """The constraints by name, with the `quantities` written out."""
        return dict(self._plain.statement.constraints)

    @cached_property
    def reports(self) -> dict[str, Expr]:
        """The reports by name, with the `quantities` written out."""
        return dict(self._plain.statement.reports)

    @property
    def assumptions(self) -> list[Boolean]:
        """The signs that the formulas rely on, which are those of the example."""
        return list(self._plain.statement.assumptions)

    def series(self, parameter: Symbol | str, order: int) -> Expr:
        """Return the objective's series about 0 in a parameter, up to and with the power `order`.

        Args:
            parameter: its symbol or its name.
        """
        name, example = self._statement.id, self._statement.example
        symbols = {symbol.name: symbol for symbol in example}
        if self._statement.objective is None:
            raise InputError(f"{name} has no objective: call c.minimize or c.maximize")
        if str(parameter) not in symbols:
            raise InputError(f"{parameter} is no parameter of {name}; it has {', '.join(symbols)}")
        whole = isinstance(order, Integral) and not isinstance(order, bool)
        if not whole or not 0 <= order <= _HIGHEST_ORDER:
            raise InputError(
                f"the order must be a whole number from 0 to {_HIGHEST_ORDER}; got {order!r}"
            )
        if (symbol := symbols[str(parameter)]) in self._statement.indices:
            return series_by_item(self._statement, symbol, int(order))
        return Series(self._statement, example, symbol).up_to(int(order))

    def latex(self) -> str:
        """Return the formulas of the model's section as one `aligned`, to stand in a display."""
        entries = (x for group in self._section.notation().values() for x in group if x.meaning)
        legend = [rf"&&{x.symbol}\text{{: }}{tex.words(x.meaning)}" for x in entries]
        rows = r" \\ & ".join(legend)
        where = [rf"&\begin{{aligned}}&\text{{where}} {rows}\end{{aligned}}"] * bool(legend)
        return aligned(self._section.passages, where)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def _repr_markdown_(self) -> str:
        return self._section.text("markdown")

    def __repr__(self) -> str:
        s = self._statement
        rows = [[each.differential] for each in self.equations.values()]
        rows += [[symbol, self._plain.formula.form(q)] for symbol, q in s.quantities.items()]
        rows += [[own(name), in_usual_notation(x.payoff, s)] for name, x in s.parties.items()]
        rows += [] if s.objective is None else [[in_usual_notation(s.objective, s)]]
        show = plainly(self._symbols, [expr for row in rows for expr in row])
        return "\n".join([s.id, *(" = ".join(map(show, row)) for row in rows)])

    @cached_property
    def _plain(self) -> WrittenOut:
        return written_out(self._statement)

    @cached_property
    def _section(self) -> Section:
        return Section(self._statement)


def _equation(phase: Phase) -> Equation:
    level = level_of(phase)
    known = (phase.end, phase.final) if phase.initial is None else (phase.start, phase.initial)
    change = change_of(phase).xreplace({LEVEL: level(TIME)})
    return Equation(
        sympy.Eq(sympy.Derivative(level(TIME), TIME), change, evaluate=False),
        sympy.Eq(level(known[0]), known[1], evaluate=False),
    )
