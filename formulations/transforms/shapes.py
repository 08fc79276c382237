"""The standard distributions to which all others are brought, and their closed forms."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import sympy
from sympy import Expr, S

from ..calculus.decimals import DIGITS
from ..uncertainty import DEVIATIONS, MEANS

_HIGHEST_DEGREE = 10


class NormalLoss(sympy.Function):
    """`NormalLoss(u, k)` is E[(Z − u)^k; Z > u] for a standard normal Z, and k up to 2."""

    is_number, is_real = False, True

    def _eval_evalf(self, precision: int) -> None:
        return None


class Shape(ABC):
    """`support` may be infinite. `stops` divide it as far as it has a density in doubles."""

    support: tuple[Expr, Expr]
    stops: tuple[int, ...]

    @abstractmethod
    def density(self, z: Expr) -> Expr: ...

    @abstractmethod
    def moment(self, power: int, rate: Expr) -> Expr | None:
        """E[Z^power·e^(rate·Z)], if it has a closed form."""

    @abstractmethod
    def beyond(self, cut: Expr, power: int, rate: Expr) -> Expr | None:
        """E[(Z − cut)^power·e^(rate·(Z − cut)); Z > cut], for a cut within the support."""


class NormalShape(Shape):
    support, stops = (-S.Infinity, S.Infinity), (-DEVIATIONS, -6, 0, 6, DEVIATIONS)

    def density(self, z: Expr) -> Expr:
        return sympy.exp(-(z**2) / 2) / sympy.sqrt(2 * sympy.pi)

    def moment(self, power: int, rate: Expr) -> Expr:
        even = range(0, power + 1, 2)
        own = (math.comb(power, k) * sympy.factorial2(k - 1) * rate ** (power - k) for k in even)
        return sympy.exp(rate**2 / 2) * sympy.Add(*own)

    def beyond(self, cut: Expr, power: int, rate: Expr) -> Expr:
        u = cut - rate
        losses = [NormalLoss(u, k) for k in range(3)]
        for k in range(3, power + 1):
            losses.append((k - 1) * losses[-2] - u * losses[-1])
        return sympy.exp(rate**2 / 2 - rate * cut) * losses[power]


class ExponentialShape(Shape):
    """Its closed forms need a rate below 1."""

    support, stops = (S.Zero, S.Infinity), (0, 4, 30, MEANS)

    def density(self, z: Expr) -> Expr:
        return sympy.exp(-z)

    def moment(self, power: int, rate: Expr) -> Expr:
        return math.factorial(power) / (1 - rate) ** (power + 1)

    def beyond(self, cut: Expr, power: int, rate: Expr) -> Expr:
        return sympy.exp(-cut) * self.moment(power, rate)


@dataclass(frozen=True)
class BetaShape(Shape):
    a: Expr
    b: Expr
    support, stops = (S.Zero, S.One), (0, 1)

    @property
    def is_polynomial(self) -> bool:
        return self.a.is_Integer and self.b.is_Integer and self.a + self.b <= _HIGHEST_DEGREE

    @property
    def size(self) -> Expr:
        size = sympy.gamma(self.a + self.b) / (sympy.gamma(self.a) * sympy.gamma(self.b))
        return size if size.is_Rational else size.evalf(DIGITS)

    def density(self, z: Expr) -> Expr:
        return self.size * z ** (self.a - 1) * (1 - z) ** (self.b - 1)

    def moment(self, power: int, rate: Expr) -> Expr | None:
        return sympy.rf(self.a, power) / sympy.rf(self.a + self.b, power) if rate == 0 else None

    def beyond(self, cut: Expr, power: int, rate: Expr) -> Expr | None:
        """In powers of what is left of the support, so that it is exactly 0 at its end."""
        if rate != 0 or not self.is_polynomial:
            return None
        rest = sympy.Dummy()
        own = sympy.Poly(self.density(1 - rest), rest).terms()
        whole = math.factorial
        return sympy.Add(
            *(
                weight
                * whole(n)
                * whole(power)
                / whole(n + power + 1)
                * (1 - cut) ** (n + power + 1)
                for (n,), weight in own
            )
        )
