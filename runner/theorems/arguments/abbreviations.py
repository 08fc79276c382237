"""Short names for a proof's integrals, each a function of what varies in it."""

from collections.abc import Collection

import sympy
from sympy import Basic, Expr, Symbol

from .terms import Int, Named, Unknown, named

_LETTERS = "xyzuvw"


class Abbreviations:
    """Call it on a formula. `definitions` are those of the names used so far, inner ones first."""

    def __init__(self, parameters: Collection[Symbol]) -> None:
        self._parameters = parameters
        self._names: dict[Expr, Symbol] = {}
        self.definitions: list[Basic] = []

    def __call__(self, expr: Basic) -> Basic:
        if isinstance(expr, Unknown):
            own = [self(x) for x in expr.args if not x.free_symbols <= {*self._parameters}]
            return Named(Symbol(expr.args[0].name), *own) if own else Symbol(expr.args[0].name)
        if isinstance(expr, Int):
            return self._of_integral(expr)
        if not expr.has(Int, Unknown):
            return expr
        parts = map(self, expr.args)
        return expr.func(*parts, evaluate=False) if expr.is_Relational else expr.func(*parts)

    def _of_integral(self, expr: Int) -> Expr:
        body, x, low, high = expr.args
        # A step may show an integral over the very symbol that the next one speaks of.
        if "inner" in x.assumptions0:
            return sympy.Integral(self(body), (x, self(low), self(high)))
        held = (body.free_symbols - {x}) | low.free_symbols
        own = [y for y in sympy.ordered(held) if y not in self._parameters]
        places = [
            named(_LETTERS[k % len(_LETTERS)] + "1" * (k // len(_LETTERS)))
            for k in range(len(own) + 1)
        ]
        there = dict(zip(own, places[1:], strict=True))
        inside = self(body).xreplace(there)
        form = sympy.Integral(inside, (x, self(low).xreplace(there), places[0]))
        if form not in self._names:
            self._names[form] = named(f"J{len(self._names) + 1}")
            self.definitions.append(
                sympy.Eq(Named(self._names[form], *places), form, evaluate=False)
            )
        return Named(self._names[form], self(high), *own)
