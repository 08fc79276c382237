"""Taking from a model what its start and its derived bounds tell of the optimum.

Each derived bound is moved outward by its own seeded factor. The problem's own limits stay.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from random import Random

import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from perishopt.formulations.core.bounds.box import Range
from perishopt.formulations.core.bounds.forms import ChoiceRegion, FormRegion
from perishopt.formulations.core.bounds.region import Region, is_as_built, regions_of
from perishopt.solvers.checking.points import variables_of
from perishopt.solvers.expressions.components import bounds_of

from ..model.solve import bare_solve

# The least and the greatest factor. A box that is argued from the data is loose already, and the
# rules and binaries of its model grow with it.
_AROUND_ARGUMENT, _AROUND_GUESS, _AROUND_POINT = (1.2, 3.0), (2.0, 8.0), (2.5, 40.0)
# Equal factors would keep the middle where it was, so two differ by this share of their span.
_LEAST_DIFFERENCE = 0.25
# A cycle guesses a box that reaches this many times as far as a decision is typically large.
_CYCLE_REACH = 10.0
_RETREATS = (1.0, 0.5, 0.25, 0.0)
_MANY, _MORE_BINARIES = 400, 30


def blind(model: pyo.ConcreteModel, seed: str) -> bool:
    """Prepare a model for a solver under test. Return whether its bounds surely hold the optimum.

    Bounds that no argument proves are first settled by a solve, which also fits a cycle's rules.
    """
    variables = variables_of(model)
    started = [v for v in variables if v.ctype is pyo.Var and v.value is not None]
    status = None if is_as_built(model, variables) else bare_solve(model).status
    # The solve may have added binaries.
    variables = variables_of(model)
    for region in regions_of(variables):
        if status is None and isinstance(region, FormRegion) and region.integrals:
            continue  # In any wider box, a power series has terms too faint for a solver's proof.
        if status is None:
            _widen(region, region.ranges, _AROUND_ARGUMENT, seed)
        elif status == "optimal" and region.box.lifted:
            _widen(region, _at_point(region), _AROUND_POINT, seed)
        else:
            _widen(region, region.ranges, _AROUND_GUESS, seed)
    for variable in variables:
        if not variable.fixed:
            variable.set_value(None)
    for variable in started:
        if not variable.fixed:
            variable.set_value(_start(variable, seed), skip_validation=True)
    return status in (None, "optimal", "infeasible")


def _at_point(region: Region) -> dict[str, Range]:
    """Take a cycle's own reach out of its box, as far as the box still holds the solved point."""
    ranges = {}
    for name, (low, high) in region.ranges.items():
        if (x := region.variables[name].value) is not None:
            low, high = x if low > 0 else min(x, low / _CYCLE_REACH), max(x, high / _CYCLE_REACH)
        ranges[name] = low, high
    return ranges


def _widen(region: Region, ranges: Mapping[str, Range], span: Range, seed: str) -> None:
    """Where the model's rules or binaries do not reach that far, it is widened less."""
    factors = {name: _factors(span, f"{seed} {region.variables[name].name}") for name in ranges}
    if all(region.variables[name].is_integer() for name in ranges):
        # Among a few whole numbers any guess is likely. This puts the middles beyond them.
        ranges = {
            name: (low, max(high, min((high + 1) ** 2, _MANY)) if high > 0 else high)
            for name, (low, high) in ranges.items()
        }
    for share in _RETREATS:
        region.apply(
            {
                name: _wider(region, name, ends, [factor**share for factor in factors[name]])
                for name, ends in ranges.items()
            }
        )
        if not region.capped:
            break
    # `perishopt.solve` would go back to the box that the model was built with.
    region.box = replace(region.box, ranges=region.ranges)


def _wider(region: Region, name: str, ends: Range, factors: Sequence[float]) -> Range:
    variable, (low, high), (down, up) = region.variables[name], ends, factors
    lower, upper = low / down if low > 0 else low * down, high * up if high > 0 else high / up
    if variable.is_integer() and low >= 1:
        lower = max(lower, 1)  # Zero may be a pole.
    if isinstance(region, ChoiceRegion) and variable is region.integer:
        return max(lower, low - _MORE_BINARIES), min(upper, high + _MORE_BINARIES)
    return lower, upper


def _factors(span: Range, seed: str) -> Range:
    draw, (least, most) = Random(seed), span
    while abs((first := draw.random()) - (second := draw.random())) < _LEAST_DIFFERENCE:
        pass
    # With few digits, they are the same on every machine.
    return round(least * (most / least) ** first, 3), round(least * (most / least) ** second, 3)


def _start(variable: VarData, seed: str) -> float:
    """Draw a value well inside the range, by its order of magnitude where that keeps off zero."""
    low, high = bounds_of(variable)
    share = 0.1 + 0.8 * Random(f"{seed} start of {variable.name}").random()
    if math.isinf(high - low):
        end, side = (high, -1) if math.isfinite(high) else (low if math.isfinite(low) else 0.0, 1)
        value = end + side * share * (abs(end) or 1.0)
    elif low > 0 and variable.is_continuous():
        value = low * (high / low) ** share
    else:
        value = low + share * (high - low)
    if variable.is_integer():
        return round(min(max(round(value), low), high))
    return min(max(float(f"{value:.6g}"), low), high)
