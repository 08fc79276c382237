"""A scope that can give a bound symbol values, and so work out an `Over` or a `Slope`."""

from collections.abc import Hashable

import numpy as np
import sympy
from numpy import ndarray

from ..operators import Over
from ..statement import LEVEL, TIME, Statement
from ..uncertainty import Discrete, Summary
from .calculus import between, derivative, integral
from .expressions import SIZE, compiled
from .holdings import Holdings
from .ranges import is_tame
from .scope import Array, Scope, picked
from .summaries import spread_of, summary

_SWITCHES = (
    sympy.Rel,
    sympy.Min,
    sympy.Max,
    sympy.Abs,
    sympy.Heaviside,
    sympy.floor,
    sympy.ceiling,
)


class Binding(Scope):
    instance: Statement
    holdings: Holdings
    rows: int
    fineness: int

    def bound_to(self, symbol: sympy.Symbol | None, rows: ndarray, values: Array) -> "Binding":
        """Return the scope of some rows, which may repeat, with a value of the symbol in each."""
        raise NotImplementedError

    def of(self, expr: sympy.Basic) -> Array:
        return compiled(expr)(self)

    def limits(self, symbol: sympy.Symbol) -> tuple[ndarray, ndarray]:
        spread = spread_of(self.instance, symbol)
        ends = self.instance.bound[symbol] if spread is None else spread.ends
        low, high = (self.column(end)[:, 0] for end in ends)
        return low, high

    def placed(self, symbol: sympy.Symbol, rows: ndarray, shares: ndarray) -> ndarray:
        """Return the symbol's values, at shares of the way through all that it takes."""
        if isinstance(spread := spread_of(self.instance, symbol), Discrete):
            values = np.hstack([self.column(value) for value, _ in spread.outcomes])
            return values[rows, np.rint(shares * (values.shape[1] - 1)).astype(int)]
        low, high = self.limits(symbol)
        return between(low[rows], high[rows], shares)[0]

    def column(self, expr: sympy.Expr) -> ndarray:
        return self.of(expr) + np.zeros((self.rows, 1))

    def worked_out(self, key: Hashable) -> ndarray:
        """Return an `Over`, a `Slope` or a `Summary`, or its size, and keep both."""
        expr: sympy.Expr = key[1] if isinstance(key, tuple) else key
        if expr.is_Symbol:
            raise KeyError(expr)
        if isinstance(expr, Summary):
            self._note_walls(expr)
            found = (value := summary(self, expr)), abs(value)
        else:
            found = self._over(expr) if isinstance(expr, Over) else self._slope(expr)
        self[expr], self[SIZE, expr] = found
        return self[key]

    def _note_walls(self, expr: sympy.Expr) -> None:
        """The walls of the inner rows are lost, so those that all of them share are noted here."""
        for switch in sorted(expr.args[0].atoms(*_SWITCHES), key=sympy.default_sort_key):
            if self.holdings.of(switch) <= self.holdings.of(expr) and not switch.has(TIME, LEVEL):
                self.of(switch)

    def _over(self, expr: sympy.Expr) -> tuple[ndarray, ndarray]:
        body, symbol = expr.args
        self._note_walls(expr)
        sharp = not is_tame(body, symbol) or body.has(sympy.Piecewise, *_SWITCHES)
        value = integral(
            lambda rows, x: self.bound_to(symbol, rows, x).column(body),
            *self.limits(symbol),
            tolerance=1e-10 if self.fineness else 1e-4,
            panels=(16 if self.fineness else 4) if sharp else 1,
        )
        return value, abs(value)

    def _slope(self, expr: sympy.Expr) -> tuple[ndarray, ndarray]:
        body, symbol, order = expr.args
        x = self.limits(symbol)[0]
        centre = self.bound_to(symbol, np.arange(self.rows), x)
        middle = centre.column(body)
        self.walls.update(centre.walls)
        # A derivative is that of the case which holds at its point.
        states = {wall.switch: wall.state for wall in centre.walls.values()}

        def beside(rows: ndarray, values: ndarray) -> ndarray:
            scope = self.bound_to(symbol, rows, values)
            scope.frozen.update({switch: picked(state, rows) for switch, state in states.items()})
            return scope.column(body)

        value = derivative(beside, x, middle, int(order))
        # A slope that must be 0 is small only against the function's own rise.
        return value, abs(value) + np.nan_to_num(abs(middle / x[:, None] ** int(order)), posinf=0)
