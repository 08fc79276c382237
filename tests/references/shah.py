"""Slow, direct references for Shah and Trivedi's model. They share no code with the oracles."""

import itertools
import math

import mpmath
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar


def buyers(params):
    return list(
        zip(params.buyer_demand, params.buyer_holding_cost, params.buyer_decay, strict=True)
    )


def cost_parts(params, deliveries, run, idle, lot, held, buyer_held, buyer_peak):
    """Return (10)–(18), given the integrals of the stock and the buyers' peaks."""
    cycle = run + idle
    at_buyers = [n * area for n, area in zip(deliveries, buyer_held, strict=True)]
    shipped = sum(n * peak for n, peak in zip(deliveries, buyer_peak, strict=True))
    per_cycle = {
        "IHCV": params.vendor_holding_cost * (held - sum(at_buyers)),
        "DCV": params.vendor_unit_cost * (lot - shipped),
        "OCV": params.vendor_setup_cost,
        "IHCB": sum(h * area for h, area in zip(params.buyer_holding_cost, at_buyers, strict=True)),
        "DCB": params.buyer_unit_cost * (shipped - sum(r * cycle for r in params.buyer_demand)),
        "OCB": params.buyer_order_cost * sum(deliveries),
    }
    parts = {symbol: value / cycle for symbol, value in per_cycle.items()}
    return parts | {"K": sum(parts.values()), "T1": run, "T2": idle, "T": cycle, "Q": lot}


def integrated(params, deliveries, idle, exact):
    """Cost a policy by integrating (1)–(4) numerically. P must be finite."""

    def flow(rate, decay, time):
        # Stock that must end at zero is integrated backward, with the signs of its flow reversed.
        path = solve_ivp(
            lambda _, y: [rate - decay * y[0], y[0]],
            (0, time),
            [0, 0],
            method="DOP853",
            rtol=1e-13,
            atol=1e-15 * rate * time,
        )
        return path.y[:, -1]

    demand, decay = params.total_demand, params.vendor_decay
    spare = params.production_rate - demand
    peak, idle_held = flow(demand, -decay, idle)
    run = demand * idle * (1 + decay * idle / 2) / spare
    if exact:
        run = brentq(lambda t: flow(spare, decay, t)[0] - peak, run / 2, run * 10, xtol=1e-16)
    ends = [
        flow(rate, -theta, (run + idle) / n)
        for (rate, _, theta), n in zip(buyers(params), deliveries, strict=True)
    ]
    peaks, areas = zip(*ends, strict=True)
    held, lot = flow(spare, decay, run)[1] + idle_held, params.production_rate * run
    parts = cost_parts(params, deliveries, run, idle, lot, held, areas, peaks)
    return parts | {"ImV": peak} | {f"ImB{i + 1}": value for i, value in enumerate(peaks)}


def precise(params, deliveries, cycle, exact):
    """Return the joint cost of a cycle T to 50 digits, from the formulas as the paper has them."""

    def level(rate, decay, time):
        return rate * mpmath.expm1(decay * time) / decay if decay else rate * time

    def area(rate, decay, time):
        return (level(rate, decay, time) - rate * time) / decay if decay else rate * time**2 / 2

    with mpmath.workdps(150):  # the formulas cancel, so 50 good digits take more to work with
        params = params.generic({s: mpmath.mpf(v) for s, v in params.as_dict().items()})
        cycle, deliveries = mpmath.mpf(cycle), [int(n) for n in deliveries]
        rate, demand, decay = params.production_rate, params.total_demand, params.vendor_decay
        if mpmath.isinf(rate):
            run, built = 0, 0
            lot = level(demand, decay, cycle) if exact else demand * cycle * (1 + decay * cycle / 2)
        else:
            if not decay:
                run = cycle * demand / rate
            elif exact:
                run = mpmath.log(1 + level(demand, decay, cycle) * decay / rate) / decay
            else:
                root = mpmath.sqrt(rate**2 + 2 * decay * demand * (rate - demand) * cycle)
                run = cycle - (root - rate) / (decay * demand)
            lot, built = rate * run, area(rate - demand, -decay, run)
        teeth = [(r, t, cycle / n) for (r, _, t), n in zip(buyers(params), deliveries, strict=True)]
        areas, peaks = [area(*tooth) for tooth in teeth], [level(*tooth) for tooth in teeth]
        held = built + area(demand, decay, cycle - run)
        return cost_parts(params, deliveries, run, cycle - run, lot, held, areas, peaks)["K"]


def _area(rate, decay, time):
    x = decay * time
    series = 1 / 2 + x / 6 + x**2 / 24 + x**3 / 120 + x**4 / 720
    return rate * time**2 * np.where(np.abs(x) < 3e-3, series, (np.expm1(x) - x) / x**2)


def _vendor_cost(params, cycle, exact):
    """Return the cost a year of the set-up and of the echelon stock."""
    rate, demand, decay = params.production_rate, params.total_demand, params.vendor_decay
    load = demand / rate
    if not decay or not load:
        idle = cycle * (1 - load)
    elif exact:
        x = decay * cycle
        late = np.logaddexp(math.log(load), math.log1p(-load) - x)
        idle = -np.where(x < 1, np.log1p((1 - load) * np.expm1(-x)), late) / decay
    else:
        idle = 2 * (1 - load) * cycle / (1 + np.sqrt(1 + 2 * decay * load * (1 - load) * cycle))
    held = _area(demand, decay, idle) + (_area(rate - demand, -decay, cycle - idle) if load else 0)
    lost = decay * (held if exact else demand * idle**2 / 2)
    stock_cost = params.vendor_holding_cost * held + params.vendor_unit_cost * lost
    return (params.vendor_setup_cost + stock_cost) / cycle


def _buyer_cost(params, buyer, deliveries, cycle):
    rate, holding, decay = buyer
    markup = params.buyer_unit_cost - params.vendor_unit_cost
    extra = holding - params.vendor_holding_cost + markup * decay
    gap = cycle / deliveries
    return (params.buyer_order_cost + extra * _area(rate, decay, gap)) / gap


def brute_force(params, exact, cycles, most):
    """Return the least (cost, deliveries, T) on a grid of T, trying every n up to `most`.

    The deliveries that win at the best points and the deepest dips get a polished T.
    """

    def cost(cycle, deliveries):
        pairs = zip(buyers(params), deliveries, strict=True)
        cycle = np.float64(cycle)
        own = sum(_buyer_cost(params, buyer, n, cycle) for buyer, n in pairs)
        return float(_vendor_cost(params, cycle, exact) + own)

    def polished(index):
        deliveries = tuple(int(table[index].argmin()) + 1 for table in tables)
        ends = cycles[max(index - 2, 0)], cycles[min(index + 2, len(cycles) - 1)]
        found = minimize_scalar(
            cost, bounds=ends, args=(deliveries,), options={"xatol": 1e-9 * ends[0]}
        )
        return found.fun, deliveries, found.x

    with np.errstate(all="ignore"):
        counts = np.arange(1, most + 1)
        tables = [_buyer_cost(params, b, counts, cycles[:, np.newaxis]) for b in buyers(params)]
        total = _vendor_cost(params, cycles, exact) + sum(table.min(axis=1) for table in tables)
        order = np.argsort(np.where(np.isfinite(total), total, np.inf))
        dips = (total < np.roll(total, 1)) & (total < np.roll(total, -1))
        return min(map(polished, {*order[:3], *order[dips[order]][:6]}))


def enumerated(params, most):
    """Return the least exact cost by a scalar SciPy search in T for every n up to `most`.

    It needs a finite P, decay everywhere, and a best cycle between 0.001 and 10.
    """
    rate, demand, decay = params.production_rate, params.total_demand, params.vendor_decay
    carrying = params.vendor_holding_cost + params.vendor_unit_cost * decay
    markup = params.buyer_unit_cost - params.vendor_unit_cost
    terms = [
        (r * (h - params.vendor_holding_cost + markup * t) / t**2, t) for r, h, t in buyers(params)
    ]

    def cost(cycle, deliveries):
        run = math.log1p(demand / rate * math.expm1(decay * cycle)) / decay
        total = params.vendor_setup_cost + carrying * (rate * run - demand * cycle) / decay
        for (weight, theta), n in zip(terms, deliveries, strict=True):
            x = theta * cycle / n
            total += n * (params.buyer_order_cost + weight * (math.expm1(x) - x))
        return total / cycle

    return min(
        minimize_scalar(cost, bounds=(1e-3, 10), args=(deliveries,), options={"xatol": 1e-8}).fun
        for deliveries in itertools.product(range(1, most + 1), repeat=len(terms))
    )


def random_values(rng, count, orders):
    """Draw an instance of `count` buyers, each parameter spread over `orders` powers of ten."""

    def around(value, size=None):
        return value * 10 ** rng.uniform(-orders / 2, orders / 2, size)

    def decay():
        return rng.choice([0, 1e-12, around(0.2)], p=[0.2, 0.1, 0.7])

    demand, holding, price = around(1e4, count), around(1), around(10)
    # One instance in three may have buyers whose stock costs less than the vendor's.
    share = 0.0 if rng.random() < 1 / 3 else 1.0
    return {
        "P": math.inf if rng.random() < 0.3 else demand.sum() * (1 + around(1)),
        "R": demand,
        "hV": holding,
        "hB": holding * (share + around(1, count)),
        "AV": around(2000),
        "AB": around(100),
        "CV": price,
        "CB": price * (share + around(0.5)),
        "thetaV": decay(),
        "thetaB": [decay() for _ in range(count)],
    }
