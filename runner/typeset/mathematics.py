"""A statement as a paper would print it: equations, closed forms, the objective and its series."""

from collections.abc import Container, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.forms import INNER, INNERMOST, change_of, level_of, on_clock
from perishopt.formulations.calculus.formulas import in_usual_notation, is_closed
from perishopt.formulations.calculus.series import Series
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.statement import (
    LEVEL,
    TIME,
    Phase,
    Quantity,
    Statement,
    expressions,
    own,
    title,
)
from perishopt.formulations.transforms.plain import WrittenOut, written_out
from perishopt.formulations.uncertainty import Fuzzy, spreads

from ..files import tex
from .indices import Subscripts
from .item_series import series_by_item
from .lookalikes import plainly, told_apart
from .printer import Printer
from .problems import Problem, Section, Show, payoff_names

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
        marked: the names of the formulas that get a dagger; "" for the objective.
    """

    def __init__(
        self,
        statement: Statement,
        entered: Mapping[Expr, Expr] | None = None,
        marked: Container[str] = (),
    ) -> None:
        self._statement, self._marked = statement.pruned(), marked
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
        """Return one `aligned` environment, to stand in a display."""
        s, rows = self._statement, []
        described = (each for each in s.declared if each.description)
        legend = [
            rf"{self.names[x.symbol]}\text{{: }}{tex.words(x.description)}" for x in described
        ]
        for heading, lines, _ in (*self.sections(), Section("where", legend)):
            labels = [tex.words(heading), *[""] * len(lines)]
            rows += [rf"&{label} &&{line}" for label, line in zip(labels, lines, strict=False)]
        return "\\begin{aligned}\n" + " \\\\[1ex]\n".join(rows) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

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
    def names(self) -> dict[sympy.Basic, str]:
        """The LaTeX of each symbol and level."""
        s, formulas = self._statement, list[sympy.Basic]()

        def note(expr: sympy.Basic) -> str:
            formulas.append(expr)
            return ""

        list(self._sections(note))
        # A level comes first, as a prime would make it a derivative.
        names = {x: _level(x.name) for x in map(level_of, s.phases)}
        names |= {x: tex.symbol(x.name) for x in (*self._symbols, *map(own, s.reports))}
        names |= payoff_names(s)
        names |= {clock: clock.name for clock in (TIME, INNER, INNERMOST) if s.phases}
        for symbol, quantity in s.quantities.items():
            phase = s.phases[quantity.phase].name
            names[symbol] = tex.words(f"{title(phase)}.{symbol.name[len(phase) + 1 :]}", "mathrm")
        for symbol, limits in s.bound.items():
            name, _, number = symbol.name[1:].rpartition("_")
            is_own = not symbol.name.startswith("_")
            shown = tex.symbol(symbol.name if is_own else name)
            shown = rf"\widetilde{{{shown}}}" if isinstance(limits.low, Fuzzy) else shown
            names[symbol] = shown if is_own else "{{" + shown + "}^{[" + number + "]}}"
        return told_apart({x: self.subscripts.added(x, n) for x, n in names.items()}, formulas)

    @cached_property
    def subscripts(self) -> Subscripts:
        return Subscripts(self._statement)

    def sections(self) -> list[Section]:
        """Return the formulas in LaTeX, under their headings."""
        show, s = Printer(self.names, self.subscripts.letters).doprint, self._statement
        return [x for x in self._sections(lambda e: show(in_usual_notation(e, s))) if x.lines]

    def _sections(self, show: Show) -> Iterator[Section]:
        s = self._statement
        for index, phase in enumerate(s.phases):
            span = rf"{show(phase.start)} \le {show(TIME)} \le {show(phase.end)}"
            lines = [r", \quad ".join([*map(show, self.equations[phase.name]), span])]
            lines[0] += self.subscripts.for_each(*expressions(phase).values())
            for symbol, quantity in s.quantities.items():
                if quantity.phase == index:
                    steps = symbol, _definition(quantity, phase), self._plain.formula.form(quantity)
                    lines.append(" = ".join(dict.fromkeys(map(show, steps))))
            yield Section(title(phase.name), lines, is_phase=True)
        for heading, sign, is_fuzzy in (("independent", r"\sim", False), ("fuzzy", "=", True)):
            own = (pair for pair in spreads(s).items() if isinstance(pair[1], Fuzzy) == is_fuzzy)
            yield Section(
                heading,
                [f"{show(x)} {sign} {show(y)}{self.subscripts.for_each(x)}" for x, y in own],
            )
        yield from Problem(s, show, self._marked).sections()
        assumed = r", \quad ".join(map(show, self.assumptions))
        yield Section("assuming", [assumed] if assumed else [])


def _level(name: str) -> str:
    """The function `I_stock` or `B_backlog`."""
    letter, _, phase = name.partition("_")
    return rf"{letter}_{{{tex.words(title(phase), 'mathrm')}}}"


def _equation(phase: Phase) -> Equation:
    level = level_of(phase)
    known = (phase.end, phase.final) if phase.initial is None else (phase.start, phase.initial)
    change = change_of(phase).xreplace({LEVEL: level(TIME)})
    return Equation(
        sympy.Eq(sympy.Derivative(level(TIME), TIME), change, evaluate=False),
        sympy.Eq(level(known[0]), known[1], evaluate=False),
    )


def _definition(quantity: Quantity, phase: Phase) -> Expr:
    level = level_of(phase)
    start, end = quantity.start, quantity.end
    # Times outside the phase count as its nearer end.
    if start != phase.start:
        start = sympy.Min(sympy.Max(start, phase.start), phase.end)
    if end not in (phase.start, phase.end):
        end = sympy.Max(sympy.Min(end, phase.end), start)
    if quantity.integrand is None:
        return level(end)
    integrand = on_clock(quantity.integrand, phase).xreplace({LEVEL: level(TIME)})
    return sympy.Integral(integrand, (TIME, start, end))
