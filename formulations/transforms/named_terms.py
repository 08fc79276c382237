"""Finding a named expression again, after SymPy has merged it into a sum or a product."""

from collections.abc import Container, Iterator

import sympy
from sympy import Basic, Expr, Symbol

from ..operators import Over, Total
from ..uncertainty import Summary, Use

_WRAPPERS = (Total, Over, Summary)


def with_name(expr: Expr, value: Expr, name: Symbol, decisions: Container[Basic]) -> Expr:
    """Return an equal expression that has `name` for `value`, where that stands most plainly."""
    if value.is_number:
        sites = [x for x in _sites(expr) if x.is_Add and x.as_coeff_Add()[0] in (value, -value)]
    else:
        sites = list(_sites(expr))
    found = {x: match for x in sites if (match := _match(x, value, name, decisions))}
    if not found:
        return expr
    least = min(size for size, _ in found.values())
    return _replaced(expr, {x: new for x, (size, new) in found.items() if size == least})


def without_uses(expr: Expr) -> Expr:
    return expr.replace(Use, lambda x, _: x) if expr.has(Use) else expr


def _inner(expr: Expr) -> list[Expr]:
    """The parts that may be terms themselves."""
    if isinstance(expr, sympy.Piecewise):
        return [value for value, _ in expr.args]
    if isinstance(expr, _WRAPPERS):
        return [expr.args[0]]
    if expr.is_Mul:
        return [x for x in expr.args if isinstance(x, (sympy.Add, sympy.Piecewise, *_WRAPPERS))]
    return list(expr.args) if expr.is_Add else []


def _sites(expr: Expr) -> Iterator[Expr]:
    yield expr
    for part in _inner(expr):
        yield from _sites(part)


def _replaced(expr: Expr, rule: dict[Expr, Expr]) -> Expr:
    if expr in rule:
        return rule[expr]
    inner = {part: _replaced(part, rule) for part in _inner(expr)}
    if all(old == new for old, new in inner.items()):
        return expr
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((inner[value], where) for value, where in expr.args))
    return expr.func(*(inner.get(arg, arg) for arg in expr.args))


def _match(
    site: Expr, value: Expr, name: Symbol, decisions: Container[Basic]
) -> tuple[int, Expr] | None:
    """Return the size of what multiplies the value there, and the site with the name in it."""
    if site.is_Add:
        own, wanted = site.as_coefficients_dict(), value.as_coefficients_dict()
        if not wanted.keys() <= own.keys():
            return None
        times = min((own[x] / weight for x, weight in wanted.items()), key=abs)
        rest = sympy.Add(*((weight - times * wanted.get(x, 0)) * x for x, weight in own.items()))
        return int(abs(times) != 1), rest + times * name
    if value.is_Add or value == 0:
        return None
    factor = site / value
    factors = set(sympy.Mul.make_args(value.as_coeff_Mul()[1]))
    # The length of the cycle may have cancelled, as in p·D·T/T.
    above, below = sympy.fraction(factor)
    cancels = above.is_number and all(x in decisions for x in below.free_symbols)
    if factors <= set(sympy.Mul.make_args(site)) or (
        cancels and not all(x in decisions for x in value.free_symbols)
    ):
        size = len(factor.free_symbols) + len(above.free_symbols)
        return int(factor not in (1, -1)) + size, factor * name
    return None
