"""A model's rates in NumPy, and the times at which they are not smooth."""

import math
from collections.abc import Mapping

import numpy as np

from .mesh import Array, Mesh, Resolution
from .model import Backlog, Demand, Model

Policy = Mapping[str, Array]

OVERFLOW = 710  # of exp


def demand_ends(demand: Demand) -> float:
    """Return the time at which demand first turns negative."""
    if demand.shape not in ("linear", "quadratic"):
        return math.inf
    discriminant = demand.slope**2 - 4 * demand.curvature
    if discriminant < 0 or (reciprocal := (math.sqrt(discriminant) - demand.slope) / 2) <= 0:
        return math.inf
    return 1 / reciprocal


def kinks(model: Model) -> list[float]:
    demand = model.demand
    times = [demand.length * k for k in range(1, len(demand.steps))]
    times += [demand.length * (demand.shape == "ramp"), model.decay.delay]
    times += [model.credit.period] if model.credit else []
    return [time for time in times if time]


def share_that_waits(backlog: Backlog, wait: Array) -> Array:
    if backlog.law == "hyperbolic":
        return 1 / (1 + backlog.impatience * wait)
    return backlog.share * np.exp(-backlog.impatience * wait)


class Rates:
    """The rates under a batch of policies, whose cycles have these lengths."""

    def __init__(self, model: Model, policy: Policy, length: Array, resolution: Resolution) -> None:
        self.model, self.length, self.resolution = model, length, resolution
        self.market, sales = np.ones_like(length), model.sales
        if sales and sales.curve == "linear":
            self.market = (sales.choke_price - policy["p"]) / (
                sales.choke_price - sales.usual_price
            )
        elif sales and sales.curve == "isoelastic":
            self.market = (sales.usual_price / policy["p"]) ** sales.elasticity
        self._unpreserved = np.exp(-model.decay.preservation * policy.get("xi", 0.0))

    def demand(self, t: Array) -> Array:
        """Return the part of demand that does not depend on the stock."""
        return self.model.demand.base * np.maximum(self.market, 0) * self._shape(t)

    def _shape(self, t: Array) -> Array:
        demand = self.model.demand
        match demand.shape:
            case "linear" | "quadratic":
                return 1 + t * (demand.slope + t * demand.curvature)
            case "exponential":
                return np.exp(demand.slope * t)
            case "season":
                return 1 + demand.height * np.sin(2 * np.pi / demand.length * (t - demand.moment))
            case "spike":
                return 1 + demand.height * np.exp(-np.square((t - demand.moment) / demand.length))
            case "steps":
                return np.take(demand.steps, (t / demand.length).astype(int), mode="clip")
            case "ramp":
                return np.minimum(t / demand.length, 1)
            case "pattern":
                return (t / self.length) ** (1 / demand.index - 1) / demand.index
        return np.ones_like(t)

    def sales(self, t: Array, level: Array) -> Array:
        demand = self.model.demand
        if demand.stock_power:
            return self.demand(t) * (level / demand.shelf) ** demand.stock_power
        return self.demand(t) + demand.per_stock * level

    def hazard(self, t: Array) -> Array:
        """Return the integral from 0 of the decay rate."""
        decay = self.model.decay
        age = np.maximum(t - decay.delay, 0)
        match decay.law:
            case "linear":
                unchecked = decay.scale * t**2 / 2
            case "weibull":
                unchecked = decay.scale * age**decay.beta
            case "expiry":
                unchecked = -np.log1p(-t / (1 + decay.life))
            case _:
                unchecked = decay.scale * age
        return self._unpreserved * unchecked

    def mesh(self, start: Array, end: Array) -> Mesh:
        model, demand, resolution = self.model, self.model.demand, self.resolution
        span = end - start
        longest = float(np.max(span, initial=0.0, where=np.isfinite(span)))
        quarters = 0.25 ** np.arange(1, resolution.gradings + 1)
        cuts: list[Array | float] = [*kinks(model), *self._around_a_spike()]
        if demand.shape == "pattern":
            # Its rate may be infinite at 0, where the others only lack a derivative.
            cuts += [end * 0.25**k for k in range(1, 5 * resolution.gradings // 2 + 1)]
        if model.decay.beta % 1:
            cuts += [model.decay.delay + (end - model.decay.delay) * q for q in quarters]
        if demand.stock_power or model.decay.law == "expiry":
            cuts += [end - span * q for q in quarters]
        # In a long phase, discounting acts near the start and impatience near the end.
        distance = 0.5
        while distance < longest:
            cuts += [start + 3 * distance, end - distance]
            distance *= 3
        growth = self.hazard(end) - self.hazard(start) + demand.per_stock * span
        panels = float(np.max(growth, initial=min(longest, 1000), where=growth < OVERFLOW))
        panels = min(panels, resolution.most_panels / 4)
        if demand.shape == "season":
            panels = max(panels, min(longest / demand.length, resolution.most_panels))
        return Mesh(start, end, cuts, int(panels) + 1, resolution.nodes)

    def _around_a_spike(self) -> list[float]:
        demand = self.model.demand
        if demand.shape != "spike":
            return []
        widths = [-6.0, -3.5, -1.6, 0.0, 1.6, 3.5, 6.0]
        if 0 < (spare := self.model.production / demand.base - 1) < demand.height:
            # Production catches up here, so a stock that ever turns negative is negative here.
            widths.append(math.sqrt(math.log(demand.height / spare)))
        return [demand.moment + demand.length * width for width in widths]
