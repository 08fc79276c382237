"""Misra's models as the paper writes them, in T1 and T2, with every subtraction left in.

A constant rate gives the exponentials of (19) to (21). For any other β the paper proposes to expand
the exponentials and integrate term by term, which is done here.
"""

import math
from collections.abc import Iterator
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from perishopt.formulations.core.bounds.forms import FormRegion, require_regular
from perishopt.formulations.core.bounds.region import _Integral
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.maths.quadrature import RELATIVE_ERROR, Distribution

from . import bounds, equations
from .equations import ConstantDecay
from .integrals import Weibull
from .parameters import MisraParameters

# Past this α·t^β, rounding the coefficients of an alternating series costs more than 1e-9.
_SERIES_REACH = 15.0


def exact(params: MisraParameters) -> pyo.ConcreteModel:
    """Minimise (13), less λc, subject to (12)."""
    model, region, decay = _production_cycle("exact", params)
    _add_continuity(model, params, decay)
    held = equations.stock_area(params, decay, model.production_time, model.idle_time)
    return _finished(model, region, params, "exact", held / model.cycle)


def running_clock(params: MisraParameters) -> pyo.ConcreteModel:
    """The same with one clock through the cycle, which changes nothing at a constant rate."""
    if params.decay_shape == 1:
        return exact(params)
    model, region, decay = _production_cycle("running_clock", params, one_clock=True)
    demand, rate = params.demand, params.production_rate
    producing, cycle = model.production_time, model.cycle
    model.peak_stock = pyo.Expression(expr=_built_up(params, decay, producing))

    @model.Constraint(doc="The stock (8) is zero at the end of the cycle.")
    def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
        return rate * decay.needed(producing) == demand * decay.needed(cycle)

    held = equations.running_area(params, decay, producing, cycle)
    return _finished(model, region, params, "running_clock", held / cycle)


def linear(params: MisraParameters) -> pyo.ConcreteModel:
    """Minimise (16) subject to (12)."""
    model, region, decay = _production_cycle("linear", params)
    _add_continuity(model, params, decay)
    mean_stock = (1 - params.demand / params.production_rate) * model.peak_stock
    return _finished(model, region, params, "linear", mean_stock)


class _SeriesRegion(FormRegion):
    """Expands each integral as a power series in z = α·t^β, long enough for the bounds on t."""

    def _expand(self, integral: _Integral) -> None:
        expression, time, rate, power, distribution = integral
        high = time.value if time.fixed else time.ub
        farthest = math.exp(min(math.log(_SERIES_REACH / abs(rate)) / power, 700))
        if high is None or high > farthest:
            self.capped, high = True, farthest
            self._cap(time, farthest)
        terms = enumerate(_coefficients(rate * high**power, distribution), start=1)
        expression.set_value(1 + sum(term * rate**k * time ** (k * power) for k, term in terms))


def _coefficients(farthest: float, distribution: Distribution) -> Iterator[float]:
    """Yield mean(X^k)/k! from k = 1, until the series of mean(exp(z·X)) meets `RELATIVE_ERROR`.

    For z between 0 and `farthest`, the remainder is at most the first term left out times
    max(1, e^z), by Taylor's theorem, and the sum is at least min(1, e^z).
    """
    for k, coefficient in enumerate(equations.series_coefficients(distribution)):
        remainder = coefficient * abs(farthest) ** (k + 1) * math.exp(abs(farthest))
        if k and remainder <= RELATIVE_ERROR:
            return
        yield coefficient


def _production_cycle(
    name: str, params: MisraParameters, one_clock: bool = False
) -> tuple[pyo.ConcreteModel, FormRegion, Weibull | ConstantDecay]:
    require_regular(params, "decay_scale", "production_rate")
    model = pyo.ConcreteModel(name)
    model.symbols = {"production_time": "T1", "idle_time": "T2", "cycle": "T"}
    model.symbols |= {"lot_size": "Q", "peak_stock": "I0"}
    model.production_time = pyo.Var(domain=pyo.NonNegativeReals, doc="T1, in years")
    model.idle_time = pyo.Var(domain=pyo.NonNegativeReals, doc="T2, in years")
    length = model.production_time + model.idle_time
    if one_clock:
        # A series in T needs bounds on T.
        model.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T, in years")
        model.phases = pyo.Constraint(expr=model.cycle == length)
    else:
        model.cycle = pyo.Expression(expr=length)
    region = _SeriesRegion(model)
    if params.decay_shape == 1:
        return model, region, ConstantDecay(params.decay_scale, pyo.exp)
    return model, region, Weibull(params.decay_scale, params.decay_shape, region.mean_exp)


def _built_up(
    params: MisraParameters, decay: Weibull | ConstantDecay, t: NumericValue
) -> NumericValue:
    """The stock after producing for t, eq. (9) or (19)."""
    if params.decay_shape == 1:
        return equations.constant_rising_stock(params, t, pyo.exp)
    return equations.rising_stock(params, t, decay.needed(t), pyo.exp)


def _add_continuity(
    model: pyo.ConcreteModel, params: MisraParameters, decay: Weibull | ConstantDecay
) -> None:
    model.peak_stock = pyo.Expression(expr=params.demand * decay.needed(model.idle_time))

    @model.Constraint(doc="The stock that was built up is the stock that is needed, eq. (12).")
    def continuity(m: pyo.ConcreteModel) -> RelationalExpression:
        return _built_up(params, decay, m.production_time) == m.peak_stock


def _finished(
    model: pyo.ConcreteModel,
    region: FormRegion,
    params: MisraParameters,
    variant: str,
    mean_stock: NumericValue,
) -> pyo.ConcreteModel:
    model.lot_size = pyo.Expression(expr=params.production_rate * model.production_time)
    terms = equations.cost_terms(params, model.lot_size, model.cycle, mean_stock)
    model.decay_cost = pyo.Expression(expr=terms.decay)
    model.holding_cost = pyo.Expression(expr=terms.holding)
    model.setup_cost = pyo.Expression(expr=terms.setup)
    total = model.decay_cost + model.holding_cost + model.setup_cost
    model.cost = pyo.Objective(expr=total, doc="The cost per year, eq. (13) or (16).")
    region.confine(partial(bounds.weibull, params, variant))
    if region.capped:
        raise InputError(
            f"the series of the form `paper` holds for alpha·t^beta up to {_SERIES_REACH:g}, "
            "and this instance may need more; use `conditioned`"
        )
    return model
