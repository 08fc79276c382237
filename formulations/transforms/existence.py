"""Whether a mean without a closed form exists, and loses nothing where its range is cut.

A normal and an exponential are cut where their density is e^−800. What has grown by at most e^55
up to there, as a low power has, leaves a rest that is below every double.
"""

import math

import sympy
from sympy import Expr, S, Symbol

from ..calculus.formulas import substituted
from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import LEVEL, TIME, WAIT, Quantity, expressions
from .kinks import line
from .shapes import NormalLoss, Shape
from .variants import Range, RangeProver, Variants

_MOST_GROWTH = 55.0
_CLOCKS = dict.fromkeys((TIME, WAIT, LEVEL), (0.0, math.inf))
_STEP = Symbol("_step", nonnegative=True)


class Existence:
    """For z of a shape between two `ends`, which may be infinite."""

    def __init__(
        self,
        variants: Variants,
        prover: RangeProver,
        shape: Shape,
        z: Symbol,
        ends: tuple[Expr, Expr],
    ) -> None:
        self._variants, self._prover, self._shape = variants, prover, shape
        self._z, self._ends = z, ends
        low, high = (float(x) if x.is_infinite else prover.range(x)[k] for k, x in enumerate(ends))
        self._within = {z: (low, high), _STEP: (0.0, math.inf), **_CLOCKS}

    def check(self, body: Expr, name: str) -> None:
        if fault := self._fault(body):
            raise InputError(
                f"in {self._variants.source.id}, the mean over {name} may not exist, as {fault}: "
                f"give {name} or the decisions closer limits"
            )

    def _fault(self, body: Expr) -> str:
        for part in self._variants.parts(body, self._z):
            if not (part.is_Pow or isinstance(part, sympy.log)) or part.has(*_CLOCKS):
                continue
            low, high = self._span(part.args[0])
            if not (part.is_Pow and part.exp.is_Integer) and low < 0:
                return "a root or a logarithm may be taken of what is negative"
            is_pole = part.is_Pow and part.exp.is_negative and low <= 0 <= high
            if is_pole and (low < 0 < high or self._diverges(body, part.base)):
                return "a divisor may be 0"
        is_endless = any(end.is_infinite for end in self._ends)
        return "it may grow too fast" * (is_endless and self._growth(body) > _MOST_GROWTH)

    def _span(self, expr: Expr) -> Range:
        """Counted from an end that moves, a formula may show the sign that it has by that end."""
        ends = zip(self._ends, (_STEP, -_STEP), strict=True)
        moved = (expr.xreplace({self._z: x + step}) for x, step in ends if x.free_symbols)
        lows, highs = zip(
            *(self._prover.range(x, self._within) for x in (expr, *moved)), strict=True
        )
        return max(lows), min(highs)

    def _diverges(self, body: Expr, divisor: Expr) -> bool:
        """Whether that is plain. Else an infinite integral has no enclosure, and so no proof."""
        z, own = self._z, line(divisor, self._z, self._variants)
        if not own or body.has(Over, Slope, NormalLoss, *self._variants.quantities):
            return False
        weighted = divisor * body * self._shape.density(z)
        return (root := -own[0] / own[1]) in self._ends and substituted(weighted, {z: root}) != 0

    def _growth(self, part: sympy.Basic) -> float:
        """The logarithm of the factor by which it may grow, up to where z is cut."""
        variants, reach = self._variants, self._shape.stops[-1]
        if self._z not in variants.held(part) or part == self._z:
            return math.log(reach) * (part == self._z)
        inner = [self._growth(each) for each in variants.below(part)]
        if quantity := variants.quantities.get(part):
            return math.inf if self._may_explode(quantity) else 4 * max(inner)
        if isinstance(part, sympy.sinh | sympy.cosh):
            return reach * max(self._rate(part.args[0]), self._rate(-part.args[0]))
        if isinstance(part, sympy.exp) or (part.is_Pow and not part.exp.is_number):
            base, exponent = part.as_base_exp()
            return reach * self._rate(exponent * sympy.log(base))
        if part.is_Pow and part.exp < 0:
            least, most = self._span(part.base)
            return 0.0 if least > 0 or most < 0 or line(part.base, self._z, variants) else math.inf
        if part.is_Pow or isinstance(part, NormalLoss):
            return inner[0] * float(part.args[1] or S.One)
        return sum(inner) if part.is_Mul else max(inner)

    def _rate(self, exponent: Expr) -> float:
        """The most by which an exponent rises with each step towards an infinite end."""
        if not (own := line(exponent, self._z, self._variants)):
            return 0.0 if self._span(exponent)[1] < math.inf else math.inf
        least, most = self._span(own[1])
        slopes = zip((-least, most), self._ends, strict=True)
        return max([0.0, *(slope for slope, end in slopes if end.is_infinite)])

    def _may_explode(self, quantity: Quantity) -> bool:
        """Whether it may be exponential in z, as the lot that must last a random time is."""
        phase = self._variants.phases[quantity.phase]
        parts = expressions(phase)
        holding = {name for name, x in parts.items() if self._z in self._variants.held(x)}
        rates = {n: x for n, x in parts.items() if n not in ("start", "end", "initial", "final")}
        if any(x.has(LEVEL) or (name == "growth" and x != 0) for name, x in rates.items()):
            return True
        if phase.initial is None and phase.decay != 0 and holding & {"start", "end", "decay"}:
            return True
        every = sympy.Tuple(*rates.values(), quantity.integrand or S.Zero)
        curves = every.atoms(sympy.exp, sympy.sinh, sympy.cosh, sympy.Pow)
        return any(x.args[-1].has(*_CLOCKS) and self._span(x)[1] == math.inf for x in curves)
