"""Misra's parameters as flat columns, in the ratios that stay finite at ψ = ∞ and α = 0."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.numbers import Number

from .parameters import MisraParameters

# Series and quadrature hold up to some thousand terms an instance.
_CHUNK = 1024


class Plant(NamedTuple):
    """A batch of instances. Stock is counted in years of demand, so prices are multiplied by λ."""

    demand: Number
    busy: Number  # λ/ψ
    idle: Number  # 1 − λ/ψ
    decay_price: Number  # c·λ
    holding_price: Number  # c1·λ
    setup_cost: Number
    scale: Number  # α
    shape: Number  # β

    def take(self, index: Number) -> "Plant":
        return Plant(*(column[index] for column in self))

    def exposure(self, time: Number) -> Number:
        """Return α·t^β."""
        return np.exp(np.log(self.scale) + self.shape * np.log(time))

    @property
    def saturates(self) -> Number:
        """Whether production takes time and stock decays meanwhile."""
        return (self.busy > 0) & (self.scale > 0)

    @property
    def waste_cost(self) -> Number:
        """The yearly cost c·(ψ − λ) of losing the whole surplus; infinite where none can."""
        return np.where(self.saturates, self.decay_price * self.idle / self.busy, np.inf)

    @property
    def conventional_cover(self) -> Number:
        """The best lot without decay, in years of demand."""
        return np.sqrt(2 * self.setup_cost) / np.sqrt(self.holding_price * self.idle)


def in_chunks(
    compute: Callable[..., Sequence[Number]], params: MisraParameters, *extras: Number
) -> Number:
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
            results.append(np.array(compute(Plant(*chunk[: len(plant)]), *chunk[len(plant) :])))
    return np.concatenate(results, axis=1).reshape(len(results[0]), *columns[0].shape)
