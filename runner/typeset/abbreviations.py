"""A cycle's reports as names for their formulas, wherever those occur."""

from collections.abc import Iterator, Mapping

import sympy
from sympy import Basic, Expr, Symbol

from perishopt.formulations.statement import Statement, own
from perishopt.formulations.transforms.named_terms import without_uses
from perishopt.formulations.uncertainty import Defuzzified


class Abbreviations:
    """Call it on a formula for an equal one, with Q in the place of I(0) + B(T).

    Attributes:
        values: what each report's symbol stands for, the simplest first.
    """

    def __init__(self, s: Statement) -> None:
        wholes = {s.objective, *(party.payoff for party in s.parties.values())}
        declared = {x.symbol for x in s.declared}
        reports = {n: without_uses(x) for n, x in s.reports.items() if x not in wholes}
        # The formula of a quantity may hold any report that is free of quantities.
        sizes = {n: (x.has(*s.quantities), sympy.count_ops(x)) for n, x in reports.items()}
        self.values: dict[Symbol, Expr] = {
            own(name): x
            for name, x in sorted(reports.items(), key=lambda pair: sizes[pair[0]])
            if x.free_symbols and x not in declared
        }

    def __call__(self, expr: Expr, before: Symbol | None = None) -> Expr:
        """A report is stated in terms of those that are simpler, and so come `before` it."""
        symbols = list(self.values)
        found = expr = without_uses(expr) if symbols else expr
        for symbol in reversed(symbols[: symbols.index(before)] if before in symbols else symbols):
            found = _named(found, self.values[symbol], symbol)
        # A term that is no more than a report keeps its own formula.
        return expr if found in self.values and expr.args else found


def in_order_of_use(stated: Mapping[str, Basic]) -> Iterator[str]:
    """Yield the reports, each after those that its formula holds."""
    done = set[str]()

    def visit(name: str) -> Iterator[str]:
        if name not in done:
            done.add(name)
            for other in (x for x in stated if own(x) in stated[name].free_symbols):
                yield from visit(other)
            yield name

    for name in stated:
        yield from visit(name)


def _named(expr: Basic, value: Expr, symbol: Symbol) -> Basic:
    """Conditions stay as they are, and so does what a fuzzy rule takes operation by operation."""
    if expr == value:
        return symbol
    if (
        not expr.args
        or isinstance(expr, Defuzzified)
        or not value.free_symbols <= expr.free_symbols
    ):
        return expr
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((_named(x, value, symbol), where) for x, where in expr.args))
    if not isinstance(expr, Expr):
        return expr
    if expr.is_Add and value.is_Add:
        held, wanted = expr.as_coefficients_dict(), value.as_coefficients_dict()
        ratios = {held.get(x, 0) / weight for x, weight in wanted.items()}
        if len(ratios) == 1 and (times := ratios.pop()) != 0:
            rest = sympy.Add(*(weight * x for x, weight in held.items() if x not in wanted))
            return _named(rest, value, symbol) + times * symbol
    elif expr.is_Mul and not value.is_Add:
        number, core = value.as_coeff_Mul()
        factors, own_number = set(sympy.Mul.make_args(core)), expr.as_coeff_Mul()[0]
        if factors <= set(expr.args) and (number == 1 or abs(own_number) == abs(number)):
            rest = sympy.Mul(*(x for x in expr.args if x not in factors)) / number
            return _named(rest, value, symbol) * symbol
    args = [_named(arg, value, symbol) for arg in expr.args]
    return expr if args == list(expr.args) else expr.func(*args)
