"""Each party's payoff against a contract term, with the range in which all gain."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import groupby
from typing import NamedTuple

from matplotlib.axes import Axes
from sympy import Symbol

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import (
    COLOURS,
    COLUMN,
    GREY,
    HATCHES,
    Plot,
    literal,
    new_plot,
    styled,
)
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters, spelled_out
from perishopt.formulations.cycles.formulation import parameter_class
from perishopt.formulations.statement import Datum, Decision

from ..catalog import resolved
from ..model.defaults import TIME_LIMIT, check_time_limit
from ..model.replays import of_statement, scenario_of, with_terms
from ..plots.labels import Labels, add_legend, hatched, number, wrapped
from .axes import Axis, axis
from .outcomes import Data, Equilibrium, check_alike, instance_of, outcomes, why_no_baseline

_HALVINGS = 6
"""An edge of the range is found to within 1/64 of a step."""
_MOST_IN_A_COLUMN = 5


class _PayoffPoint(NamedTuple):
    x: float
    outcomes: list[Equilibrium]
    baseline: Equilibrium | None

    @property
    def all_gain(self) -> bool:
        """Whether no party loses, at whichever equilibrium."""
        if (baseline := self.baseline) is None:
            return False
        gains = (each.gain(name, baseline) for each in self.outcomes for name in each.signs)
        return all(gain is not None and gain >= 0 for gain in gains)


def plot_payoffs(
    scenario: Stated | Formulation | str,
    term: str | Symbol,
    values: str | Iterable[float],
    params: Data = None,
    against: Stated | Formulation | str | None = None,
    time_limit: float = TIME_LIMIT,
) -> Plot:
    """Plot each party's payoff against a term, hatch where all gain, and return the figure.

    The scenario is solved at each value, and between two where the hatching starts or ends.

    Args:
        term: a decision, which is then given, or a parameter.
        values: a list, or text such as `0:0.3:21`.
        params: the instance, or a dict of changes to the example.
        against: the scenario whose payoffs are dashed; by default the one that an offer or a
            bargain is set against.
        time_limit: seconds for each solve.
    """
    check_time_limit(time_limit)
    formulation = resolved(scenario)
    own = scenario_of(formulation)[1].against
    other = resolved(against) if against is not None else of_statement(own) if own else None
    along, is_decision = term_axis(formulation, str(term), values, params)
    base = instance_of(formulation, params)
    if other:
        check_alike(formulation, other)
    other_base = instance_of(other, params) if other else base

    def changed(params: Parameters, x: float | None) -> Parameters:
        has_it = x is not None and along.symbol in params.as_dict()
        return params.replace(**{along.symbol: x}) if has_it else params

    @cache
    def baseline(x: float | None) -> Equilibrium | None:
        found = outcomes(other, changed(other_base, x), time_limit) if other else []
        if other and x is None and (why := why_no_baseline(found)):
            raise InputError(f"there are no gains to show, as {other.id} {why}")
        return found[0] if found and not why_no_baseline(found) else None

    def at(x: float) -> _PayoffPoint:
        played = with_terms(formulation, {along.symbol: x}) if is_decision else formulation
        for each in scenario_of(played)[1].undetermined:
            raise InputError(
                f"in {played.id}, {each.symbol} and so the payoffs are undetermined: plot them "
                f"against it, or set it with .given({each.symbol}=...)"
            )
        before = baseline(None if is_decision else x)
        return _PayoffPoint(x, outcomes(played, changed(base, x), time_limit), before)

    points = [at(x) for x in sorted(set(along.values))]
    declared = (x for x in scenario_of(formulation)[2].declared if x.symbol.name == along.symbol)
    is_whole = next(declared).integer
    spans = list(_spans(points, at, is_whole))
    return _drawn(formulation, other.id if other else None, along, points, spans)


def term_axis(
    formulation: Formulation, term: str, values: str | Iterable[float], params: Data
) -> tuple[Axis, bool]:
    """Return the values, having checked them, and whether they are those of a decision."""
    source, base = scenario_of(formulation)[2], instance_of(formulation, params)
    declared = {spelled_out(each.symbol.name): each for each in source.declared}
    if (own := declared.get(spelled_out(term))) is None:
        names = ", ".join(each.symbol.name for each in source.declared)
        raise InputError(f"cannot vary {term}: choose one of {names}")
    name = own.symbol.name
    if not isinstance(own, Decision) and (index := source.indices.get(own.symbol)):
        raise InputError(
            f"cannot plot against {name}, as there is one for each {index}: multiply it by a "
            "parameter that they share, and vary that"
        )
    if isinstance(own, Decision):
        datum = Datum(own.symbol, 0.0, low=-math.inf, integer=own.integer)
        base = parameter_class(source.id, (datum,), (None,))(**{name: 0.0})
    along = axis(name, values, base)
    base.replace(**{name: along.values})
    if not all(map(math.isfinite, along.values)):
        raise InputError(f"cannot plot against {name} where it is infinite")
    for end in (min(along.values), max(along.values)) if isinstance(own, Decision) else ():
        with_terms(formulation, {name: end})
    return along, isinstance(own, Decision)


def _spans(
    points: list[_PayoffPoint], at: Callable[[float], _PayoffPoint], is_whole: bool
) -> Iterator[tuple[float, float]]:
    def edge(inside: int, outside: int) -> float:
        good = points[inside].x
        bad = points[outside].x if 0 <= outside < len(points) else good
        for _ in range(_HALVINGS):
            middle = (good + bad) // 2 if is_whole else (good + bad) / 2
            if middle not in (good, bad):
                good, bad = (middle, bad) if at(middle).all_gain else (good, middle)
        return good

    for all_gain, run in groupby(range(len(points)), lambda k: points[k].all_gain):
        if all_gain:
            places = list(run)
            yield edge(places[0], places[0] - 1), edge(places[-1], places[-1] + 1)


@styled()
def _drawn(
    formulation: Formulation,
    against: str | None,
    along: Axis,
    points: list[_PayoffPoint],
    spans: list[tuple[float, float]],
) -> Plot:
    signs, labels = points[0].outcomes[0].signs, Labels(formulation)
    columns = math.ceil(len(signs) / _MOST_IN_A_COLUMN)
    rows = math.ceil(len(signs) / columns)
    figure, grid = new_plot(rows, columns, (COLUMN * columns, 0.6 + 1.25 * rows), shared=True)
    for axes in grid[len(signs) :]:
        axes.remove()
    for axes, (name, sign) in zip(grid, signs.items(), strict=False):
        _panel(axes, name, points, formulation.id, against)
        for low, high in spans:
            ends = f"{number(low, 3)} to {number(high, 3)}"
            label = f"all gain: {labels.symbol(along.symbol)} from about {ends}"
            hatched(axes, low, high, HATCHES[0], label).set_linewidth(0.5)
        axes.set_xscale("log" if along.logarithmic else "linear")
        axes.set_ylabel(wrapped(f"{'cost' if sign > 0 else 'profit'} of {name}", 22))
    for axes in grid[: len(signs)][-columns:]:
        axes.set_xlabel(labels.axis(along.symbol))
        axes.tick_params(labelbottom=True)
    figure.align_ylabels()
    nowhere = "at none of these values do all gain" if against and not spans else None
    add_legend(figure, grid[0].get_legend_handles_labels()[0], nowhere)
    return figure


def _panel(
    axes: Axes, party: str, points: list[_PayoffPoint], id: str, against: str | None
) -> None:
    def payoff(outcome: Equilibrium | None) -> float:
        return outcome.values.get(party, math.nan) if outcome else math.nan

    if against and id.rpartition(".")[0] == against.rpartition(".")[0]:
        id, against = id.rpartition(".")[2], against.rpartition(".")[2]
    xs, blue = [point.x for point in points], COLOURS[0]
    axes.plot(xs, [payoff(x.outcomes[0]) for x in points], "o-", color=blue, label=literal(id))
    if against:
        before = [payoff(point.baseline) for point in points]
        axes.plot(xs, before, "--", color=GREY, label=literal(against))
    if more := [(x.x, payoff(each)) for x in points for each in x.outcomes[1:]]:
        axes.plot(*zip(*more, strict=True), "D", color=blue, mfc="none", label="other equilibria")
    found = [(x.x, x.outcomes[0]) for x in points if x.outcomes[0].status != "optimal"]
    if unproved := [(x, payoff(each)) for x, each in found if each.values]:
        axes.plot(*zip(*unproved, strict=True), "s", color=COLOURS[1], label="not proved")
    for status, marker in (("infeasible", "x"), ("unsolved", "+")):
        is_none = status == "infeasible"
        if at := [x for x, y in found if not y.values and (y.status == "infeasible") == is_none]:
            where = axes.get_xaxis_transform()
            axes.plot(at, [0.03] * len(at), marker, color=COLOURS[1], transform=where, label=status)
