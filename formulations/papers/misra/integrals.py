"""The stock and the loss of each phase of Misra's cycle, under the Weibull rate.

With z = α·t^β, each integral of eq. (9) to (13) is a power of t times a mean of exp(±z·X). The
same formulas serve Pyomo variables and, for the bounds, plain numbers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from perishopt.formulations.maths.quadrature import Distribution

MeanExp = Callable[[float, Any, Distribution, float], Any]
"""Takes a rate, a time t, the distribution of X and a power; gives mean exp(rate·t^power·X)."""


class Weibull(NamedTuple):
    """Integrals over a phase of length t whose clock starts at zero, per unit of net flow."""

    scale: float
    shape: float
    mean_exp: MeanExp

    def built_up(self, t: Any) -> Any:
        """The stock after producing for t: e^(−z)·∫e^(αs^β)ds, eq. (9)."""
        return t * self._mean(-1, t, (1, 1 / self.shape))

    def needed(self, t: Any) -> Any:
        """The stock that lasts for t: ∫e^(αs^β)ds, eq. (12)."""
        return t * self._mean(1, t, (1 / self.shape, 1))

    def held_building(self, t: Any) -> Any:
        """The integral of the stock (9) while producing."""
        return t**2 / 2 * self._mean(-1, t, (2 / self.shape, 1), (1, 1 / self.shape))

    def held_depleting(self, t: Any) -> Any:
        """The integral of the stock (11) while it runs down."""
        return t**2 / 2 * self._mean(1, t, (2 / self.shape, 1), (1, 1 / self.shape))

    def lost_building(self, t: Any) -> Any:
        """t − built_up(t), without the subtraction."""
        first_order = self.scale * self.shape / (1 + self.shape) * t ** (1 + self.shape)
        return first_order * self._mean(-1, t, (2, 1 / self.shape), (1, 1))

    def lost_depleting(self, t: Any) -> Any:
        """needed(t) − t, without the subtraction."""
        first_order = self.scale / (1 + self.shape) * t ** (1 + self.shape)
        return first_order * self._mean(1, t, (1 + 1 / self.shape, 1), (1, 1))

    def _mean(self, sign: int, t: Any, *distribution: tuple[float, float]) -> Any:
        return self.mean_exp(sign * self.scale, t, distribution, self.shape)
