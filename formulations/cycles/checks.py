"""The checks on the expressions that a user builds from a cycle's symbols."""

from collections.abc import Collection
from numbers import Real
from typing import TypeAlias

import sympy
from sympy import Expr

from ..calculus.decimals import unrounded
from ..calculus.integrals import integrated
from ..core.errors import InputError
from ..operators import Total
from ..statement import LEVEL, STOCK, TIME, WAIT
from ..uncertainty import Spread, Summary, Use
from .definition import definition_of
from .ranged import adopted
from .summaries import Summarised, is_slope

Operand: TypeAlias = Expr | float
CLOCKS = {TIME: "c.time", STOCK: "c.level", LEVEL: "c.level", WAIT: "c.wait"}
_FUNCTIONS = (
    *(sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.Abs),
    *(sympy.Min, sympy.Max, sympy.Piecewise, sympy.Heaviside, sympy.floor, sympy.ceiling),
)
_PENDING = (sympy.Derivative, sympy.Subs, sympy.Sum, sympy.sign)
_MOST_TERMS = 1000
_ADVICE = {
    sympy.Order: "drop it with .removeO()",
    sympy.Limit: "take it with SymPy's limit, or give the parameter that value",
    sympy.Sum: f"its limits must be whole numbers, less than {_MOST_TERMS} apart",
    sympy.Product: "multiply it out with .doit()",
}
_KINDS = (sympy.Function, sympy.Integral, *_PENDING, *_ADVICE)


def checked(
    value: object, what: str, known: Collection[sympy.Basic], clocks: Collection[sympy.Basic] = ()
) -> Expr:
    """Return `value` as an expression in the `known` symbols and quantities and the `clocks`."""
    if isinstance(value, Real) and not isinstance(value, bool | sympy.Basic):
        value = sympy.sympify(value if isinstance(value, int) else float(value))
    if not isinstance(value, sympy.Expr):
        raise InputError(
            f"{what} must be a number or an expression in the cycle's symbols; got {value!r}"
        )
    return supported(value, what, known, clocks)


def supported(
    value: Expr, what: str, known: Collection[sympy.Basic], clocks: Collection[sympy.Basic] = ()
) -> Expr:
    """Return an expression or a relation with its derivatives and finite sums worked out."""
    value = adopted(value, known)
    parts = value.atoms(*_KINDS)
    if any(isinstance(part, (*_PENDING, sympy.Integral)) for part in parts):
        value = _with_plain_integrals(_worked_out(value))
        parts = value.atoms(*_KINDS)
    if any(isinstance(part, sympy.Piecewise) for part in parts):
        value = _with_typed_edges(value)
    if value.has(sympy.nan):
        raise InputError(f"{what} is not a number; where subs gives 0/0, take SymPy's limit")
    for part in parts:
        _check_part(part, what, known)
    for symbol in sorted(value.free_symbols, key=str):
        if symbol in CLOCKS and symbol not in clocks:
            advice = (
                ""
                if clocks
                else ": integrate it over a phase, as in stock.integral(c.level * c.time)"
            )
            raise InputError(f"{what} cannot hold {CLOCKS[symbol]}{advice}")
        if symbol not in CLOCKS and symbol not in known:
            advice = "; the clock is c.time" if symbol.name == "t" else ""
            raise InputError(
                f"{what} holds {symbol}, which is no parameter, decision or quantity of this "
                f"cycle{advice}"
            )
    return value


def _worked_out(value: Expr) -> Expr:
    def plain(part: sympy.Expr) -> sympy.Expr:
        if isinstance(part, sympy.Derivative):
            return part.expr.diff(*part.variable_count).replace(sympy.sign, _sign)
        if isinstance(part, sympy.Subs):
            return part.expr.subs(
                list(zip(part.variables, part.point, strict=True)), simultaneous=True
            )
        if isinstance(part, sympy.sign):
            return _sign(part.args[0])
        *inner, (index, first, last) = part.limits
        if not (first.is_Integer and last.is_Integer and -1 <= last - first < _MOST_TERMS):
            return part
        term = sympy.Sum(part.function, *inner) if inner else part.function
        return sympy.Add(*(_worked_out(term.subs(index, k)) for k in range(first, last + 1)))

    return value.replace(lambda part: isinstance(part, _PENDING), plain)


def _with_plain_integrals(value: Expr) -> Expr:
    """Undo what `integrate` does to an integrand that it gives up on."""
    # Across the cases of a Piecewise it leaves differences of antiderivatives.
    values: dict[sympy.Expr, sympy.Expr] = {}
    marks: dict[sympy.Expr, sympy.Expr] = {}
    bases: dict[sympy.Expr, tuple[sympy.Expr, sympy.Dummy]] = {}
    for part in sympy.ordered(value.atoms(sympy.Integral)):
        *inner, (x, *ends) = part.limits
        if len(ends) == 1:
            indefinite = sympy.Integral(part.function, *inner, x)
            base, constant = bases.setdefault(indefinite, (ends[0], sympy.Dummy()))
            values[part] = sympy.Integral(part.function, *inner, (x, base, ends[0]))
            marks[part] = sympy.Dummy() + constant
    if values:
        marked = sympy.piecewise_fold(value.xreplace(marks))
        if all(sympy.expand(marked.diff(constant)) == 0 for _, constant in bases.values()):
            value = value.xreplace(values)
    # It also splits exp(a·x − b·x²) into factors that overflow.
    return integrated(value).replace(
        lambda part: isinstance(part, sympy.Integral) and part.has(sympy.exp),
        lambda part: sympy.Integral(sympy.powsimp(part.function, combine="exp"), *part.limits),
    )


def _with_typed_edges(value: Expr) -> Expr:
    """SymPy's Piecewise turns 3·a <= 0.3 into a <= 0.09999999999999999."""
    edges = {}
    for condition in value.atoms(sympy.Rel):
        if condition.rhs.is_Float and (edge := unrounded(condition.rhs)) != condition.rhs:
            edges[condition] = condition.func(condition.lhs, edge)
    return value.xreplace(edges)


def _sign(x: sympy.Expr) -> sympy.Expr:
    return sympy.Piecewise((1, x > 0), (-1, x < 0), (0, True))


def _check_part(part: sympy.Expr, what: str, known: Collection[sympy.Basic]) -> None:
    if (definition := definition_of(part)) is not None:
        if definition.root not in known:
            raise InputError(f"{what} holds {definition}, which is a quantity of another cycle")
        _check_clockless(part, str(definition), what)
    elif isinstance(part, sympy.Integral):
        for x, *ends in part.limits:
            if len(ends) != 2:
                raise InputError(
                    f"{what} holds an indefinite integral over {x}: give its limits, as in "
                    f"integrate(cost, ({x}, 0, 1))"
                )
            if any(end.is_infinite for end in ends):
                raise InputError(
                    f"{what} holds an integral over {x} with an infinite limit: give a finite "
                    "one, beyond which the rest is negligible"
                )
        _check_clockless(part, f"an integral over {part.limits[-1][0]}", what)
    elif isinstance(part, Summarised | Summary | Spread | Use) or is_slope(part):
        return
    elif not isinstance(part, (*_FUNCTIONS, Total)):
        advice = next((f": {text}" for kind, text in _ADVICE.items() if isinstance(part, kind)), "")
        raise InputError(f"{what} holds {type(part).__name__}, which is not supported{advice}")
    elif isinstance(part, sympy.Piecewise) and part.args[-1].cond is not sympy.true:
        raise InputError(f"a Piecewise in {what} needs a last case for all else: (value, True)")


def _check_clockless(part: sympy.Expr, name: str, what: str) -> None:
    for clock in (clock for clock in CLOCKS if clock in part.free_symbols):
        raise InputError(
            f"in {what}, {name} cannot hold {CLOCKS[clock]}: write that part as a formula, or "
            "integrate over the phase first"
        )
