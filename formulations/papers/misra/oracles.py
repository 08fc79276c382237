"""Global optima of Misra's four formulations, net of the constant λ·c.

Each is a search over the lot for the point where the marginal cost of a longer cycle meets the
average cost. docs/misra.md shows why that point is the global optimum.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.numbers import Floats, Indices

from . import branch_and_bound
from .costs import PHASES, PricedCycle, priced, quadratic_cycle
from .parameters import MisraParameters
from .plant import Plant, in_chunks
from .roots import rising_root

# With β ≥ 1 the stock has stopped rising, to within rounding, by this value of α·T1^β.
_SATURATED = 60.0
_ENDLESS = "no finite cycle is optimal: the cost falls toward that of never stopping production"
_NO_REST = "the optimum lies at T2 = 0, where (24) loses the whole surplus to decay"


def exact(params: MisraParameters) -> Solution:
    """Minimise (13) subject to (12); the decay clock restarts when production stops."""
    return _solve(partial(_optimum, "exact"), params)


def running_clock(params: MisraParameters) -> Solution:
    """Minimise (13) with one decay clock through the cycle, as in (3) and (4)."""
    return _solve(partial(_optimum, "running_clock"), params)


def linear(params: MisraParameters) -> Solution:
    """Minimise (16) subject to (12)."""
    return _solve(partial(_optimum, "linear"), params)


def quadratic(params: MisraParameters) -> Solution:
    """Minimise (22) subject to (24) and T2 ≥ 0."""
    return _solve(_quadratic_optimum, params)


def _solve(
    optimum: Callable[[Plant], tuple[PricedCycle, Floats]], params: MisraParameters
) -> Solution:
    def compute(plant: Plant) -> tuple[Floats, ...]:
        cycle, infimum = optimum(plant)
        # A product that has left the normal range of floats has lost its digits.
        sizes = np.array([cycle.lot, cycle.setup_cost, cycle.holding_cost])
        sound = ((sizes >= np.finfo(float).tiny) & np.isfinite(sizes)).all(axis=0)
        return np.where(sound, cycle.cost, np.nan), infimum, *cycle

    cost, infimum, *columns = in_chunks(compute, params)
    cycle, endless = PricedCycle(*columns), np.isfinite(infimum)
    return Solution(
        cost,
        cycle.variables,
        unbounded=endless,
        infimum=infimum,
        notes=lambda: {_ENDLESS: endless, _NO_REST: (cycle.resting == 0) & ~endless},
    )


def _optimum(formulation: str, plant: Plant) -> tuple[PricedCycle, Floats]:
    """Return the best cycle, and the infimum where no cycle attains it (else NaN)."""

    def cycle_at(log_cover: Floats) -> PricedCycle:
        cover = np.exp(log_cover)
        return priced(plant, cover, PHASES[formulation](plant, cover))

    endless_cost = _endless_cost(formulation, plant)
    saturated = np.log(_SATURATED / plant.scale) / plant.shape - np.log(plant.busy)
    upper = np.where(plant.saturates & (plant.shape >= 1), saturated, np.inf)
    free = (plant.shape > 1) & (endless_cost == 0)
    start = np.where(free, np.nan, np.log(plant.conventional_cover))
    log_cover = rising_root(partial(_overshoot, formulation, plant), start, upper)
    cycle = cycle_at(log_cover)
    endless = (log_cover == upper) | ((plant.shape > 1) & (cycle.cost > endless_cost)) | free

    doubtful = (plant.shape <= 1) & (endless | (cycle.cost >= plant.waste_cost))
    if formulation == "linear" and doubtful.any():
        part = plant.take(doubtful)
        near, end = branch_and_bound.best_log_cover(part, log_cover[doubtful])
        log_cover[doubtful] = near
        least = cycle_at(log_cover).cost
        polished = log_cover.copy()
        polished[doubtful] = rising_root(partial(_overshoot, formulation, part), near, end)
        as_good = cycle_at(polished).cost <= (1 + branch_and_bound.GAP) * least
        cycle = cycle_at(np.where(as_good, polished, log_cover))
        endless = np.where(doubtful, least > (1 - branch_and_bound.GAP) * endless_cost, endless)
    return cycle, np.where(endless, endless_cost, np.nan)


def _overshoot(formulation: str, plant: Plant, log_cover: Floats, index: Indices) -> Floats:
    """Return a value that is negative for lots below the best one and positive above it."""
    plant, cover = plant.take(index), np.exp(log_cover)
    phases = PHASES[formulation](plant, cover)
    cycle = priced(plant, cover, phases)
    marginal = (
        plant.holding_price * phases.marginal_stock + plant.decay_price * phases.marginal_loss
    )
    average = cycle.holding_cost + cycle.decay_cost
    # The floor ends the search once set-ups cost less than the rounding error of the rest.
    value = np.log(np.maximum(marginal - average, 1e-15 * average) / cycle.setup_cost)
    # With β > 1, no lot is optimal whose marginal cost exceeds that of wasting the surplus.
    wasteful = np.maximum(value, np.log(marginal / plant.waste_cost))
    wasteful = np.where(phases.turned, np.maximum(wasteful, 1e-3), wasteful)
    return np.where(plant.saturates & (plant.shape > 1), wasteful, value)


def _endless_cost(formulation: str, plant: Plant) -> Floats:
    """Return the limit of the cost as T1 grows. The stock tends to 0, (ψ − λ)/α or ∞."""
    level = plant.idle / plant.busy / plant.scale
    charged = plant.idle * level if formulation == "linear" else level
    held = np.where(plant.shape == 1, plant.holding_price * charged, 0.0)
    return np.where(plant.shape < 1, np.inf, plant.waste_cost + held)


def _quadratic_optimum(plant: Plant) -> tuple[PricedCycle, Floats]:
    """Find the root of the quintic that is the numerator of the derivative of (22)."""
    # 1 + c·α·λ/(c1·ψ), the factor of (30), whose lot is the unit of the search.
    factor = 1 + plant.busy * plant.scale * plant.decay_price / plant.holding_price
    unit = plant.conventional_cover / np.sqrt(factor)
    log_share = np.log(plant.scale * plant.busy * unit / 2)

    def slope(log_lot: Floats, index: Indices) -> Floats:
        share, idle = np.exp(log_share[index] + log_lot), plant.idle[index]
        bend = idle * share * (4 - share * (3 + 2 * idle * (1 - share))) / factor[index]
        return 1 - bend - (1 - 2 * idle * share) * np.exp(-2 * log_lot)

    # The optimum has α·T1 ≤ 1 exactly when the cost is rising at α·T1 = 1.
    halfway = np.log(0.5) - log_share
    rising = slope(halfway, np.arange(unit.size)) >= 0
    upper = np.where(plant.saturates, np.where(rising, halfway, -log_share), np.inf)
    log_lot = rising_root(slope, np.zeros_like(unit), upper)
    cycle = quadratic_cycle(plant, unit * np.exp(log_lot), np.exp(log_share + log_lot))
    return cycle, np.full_like(unit, np.nan)
