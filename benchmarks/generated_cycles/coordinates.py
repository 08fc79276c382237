"""Coordinates for the search, in which equalities hold and most limits are sides of a box.

They are the logarithm of the cycle's length, or the number n of cycles; the share of it with
stock; the lot's surplus; the logarithm of the price; and the effect of preservation.
"""

import math
from typing import NamedTuple

import numpy as np

from . import phases
from .mesh import Array, Resolution
from .model import Model
from .rates import Policy, Rates, demand_ends, kinks

WIDEST = 1e6
FAR = 100.0


class Axis(NamedTuple):
    """`grid` spans the axis. A best point beyond `far` has run off."""

    name: str
    grid: Array
    far: float = math.inf


def axes(model: Model) -> list[Axis]:
    """Return the axes, of which the first sets the length of the cycle."""
    wanted = {
        _share: model.backlog,
        _surplus: model.layout == "lot",
        _price: "p" in model.limits,
        _preservation: "xi" in model.limits,
    }
    makers = [maker for maker, needed in wanted.items() if needed]
    along, across = [(2000, 0), (250, 24), (70, 10), (30, 6)][len(makers)]
    return [cycle_axis(model, along), *(maker(model, across) for maker in makers)]


def cycle_axis(model: Model, count: int) -> Axis:
    limits, usual = model.limits, model.usual_cycle
    if model.horizon:
        most = min(limits["n"].high, (model.orders_below or math.inf) - 1, WIDEST)
        counts = np.r_[1 : max(count // 2, 50), np.geomspace(50, 1e3, count // 4), 1e4, WIDEST]
        return Axis("n", np.unique(np.minimum(counts.round(), most)), 1e4)
    if "T" in limits:
        low, high = limits["T"]
    else:
        low, high = 0.0, limits["t1"].high + limits["t2"].high
    low, high = max(low, usual / 1e4), min(high, demand_ends(model.demand), WIDEST * usual)
    near = np.geomspace(0.25, 6, count)
    wide = np.r_[1e-4, 1e-2, np.geomspace(0.05, 30, count // 4 + 4), np.geomspace(50, WIDEST, 9)]
    lengths = np.r_[usual * near, usual * wide, kinks(model), model.decay.life]
    far = math.inf if model.limited else math.log(FAR * usual)
    return Axis("length", np.log(np.unique(np.clip(lengths, low, high))), far)


def _share(model: Model, count: int) -> Axis:
    return Axis("share", np.r_[0, 1 - np.linspace(0.95, 0, count) ** 1.5])


def _surplus(model: Model, count: int) -> Axis:
    """The logarithm of the lot over the one that just lasts, which only a·I^b may fall below."""
    short = [-8, -0.5] if model.demand.stock_power else []
    return Axis("surplus", np.r_[short, 0, np.geomspace(0.05, 3, count - 1), 14], 9)


def _price(model: Model, count: int) -> Axis:
    assert model.sales
    usual, (low, high) = model.sales.usual_price, model.limits["p"]
    high = min(high, model.sales.choke_price or WIDEST * usual)
    prices = usual * np.r_[1e-3, np.geomspace(0.85, 1.7, count - 1), 5, WIDEST]
    return Axis("price", np.log(np.unique(np.clip(prices, low, high))), math.log(FAR * usual))


def _preservation(model: Model, count: int) -> Axis:
    most = model.limits["xi"].high * model.decay.preservation
    return Axis("effect", np.unique(np.minimum(np.r_[np.linspace(0, 4, count), 40], most)))


def policy_at(model: Model, at: Policy, resolution: Resolution) -> dict[str, Array]:
    """Return the decisions at a batch of coordinates."""
    length = model.horizon / at["n"] if model.horizon else np.exp(at["length"])
    known = {"T": length, "n": at.get("n", length), "k": at.get("share", length)}
    if "price" in at:
        known["p"] = np.exp(at["price"])
    if "effect" in at:
        known["xi"] = at["effect"] / model.decay.preservation
    columns = {name: values.reshape(-1, 1, 1) for name, values in known.items()}
    end = columns["T"]
    with np.errstate(all="ignore"):
        rates = Rates(model, columns, end, resolution)
        if model.layout == "lot":
            just_lasts = phases.running_out(rates, np.zeros_like(end), end).initial.ravel()
            known["Q"] = just_lasts * np.exp(at["surplus"])
        if model.layout == "production":
            known["t1"] = phases.end_of_production(rates, end).ravel()
        else:
            known["t1"] = length * at.get("share", 1.0)
    known["t2"] = length - known["t1"]
    return {name: known[name] for name in model.limits}
