"""The terms of an argument that are no SymPy functions."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import count

import sympy
from sympy import Basic, Expr, Symbol
from sympy.printing.printer import Printer

from perishopt.formulations.operators import Label

from ..language.terms import OutOfReachError

_LETTERS = "stvz"


class Int(Expr):
    """`Int(body, x, low, high)`, as `calculus.integral` makes it.

    Its variable is named after its `height`, so integrals that are alike are equal, and no inner
    one binds the variable of an outer one.
    """

    is_commutative = True

    @property
    def free_symbols(self) -> set[Symbol]:
        return set(_free(self))

    def opened(self, x: Symbol) -> tuple[Expr, Expr, Expr]:
        """Return the body in x, and the limits."""
        body, own, low, high = self.args
        return body.xreplace({own: x}), low, high


class Unknown(sympy.Function):
    """`Unknown(label, *symbols)`: a quantity without a formula, which is not negative."""

    is_number = False


class Course(Unknown):
    """`Course(label, ways, time, *symbols)`: a quantity that is 0 at the time 0.

    `ways` has a + or a − for each further argument in which it is monotone, and else a ?.
    """

    @classmethod
    def eval(cls, label: Label, ways: Label, time: Expr, *symbols: Expr) -> Expr | None:
        return time if time == 0 else None

    def fdiff(self, argindex: int = 1) -> Expr:
        label, ways, *own = self.args
        if (way := ways.name[argindex - 3]) == "?":
            raise OutOfReachError(f"it is not known how {label} moves with {own[argindex - 3]}")
        rate = Unknown(Label(f"{label}_slope{argindex - 2}"), *own)
        return rate if way == "+" else -rate


class Loss(sympy.Function):
    """`Loss(g, s, k)` is E[(Y − g)^k; Y > g], for Y normal with the mean 0 and the deviation s.

    With k = −1 it is the density of Y at g.
    """

    is_number = False

    @classmethod
    def eval(cls, gap: Expr, deviation: Expr, k: Expr) -> Expr | None:
        own = sympy.expand_mul(gap)
        own = -own if k == -1 and own.could_extract_minus_sign() else own
        return None if own == gap else cls(own, deviation, k)

    def fdiff(self, argindex: int = 1) -> Expr:
        gap, deviation, k = self.args
        if argindex == 2:  # It solves the heat equation.
            x = sympy.Dummy()
            return deviation * Loss(x, deviation, k).diff(x, 2).xreplace({x: gap})
        return -gap / deviation**2 * self if k == -1 else -max(k, 1) * Loss(gap, deviation, k - 1)

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Printer) -> str:
        gap, deviation, k = map(printer._print, self.args)
        return f"Λ[{k}]({gap}, {deviation})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        gap, deviation, k = map(printer._print, self.args)
        return rf"\Lambda_{{{k}}}({gap}, {deviation})" + (f"^{{{exp}}}" if exp else "")


class Partial(Expr):
    """`Partial(name, *symbols)` prints as a derivative."""

    is_commutative = True

    def _latex(self, printer: Printer) -> str:
        name, *by = (printer._print(x) for x in self.args)
        below = r"\,".join(rf"\partial {x}" for x in by)
        below = rf"\partial {{{by[0]}}}^{{{len(by)}}}" if len(by) > len(set(by)) else below
        return rf"\frac{{\partial{f'^{{{len(by)}}}' * (len(by) > 1)} {name}}}{{{below}}}"

    def _sympystr(self, printer: Printer) -> str:
        name, *by = (printer._print(x) for x in self.args)
        return f"∂{'²' * (len(by) == 2)}{'³' * (len(by) == 3)}{name}/{''.join(f'∂{x}' for x in by)}"


class Named(Expr):
    """`Named(name, *values)` prints as a function's value."""

    is_commutative = True

    def _sympystr(self, printer: Printer) -> str:
        name, *values = map(printer._print, self.args)
        return f"{name}({', '.join(values)})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return self._sympystr(printer) + (f"^{{{exp}}}" if exp else "")


class Between(Basic):
    """`Between(low, x, high)` prints as two inequalities."""

    def _sympystr(self, printer: Printer) -> str:
        return " < ".join(map(printer._print, self.args))

    _latex = _sympystr


@lru_cache(maxsize=20_000)
def _free(integral: Int) -> frozenset[Symbol]:
    body, own, low, high = integral.args
    return frozenset((body.free_symbols - {own}) | low.free_symbols | high.free_symbols)


@lru_cache(maxsize=20_000)
def height(expr: Basic) -> int:
    """How deeply integrals nest in it."""
    if isinstance(expr, Int):
        return max(height(expr.args[0]) + 1, *map(height, expr.args[2:]))
    return max(map(height, expr.args), default=0)


def variable_of(body: Expr) -> Symbol:
    rounds, k = divmod(height(body), len(_LETTERS))
    return Symbol(f"{_LETTERS[k]}{rounds or ''}", real=True, integrated=True)


def fresh(taken: Iterable[Symbol]) -> Symbol:
    taken = set(taken)
    return next(x for k in count(1) if (x := Symbol(f"y{k}", real=True, inner=True)) not in taken)


def named(name: str) -> Symbol:
    """A name that a proof introduces, apart from any of the user's."""
    return Symbol(name, real=True, of_proof=True)


def in_sympy(expr: Basic) -> Basic:
    """Return it with SymPy's own integrals, to print or to check."""

    def usual(part: Basic) -> Basic:
        if isinstance(part, Int):
            return sympy.Integral(in_sympy(part.args[0]), tuple(map(in_sympy, part.args[1:])))
        return Symbol(part.args[0].name)

    if expr.is_Relational:
        return expr.func(*map(in_sympy, expr.args), evaluate=False)
    return expr.xreplace({part: usual(part) for part in expr.atoms(Int, Unknown)})
