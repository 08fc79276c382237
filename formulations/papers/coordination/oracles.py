"""Exact optima of the coordination problems for any rates a and b; docs/sivakumar.md has proofs.

The kernels measure an order by the time t = Q/D that it lasts. With A = a·D/2 and B = b·D/2 the
two parties then pay (k1/n + k2)/t + ((n − 1)·A + B)·t a year. Only the objective is kept from a
first pass; the decisions are found again if they are read.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from perishopt.formulations.core.chunks import in_chunks
from perishopt.formulations.core.display import saving
from perishopt.formulations.core.solution import Quantities, Remarks, Solution
from perishopt.formulations.maths.numbers import Number

from . import policies
from .chain import SHELF_LIFE_SLACK, Chain, ChainOf, Params, buyer_cost, fitting_order, free_order
from .parameters import GIVEN_AWAY

_CUT_OFF = "the shelf life rules out a multiple in (11) that (4) keeps, at less cost, by lowering K"


def uncoordinated(params: Params, chain_of: ChainOf[Params]) -> Solution:
    """Solve (1): the vendor picks m, and the buyer orders Q0."""

    def kernel(chunk: Params) -> tuple[Number, Number]:
        multiple, cost = _Costs(chain_of(chunk)).uncoordinated()
        return cost, multiple < 1

    def variables() -> Quantities:
        [multiple] = in_chunks(lambda chunk: _Costs(chain_of(chunk)).uncoordinated()[:1], params)
        return policies.uncoordinated(chain_of(params), multiple)

    cost, infeasible = in_chunks(kernel, params)
    return Solution(cost, variables, infeasible=infeasible)


def coordinated(params: Params, chain_of: ChainOf[Params]) -> Solution:
    """Solve (4): the vendor picks n and K, and makes good the buyer's loss."""

    def variables(of: Params) -> Quantities:
        multiple, order = _best_policy(of, chain_of)
        return policies.discounted(chain_of(of), multiple, order, of.unit_price)

    def notes() -> Quantities:
        return {GIVEN_AWAY: _given_away(params, cost, variables)}

    cost = _least(_Costs.discounted, params, chain_of)
    return Solution(cost, partial(variables, params), notes=notes)


def centralized(params: Params, chain_of: ChainOf[Params]) -> Solution:
    """Minimise the two parties' joint cost over n and Q."""

    def variables() -> Quantities:
        return policies.centralized(chain_of(params), *_best_policy(params, chain_of))

    return Solution(_least(_Costs.joint, params, chain_of), variables)


def reduced(params: Params, chain_of: ChainOf[Params]) -> Solution:
    """Solve (11): K is tied to K*(n), and n must meet g(n) ≥ 0."""

    def kernel(chunk: Params) -> tuple[Number, Number]:
        costs = _Costs(chain_of(chunk))
        multiple, infeasible = costs.reduced_multiple()
        return costs.discounted(multiple, capped=False), infeasible

    def variables(of: Params) -> Quantities:
        [multiple] = in_chunks(lambda c: _Costs(chain_of(c)).reduced_multiple()[:1], of)
        chain = chain_of(of)
        return policies.discounted(chain, multiple, free_order(chain, multiple), of.unit_price)

    def notes() -> Quantities:
        cheaper = _least(_Costs.discounted, params, chain_of) < cost * (1 - 1e-9)
        given_away = _given_away(params, cost, variables)
        return {_CUT_OFF: cheaper & ~infeasible, GIVEN_AWAY: given_away & ~infeasible}

    cost, infeasible = in_chunks(kernel, params)
    return Solution(cost, partial(variables, params), infeasible=infeasible, notes=notes)


def remarks(params: Params, variables: Quantities, chain_of: ChainOf[Params]) -> Remarks:
    """Say what each party saves, against the vendor's best answer to the buyer's EOQ."""
    alone = uncoordinated(params, chain_of)
    if not alone.solved:
        return {"Without coordination": "the buyer's EOQ outlasts the shelf life"}
    vendor_alone, buyer_alone = alone.objective, alone.variables["buyer_cost"]
    discount = variables.get("discount_cost", 0.0)
    vendor = variables["setup_cost"] + variables["holding_cost"] + discount
    buyer = variables.get("buyer_cost", buyer_cost(chain_of(params), variables["Q"])) - discount
    saved, share = vendor_alone + buyer_alone - vendor - buyer, params.buyer_share
    savings = {
        "The vendor, against no coordination": saving(vendor_alone, vendor),
        "The buyer, against no coordination": saving(buyer_alone, buyer),
    }
    if saved > 1e-6 * vendor_alone:
        savings[f"If the buyer gets alpha = {share:g} of the joint saving"] = (
            f"the buyer saves {share * saved:.6g}, the vendor {(1 - share) * saved:.6g}"
        )
    return savings


def _given_away(params: Params, cost: Number, variables: Callable[[Params], Quantities]) -> Number:
    """Return where d ≥ 1. The cost includes p2·D·d, so few instances need their policy found."""
    where = np.array((cost >= (1 - 1e-9) * params.unit_price * params.demand) & (cost < np.inf))
    if where.any():
        where[where.copy()] = variables(params.select(where))["d"] >= 1
    return where


def _least(cost: Callable[..., Number], params: Params, chain_of: ChainOf[Params]) -> Number:
    def kernel(chunk: Params) -> tuple[Number]:
        costs = _Costs(chain_of(chunk))
        lower = costs.lower_multiple()
        return (np.minimum(cost(costs, lower), cost(costs, lower + 1)),)

    return in_chunks(kernel, params)[0]


def _best_policy(params: Params, chain_of: ChainOf[Params]) -> list[Number]:
    def kernel(chunk: Params) -> tuple[Number, Number]:
        chain = chain_of(chunk)
        costs = _Costs(chain)
        multiple = costs.lower_multiple()
        multiple += costs.discounted(multiple + 1) < costs.discounted(multiple)
        return multiple, fitting_order(chain, multiple)

    return in_chunks(kernel, params)


class _Costs:
    """One chunk of instances, in units of time."""

    def __init__(self, chain: Chain) -> None:
        half_demand = 0.5 * chain.demand
        self.life, self.setup, self.order = chain.shelf_life, chain.setup_cost, chain.order_cost
        self.vendor = chain.vendor_rate * half_demand
        self.buyer = chain.buyer_rate * half_demand

    @cached_property
    def buyer_cycle(self) -> Number:
        return np.sqrt(self.order / self.buyer)

    def uncoordinated(self) -> tuple[Number, Number]:
        """Return the best m, which is 0 where none fits the shelf life, and its cost."""
        setup, holding = self.setup / self.buyer_cycle, self.vendor * self.buyer_cycle
        fitting = np.floor(self.life * SHELF_LIFE_SLACK / self.buyer_cycle)
        multiple = np.minimum(_balancing_multiple(setup / holding), fitting)
        return multiple, setup / multiple + (multiple - 1) * holding

    def lower_multiple(self) -> Number:
        """Return the n for which n or n + 1 is optimal in (4)."""
        square = np.minimum(self.setup / self.vendor, self.life * self.life)
        square *= self.buyer - self.vendor
        square /= self.order
        return np.floor(np.sqrt(np.maximum(square, 1.0, out=square), out=square), out=square)

    def reduced_multiple(self) -> tuple[Number, Number]:
        """Return the best n with g(n) ≥ 0, and where there is none."""
        # In u = n − 1, g/L² = −curve·u² + 2·slope·u + level, which stays finite for L = ∞.
        urgency = SHELF_LIFE_SLACK**-2 / (self.life * self.life)
        curve = urgency * self.order
        both = urgency * self.setup + curve
        slope = 0.5 * (self.vendor - both - curve)
        deficit = both - self.buyer
        pivot = slope + np.copysign(np.sqrt(slope * slope - curve * deficit), slope)
        one, other = pivot / curve, deficit / pivot
        first = np.maximum(np.ceil(np.fmin(one, other)), 0.0) + 1
        last = np.floor(np.fmax(one, other)) + 1
        ratio = self.setup * (self.buyer - self.vendor) / (self.order * self.vendor)
        multiple = np.minimum(np.maximum(_balancing_multiple(ratio), first), last)
        return multiple, ~(first <= last)

    def joint(self, multiple: Number) -> Number:
        """Return the least joint cost for a multiple."""
        fixed = self.setup / multiple
        fixed += self.order
        rate = (multiple - 1) * self.vendor
        rate += self.buyer
        return cycle_cost(fixed, rate, self.life / multiple)

    def discounted(self, multiple: Number, capped: bool = True) -> Number:
        """Return the vendor's least cost for a multiple, as a sum of positive terms."""
        setup, holding = self.setup / multiple, (multiple - 1) * self.vendor
        cycle = setup + self.order
        cycle /= holding + self.buyer
        np.sqrt(cycle, out=cycle)
        if capped:
            np.minimum(cycle, self.life / multiple, out=cycle)
        cost = cycle - self.buyer_cycle
        cost *= cost
        cost *= self.buyer
        cost += setup
        cost /= cycle
        holding *= cycle
        cost += holding
        return cost


def cycle_cost(fixed: Number, rate: Number, longest: Number) -> Number:
    """Return the least of fixed/t + rate·t over t ≤ longest."""
    cycle = fixed / rate
    np.minimum(np.sqrt(cycle, out=cycle), longest, out=cycle)
    cost = fixed / cycle
    cycle *= rate
    cost += cycle
    return cost


def _balancing_multiple(ratio: Number) -> Number:
    """Return the least n ≥ 1 with n·(n + 1) ≥ ratio, which minimises ratio/n + n."""
    multiple = np.maximum(ratio, 2.0)
    multiple += 0.25
    np.sqrt(multiple, out=multiple)
    multiple -= 0.5
    return np.ceil(multiple, out=multiple)
