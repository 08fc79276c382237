"""Small facts on exponentials, each of the form x ≥ 0, for `TheoremSetting.sum_of`."""

from collections.abc import Callable
from functools import cached_property

from sympy import Eq, Expr, S, exp, symbols

from perishopt.formulations.core.theorem import LemmaUse, Theorem

from ..equations import peak_stock, stock_integral

_weight, _value, u, v = symbols("w q u v", real=True)
_scale, x, y = symbols("s x y", positive=True)

_PRODUCT = Theorem(_weight * _scale * _value >= 0, [_weight >= 0, _value >= 0])


def product(weight: Expr, value: Expr, scale: Expr) -> LemmaUse:
    return _PRODUCT.at({_weight: weight, _value: value, _scale: scale})


class Inequality:
    """That `gap` is not negative. It is written for a flow and a rate of decay of 1."""

    def __init__(
        self, gap: Expr, steps: Callable[[Expr], list[Theorem | LemmaUse]] | None = None
    ) -> None:
        self._gap, self._steps = gap, steps
        self._spans = sorted(gap.free_symbols, key=str)

    @cached_property
    def _theorem(self) -> Theorem:
        # SymPy tries to decide each relation as it is made, which is slow for a listing.
        lemmas = self._steps(self._gap) if self._steps else []
        return Theorem(_weight * _scale * self._gap >= 0, _weight >= 0, lemmas)

    def __call__(self, weight: Expr, flow: Expr, decay: Expr, *spans: Expr) -> LemmaUse:
        """Return the lemma for a flow, a rate of decay and one or two spans, times `weight`."""
        exponents = {s: decay * span for s, span in zip(self._spans, spans, strict=True)}
        return self._theorem.at({_weight: weight, _scale: flow / decay**2, **exponents})


def _in_the_step(gap: Expr) -> list[Theorem | LemmaUse]:
    """Prove `above_parabola` as a statement on the step y − x."""
    rest = exp(u) - 1 - u - u**2 / (2 + 2 * x)
    at_step = rest.xreplace({u: y - x})
    return [
        Theorem(rest >= 0, u > -x).at({u: y - x}),
        Theorem(Eq(_weight * _scale * gap, _weight * _scale * exp(x) * at_step)),
        product(_weight, at_step, _scale * exp(x)),
    ]


above_tangent = Inequality(exp(v) - exp(u) * (1 + v - u))
above_parabola = Inequality(
    exp(y) - exp(x) * (1 + y - x + (y - x) ** 2 / (2 + 2 * x)), _in_the_step
)
"""That `stock_integral` at y exceeds its tangent at x by at least eˣ·(y − x)²/(2 + 2x)."""
rising_level = Inequality(peak_stock(S.One, -1, x))
below_chord = Inequality(peak_stock(S.One, 1, x) * x / 2 - stock_integral(S.One, 1, x))
above_triangle = Inequality(stock_integral(S.One, 1, x) - x**2 / 2)
rising_above_quotient = Inequality(stock_integral(S.One, -1, x) - x**2 / (2 + x))
