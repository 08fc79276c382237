"""Bounds on the phases of the cycle with delayed decay.

A geometric grid cuts the production runs into cells, and its cheapest point costs U. The stock and
the loss only accumulate, so the ends of a cell bound the cost inside it. The box spans the cells
whose bound is not above U. A run is measured by its surplus (ψ − λ)·T1.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from perishopt.formulations.core.bounds.box import Box, Range
from perishopt.formulations.maths.bisection import first_true
from perishopt.formulations.maths.quadrature import REACH, Distribution, mean_exp
from perishopt.formulations.papers.misra.integrals import Weibull

from .parameters import DelayParameters
from .phases import building, depleting

_STEP = 2**0.125
# With constant decay, the stock has settled to within e^(−25) once α·t is this large.
_SETTLED = 25.0
# A range that is only a point could never be widened for a changed model. Solvers would also take
# the share for a constant, and multiply out the products that they need whole.
_LEAST_WIDTH = 1e-2
_NEVER_STOPS = "the cost only falls toward that of never stopping production"


class _Run(NamedTuple):
    fresh: float
    late: float
    kept: float
    """What is left of the stock that was made before the delay ended."""
    added: float
    """The same for the stock made since."""
    cost: float
    """The set-up, with the holding and the loss so far."""

    @property
    def length(self) -> float:
        return self.fresh + self.late


class _Rest(NamedTuple):
    fresh: float
    late: float
    cost: float

    @property
    def length(self) -> float:
        return self.fresh + self.late


def age_power(params: DelayParameters) -> float:
    """The years of decay t are the model's age to this power.

    It gives both t and t^β a finite second derivative at zero, which the solvers need.
    """
    shape = params.decay_shape
    if shape == 1 or shape >= 2 or not params.decay_delay:
        return 1.0
    return 1 / shape if shape <= 0.5 else 2 / min(shape, 1.0)


def box(params: DelayParameters, cutoff: float | None) -> Box:
    plant = _Plant(params)
    budget = math.inf if cutoff is None else cutoff
    runs, proved = [], False
    for run in plant.grid(cutoff):
        runs.append(run)
        if cutoff is None and run.kept + run.added:
            budget = min(budget, plant.cost(run))
        if proved := plant.rules_out_longer(run, budget):
            break
    # Past the grid's end no run beats both the limit and the shorter runs.
    limit = plant.limit if not proved and cutoff is None and plant.limit < math.inf else None
    budget = min(budget, math.inf if limit is None else limit) * (1 + 1e-9)
    cells = [(a, b, *plant.rests(a, b)) for a, b in pairwise(runs)]
    live = [
        (a, b, c, d) for a, b, c, d in cells if a.cost + c.cost <= budget * (b.length + d.length)
    ]
    unbounded = _NEVER_STOPS if limit is not None and not live else ""
    return Box(_ranges(params, live or cells), proved or limit is not None, limit, unbounded)


def _ranges(p: DelayParameters, cells: list[tuple[_Run, _Run, _Rest, _Rest]]) -> dict[str, Range]:
    starts, ends, shortest, longest = zip(*cells, strict=True)
    spans = {2: (min(shortest), max(longest))}
    if math.isfinite(p.production_rate):
        spans[1] = starts[0], ends[-1]
    least, most = (sum(span[side].length for span in spans.values()) for side in (0, 1))
    ranges = {"cycle": (least, most)}
    for i, (low, high) in spans.items():
        late = high.late or _LEAST_WIDTH * min(high.length, _time_at(p, 1.0))
        ranges[f"age[{i}]"] = low.late ** (1 / age_power(p)), late ** (1 / age_power(p))
        if p.decay_delay:
            least_share = min(low.fresh / p.decay_delay, 1 - _LEAST_WIDTH)
            ranges[f"share[{i}]"] = least_share, high.fresh / p.decay_delay
    return ranges


class _Plant:
    def __init__(self, params: DelayParameters) -> None:
        self.p = p = params
        self.decay = Weibull(p.decay_scale, p.decay_shape, _mean_exp)
        self.surplus = p.production_rate - p.demand
        # The grid ends at `last` after the delay, and the cost tends to `limit`.
        self.last, self.limit = _time_at(p, REACH / 2), math.inf
        if math.isfinite(self.surplus) and p.decay_scale and p.decay_shape >= 1:
            self.limit = p.unit_cost * self.surplus
            if p.decay_shape == 1:
                self.last = _time_at(p, _SETTLED)
                self.limit += p.holding_cost * self.surplus / p.decay_scale
            else:
                self.last = first_true(lambda t: self._lost_share(t) >= 1, self.last)

    def grid(self, cutoff: float | None) -> Iterator[_Run]:
        """Yield ever longer runs, from none. The first cell is dear in set-ups alone."""
        p, surplus = self.p, self.surplus
        fresh = math.inf if math.isinf(surplus) else surplus * p.decay_delay
        usual = math.sqrt(2 * p.setup_cost * p.demand / p.holding_cost)
        usual = min(usual, fresh + surplus * self.last)
        guess = self.cost(self._run(min(usual, fresh), max(usual - fresh, 0.0)))
        idle_share = 1 - p.demand / p.production_rate
        first = idle_share * p.demand * p.setup_cost / max(guess, cutoff or 0.0) / 2
        if fresh:
            yield from (self._run(made, 0.0) for made in _steps(first, fresh))
        yield from (self._run(fresh, made) for made in _steps(first, surplus * self.last))

    def cost(self, run: _Run) -> float:
        rest = self._rest(run.kept + run.added)
        return (run.cost + rest.cost) / (run.length + rest.length)

    def rests(self, start: _Run, end: _Run) -> tuple[_Rest, _Rest]:
        """Return the shortest and longest rest after any run between two neighbours."""
        if not end.late:
            return self._rest(start.kept), self._rest(end.kept)
        return self._rest(end.kept + start.added), self._rest(start.kept + end.added)

    def rules_out_longer(self, run: _Run, budget: float) -> bool:
        """Whether this run and every longer one costs more than `budget`."""
        p = self.p
        if math.isinf(self.surplus):
            rest = self._rest(run.kept)
            return rest.cost > budget * rest.length
        if not run.late:
            return False
        # From here on, a year of production costs at least this much...
        rate = p.holding_cost * run.added + p.unit_cost * self.surplus * self._lost_share(run.late)
        # ...and a rest, whose holding costs c1·λ·T2²/2 or more, makes up for at most this much.
        credit = budget**2 / (2 * p.holding_cost * p.demand)
        return min(rate, self.limit) >= budget and run.cost - credit > budget * run.length

    def _lost_share(self, late: float) -> float:
        """The share of the surplus that the stock made since the delay loses. It rises to 1."""
        p = self.p
        hazard = p.decay_scale * p.decay_shape * late ** (p.decay_shape - 1)
        return hazard * self.decay.built_up(late)

    def _run(self, before: float, after: float) -> _Run:
        p, surplus = self.p, self.surplus
        if math.isinf(surplus):
            return _Run(0.0, 0.0, before, 0.0, p.setup_cost)
        fresh, late = before / surplus, after / surplus
        exposure = p.decay_scale * late**p.decay_shape
        phase, kept = building(self.decay, fresh, late, exposure), before * math.exp(-exposure)
        cost = p.setup_cost + surplus * (p.holding_cost * phase.held + p.unit_cost * phase.lost)
        return _Run(fresh, late, kept, surplus * self.decay.built_up(late), cost)

    def _rest(self, stock: float) -> _Rest:
        p = self.p
        fresh, late = min(stock / p.demand, p.decay_delay), 0.0
        if (left := stock / p.demand - fresh) > 0:
            most = min(left, _time_at(p, REACH))
            late = first_true(lambda t: self.decay.needed(t) >= left, most)
        phase = depleting(self.decay, fresh, late)
        return _Rest(
            fresh, late, p.demand * (p.holding_cost * phase.held + p.unit_cost * phase.lost)
        )


def _steps(first: float, last: float) -> Iterator[float]:
    yield 0.0
    while first < last:
        yield first
        first *= _STEP
    yield last


def _time_at(p: DelayParameters, z: float) -> float:
    """Return the time after the delay at which α·t^β is z."""
    if p.decay_scale == 0:
        return math.inf
    return math.exp(min(math.log(z / p.decay_scale) / p.decay_shape, 300))


def _mean_exp(rate: float, t: float, distribution: Distribution, power: float) -> float:
    return mean_exp(rate * t**power, distribution) if rate else 1.0
