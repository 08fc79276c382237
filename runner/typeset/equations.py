"""The equations of a statement's section: each side in LaTeX, with one brace at most."""

import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import count

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.forms import INNER, INNERMOST, Forms, level_of, on_clock
from perishopt.formulations.operators import Across, Over, Slope
from perishopt.formulations.statement import (
    LEVEL,
    TIME,
    Phase,
    Quantity,
    Statement,
    expressions,
    own,
)
from perishopt.formulations.transforms.cases import Case, cases_of
from perishopt.formulations.transforms.named_terms import without_uses
from perishopt.formulations.uncertainty import Spread, Summary

from ..files import tex
from ..model.notation import notation_of
from .abbreviations import Abbreviations
from .boxes import width
from .paper_forms import paper_form
from .paper_printer import InTime, PaperPrinter, Written, is_chance
from .passages import Display, Part, Sentence
from .short_rates import with_short_rates

_LONGEST_STEP = 1700.0
_CLOCKS = {TIME: ("t", r"\tau", "x"), INNER: ("s", "x", "y"), INNERMOST: ("v", "z", "y")}
_BINDERS = (sympy.Integral, Across, Over, Slope, Summary)
_RATES = {
    "decay": (r"\theta", r"\lambda", "Z", r"\mu"),
    "demand": ("D", "R", "f"),
    "production": ("P", "K", "f"),
    "share": (r"\beta", "f"),
}


class Equations:
    """Attributes:
    notation: the statement's, and what the section adds to it.
    phases: the statement's, with one symbol for a long rate such as θ·e^(−kξ).
    forms: the formulas of levels and quantities, and what they have assumed.
    short: puts the reports' symbols into a formula.
    """

    def __init__(self, statement: Statement, earlier: "Equations | None" = None) -> None:
        """What `earlier` equations of the same document have defined keeps its letter."""
        self.statement, self.notation = statement, copy(notation_of(statement))
        self._short, rates = with_short_rates(statement)
        s = self._short
        self.phases = s.phases
        self.forms = Forms(s, s.example)
        self._now = {phase.name: sympy.Dummy(LEVEL.name) for phase in s.phases}
        self._closed: dict[tuple[Symbol, Case | None], Expr] = {}
        self._pieces: dict[Expr, Basic] = {}
        self._undefined: list[tuple[Expr, Expr]] = []
        self.is_built = any(x.symbol == own(x.symbol.name) for x in s.decisions)
        self.short = Abbreviations(replace(statement, reports={}) if self.is_built else statement)
        self._printer = PaperPrinter(s, self.notation, self._names(), self.short.values)
        self._letters: dict[Expr, str] = dict(earlier._letters) if earlier else {}
        self._unseen: dict[Basic, Expr] = {}
        for name in earlier._printer.names.values() if earlier else ():
            self.notation.take(name)
        for symbol, rate, role in rates:
            if rate not in self._letters:
                shown = self.notation.free(*_RATES[role])
                self._letters[rate] = self.notation.indexed(shown, rate)
                self._unseen[symbol] = rate
            self._printer.names[symbol] = self._letters[rate]
        if not earlier:  # The stock's equations come first, and hold them all.
            self._undefined, self._unseen = list(self._unseen.items()), {}
        self._printer.meant |= {x: self._definition(q) for x, q in s.quantities.items()}

    def show(self, expr: Basic) -> str:
        """Return the LaTeX. Cases within it get names, which the next equation defines."""
        return self._printer.doprint(self._named(expr))

    def condition(self, where: Basic) -> str:
        """What a policy moves stands on the left, as in T ≥ M."""
        data = self.statement.example.keys()
        is_turned = where.is_Relational and where.lhs.free_symbols <= data
        is_turned = is_turned and not where.rhs.free_symbols <= data
        return self.show(where.reversed if is_turned else where)

    def level(self, phase: Phase) -> Symbol:
        """It prints as I(t)."""
        return self._now[phase.name]

    def along(self, expr: Expr, phase: Phase) -> Expr:
        return on_clock(expr, phase).xreplace({LEVEL: self.level(phase)})

    def equation(self, label: str, left: str, *steps: Expr, after: str = "") -> Iterator[Part]:
        """Yield `left` = each step that says something new, and what its names stand for."""
        steps = tuple(dict.fromkeys(map(without_uses, steps)))
        # What is too long to read is left to the formulas that it is made of.
        in_a_row = re.sub(r"\\(begin|end)\{cases\}", "", self._printer.doprint(steps[-1]))
        if len(steps) > 1 and width(in_a_row) > _LONGEST_STEP:
            steps = steps[:-1]
        sides = [*map(self.show, steps[:-1]), self._last(steps[-1])]
        yield from self.display(label, " = ".join(dict.fromkeys([left, *sides])) + after)

    def display(self, label: str, formula: str) -> Iterator[Part]:
        yield Display(formula, label)
        while self._undefined:
            name, value = self._undefined.pop(0)
            yield Sentence("where")
            after = self.for_each(value)
            yield Display(f"{self.show(name)} = {self._last(value)}{after}", f"{label}-where")

    def for_each(self, *parts: Basic) -> str:
        ranges = (self.notation.range(index) for index in self.notation.indices(*parts))
        return "".join(rf", \quad {x}" for x in ranges)

    def written(self, expr: Basic, values: Mapping[Symbol, Expr] = {}) -> Basic:
        """Return it with its sums in the user's order, and then with these values."""

        def holds(part: Basic) -> bool:
            return bool(part.is_Add and part.has(*values, *self.statement.quantities))

        def kept(part: Basic) -> Basic:
            # The vertex rule takes a quantity for one operation, and its formula for many.
            is_whole = isinstance(part, Boolean) or getattr(part, "by_vertices", False)
            if part in values or not part.args or is_whole:
                return values.get(part, part)
            if holds(part):
                return Written(*map(kept, self._printer.in_order(part)))
            args = [kept(arg) for arg in part.args]
            return part if args == list(part.args) else part.func(*args)

        return kept(without_uses(expr))

    def closed(self, expr: Expr, case: Case | None = None, report: Symbol | None = None) -> Expr:
        """Return it with the formula of each quantity that has one, and is in no report.

        Args:
            report: the one that it defines.
        """
        expr = self.short(self._settled(without_uses(expr), case), report)
        held = (x for x in self.statement.quantities if x in expr.free_symbols)
        forms = {x: self.short(self._form(x, case), report) for x in held}
        # Conditions read better in the quantities' own names.
        return _without_zeros(self.written(expr, forms))

    def shaped(self, expr: Expr, time: Expr = S.One) -> Expr:
        """Return a derived formula as papers write it. It is meant to hold about that time."""
        point = dict.fromkeys((expr + time).free_symbols, S.Half) | self._point
        return paper_form(expr, point | {TIME: time.xreplace(point)})

    @cached_property
    def _point(self) -> dict[Basic, Expr]:
        s = self.statement
        point = {x: sympy.Float(min(value, 1e9) or 0.1) for x, value in s.example.items()}
        for k, (symbol, low, high, *_) in enumerate(s.decisions):
            low, high = (end.xreplace(point) for end in (low, high))
            start = low if low.is_finite and low.is_number else S.Zero
            reach = high - start if high.is_finite and high.is_number else 2
            point[symbol] = start + reach * sympy.Rational(k + 2, k + 4)
        return point

    def _settled(self, expr: Expr, case: Case | None) -> Expr:
        return expr if case is None else cases_of(self.statement).settled(expr, case)

    def _form(self, symbol: Symbol, case: Case | None) -> Expr:
        if (symbol, case) not in self._closed:
            form = self._settled(self._plain_forms[symbol], case)
            if form.has(AppliedUndef):
                form = symbol
            else:
                held = form.free_symbols & self.statement.quantities.keys()
                form = form.xreplace({x: self._form(x, case) for x in held})
                form = self.shaped(self._settled(form, case))
            self._closed[symbol, case] = form
        return self._closed[symbol, case]

    @cached_property
    def _plain_forms(self) -> dict[Symbol, Expr]:
        return {x: self.forms.of(q) for x, q in self._short.quantities.items()}

    def _last(self, expr: Expr) -> str:
        """The last side of an equation may be a list of cases."""
        outer = list(dict.fromkeys(_outer_cases(expr)))
        conditions = {tuple(where for _, where in x.args) for x in outer}
        if len(conditions) != 1 or (expr not in outer and outer[0] in self._pieces):
            return self.show(expr)
        rows = []
        for k, where in enumerate(conditions.pop()):
            value = _without_zeros(expr.xreplace({x: x.args[k].expr for x in outer}))
            words = (
                r"\text{otherwise}" if where is S.true else rf"\text{{if }} {self.condition(where)}"
            )
            rows.append((self.show(value), words))
        return in_cases(rows)

    def _named(self, expr: Basic) -> Basic:
        if expr in self._unseen:
            self._undefined.append((expr, self._unseen.pop(expr)))
        if expr in self._printer.meant:
            self._printer.meant[expr] = self._named(self._printer.meant[expr])
        if isinstance(expr, sympy.Piecewise):
            return self._name_of(expr)
        if not expr.args or is_chance(expr):
            return expr
        args = [self._named(arg) for arg in expr.args]
        if args == list(expr.args):
            return expr
        return expr.func(*args, evaluate=False) if expr.is_Relational else expr.func(*args)

    def _name_of(self, cases: Expr) -> Expr:
        """A function of the clocks and of the bound symbols that it holds, or else a symbol."""
        s, held = self.statement, cases.free_symbols
        held |= {TIME} if held & {*self._now.values()} else set()
        args = [x for x in (*_CLOCKS, *s.bound) if x in held]
        is_rate = len(args) == 1 and args[0] in _CLOCKS
        value = cases.xreplace({args[0]: TIME}) if is_rate else cases
        if value not in self._pieces:
            rates = ((getattr(x, role), x, role) for x in self.phases for role in _RATES)
            roles = [role for x, phase, role in rates if x and self.along(x, phase) == value]
            key = f"piece {len(self._pieces)}"
            name = sympy.Function(key) if args else Symbol(key)
            letters = _RATES[roles[0]] if roles and is_rate else ("g", "f", r"\phi", r"\psi")
            shown = self.notation.free(*letters)
            self._printer.names[name] = self.notation.indexed(shown, value)
            self._pieces[value] = name
            clocks = [TIME] if is_rate else args
            self._undefined.append((name(*clocks) if args else name, value))
        return self._pieces[value](*args) if args else self._pieces[value]

    def _names(self) -> dict[Basic, str]:
        s, notation = self.statement, self.notation
        names = dict(notation.names)
        names |= {x: notation.free(*letters) for x, letters in _CLOCKS.items() if s.phases}
        for letters, is_stock in ((("I", "Z", "q"), True), (("B", "S", "W"), False)):
            kin = [x for x in s.phases if (x.share is None) == is_stock]
            letter, numbers = notation.free(*letters) if len(kin) == 1 else letters[0], count(1)
            for phase in kin:
                numbered = (f"{letter}_{{{k}}}" for k in numbers)
                shown = letter if len(kin) == 1 else next(x for x in numbered if notation.take(x))
                shown = notation.indexed(shown, *expressions(phase).values())
                names |= {level_of(phase): shown, self.level(phase): f"{shown}({names[TIME]})"}
        for x, limits in s.bound.items():
            if x not in names:
                shown = tex.symbol(x.name[1:].rpartition("_")[0])
                accent = "widetilde" if isinstance(limits.low, Spread) else "hat"
                names[x] = notation.indexed(notation.free(shown, rf"\{accent}{{{shown}}}"), x)
        return names

    def _definition(self, quantity: Quantity) -> Expr:
        phase = self.phases[quantity.phase]
        start, end = quantity.within(phase)[3:]
        # Times outside the phase count as its nearer end.
        if start != phase.start:
            start = self._lesser(self._greater(start, phase.start), phase.end)
        if end not in (phase.start, phase.end):
            end = self._greater(self._lesser(end, phase.end), start)
        if quantity.integrand is None:
            return level_of(phase)(end)
        return InTime(self.along(quantity.integrand, phase), start, end)

    def _lesser(self, a: Expr, b: Expr) -> Expr:
        return a if self._is_after(b, a) else b if self._is_after(a, b) else sympy.Min(a, b)

    def _greater(self, a: Expr, b: Expr) -> Expr:
        return a if self._is_after(a, b) else b if self._is_after(b, a) else sympy.Max(a, b)

    def _is_after(self, a: Expr, b: Expr) -> bool:
        signed = (x.symbol for x in self.statement.declared if S(x.low).is_nonnegative)
        signs = {symbol: sympy.Dummy(nonnegative=True) for symbol in signed}
        return bool((a - b).xreplace(signs).is_nonnegative)


def in_cases(rows: list[tuple[str, str]]) -> str:
    body = " \\\\[2ex]\n".join(rf"\displaystyle {value} & {where}" for value, where in rows)
    return f"\\begin{{cases}}\n{body}\n\\end{{cases}}"


def _outer_cases(expr: Basic) -> Iterator[Expr]:
    """Those that hold for the whole, and not for one item, outcome or time."""
    if isinstance(expr, sympy.Piecewise):
        yield expr
    elif not isinstance(expr, _BINDERS):
        for arg in expr.args:
            yield from _outer_cases(arg)


def _without_zeros(expr: Expr) -> Expr:
    def shortened(*terms: Expr) -> Expr:
        left = [term for term in terms if term != 0]
        return Written(*left) if len(left) > 1 else sympy.Add(*left)

    return expr.replace(Written, shortened)
