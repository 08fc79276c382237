"""The yearly cost of a given lot in each formulation, net of the constant λ·c."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from perishopt.formulations.maths.numbers import Floats

from . import phases
from .parameters import MisraParameters
from .phases import Phases
from .plant import Plant, in_chunks


class PricedCycle(NamedTuple):
    """A policy and its yearly costs."""

    producing: Floats
    resting: Floats
    lot: Floats
    peak: Floats
    setup_cost: Floats
    holding_cost: Floats
    decay_cost: Floats

    @property
    def cost(self) -> Floats:
        return self.setup_cost + self.holding_cost + self.decay_cost

    def variables(self) -> dict[str, Floats]:
        """Return the policy and the parts of its cost, keyed by the paper's symbols."""
        return {
            "T1": self.producing,
            "T2": self.resting,
            "T": self.producing + self.resting,
            "Q": self.lot,
            "I0": self.peak,
            "setup_cost": self.setup_cost,
            "holding_cost": self.holding_cost,
            "decay_cost": self.decay_cost,
        }


def lot_cost(params: MisraParameters, lot: ArrayLike, formulation: str = "exact") -> PricedCycle:
    """Return the cycle that produces `lot` units; its `cost` is NaN where there is none.

    `formulation` is exact, running_clock, linear or quadratic. `lot` broadcasts against `params`.
    """

    def compute(plant: Plant, lots: Floats) -> PricedCycle:
        cover = np.where(lots > 0, lots, np.nan) / plant.demand
        if formulation == "quadratic":
            return quadratic_cycle(plant, cover, plant.scale * plant.busy * cover / 2)
        return priced(plant, cover, PHASES[formulation](plant, cover))

    return PricedCycle(*in_chunks(compute, params, lot))


def priced(plant: Plant, cover: Floats, cycle: Phases) -> PricedCycle:
    """Return the terms of (13)."""
    return PricedCycle(
        cycle.producing,
        cycle.resting,
        lot=plant.demand * cover,
        peak=plant.demand * cycle.peak,
        setup_cost=plant.setup_cost / cycle.length,
        holding_cost=plant.holding_price * cycle.mean_stock,
        decay_cost=plant.decay_price * cycle.loss_rate,
    )


def linear_phases(plant: Plant, cover: Floats) -> Phases:
    """Follow (12), but take the mean stock to be I0·(1 − λ/ψ), as (14)–(16) do."""
    cycle = phases.restarting(plant, cover)
    peak_growth = np.maximum(cycle.climb, 0) * peak_leverage(plant, cycle)
    return cycle._replace(
        mean_stock=plant.idle * cycle.peak,
        marginal_stock=plant.idle * (cycle.peak + cycle.length * peak_growth),
    )


def peak_leverage(plant: Plant, cycle: Phases) -> Floats:
    """Return dI0/dT for each unit of `climb`. It rises with the lot."""
    return plant.idle * (1 + cycle.marginal_loss)


def quadratic_cycle(plant: Plant, cover: Floats, lost_share: Floats) -> PricedCycle:
    """Return the terms of (22) under (24), which loses the share α·T1/2 of the surplus."""
    producing, surplus = plant.busy * cover, plant.idle * cover
    # A lot at the limit α·T1 = 2 may come back from Q a rounding error above it.
    resting = np.where(lost_share <= 1 + 1e-15, surplus * np.maximum(1 - lost_share, 0), np.nan)
    length = producing + resting
    mean_stock = (surplus * (producing / length) + resting * (resting / length)) / 2
    return PricedCycle(
        producing,
        resting,
        lot=plant.demand * cover,
        peak=plant.demand * resting,
        setup_cost=plant.setup_cost / length,
        holding_cost=plant.holding_price * mean_stock,
        decay_cost=plant.decay_price * lost_share * (surplus / length),
    )


PHASES: dict[str, Callable[[Plant, Floats], Phases]] = {
    "exact": phases.restarting,
    "running_clock": phases.running,
    "linear": linear_phases,
}
