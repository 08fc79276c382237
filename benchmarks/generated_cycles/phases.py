"""The level through each kind of phase, by an integrating factor.

With demand a·I^b the equation is linear in I^(1 − b). With b = 0 that is the level itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .mesh import Array, Mesh
from .rates import Rates


class Stock(NamedTuple):
    mesh: Mesh
    level: Array
    initial: Array
    final: Array
    lowest: Array


def _factor(rates: Rates, t: Array) -> Array:
    demand = rates.model.demand
    return np.exp((1 - demand.stock_power) * rates.hazard(t) + demand.per_stock * t)


def _drain(rates: Rates, t: Array) -> Array:
    """Return how fast demand lowers factor·I^(1 − b)."""
    demand = rates.model.demand
    return (1 - demand.stock_power) / demand.shelf**demand.stock_power * rates.demand(t)


def running_out(rates: Rates, start: Array, end: Array, final: Array | float = 0.0) -> Stock:
    """Return the stock that falls to `final` at the end."""
    mesh, power = rates.mesh(start, end), 1 - rates.model.demand.stock_power
    factor = _factor(rates, mesh.t)
    drain, left = _drain(rates, mesh.t) * factor, final**power * _factor(rates, end)
    level, initial = (left + mesh.to_come(drain)) / factor, left + mesh.total(drain)
    initial = initial / _factor(rates, start)
    if power != 1:
        level, initial = np.maximum(level, 0) ** (1 / power), initial ** (1 / power)
    final = final + np.zeros_like(end)
    return Stock(mesh, level, initial, final, final)


def from_a_lot(rates: Rates, lot: Array, end: Array) -> Stock:
    start = np.zeros_like(end)
    if not rates.model.demand.stock_power:
        return running_forward(rates, lot, end)
    power = 1 - rates.model.demand.stock_power

    def drain(t: Array) -> Array:
        return _drain(rates, t) * _factor(rates, t)

    mesh = rates.mesh(start, end)
    left = np.maximum(lot**power - mesh.total(drain(mesh.t)), 0) / _factor(rates, end)
    # An emptied shelf sells nothing and stays empty, so its phase may as well end there.
    emptied = np.where(left > 0, end, _time_to_reach(rates, drain, lot**power, end))
    return running_out(rates, start, emptied, left ** (1 / power))


def running_forward(rates: Rates, initial: Array, end: Array) -> Stock:
    """Return the stock from time 0, under the model's production if it has any."""
    mesh = rates.mesh(np.zeros_like(end), end)
    factor = _factor(rates, mesh.t)
    gain = (rates.model.production - rates.demand(mesh.t)) * factor
    at_ends = (initial + mesh.by_panel(gain).cumsum(axis=1)) / _factor(rates, mesh.ends)
    # Early nodes of a panel drown in the error of its late ones, if the factor soars across it.
    resolved = factor[..., -1:] < factor[..., :1] * np.exp(rates.resolution.nodes / 2)
    level = np.where(resolved, (initial + mesh.so_far(gain)) / factor, np.nan)
    return Stock(mesh, level, initial, at_ends[:, -1:], at_ends.min(axis=1, keepdims=True))


def end_of_production(rates: Rates, length: Array) -> Array:
    """Return when production must stop, for the stock to last just to the end of the cycle."""
    mesh = rates.mesh(np.zeros_like(length), length)
    needed = mesh.total(rates.demand(mesh.t) * _factor(rates, mesh.t)) / rates.model.production
    return _time_to_reach(rates, lambda t: _factor(rates, t), needed, length)


def _time_to_reach(
    rates: Rates, rate: Callable[[Array], Array], amount: Array, latest: Array
) -> Array:
    """Return when the integral of a rising rate reaches an amount, by Newton's method."""
    start = np.zeros_like(latest)
    mesh = rates.mesh(start, latest)
    reached = mesh.so_far(rate(mesh.t)) >= amount
    time = np.where(reached, mesh.t, latest).min(axis=(1, 2), keepdims=True)
    for _ in range(rates.resolution.gradings):
        mesh = rates.mesh(start, time)
        better = np.clip(time - (mesh.total(rate(mesh.t)) - amount) / rate(time), 0, latest)
        # The error after a step is about the square of that step.
        moved, time = np.abs(better - time) > 1e-7 * time, better
        if not moved.any():
            break
    return time
