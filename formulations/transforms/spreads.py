"""The checks that an instance's distributions and fuzzy numbers are such."""

from collections.abc import Iterator

import sympy
from sympy import Symbol

from ..calculus.integrals import is_finite
from ..core.errors import InputError
from ..statement import Statement
from ..uncertainty import Beta, Discrete, Fuzzy, Spread, spreads

_ROUNDING = 1e-9


def with_valid_spreads(instance: Statement) -> Statement:
    """A rule that the data break is an error. One that a decision may break is a constraint."""
    if not (every := spreads(instance)):
        return instance
    signed = {x.symbol: sympy.Dummy(nonnegative=True) for x in instance.decisions if x.low >= 0}
    rows = {
        f"_{symbol.name.lstrip('_')}_spread_{k}": sympy.Ge(rule, 0, evaluate=False)
        for symbol, spread in every.items()
        for k, rule in enumerate(open_rules(symbol, spread), 1)
        if not rule.xreplace(signed).is_nonnegative and rule.free_symbols.isdisjoint(instance.bound)
    }
    return instance.extended(constraints=rows)


def open_rules(symbol: Symbol, spread: Spread) -> Iterator[sympy.Expr]:
    """Yield what must not be negative and is no number yet."""
    shown = spread.func(*(sympy.N(x, 12) if x.is_Float else x for x in spread.args))
    kind = "fuzzy number" if isinstance(spread, Fuzzy) else "random quantity"

    def error(fault: str) -> InputError:
        return InputError(f"the {kind} {symbol}, {sympy.sstr(shown, full_prec=False)}, {fault}")

    if not all(is_finite(x) and not x.has(sympy.I) for x in spread.args):
        raise error("needs finite numbers")
    if isinstance(spread, Beta) and not all(x.is_number and x > 0 for x in spread.args[:2]):
        raise error("needs two shapes that are above 0, and hold only parameters")
    for rule, fault in spread.rules:
        if rule.free_symbols:
            yield rule
        elif rule < 0:
            raise error(fault)
    if isinstance(spread, Discrete):
        gap = sympy.expand(sympy.Add(*spread.args[1::2]) - 1)
        if any(abs(term.as_coeff_Mul()[0]) > _ROUNDING for term in sympy.Add.make_args(gap)):
            total = sympy.sstr(sympy.N(gap + 1, 10), full_prec=False)
            raise error(f"has probabilities that add up to {total}, not to 1")
