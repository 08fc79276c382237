"""The Pyomo model of one instance of a horizon."""

from collections.abc import Sequence
from dataclasses import replace

import pyomo.environ as pyo
import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.lowering import assembly
from perishopt.formulations.lowering.pieces import is_linear
from perishopt.formulations.lowering.trends import Trends
from perishopt.formulations.statement import Limits, Statement
from perishopt.formulations.transforms.horizon import (
    beyond_one_cycle,
    differs,
    one_cycle,
    partition_of,
    with_count,
)
from perishopt.formulations.transforms.items import numbered
from perishopt.formulations.transforms.variants import Variants
from perishopt.formulations.uncertainty import Fuzzy, Summary, spreads
from perishopt.solvers.expressions.components import SCHEDULE_GUARD
from perishopt.solvers.formulas import is_estimated
from perishopt.solvers.schedules.rules import Schedule

from .schedules import set_numbering
from .symbols import by_symbol

_OBJECTIVE = "_objective"


def model(instance: Statement) -> pyo.ConcreteModel:
    """Return the model of one cycle, with a `Schedule` that says how the cycles join."""
    horizon, (statement, terms) = partition_of(instance), _stated(instance)
    if not all(map(is_linear, statement.phases)):
        check(instance)
    found = assembly.model(statement, guesses=False)
    objective = next(found.component_objects(pyo.Objective))
    objective.expr = found.component(_OBJECTIVE)
    parts = dict(by_symbol(found))
    found._perishopt_schedule = Schedule()
    found._perishopt_schedule.state(
        float(horizon.length),
        parts[horizon.symbol.name],
        [parts[symbol.name] for symbol in horizon.own],
        [(found.component(total), found.component(term)) for total, term in terms.items()],
        horizon.equal,
    )
    found.add_component(SCHEDULE_GUARD, pyo.Objective(expr=0))
    is_each = differs(instance)
    shown = [*map(str, horizon.own[1:]), *(n for n, x in instance.reports.items() if is_each(x))]
    hidden = [str(horizon.own[0]), *(str(x) for x in instance.quantities if is_each(x))]
    set_numbering(
        found, {name: numbered(name, 1)[:-1] for name in shown} | dict.fromkeys(hidden, "")
    )
    return found


def written_out(instance: Statement, count: float) -> pyo.ConcreteModel:
    """Return the ordinary model of so many cycles."""
    return assembly.model(with_count(instance, count))


def check(instance: Statement) -> None:
    """Raise the `InputError` that building the model would."""
    survey = assembly.check(_stated(instance)[0])
    if is_estimated([survey.objective, *(node for _, node in survey.formulas.named.values())]):
        raise InputError(
            f"in {instance.id}, a level has no formula under its law of stock, and a horizon's "
            "number of cycles is then not searched: give it, as in c.build(n=4)"
        )


def _stated(instance: Statement) -> tuple[Statement, dict[str, str]]:
    """Return one cycle, and for the name of each sum that of its term.

    A model takes its scales from where its objective leads. So that is at first the one of a
    horizon full of cycles like this, and the true one is a report.
    """
    horizon, (statement, sums, fuzzy) = partition_of(instance), one_cycle(instance)
    for parts in fuzzy:
        _check_alike(statement, parts)
    start, end = horizon.own[:2]
    terms = {symbol.name: f"_term{symbol.name}" for symbol in sums}
    reports = {terms[x.name]: term for x, term in sums.items()} | {_OBJECTIVE: statement.objective}
    alike = statement.objective
    assert alike is not None
    for symbol, term in reversed(sums.items()):
        alike = alike.xreplace({symbol: horizon.symbol * term})
    alike = alike.xreplace({horizon.symbol: horizon.length / (end - start)})
    alike = sympy.S.Zero if alike.has(sympy.nan, sympy.zoo) else alike
    return replace(statement.extended(reports=reports), objective=alike, horizon=None), terms


def _check_alike(s: Statement, parts: Sequence[sympy.Expr]) -> None:
    """Only if every cycle has its extremes at the same ends of the α-cuts do their ranges add."""
    ends = {x: Limits(*spread.ends) for x, spread in spreads(s).items()}
    trends = Trends(variants := Variants(s.extended(bound=ends)))
    held = [
        x
        for x, own in spreads(s).items()
        if isinstance(own, Fuzzy) and x in variants.held(sympy.Tuple(*parts))
    ]
    if sympy.Tuple(*parts).has(Summary):
        raise beyond_one_cycle(s.id, "a mean within a defuzzified sum")
    for x in held:
        own = [part for part in parts if x in variants.held(part)]
        if len(held) == 1 and all(trends.trend(part, x) == "linear" for part in own):
            continue
        if {trends.trend(part, x, searches=True) for part in own} not in ({"rises"}, {"falls"}):
            raise beyond_one_cycle(
                s.id, f"a sum whose cycles are not all proved to move one way with {x}"
            )
