"""The best point of each instance, over all the cases of a problem."""

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.expressions.problem import GAP

_GAP_SHARE, _NOISE = 0.25, 1e-10


class Incumbents:
    """Attributes:
    points: in the problem's own variables, a column an instance.
    value: a sure upper bound on the objective there.
    cutoff: the lowest value below which no ruled-out box holds a point.
    case: the number of the case that holds the point.
    is_open: where the search has been given up.
    """

    def __init__(self, variables: int, count: int) -> None:
        self.points = np.full((variables, count), np.nan)
        self.value, self.cutoff = np.full((2, count), np.inf)
        self.is_polished, self.is_open = np.zeros((2, count), bool)
        self.boxes, self.case = np.zeros((2, count), int)

    def allowance(self, owners: Indices) -> Array:
        return GAP * np.abs(np.nan_to_num(self.value[owners], posinf=0.0))

    def gains(self, owners: Indices, costs: Array, polished: Mask | bool = False) -> Mask:
        """A polished point wins a tie: its gain is below the rounding, but it is nearer."""
        wins_ties = polished & ~self.is_polished[owners]
        noise = np.where(wins_ties, -_NOISE, _NOISE) * np.abs(costs)
        return np.isfinite(costs) & (costs + noise < self.value[owners])

    def take(
        self, case: int, owners: Indices, points: Array, costs: Array, polished: Mask | bool
    ) -> None:
        self.points[:, owners], self.value[owners] = points, costs
        self.is_polished[owners], self.case[owners] = polished, case
        cutoff = costs - _GAP_SHARE * self.allowance(owners)
        self.cutoff[owners] = np.minimum(self.cutoff[owners], cutoff)


def least_of_each(owners: Indices, values: Array, among: Mask) -> Indices:
    """Return the position of each owner's least value."""
    places = np.flatnonzero(among)
    places = places[np.argsort(values[places], kind="stable")]
    return places[np.unique(owners[places], return_index=True)[1]]
