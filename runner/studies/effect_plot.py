"""Decisions, reports, payoffs or the objective at the optimum, against a parameter."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import Plot
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters, spelled_out

from ..catalog import resolved
from ..model.defaults import TIME_LIMIT
from ..model.replays import undetermined
from ..model.symbols import by_symbol
from ..plots.figures import Data, one_instance
from ..policies.pricing import OBJECTIVE
from .axes import Axis, axis
from .sweep import sweep
from .sweep_plot import SweepStep, plot_steps, steps_of

if TYPE_CHECKING:
    from sympy import Symbol

_HALVINGS, _MOST_CHANGES, _MOST_PANELS = 3, 6, 8


def plot_effect(
    formulation: Stated | Formulation | str,
    shown: "str | Symbol | Sequence[str | Symbol]",
    parameter: "str | Symbol",
    values: str | Iterable[float] | None = None,
    params: Data = None,
    *,
    solver: str | None = None,
    fix: Mapping[str, float] | None = None,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
) -> Plot:
    """Plot what is optimal against a parameter, and return the figure.

    The line breaks where an integer or the case changes, which is found to 1/8 of a step.

    Args:
        shown: a decision, a report, a party or `objective`; or a list of them, for a panel each.
        values: as for `sweep`, such as `0:0.3:21`. By default half the base value either way.
        params: the base instance, or a dict of changes to the example.
        solver, fix, time_limit, jobs: as for `sweep`.
    """
    formulation, name = resolved(formulation), str(parameter)
    base = one_instance(formulation, params)
    names = _names(formulation, base, shown)
    along = axis(name, _default(name, base) if values is None else values, base)
    in_percent = bool(along.percents) and along.symbol not in along.entries
    integers = list[str]()

    def solved(places: list[float]) -> dict[float, SweepStep]:
        vary = {name: _percents(places) if in_percent else places}
        found = sweep(
            formulation, vary, base, solver=solver, fix=fix, time_limit=time_limit, jobs=jobs
        )
        integers[:] = [symbol for symbol, is_whole in found._decisions.items() if is_whole]
        return dict(zip(places, steps_of(integers, found._rows), strict=True))

    steps = solved(asked := along.percents or [] if in_percent else along.values)
    if not any(step.values for step in steps.values()):
        raise InputError(f"{formulation.id} has no optimum at any of these values of {name}")
    for each in (x for x in names if not any(x in step.values for step in steps.values())):
        raise InputError(f"{formulation.id} has no value of {each} at these values of {name}")
    is_fine = not base.slot(name).field.integer and all(map(math.isfinite, asked))
    for _ in range(_HALVINGS * is_fine):
        pairs = pairwise(sorted(steps))
        middles = [(a + b) / 2 for a, b in pairs if steps[a].kind != steps[b].kind]
        if 0 < len(middles) <= _MOST_CHANGES:
            steps |= {x: step._replace(is_asked=False) for x, step in solved(middles).items()}
    own = Axis(along.symbol, [*steps], [*steps] if in_percent else None, along.logarithmic)
    return plot_steps(formulation, own, integers, list(steps.values()), names)


def _names(
    formulation: Formulation, base: Parameters, shown: "str | Symbol | Sequence[str | Symbol]"
) -> list[str]:
    given = [*map(str, shown if isinstance(shown, list | tuple) else [shown])]
    if not 1 <= len(given) <= _MOST_PANELS:
        raise InputError(f"name from 1 to {_MOST_PANELS} quantities to show; got {len(given)}")
    s = formulation.statement
    own = [OBJECTIVE, *(name for name, _ in by_symbol(formulation.build(base)))]
    known = {spelled_out(name): name for name in own}
    for name in given:
        # A horizon's model has one cycle, and its results a numbered name for each.
        is_of_cycle = s and s.horizon and name.rstrip("0123456789").removesuffix("_") in own
        if spelled_out(name) not in known and not is_of_cycle:
            raise InputError(f"cannot show {name!r}: choose from {', '.join(own[:40])}")
        if name in undetermined(s):
            raise InputError(f"in {formulation.id}, {name} is undetermined: fix it with .given")
    return list(dict.fromkeys(known.get(spelled_out(name), name) for name in given))


def _default(name: str, base: Parameters) -> str:
    """Leave out the changes that the data do not admit."""
    starts = base.entries(name)
    if not any(0 < abs(start) < math.inf for start in starts.values()):
        raise InputError(f"{name} is {next(iter(starts.values())):g}: give its `values`")
    valid = []
    for percent in range(-50, 51, 10):
        own = {symbol: x * (1 + percent / 100) for symbol, x in starts.items()}
        own = {s: round(x) for s, x in own.items()} if base.slot(name).field.integer else own
        try:
            base.replace(**own)
        except InputError:
            continue
        valid.append((percent, own))
    if len(starts) > 1:
        return _percents([percent for percent, _ in valid])
    return ",".join(dict.fromkeys(f"{x:.12g}" for _, own in valid for x in own.values()))


def _percents(changes: Iterable[float]) -> str:
    return ",".join(f"{change:.12g}%" for change in changes)
