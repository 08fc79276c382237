"""The costs (10)–(18) of any policy, and the best cycle for given deliveries.

With `exact` the run T1 follows from the continuity equation, and without it from (8).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Floats, Mask

from .envelope import Envelope
from .parameters import NEGATIVE_LOSS, NEGATIVE_STOCK, ShahParameters
from .search import BestCycle, minimise
from .system import System, flat, rows
from .vendor import VendorCycle

_FALLS = (
    "the cost falls without bound as the cycle grows: hB − hV + (CB − CV)·thetaB is negative for "
    "a buyer, so (10) and (12) credit the vendor with more than that buyer's stock costs"
)
_LEVELS_OFF = (
    "no finite cycle is optimal: the cost falls toward a limit as the cycle grows, because the "
    "cost of stock levels off before it outweighs the set-up cost"
)


def policy_costs(
    params: ShahParameters, deliveries: Sequence[ArrayLike], idle_time: ArrayLike, *, exact: bool
) -> dict[str, Floats]:
    """Return an oracle's variables, and the joint cost `K`, for given deliveries and T2.

    `deliveries` has one entry a buyer. All arguments broadcast. With `exact`, the costs are NaN
    where T2 is so long that no production run builds the stock for it.
    """
    with np.errstate(all="ignore"):
        parts = _quantities(*_policy(params, deliveries, idle_time, exact), exact)
        return parts | {"K": parts["KV"] + parts["KB"]}


def policy_notes(
    params: ShahParameters, deliveries: Sequence[ArrayLike], idle_time: ArrayLike, *, exact: bool
) -> dict[str, Mask]:
    """Return the warnings on the vendor's stock and loss, each with the mask of where it holds."""
    with np.errstate(all="ignore"):
        return _negatives(*_policy(params, deliveries, idle_time, exact), exact)


def best_cycle(
    params: ShahParameters, deliveries: Sequence[ArrayLike] | Floats, *, exact: bool
) -> Solution:
    """Return the global optimum over T2 for given deliveries, one scalar or array a buyer."""
    with np.errstate(all="ignore"):
        system = System.of(params, *deliveries)
        counts = _counts(system, deliveries)
        optimum = minimise(Envelope.fixed(system, counts, exact))
    return as_solution(system, optimum._replace(deliveries=counts), exact)


def as_solution(system: System, optimum: BestCycle, exact: bool) -> Solution:
    """Wrap the result of a search, with its variables and notes left until they are read."""
    horizon, shape = optimum.horizon, system.shape
    falls, levels_off = horizon.falls.reshape(shape), horizon.levels_off.reshape(shape)

    def phases() -> VendorCycle:
        return system.vendor.phases_of_cycle(optimum.cycle, exact)

    def notes() -> dict[str, Mask]:
        negatives = _negatives(system, optimum.deliveries, phases(), exact)
        return {_FALLS: falls, _LEVELS_OFF: levels_off, **negatives}

    return Solution(
        optimum.cost.reshape(system.shape),
        lambda: _quantities(system, optimum.deliveries, phases(), exact),
        unbounded=falls | levels_off,
        infimum=np.where(levels_off, horizon.limit.reshape(shape), np.nan),
        notes=notes,
    )


def _policy(
    params: ShahParameters, deliveries: Sequence[ArrayLike], idle_time: ArrayLike, exact: bool
) -> tuple[System, Floats, VendorCycle]:
    if not np.all(np.greater(idle_time, 0)):
        raise InputError("T2 must be positive")
    system = System.of(params, idle_time, *deliveries)
    phases = system.vendor.phases_of_idle(flat(idle_time, system.shape), exact)
    return system, _counts(system, deliveries), phases


def _counts(system: System, deliveries: Sequence[ArrayLike] | Floats) -> Floats:
    if len(deliveries) != len(system.demand):
        raise InputError(f"give deliveries for {len(system.demand)} buyers, not {len(deliveries)}")
    counts = rows(deliveries, system.shape)
    if not np.all((counts >= 1) & (counts % 1 == 0)):
        raise InputError("deliveries must be whole numbers, at least 1")
    return counts


def _buyer_stock(system: System, gap: Floats) -> Floats:
    """Return each buyer's mean stock, with deliveries `gap` apart."""
    return system.demand * gap * excess_ratio(system.decay * gap)


def _vendor_share(
    system: System, deliveries: Floats, phases: VendorCycle, exact: bool
) -> tuple[Floats, Floats]:
    """Return the stock in (10) and the loss in (12): the system's means less the buyers'."""
    cycle = phases.producing + phases.idle
    totals = system.vendor.totals(phases, exact)
    stock = _buyer_stock(system, cycle / deliveries)
    return _less(totals.held / cycle, stock), _less(totals.lost / cycle, system.decay * stock)


def _less(whole: Floats, parts: Floats) -> Floats:
    # Rounding must not turn a vendor who holds nothing into one with negative stock.
    rest = whole - parts.sum(axis=0)
    return np.where(np.abs(rest) < 1e-14 * whole, 0.0, rest)


def _negatives(
    system: System, deliveries: Floats, phases: VendorCycle, exact: bool
) -> dict[str, Mask]:
    stock, loss = _vendor_share(system, deliveries, phases, exact)
    return {
        NEGATIVE_STOCK: (stock < 0).reshape(system.shape),
        NEGATIVE_LOSS: (loss < 0).reshape(system.shape),
    }


def _quantities(
    system: System, deliveries: Floats, phases: VendorCycle, exact: bool
) -> dict[str, Floats]:
    vendor, cycle = system.vendor, phases.producing + phases.idle
    gap = cycle / deliveries
    stock = _buyer_stock(system, gap)
    peaks = gap * (system.demand + system.decay * stock)
    own_stock, own_loss = _vendor_share(system, deliveries, phases, exact)
    vendor_costs = {
        "IHCV": vendor.holding_cost * own_stock,
        "DCV": vendor.unit_cost * own_loss,
        "OCV": system.setup_cost / cycle,
    }
    buyer_costs = {
        "IHCB": (system.holding_cost * stock).sum(axis=0),
        "DCB": system.unit_cost * (system.decay * stock).sum(axis=0),
        "OCB": system.order_cost * deliveries.sum(axis=0) / cycle,
    }
    counts = np.nan_to_num(deliveries).astype(np.int64)
    quantities = {
        **{f"n{buyer}": count for buyer, count in enumerate(counts, start=1)},
        "T1": phases.producing,
        "T2": phases.idle,
        "T": cycle,
        "Q": phases.surplus / vendor.slack,
        "ImV": vendor.totals(phases, exact).peak,
        **{f"ImB{buyer}": peak for buyer, peak in enumerate(peaks, start=1)},
        **vendor_costs,
        **buyer_costs,
        "KV": sum(vendor_costs.values()),
        "KB": sum(buyer_costs.values()),
    }
    return {symbol: value.reshape(system.shape)[()] for symbol, value in quantities.items()}
