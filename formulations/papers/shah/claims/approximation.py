"""The series (8) against the continuity equation that it stands for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import equations, oracles
from ..costs import policy_costs
from ..parameters import ShahParameters
from .hypotheses import (
    EXACT,
    PRINTED,
    changed,
    dearer_at_buyers,
    decaying,
    ordinary,
    positive,
    symbols,
    to_example_with,
    to_slow_production,
)
from .policies import Enclosures, pair, values

_CLOSE = 0.01
_READING = (
    "The paper gives no measure of closeness. It is read as within 1%, at the optimum of (18)."
)


def _both(p: ShahParameters) -> tuple[dict[str, Number], dict[str, Number]]:
    """Return the optimum under (8), and the same deliveries and T2 under continuity."""
    policy = values(oracles.printed(p))
    return policy, policy_costs(p, pair(policy), policy["T2"], exact=True)


def _exact_run(p: Any, idle: Any, functions: Any) -> Any:
    """Solve the continuity equation for T1, with the `exp` and `log` of `functions`."""
    ratio = p.total_demand / (p.production_rate - p.total_demand)
    return -functions.log(1 - ratio * (functions.exp(p.vendor_decay * idle) - 1)) / p.vendor_decay


def _exact_cost(p: Any, deliveries: Any, idle: Any, functions: Any) -> Any:
    """Return (18) under continuity, where the units lost are θV times the stock held."""
    producing = _exact_run(p, idle, functions)
    cycle, decay = producing + idle, p.vendor_decay
    held = equations.stock_integral(p.production_rate - p.total_demand, -decay, producing)
    held += equations.stock_integral(p.total_demand, decay, idle)
    total = p.vendor_setup_cost + (p.vendor_holding_cost + p.vendor_unit_cost * decay) * held
    buyers = zip(deliveries, p.buyer_demand, p.buyer_decay, equations.echelon_costs(p), strict=True)
    for count, demand, rate, extra in buyers:
        stock = equations.stock_integral(demand, rate, cycle / count)
        total += count * (p.buyer_order_cost + extra * stock)
    return total / cycle


def _accuracy(symbol: str, id: str, statement: str) -> Claim:
    def holds(p: ShahParameters) -> Relation:
        series, exact = _both(p)
        return abs(exact[symbol] - series[symbol]), "<=", _CLOSE * exact[symbol]

    def certificate(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        from mpmath import iv

        deliveries, shown = pair(oracles.printed(p).variables), Enclosures(exact, p)
        policy = shown.accepted(deliveries)
        true = _exact_run(exact, policy["T2"], iv)
        if symbol == "K":
            true = _exact_cost(exact, deliveries, policy["T2"], iv)
        return [*shown.relations, (policy[symbol], "<", true * 99 / 100)]

    return Claim(
        id=id,
        statement=statement,
        source="eq. (8)",
        reading=_READING,
        formulation=EXACT,
        given=lambda p: ordinary(p) and np.isfinite(_both(p)[1]["T1"]),
        holds=holds,
        certificate=certificate,
        boundaries=[to_example_with(P=150000.0)],
        trials=24,
        optima=[PRINTED],
        policy=lambda p: {s: _both(p)[0][s] for s in ("n1", "n2", "T2")},
    )


def _longest_idle(p: Any) -> Number:
    """Return the T2 that the stock of an endless run would last."""
    return np.log(p.production_rate / p.total_demand) / p.vendor_decay


def _run_error(p: ShahParameters) -> list[Relation]:
    idle = _longest_idle(p) * np.geomspace(1e-3, 0.999, 40)
    series, exact = (policy_costs(p, (1, 1), idle, exact=each)["T1"] for each in (False, True))
    bound = p.vendor_decay * exact / 2 + (p.vendor_decay * idle) ** 2 / 6
    return [(series, "<", exact), (1 - series / exact, "<=", bound)]


def _loss_share(p: ShahParameters) -> Relation:
    # With no decay at the buyers, DCV·T is CV times all the units lost.
    slight = p.replace(thetaV=1e-12, thetaB1=0, thetaB2=0)
    series, exact = (policy_costs(slight, (1, 1), 0.4, exact=each) for each in (False, True))
    share = series["DCV"] * series["T"] / (exact["DCV"] * exact["T"])
    return share, "==", 1 - p.total_demand / p.production_rate


def _loss_share_proof() -> Iterator[Any]:
    import sympy

    p, (idle, demand) = symbols(), positive("T2", "R")
    p = changed(p, R1=demand / 2, R2=demand / 2, P=demand + positive("spare")[0])
    decay, rate = p.vendor_decay, p.production_rate
    # θV·T1 is smooth at θV = 0, so its derivatives there give the series of T1.
    exponent = decay * _exact_run(p, idle, sympy)
    first, second = (exponent.diff(decay, order).subs(decay, 0) for order in (1, 2))
    yield exponent.subs(decay, 0)
    yield (rate - demand) * first - demand * idle
    counted = equations.quantities(p, (1, 1), idle)["lost"].diff(decay)
    yield counted / ((rate - demand) * second / 2) - (1 - demand / rate)


def _regret(p: ShahParameters) -> Relation:
    return _both(p)[1]["K"], "<=", 1.005 * oracles.exact(p).objective


def _fast_and_fresh(p: ShahParameters) -> bool:
    if not (dearer_at_buyers(p) and p.production_rate >= 10 * p.total_demand):
        return False
    return p.vendor_decay * oracles.printed(p).variables["T"] <= 0.1


def _threshold(p: Any, log: Any = np.log) -> Number:
    carrying = p.vendor_holding_cost + p.vendor_unit_cost * p.vendor_decay
    rate = p.production_rate
    return carrying * rate * log(rate / p.total_demand) / p.vendor_decay**2


def _nonstop(p: Any) -> Number:
    carrying = p.vendor_holding_cost + p.vendor_unit_cost * p.vendor_decay
    return carrying * (p.production_rate - p.total_demand) / p.vendor_decay


def _vendor_alone(p: Any) -> Any:
    """Make every buyer's term vanish, which leaves the set-up and the stock of (1) and (2)."""
    same = {"hB1": p.vendor_holding_cost, "hB2": p.vendor_holding_cost, "CB": p.vendor_unit_cost}
    return changed(p, AB=0 * p.buyer_order_cost, **same)


def _stopping_pays(p: ShahParameters) -> bool:
    idle = _longest_idle(p) * (1 - np.geomspace(1e-8, 0.9, 30))
    cost = _exact_cost(_vendor_alone(p), (1, 1), idle, np)
    return (np.nanmin(cost) < _nonstop(p)) == (p.vendor_setup_cost < _threshold(p))


def _stopping_proof() -> Iterator[Any]:
    """T·(cost − nonstop cost) is AV − H·P·T2/θV, and T2 rises to ln(P/R)/θV with the run."""
    import sympy

    p, (idle, run) = _vendor_alone(symbols()), positive("T2", "T1")
    decay, rate, demand = p.vendor_decay, p.production_rate, p.total_demand
    producing = _exact_run(p, idle, sympy)
    carrying = p.vendor_holding_cost + p.vendor_unit_cost * decay
    excess = p.vendor_setup_cost - carrying * rate * idle / decay
    gap = _exact_cost(p, (1, 1), idle, sympy) - _nonstop(p) - excess / (producing + idle)
    yield gap.together().as_numer_denom()[0].expand()
    lasts = sympy.log(1 + (rate - demand) / demand * (1 - sympy.exp(-decay * run))) / decay
    yield _exact_run(p, lasts, sympy) - run
    [grown] = positive("w")
    yield lasts.diff(run).subs(sympy.exp(-decay * run), 1 / (1 + grown)).factor() > 0
    longest = lasts.subs(run, sympy.oo).factor(deep=True)
    yield excess.subs(idle, longest) - (p.vendor_setup_cost - _threshold(p, sympy.log))


CLAIMS = [
    _accuracy(
        "T1",
        "shah.run_accuracy",
        "For decay rates between 0 and 1, the series (8) is close to the production time that the "
        "continuity equation gives.",
    ),
    Claim(
        id="shah.run_error_bound",
        statement="For any T2 that a run can supply, (8) falls short of the exact T1, by a share "
        "of at most θV·T1/2 + (θV·T2)²/6. So it is close if the two phases are short against 1/θV.",
        source="eq. (8)",
        formulation=EXACT,
        given=decaying,
        holds=_run_error,
        boundaries=[to_slow_production],
        repairs="shah.run_accuracy",
        trials=120,
    ),
    _accuracy(
        "K",
        "shah.cost_accuracy",
        "For decay rates between 0 and 1, the joint cost with T1 from (8) is close to the same "
        "policy's cost with T1 from the continuity equation.",
    ),
    Claim(
        id="shah.loss_understated",
        statement="As θV tends to 0, (8) counts only the share 1 − R/P of the units that decay in "
        "(1) and (2). This relative error does not vanish with the decay.",
        source="eq. (8), (12)",
        formulation=EXACT,
        holds=_loss_share,
        proof=_loss_share_proof,
        repairs="shah.cost_accuracy",
        trials=60,
    ),
    Claim(
        id="shah.policy_nearly_optimal",
        statement="If P ≥ 10·R, θV·T ≤ 0.1 and each hB − hV + (CB − CV)·θB is positive, the "
        "policy that is optimal under (8) costs at most 0.5% more than the best under continuity.",
        source="eq. (8)",
        formulation=EXACT,
        given=_fast_and_fresh,
        holds=_regret,
        boundaries=[lambda p, _: {"P": 10.2 * p.total_demand}],
        repairs="shah.cost_accuracy",
        trials=64,
    ),
    Claim(
        id="shah.stopping_pays",
        statement="Under exact continuity, with θV > 0 and P finite, some cycle costs less in "
        "set-ups and in the stock of (1) and (2) than never stopping production if and only if "
        "AV < (hV + CV·θV)·P·ln(P/R)/θV².",
        source="eq. (1), (2)",
        reading="The paper takes a finite cycle for granted; (8) hides this condition for one.",
        formulation=EXACT,
        given=lambda p: decaying(p) and abs(p.vendor_setup_cost / _threshold(p) - 1) > 1e-7,
        holds=_stopping_pays,
        boundaries=[lambda p, _: {"AV": _threshold(p)} if decaying(p) else {}],
        proof=_stopping_proof,
        trials=150,
    ),
]
