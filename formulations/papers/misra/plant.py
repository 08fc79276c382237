"""Misra's parameters as flat columns, in the ratios that stay finite at ψ = ∞ and α = 0."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from perishopt.formulations.maths.numbers import Floats, Indices, Mask

from .parameters import MisraParameters

# Series and quadrature hold up to some thousand terms an instance.
_CHUNK = 1024


class Plant(NamedTuple):
    """A batch of instances. Stock is counted in years of demand, so prices are multiplied by λ."""

    demand: Floats
    busy: Floats  # λ/ψ
    idle: Floats  # 1 − λ/ψ
    decay_price: Floats  # c·λ
    holding_price: Floats  # c1·λ
    setup_cost: Floats
    scale: Floats  # α
    shape: Floats  # β

    def take(self, index: Indices) -> "Plant":
        return Plant(*(column[index] for column in self))

    def exposure(self, time: Floats) -> Floats:
        """Return α·t^β."""
        return np.exp(np.log(self.scale) + self.shape * np.log(time))

    @property
    def saturates(self) -> Mask:
        """Whether production takes time and stock decays meanwhile."""
        return (self.busy > 0) & (self.scale > 0)

    @property
    def waste_cost(self) -> Floats:
        """The yearly cost c·(ψ − λ) of losing the whole surplus; infinite where none can."""
        return np.where(self.saturates, self.decay_price * self.idle / self.busy, np.inf)

    @property
    def conventional_cover(self) -> Floats:
        """The best lot without decay, in years of demand."""
        return np.sqrt(2 * self.setup_cost) / np.sqrt(self.holding_price * self.idle)


def in_chunks(
    compute: Callable[..., Sequence[Floats | Mask]], params: MisraParameters, *extras: ArrayLike
) -> Floats:
    """Apply `compute(plant, *extras)` a chunk at a time; stack its columns in the inputs' shape."""
    demand, rate = params.demand, params.production_rate
    with np.errstate(all="ignore"):
        holding_price = params.holding_cost * demand
        plant = Plant(
            demand=demand,
            busy=demand / rate,
            idle=np.where(np.isinf(rate), 1.0, (rate - demand) / rate),
            decay_price=params.unit_cost * demand,
            # Below the normal range of floats the product has lost its digits.
            holding_price=np.where(holding_price < np.finfo(float).tiny, np.nan, holding_price),
            setup_cost=params.setup_cost,
            scale=params.decay_scale,
            shape=params.decay_shape,
        )
        columns = np.broadcast_arrays(*plant, *extras)
        results = []
        for start in range(0, max(columns[0].size, 1), _CHUNK):
            chunk = [column.flat[start : start + _CHUNK].astype(float) for column in columns]
            results.append(
                np.array(compute(Plant(*chunk[: len(plant)]), *chunk[len(plant) :]), np.float64)
            )
    return np.concatenate(results, axis=1).reshape(len(results[0]), *columns[0].shape)
