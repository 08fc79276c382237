"""A cycle as a paper would print it: equations, closed forms, the objective and its series."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import sympy

from ..calculus.forms import INNER, INNERMOST, Forms, change_of, level_of, on_clock
from ..calculus.formulas import Formulas, in_usual_notation, is_closed
from ..calculus.series import Series
from ..core.errors import InputError
from ..transforms.statement import LEVEL, TIME, Expr, Phase, Quantity, Statement
from . import typeset
from .lookalikes import plainly, told_apart

_HIGHEST_ORDER = 8


class Equation(NamedTuple):
    differential: Any
    boundary: Any


class Mathematics:
    """The formulas of a cycle as it now stands, as SymPy expressions.

    They hold for valid policies, under `assumptions`. Where a denominator is 0, as at zero decay,
    their limit is meant.

    Args:
        parameters: the description and the example's value of each symbol.
        entered: the statement's expression for each quantity as the user holds it. Without it,
            `quantities` goes by the statement's symbols.
    """

    def __init__(
        self,
        statement: Statement,
        parameters: Mapping[Any, tuple[str, float]],
        entered: Mapping[sympy.Expr, sympy.Expr] | None = None,
    ) -> None:
        self._statement = statement.pruned()
        self._entered = {s: s for s in statement.quantities} if entered is None else dict(entered)
        self._parameters = dict(parameters)
        self._example = {symbol: value for symbol, (_, value) in parameters.items()}

    @cached_property
    def equations(self) -> dict[str, Equation]:
        """Each phase's differential equation and boundary condition, by the phase's name."""
        return {phase.name: _equation(phase) for phase in self._statement.phases}

    @cached_property
    def quantities(self) -> dict[Any, Expr]:
        """Every quantity in parameters and decisions: a closed form, or unevaluated integrals."""
        own = {*self._parameters, *(each.symbol for each in self._statement.decisions)}
        known = {*own, *self._statement.quantities, *self._statement.bound}
        # Left out are the variants that nothing uses, and those within an integral.
        used = {held: x for held, x in self._entered.items() if x.free_symbols <= known}
        forms = {held: self._written(x) for held, x in used.items()}
        return {
            held: x
            for held, x in forms.items()
            if (held.free_symbols | x.free_symbols).isdisjoint(self._statement.bound)
            and held.free_symbols <= known
        }

    @cached_property
    def closed_forms(self) -> dict[Any, Expr]:
        """Those of the `quantities` that hold no integral and no unknown level."""
        forms = self.quantities.items()
        return {s: form for s, form in forms if is_closed(form)}

    @cached_property
    def objective(self) -> Expr | None:
        """The objective with the `quantities` written out, or None if there is none yet."""
        stated = self._statement.objective
        return None if stated is None else self._written(stated)

    @cached_property
    def constraints(self) -> dict[str, Any]:
        """The constraints by name, with the `quantities` written out."""
        return {
            name: relation.func(*map(self._written, relation.args), evaluate=False)
            for name, relation in self._statement.constraints.items()
        }

    @cached_property
    def reports(self) -> dict[str, Expr]:
        """The reports by name, with the `quantities` written out."""
        return {name: self._written(x) for name, x in self._statement.reports.items()}

    @property
    def assumptions(self) -> list[Any]:
        """The signs that the formulas rely on, which are those of the example."""
        return list(self._derived[1])

    def series(self, parameter: Any, order: int) -> Expr:
        """Return the objective's series about 0 in a parameter, up to and with the power `order`.

        Args:
            parameter: its symbol or its name.
        """
        name, symbols = self._statement.id, {symbol.name: symbol for symbol in self._parameters}
        if self._statement.objective is None:
            raise InputError(f"{name} has no objective: call c.minimize or c.maximize")
        if str(parameter) not in symbols:
            raise InputError(f"{parameter} is no parameter of {name}; it has {', '.join(symbols)}")
        whole = isinstance(order, Integral) and not isinstance(order, bool)
        if not whole or not 0 <= order <= _HIGHEST_ORDER:
            raise InputError(
                f"the order must be a whole number from 0 to {_HIGHEST_ORDER}; got {order!r}"
            )
        return Series(self._statement, self._example, symbols[str(parameter)]).up_to(int(order))

    def latex(self) -> str:
        """Return one `aligned` environment, to stand in a display."""
        rows = []
        for heading, lines in self._sections():
            labels = [typeset.text(heading), *[""] * len(lines)]
            rows += [rf"&{label} &&{line}" for label, line in zip(labels, lines, strict=False)]
        return "\\begin{aligned}\n" + " \\\\[1ex]\n".join(rows) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __repr__(self) -> str:
        s = self._statement
        rows = [[each.differential] for each in self.equations.values()]
        rows += [[symbol, form] for symbol, form in self._derived[0].items()]
        rows += [] if s.objective is None else [[in_usual_notation(s.objective, s)]]
        own = [*self._parameters, *(each.symbol for each in s.decisions)]
        show = plainly(own, [expr for row in rows for expr in row])
        return "\n".join([s.id, *(" = ".join(map(show, row)) for row in rows)])

    @cached_property
    def _written(self) -> Formulas:
        forms = {q: self._derived[0][symbol] for symbol, q in self._statement.quantities.items()}
        return Formulas(self._statement, forms.__getitem__)

    @cached_property
    def _derived(self) -> tuple[dict[Any, Expr], list[Any]]:
        forms = Forms(self._statement, self._example)
        found = {symbol: forms.of(each) for symbol, each in self._statement.quantities.items()}
        return found, [relation for relation in forms.assumed if relation is not sympy.true]

    @staticmethod
    def _symbol(name: str) -> str:
        return typeset.symbol(name)

    @cached_property
    def _names(self) -> dict[Any, str]:
        """The LaTeX of each symbol and level."""
        s, formulas = self._statement, list[sympy.Basic]()
        own = [*self._parameters, *(each.symbol for each in s.decisions), *map(report, s.reports)]
        # A level comes first, as a prime would make it a derivative.
        names: dict[Any, str] = {x: typeset.level(x.name) for x in map(level_of, s.phases)}
        names |= {symbol: self._symbol(symbol.name) for symbol in own}
        names |= {clock: clock.name for clock in (TIME, INNER, INNERMOST)}
        for symbol, quantity in s.quantities.items():
            names[symbol] = typeset.quantity(symbol.name, s.phases[quantity.phase].name)
        names |= {symbol: typeset.bound(symbol.name) for symbol in s.bound}

        def note(expr: sympy.Basic) -> str:
            formulas.append(expr)
            return ""

        list(self._shown(note))
        return told_apart(names, formulas)

    def _sections(self) -> Iterator[tuple[str, list[str]]]:
        printer = typeset.Printer(self._names)
        return self._shown(lambda expr: printer.doprint(in_usual_notation(expr, self._statement)))

    def _shown(self, show: Callable[[Expr], str]) -> Iterator[tuple[str, list[str]]]:
        s = self._statement
        for index, phase in enumerate(s.phases):
            equation = self.equations[phase.name]
            span = rf"{show(phase.start)} \le {show(TIME)} \le {show(phase.end)}"
            lines = [r", \quad ".join([*map(show, equation), span])]
            for symbol, quantity in s.quantities.items():
                if quantity.phase == index:
                    steps = symbol, _definition(quantity, phase), self._derived[0][symbol]
                    lines.append(" = ".join(dict.fromkeys(map(show, steps))))
            yield typeset.title(phase.name), lines
        if s.objective is not None:
            yield "minimise" if s.sign > 0 else "maximise", [show(s.objective)]
        rows = [rf"{show(r)} \quad ({typeset.text(name)})" for name, r in s.constraints.items()]
        yield "subject to", rows
        limits = []
        for each in s.decisions:
            low = "" if each.low == -sympy.oo else rf"{show(each.low)} \le "
            high = "" if each.high == sympy.oo else rf" \le {show(each.high)}"
            limits.append(low + show(each.symbol) + high + r"\text{ whole}" * each.integer)
        yield "over", [r", \quad ".join(limits)] if limits else []
        yield "reporting", [f"{show(report(n))} = {show(x)}" for n, x in s.reports.items()]
        assumed = r", \quad ".join(map(show, self.assumptions))
        yield "assuming", [assumed] if assumed else []
        meanings = {symbol: words for symbol, (words, _) in self._parameters.items()}
        meanings |= {each.symbol: each.description for each in s.decisions}
        yield "where", [rf"{show(x)}\text{{: }}{typeset.text(w)}" for x, w in meanings.items() if w]


def report(name: str) -> sympy.Symbol:
    """The symbol under which a report is printed."""
    return sympy.Symbol(name, report=True)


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
