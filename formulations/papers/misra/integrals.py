"""The stock and the loss of each phase of Misra's cycle, under the Weibull rate.

With z = α·t^β, each integral of eq. (9) to (13) is a power of t times a mean of exp(±z·X). The
same formulas serve Pyomo variables, plain numbers for the bounds, and intervals for the claims.
"""

from collections.abc import Callable
from typing import NamedTuple

from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.maths.quadrature import Distribution

MeanExp = Callable[[float, Number, Distribution, float], Number]
"""Takes a rate, a time t, the distribution of X and a power; gives mean exp(rate·t^power·X)."""


class Weibull(NamedTuple):
    """Integrals over a phase of length t whose clock starts at zero, per unit of net flow."""

    scale: Number
    shape: Number
    mean_exp: MeanExp

    def built_up(self, t: Number) -> Number:
        """The stock after producing for t: e^(−z)·∫e^(αs^β)ds, eq. (9)."""
        return t * self._mean(-1, t, (1, 1 / self.shape))

    def needed(self, t: Number) -> Number:
        """The stock that lasts for t: ∫e^(αs^β)ds, eq. (12)."""
        return t * self._mean(1, t, (1 / self.shape, 1))

    def held_building(self, t: Number) -> Number:
        """The integral of the stock (9) while producing."""
        return t**2 / 2 * self._mean(-1, t, (2 / self.shape, 1), (1, 1 / self.shape))

    def held_depleting(self, t: Number) -> Number:
        """The integral of the stock (11) while it runs down."""
        return t**2 / 2 * self._mean(1, t, (2 / self.shape, 1), (1, 1 / self.shape))

    def lost_building(self, t: Number) -> Number:
        """t − built_up(t), without the subtraction."""
        first_order = self.scale * self.shape / (1 + self.shape) * t ** (1 + self.shape)
        return first_order * self._mean(-1, t, (2, 1 / self.shape), (1, 1))

    def lost_depleting(self, t: Number) -> Number:
        """needed(t) − t, without the subtraction."""
        first_order = self.scale / (1 + self.shape) * t ** (1 + self.shape)
        return first_order * self._mean(1, t, (1 + 1 / self.shape, 1), (1, 1))

    def _mean(self, sign: int, t: Number, *distribution: tuple[float, float]) -> Number:
        return self.mean_exp(sign * self.scale, t, distribution, self.shape)
