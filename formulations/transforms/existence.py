"""Whether an expectation without a closed form exists, and loses nothing where its range is cut.

What grows no faster than a power is outweighed by a density that is below every double.
"""

import math

import sympy
from sympy import Expr, Symbol

from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Phase, expressions
from .kinks import line
from .shapes import NormalLoss
from .variants import Prover, Range, Variants

_HIGHEST_DEGREE = 12
_CLOCKS = dict.fromkeys((TIME, WAIT, LEVEL), (0.0, math.inf))


def check_exists(
    variants: Variants, prover: Prover, body: Expr, z: Symbol, ends: tuple[Expr, Expr], name: str
) -> None:
    low, high = (
        float(end) if end.is_infinite else prover.range(end)[k] for k, end in enumerate(ends)
    )
    within, is_endless = {z: (low, high), **_CLOCKS}, any(end.is_infinite for end in ends)

    def refusal(cause: str, advice: str) -> InputError:
        return InputError(
            f"in {variants.source.id}, the expectation over {name} may not exist, as {cause}: "
            f"{advice}"
        )

    def span(expr: Expr) -> Range:
        return prover.range(expr, within)

    def falls(exponent: Expr) -> bool:
        if not (own := line(exponent, z, variants)):
            return span(exponent)[1] < math.inf
        least, most = span(own[1])
        return (most <= 0 or not ends[1].is_infinite) and (least >= 0 or not ends[0].is_infinite)

    def degree(part: sympy.Basic) -> float:
        """The power of z that bounds it."""
        if z not in variants.held(part) or part == z:
            return float(part == z)
        inner = [degree(each) for each in variants.below(part)]
        if quantity := variants.quantities.get(part):
            return (
                math.inf
                if _may_grow(variants.phases[quantity.phase], z, variants)
                else 2 + max(inner)
            )
        if isinstance(part, sympy.sinh | sympy.cosh):
            return math.inf
        if isinstance(part, sympy.exp) or (part.is_Pow and not part.exp.is_number):
            base, exponent = part.as_base_exp()
            return 0.0 if falls(exponent * sympy.log(base)) else math.inf
        if part.is_Pow and part.exp < 0:
            least, most = span(part.base)
            return 0.0 if least > 0 or most < 0 or line(part.base, z, variants) else math.inf
        if part.is_Pow or isinstance(part, NormalLoss):
            return inner[0] * float(part.args[1])
        return sum(inner) if part.is_Mul else max(inner)

    for part in variants.parts(body, z):
        is_pole = part.is_Pow and part.exp.is_negative and not part.has(*_CLOCKS)
        if is_pole and (own := span(part.base))[0] < 0 < own[1]:
            raise refusal("a divisor may pass through 0", f"keep {name} from there")
    if is_endless and degree(body) > _HIGHEST_DEGREE:
        raise refusal("it may grow faster than a power", f"give {name} a bounded distribution")


def _may_grow(phase: Phase, z: Symbol, variants: Variants) -> bool:
    """Whether a level may be exponential in z, as the lot that must last a random time is."""
    holding = {name for name, part in expressions(phase).items() if z in variants.held(part)}
    rates = {
        n: x for n, x in expressions(phase).items() if n not in ("start", "end", "initial", "final")
    }
    feeds_back = any(x.has(LEVEL) or (n == "growth" and x != 0) for n, x in rates.items())
    if feeds_back or (phase.initial is None and phase.decay != 0):
        return feeds_back or bool(holding & {"start", "end", "decay"})
    curves = (
        part
        for x in rates.values()
        for part in x.atoms(sympy.exp, sympy.sinh, sympy.cosh, sympy.Pow)
    )
    return bool(holding & {"start", "end"}) and any(x.args[-1].has(TIME) for x in curves)
