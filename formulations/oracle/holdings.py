"""Which bound symbols an expression depends on, be it through quantities and their phases."""

from collections.abc import Iterable

import sympy

from ..operators import Over, Slope
from ..statement import Statement
from ..uncertainty import Summary

Symbols = frozenset[sympy.Symbol]


class Holdings:
    def __init__(self, instance: Statement) -> None:
        self._instance = instance
        self._known: dict[sympy.Basic, Symbols] = {}

    def of(self, expr: sympy.Basic) -> Symbols:
        if not self._instance.bound:
            return frozenset()
        if expr not in self._known:
            self._known[expr] = self._found(expr)
        return self._known[expr]

    def of_all(self, fields: Iterable[object]) -> Symbols:
        return frozenset().union(*(self.of(x) for x in fields if isinstance(x, sympy.Basic)))

    def _found(self, expr: sympy.Basic) -> Symbols:
        instance = self._instance
        if expr in instance.bound:
            return self.of_all(instance.bound[expr]) | {expr}
        if quantity := instance.quantities.get(expr):
            return self.of_all([*quantity, *instance.phases[quantity.phase]])
        if isinstance(expr, Over | Slope):
            return self.of_all(expr.args) - {expr.args[1]}
        held = self.of_all(expr.args)
        if isinstance(expr, Summary):
            return frozenset(x for x in held if not expr.binds(instance.bound[x].low))
        return held
