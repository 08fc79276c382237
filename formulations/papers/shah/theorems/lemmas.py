"""Small facts on exponentials, each of the form x ≥ 0, for `Setting.sum_of`."""

from typing import Any

from sympy import Eq, exp, symbols

from perishopt.formulations.core.theorem import Theorem, Use

from .formulas import Expr, area, level

_weight, _value, u, v = symbols("w q u v", real=True)
_scale, x, y = symbols("s x y", positive=True)

_PRODUCT = Theorem(_weight * _scale * _value >= 0, [_weight >= 0, _value >= 0])


def product(weight: Expr, value: Expr, scale: Expr) -> Use:
    return _PRODUCT.at({_weight: weight, _value: value, _scale: scale})


class Bound:
    """That `gap` is not negative. It is written for a flow and a rate of decay of 1."""

    def __init__(self, gap: Expr, *lemmas: Any) -> None:
        self._spans = sorted(gap.free_symbols, key=str)
        self._theorem = Theorem(_weight * _scale * gap >= 0, _weight >= 0, lemmas)

    def __call__(self, weight: Expr, flow: Expr, decay: Expr, *spans: Expr) -> Use:
        """Return the lemma for a flow, a rate of decay and one or two spans, times `weight`."""
        exponents = {s: decay * span for s, span in zip(self._spans, spans, strict=True)}
        return self._theorem.at({_weight: weight, _scale: flow / decay**2, **exponents})


def _above_parabola() -> Bound:
    """That `area` at y exceeds its tangent at x by at least eˣ·(y − x)²/(2 + 2x)."""
    gap = exp(y) - exp(x) * (1 + y - x + (y - x) ** 2 / (2 + 2 * x))
    rest = exp(u) - 1 - u - u**2 / (2 + 2 * x)
    at_step = rest.xreplace({u: y - x})
    return Bound(
        gap,
        Theorem(rest >= 0, u > -x).at({u: y - x}),
        Theorem(Eq(_weight * _scale * gap, _weight * _scale * exp(x) * at_step)),
        product(_weight, at_step, _scale * exp(x)),
    )


above_tangent = Bound(exp(v) - exp(u) * (1 + v - u))
above_parabola = _above_parabola()
rising_level = Bound(level(1, -1, x))
below_chord = Bound(level(1, 1, x) * x / 2 - area(1, 1, x))
above_triangle = Bound(area(1, 1, x) - x**2 / 2)
rising_above_quotient = Bound(area(1, -1, x) - x**2 / (2 + x))
