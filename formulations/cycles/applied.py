"""A phase's quantity as a user holds it: a SymPy function of all that it depends on."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from importlib import import_module

import sympy
from mpmath.libmp import prec_to_dps
from sympy import S
from sympy.core.function import AppliedUndef
from sympy.printing.printer import Printer

from ..calculus.decimals import DIGITS, with_fractions
from ..calculus.forms import Forms
from ..calculus.formulas import Formulas, is_closed, substituted
from ..calculus.integrals import is_finite
from ..calculus.quadrature import number
from ..calculus.series import Series
from ..calculus.substitution import Substitution
from ..core.errors import InputError
from ..statement import Decision, Statement, changed, expressions
from ..transforms.instance import instance
from ..transforms.instant import Instant
from .definition import Definition, define
from .entry import Entry

_ENDS = (S.Infinity, S.NegativeInfinity)
_HIGHEST_LEADING_POWER = 6
_MOST_TERMS = 16
_SMALL = sympy.Symbol("_small", positive=True)


class Applied(sympy.Function):
    """Its arguments are a `Definition`, and a value for each of that one's symbols.

    A derivative is an application too, of a definition with `orders`. So it takes values as
    plainly as the quantity does.
    """

    is_real = True
    _diff_wrt = True
    # Else `integrate` takes it for one more elementary function, and can search for minutes.
    is_Function = False

    @classmethod
    def eval(cls, definition: Definition, *values: sympy.Expr) -> sympy.Expr | None:
        if any(value.has(sympy.Dummy) and _is_tried_by_hand(value) for value in values):
            raise ValueError(f"{definition} has no antiderivative")
        if all(value.is_Symbol or is_finite(value) for value in values):
            return None
        if not all(value in _ENDS or is_finite(value) for value in values):
            return S.NaN
        return _at_infinity(definition, values)

    @property
    def definition(self) -> Definition:
        return self.args[0]

    @property
    def values(self) -> tuple[sympy.Expr, ...]:
        return self.args[1:]

    @property
    def name(self) -> str:
        return str(self.definition)

    @property
    def is_number(self) -> bool:
        # One that depends on nothing must not settle the constraint that it stands in.
        return bool(self.values) and all(value.is_number for value in self.values)

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        orders = list(self.definition.orders)
        orders[argindex - 2] += 1
        return Applied(self.definition.with_orders(orders), *self.values)

    def doit(self, **hints: bool) -> sympy.Expr:
        """Return the closed form, if there is one."""
        # Sums and integrals ask this before they give a value to their symbol, at which the
        # closed form may be 0/0. They mostly stand a Dummy in for it.
        if self.has(sympy.Dummy) or (form := self._closed_form()) is None:
            return self
        below = (power.base for power in form.atoms(sympy.Pow) if power.exp.is_negative)
        counted = any(symbol.is_integer for base in below for symbol in base.free_symbols)
        return self if counted else form

    def general_form(self) -> tuple[sympy.Expr, list[sympy.Basic]]:
        """Return its formula in the definition's symbols, with the relations that it relies on."""
        own = self.definition
        form, assumed = _formula(Applied(own, *own.symbols))
        decisions = (s for s in own.symbols if s in own.signs.decisions)
        return form, [*assumed, *(sympy.Ge(s, 0, evaluate=False) for s in decisions)]

    def _closed_form(self) -> sympy.Expr | None:
        form = _formula(self)[0]
        return form if is_closed(form) and is_finite(form) else None

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        digits = prec_to_dps(prec)
        if self.free_symbols:
            return Applied(self.definition, *(value.evalf(digits) for value in self.values))
        found = _value(self, max(digits + 10, DIGITS))
        return found._evalf(prec) if found.is_real else None

    def _eval_nseries(
        self, x: sympy.Symbol, n: int, logx: sympy.Expr | None, cdir: int = 0
    ) -> sympy.Expr:
        if not self.has(x):
            return self
        if n > _MOST_TERMS:  # Of a sum that is 0 throughout, SymPy asks for more without end.
            raise NotImplementedError(f"at most {_MOST_TERMS} terms of {self.name} are given")
        if (terms := _taylor(self, x, max(int(sympy.ceiling(n)) - 1, 0), cdir == -1)) is None:
            return self._smooth_form(x, cdir == -1).nseries(x, n=n, logx=logx, cdir=cdir)
        return terms + sympy.Order(x**n, x)

    def _eval_as_leading_term(
        self, x: sympy.Symbol, logx: sympy.Expr | None = None, cdir: int = 0
    ) -> sympy.Expr:
        for order in range(_HIGHEST_LEADING_POWER + 1):
            if (terms := _taylor(self, x, order, cdir == -1)) is None:
                break
            if terms != 0:
                return terms
        return self._smooth_form(x, cdir == -1).as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_is_meromorphic(self, x: sympy.Symbol, a: sympy.Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_rewrite_as_tractable(
        self, *args: sympy.Expr, limitvar: sympy.Symbol | None = None, **hints: bool
    ) -> sympy.Expr | None:
        if limitvar is None or not self.has(limitvar):
            return None
        return self._smooth_form(limitvar).rewrite("tractable", deep=True, limitvar=limitvar)

    def _smooth_form(self, x: sympy.Symbol, below: bool = False) -> sympy.Expr:
        """A closed form without cases, of which SymPy's limits would take the wrong one."""
        # SymPy reuses the symbol for an offset, whose sign need not be the cycle's.
        side = -1 if below else 1
        form = self.xreplace({x: side * _SMALL})._closed_form()
        if form is None or any(case.has(_SMALL) for case in form.atoms(sympy.Piecewise)):
            # On a PoleError, SymPy would go on to take the function for a continuous one.
            raise NotImplementedError(f"no expansion of {self.name} is known there")
        return form.xreplace({_SMALL: side * x})

    def _sympystr(self, printer: Printer) -> str:
        values = ", ".join(map(printer._print, self.values))
        return f"{self.name}({values})" if values else self.name

    def _pretty(self, printer: Printer) -> object:
        shown = sympy.Function(self.name)(*self.values) if self.values else sympy.Symbol(self.name)
        return printer._print(shown)

    def _latex(self, printer: Printer) -> str:
        own = self.definition
        by = (s for s, order in zip(own.symbols, own.orders, strict=True) for _ in range(order))
        shown = "".join(rf"\partial_{{{printer._print(symbol)}}}" for symbol in by)
        name = f"{own.phase.name}.{own.name[len(own.phase.name) + 1 :]}"
        shown += r"\mathrm{" + name.replace("_", r"\_") + "}"
        if self.values:
            shown += rf"\left({', '.join(map(printer._print, self.values))}\right)"
        return shown

    def _pythoncode(self, printer: Printer) -> str:
        """`lambdify` gets the closed form."""
        if (form := self._closed_form()) is None:
            raise InputError(f"{self.name} has no closed form to compile: use subs and float")
        return f"({printer._print(form)})"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


def _is_tried_by_hand(value: sympy.Expr) -> bool:
    """Whether `integrate` has come to its last resort, `manualintegrate`.

    That can take minutes to fail, and has no hook. But it first puts this symbol in, and
    `integrate` takes a ValueError from it for a failure.
    """
    mark = getattr(import_module("sympy.integrals.manualintegrate"), "_cache_dummy", None)
    return mark in value.free_symbols


def _alone(applied: Applied) -> tuple[Statement, Mapping[sympy.Symbol, float]]:
    """A statement whose objective is this application, and the example for its signs."""
    signs = applied.definition.signs
    decisions = tuple(Decision(symbol, S.Zero, S.Infinity) for symbol in signs.decisions)
    enter = Entry(Statement(applied.name, decisions=decisions))
    objective = enter(with_fractions(applied))
    return replace(enter.statement, objective=objective).mapped(with_fractions), signs.example


@lru_cache(512)
def _formula(applied: Applied) -> tuple[sympy.Expr, tuple[sympy.Basic, ...]]:
    """Return it with what it assumes."""
    statement, example = _alone(applied)
    forms = Forms(statement, example)
    return Formulas(statement, forms.of)(statement.objective), tuple(forms.assumed)


@lru_cache(512)
def _value(applied: Applied, digits: int) -> sympy.Expr:
    """The general formula serves all values that it holds for. Others get one of their own."""
    own = applied.definition
    form, assumed = _formula(Applied(own, *own.symbols))
    values = (x if x.is_Number else x.evalf(digits) for x in applied.values)
    value = Substitution(dict(zip(own.symbols, values, strict=True)), digits=digits)
    holds = all(value(x) is sympy.true for x in (*assumed, *(s >= 0 for s in own.signs.decisions)))
    uncut = any(each.has(sympy.Piecewise) for each in form.atoms(sympy.Integral))
    if holds and not uncut and not form.has(AppliedUndef, sympy.Derivative):
        found = value(form)
        if is_finite(found := found if is_closed(found) else number(found)):
            return found
    if _formula(applied)[0].has(AppliedUndef):
        return _followed(applied)
    found = Substitution({}, digits=digits)(_formula(applied)[0])
    return found if is_closed(found) else number(found)


def _followed(applied: Applied) -> sympy.Expr:
    """The value of a quantity whose level has no formula."""
    from ..lowering.exact_forms import ExactForms

    alone = instance(_alone(applied)[0], {})
    try:
        forms = ExactForms(alone, [1.0] * len(alone.phases))
        node = forms(alone.objective)
    except InputError:
        return S.NaN
    return sympy.Float(forms.values([0.0] * len(alone.decisions))(node))


@lru_cache(512)
def _taylor(applied: Applied, x: sympy.Symbol, order: int, below: bool) -> sympy.Expr | None:
    """The terms up to and with that power of x, or None if there is no such series."""
    step, side = _SMALL, -1 if below else 1
    beside = applied.xreplace({x: side * step})
    if not all(is_finite(substituted(value, {step: S.Zero})) for value in beside.values):
        return None
    statement, example = _alone(beside)
    try:
        terms = Series(statement, {**example, step: 1.0}, step).up_to(order)
    except InputError:
        return None
    # A case for a parameter of exactly 0 would pass for the leading term of all the others.
    signed = {symbol: sympy.Dummy(positive=True) for symbol, value in example.items() if value > 0}
    truths = {condition: condition.xreplace(signed) for condition in terms.atoms(sympy.Rel)}
    settled = {c: truth for c, truth in truths.items() if not truth.free_symbols}
    return terms.xreplace(settled).xreplace({step: side * x})


def _apart_from(symbol: sympy.Symbol, values: tuple[sympy.Expr, ...]) -> sympy.Symbol:
    """The symbol itself, unless one of the values holds its name."""
    is_held = any(x.name == symbol.name for x in sympy.Tuple(*values).atoms(sympy.Symbol))
    return sympy.Dummy(real=True) if is_held else symbol


def _at_infinity(own: Definition, values: tuple[sympy.Expr, ...]) -> sympy.Expr:
    """The limit as the infinite values are approached, with no infinity left in it."""
    named = " and ".join(
        f"{s} = {x}" for s, x in zip(own.symbols, values, strict=True) if x in _ENDS
    )
    refusal = f"{own} has no finite limit that is known at {named}"
    stand_ins = [
        sympy.Dummy(real=True) if x in _ENDS else _apart_from(s, values) if order else x
        for s, x, order in zip(own.symbols, values, own.orders, strict=True)
    ]
    infinite = {s: x for s, x in zip(stand_ins, values, strict=True) if x in _ENDS}
    if any(own.orders):
        by = [(s, k, x) for s, k, x in zip(stand_ins, own.orders, values, strict=True) if k]
        if any(x in _ENDS for *_, x in by):
            raise InputError(refusal)
        plain = Applied(own.with_orders(()), *(infinite.get(s, s) for s in stand_ins))
        return plain.diff(*((s, k) for s, k, _ in by)).subs({s: x for s, _, x in by})
    phase, quantity = own.at(stand_ins)

    def limit(expr: sympy.Basic) -> sympy.Basic:
        return substituted(expr, infinite, own.signs.nonnegative)

    length = sympy.expand_mul(phase.end - phase.start)
    if phase.share is None and length != 0 and limit(length) == 0:
        scale, value = Instant(phase, limit).leading(quantity)
        return limit(scale * value)
    phase = changed(phase, limit)
    quantity = changed(quantity, limit).within(phase)
    if all(map(is_finite, (*expressions(phase).values(), *expressions(quantity).values()))):
        limited = define(own.name, phase, quantity, own.signs, own.root)
        return Applied(limited, *limited.symbols)
    form = Applied(own, *stand_ins)._closed_form()
    found = S.NaN if form is None else limit(form)
    if not is_finite(found) and is_finite(limit(length)):
        raise InputError(f"{refusal}: state a phase with an infinite rate by its lot, as Q/P")
    if found is S.NaN:
        raise InputError(refusal)
    return found
