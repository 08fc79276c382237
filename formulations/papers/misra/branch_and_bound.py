"""Branch and bound for (16) with β ≤ 1, whose cost can have more than one local minimum."""

import numpy as np

from perishopt.formulations.maths.numbers import Floats, Indices

from .costs import linear_phases, peak_leverage, priced
from .plant import Plant

GAP = 1e-12
_CUTS = np.linspace(0, 1, 9)
_LEVELS = 16
_CELLS_AT_ONCE = 512


def best_log_cover(plant: Plant, log_cover: Floats) -> tuple[Floats, Floats]:
    """Improve on a first guess until no lot is cheaper by `GAP`; also return the range's end."""
    cover = np.exp(log_cover)
    guess = priced(plant, cover, linear_phases(plant, cover))
    best, least = log_cover.copy(), guess.cost
    # Below the range the set-ups alone cost more than the guess. Above it they are negligible,
    # and the other costs only rise.
    low = np.log(plant.setup_cost / least)
    longest = 10 / GAP * plant.setup_cost / (guess.holding_cost + guess.decay_cost)
    end = high = np.maximum(log_cover, np.log(longest / plant.busy))
    owner = np.arange(best.size)
    for _ in range(_LEVELS):
        if not owner.size:
            break
        points = low[:, None] + (high - low)[:, None] * _CUTS
        batches = (slice(i, i + _CELLS_AT_ONCE) for i in range(0, owner.size, _CELLS_AT_ONCE))
        surveys = [_survey(plant, owner[batch], points[batch]) for batch in batches]
        cost, bound = (np.concatenate(parts) for parts in zip(*surveys, strict=True))
        np.minimum.at(least, owner, np.where(np.isnan(bound).any(axis=1), np.nan, cost.min(axis=1)))
        row, column = np.nonzero(cost == least[owner, None])
        best[owner[row]] = points[row, column]
        row, column = np.nonzero(bound < (1 - GAP) * least[owner, None])
        owner, low, high = owner[row], points[row, column], points[row, column + 1]
    least[owner] = np.nan
    return np.where(np.isnan(least), np.nan, best), end


def _survey(plant: Plant, owner: Indices, points: Floats) -> tuple[Floats, Floats]:
    """Return the cost at each row of points, and a lower bound between each two neighbours.

    Against 1/T the cost has the slope c3 − climb·U − V, where climb falls with the lot while U and
    V rise. Their values at a cell's ends therefore bound the slope inside it.
    """
    plant, cover = plant.take(np.repeat(owner, points.shape[1])), np.exp(points.ravel())
    cycle = linear_phases(plant, cover)
    length = cycle.length
    columns = (
        priced(plant, cover, cycle).cost,
        1 / length,
        cycle.climb,
        plant.holding_price * plant.idle * length * peak_leverage(plant, cycle) * length,
        plant.decay_price * (cycle.marginal_loss - cycle.loss_rate) * length - plant.setup_cost,
    )
    cost, frequency, climb, holding, rest = (column.reshape(points.shape) for column in columns)
    left, right = np.s_[:, :-1], np.s_[:, 1:]
    width = frequency[left] - frequency[right]
    fall = np.maximum(0, -(climb[right] * holding[left] + rest[left]))
    rise = np.maximum(0, climb[left] * holding[right] + rest[right])
    return cost, np.maximum(cost[left] - fall * width, cost[right] - rise * width)
