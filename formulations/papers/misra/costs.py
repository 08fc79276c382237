"""The yearly cost of a given lot in each formulation, net of the constant λ·c."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.numbers import Number

from . import phases
from .parameters import MisraParameters
from .phases import Phases
from .plant import Plant, in_chunks


class PricedCycle(NamedTuple):
    """A policy and its yearly costs."""

    producing: Number
    resting: Number
    lot: Number
    peak: Number
    setup_cost: Number
    holding_cost: Number
    decay_cost: Number

    @property
    def cost(self) -> Number:
        return self.setup_cost + self.holding_cost + self.decay_cost

    def variables(self) -> dict[str, Number]:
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


def lot_cost(params: MisraParameters, lot: Number, formulation: str = "exact") -> PricedCycle:
    """Return the cycle that produces `lot` units; its `cost` is NaN where there is none.

    `formulation` is exact, running_clock, linear or quadratic. `lot` broadcasts against `params`.
    """

    def compute(plant: Plant, lots: Number) -> PricedCycle:
        cover = np.where(lots > 0, lots, np.nan) / plant.demand
        if formulation == "quadratic":
            return quadratic_cycle(plant, cover, plant.scale * plant.busy * cover / 2)
        return priced(plant, cover, PHASES[formulation](plant, cover))

    return PricedCycle(*in_chunks(compute, params, lot))


def priced(plant: Plant, cover: Number, cycle: Phases) -> PricedCycle:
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


def linear_phases(plant: Plant, cover: Number) -> Phases:
    """Follow (12), but take the mean stock to be I0·(1 − λ/ψ), as (14)–(16) do."""
    cycle = phases.restarting(plant, cover)
    peak_growth = np.maximum(cycle.climb, 0) * peak_leverage(plant, cycle)
    return cycle._replace(
        mean_stock=plant.idle * cycle.peak,
        marginal_stock=plant.idle * (cycle.peak + cycle.length * peak_growth),
    )


def peak_leverage(plant: Plant, cycle: Phases) -> Number:
    """Return dI0/dT for each unit of `climb`. It rises with the lot."""
    return plant.idle * (1 + cycle.marginal_loss)


def quadratic_cycle(plant: Plant, cover: Number, lost_share: Number) -> PricedCycle:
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


PHASES: dict[str, Callable[[Plant, Number], Phases]] = {
    "exact": phases.restarting,
    "running_clock": phases.running,
    "linear": linear_phases,
}
