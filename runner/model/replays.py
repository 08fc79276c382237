"""A scenario's formulation, and the same cycle played again on other terms."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from sympy import sstr

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.core.parameters import spelled_out
from perishopt.formulations.cycles.checks import checked
from perishopt.formulations.cycles.formulation import OnInstance, formulation_of, is_stated
from perishopt.formulations.statement import Play, Statement
from perishopt.formulations.transforms.horizon import differs
from perishopt.formulations.transforms.scenarios import staged

_SCENARIOS, _HORIZONS = f"{__package__}.scenarios", f"{__package__}.horizons"
_WORDS = {
    "joint": "one planner decides",
    "simultaneous": "all move at once",
    "bargaining": "the parties strike the Nash bargain",
}


def regime_words(play: Play, against: str | None) -> str:
    """Return a clause that says who decides."""
    first, *later = [*map(" and ".join, play.stages)] or [""]
    if play.kind == "sequence":
        words = f"{first} {'moves' if len(play.stages[0]) == 1 else 'move'}" + " first" * bool(
            later
        )
        words += "".join(f", then {stage}" for stage in later)
    else:
        words = _WORDS.get(play.kind) or f"{first} makes an offer"
    words += ", and ties go against the earlier mover" * play.pessimistic
    words += f", with gains relative to the scenario {against}" if against else ""
    values = [f"{symbol} = {sstr(x, full_prec=False)}" for symbol, x in play.given.items()]
    return words + f", given {' and '.join(values)}" * bool(values)


def with_its_models(formulation: Formulation) -> Formulation:
    s = formulation.statement
    assert s is not None
    if s.play is None and s.horizon is None:
        return formulation
    module = _SCENARIOS if s.play else _HORIZONS
    model, admits = (OnInstance(s, Deferred(module, name)) for name in ("model", "check"))
    return replace(formulation, model=model, admits=admits)


def of_count(formulation: Formulation, count: object) -> Formulation:
    """Return a horizon whose model is the ordinary one of so many cycles."""
    assert formulation.statement is not None
    if not isinstance(count, Real) or isinstance(count, bool):
        raise InputError(f"n must be a whole number; got {count!r}")
    written_out = Deferred(_HORIZONS, "written_out", {"count": count})
    return replace(formulation, model=OnInstance(formulation.statement, written_out))


def by_cycle(formulation: Formulation, fixed: Mapping[str, float]) -> Formulation:
    """Return it written out, if a fixed value is that of one cycle of a horizon."""
    s = formulation.statement
    if s is None or s.horizon is None or not is_stated(formulation):
        return formulation
    is_each = differs(s)
    own = [*map(str, s.horizon.own), *(n for n, x in s.reports.items() if is_each(x))]
    numbered = re.compile(rf"({'|'.join(own)})_?\d+(_\d+)?")
    for name in (x for x in fixed if x not in own and numbered.fullmatch(x)):
        if "n" not in fixed:
            raise InputError(f"cannot fix {name} alone: fix the number of cycles n too")
        return of_count(formulation, fixed["n"])
    return formulation


def scenario_of(formulation: Formulation) -> tuple[Statement, Play, Statement]:
    """Return its statement, its regime and its cycle's statement."""
    s = formulation.statement
    if s is None or s.play is None or s.play.source is None or not is_stated(formulation):
        raise InputError(
            f"{formulation.id} is no scenario: give a cycle parties, and call c.joint(), "
            "c.sequence(...) or their kin"
        )
    return s, s.play, s.play.source


def undetermined(s: Statement | None) -> frozenset[str]:
    """Name a planner's transfers that cancel in the total, and the reports that they move."""
    if s is None or s.play is None:
        return frozenset()
    idle = [each.symbol for each in s.play.undetermined]
    return frozenset([*map(str, idle), *(name for name, x in s.reports.items() if x.has(*idle))])


def of_statement(statement: Statement) -> Formulation:
    return with_its_models(formulation_of(statement))


def with_terms(formulation: Formulation, terms: Mapping[str, float]) -> Formulation:
    """As `Scenario.given`. A value replaces one that was given before."""
    s, play, source = scenario_of(formulation)
    for each in source.decisions:
        if (x := terms.get(each.symbol.name)) is not None and (
            not isinstance(x, Real) or not math.isfinite(x) or (each.integer and x % 1)
        ):
            kind = "whole" if each.integer else "finite"
            raise InputError(f"the given {each.symbol} must be a {kind} number; got {x}")
    symbols = {each.symbol.name: each.symbol for each in source.decisions}
    values = {symbols[name]: checked(x, f"the given {name}", ()) for name, x in terms.items()}
    return of_statement(staged(s.id, play._replace(given={**play.given, **values})))


def planner(formulation: Formulation) -> Formulation:
    """Return `joint` for the scenario's cycle. Only what no party decides stays given."""
    _, play, source = scenario_of(formulation)
    given = {symbol: x for symbol, x in play.given.items() if symbol.name not in source.owners}
    return of_statement(staged(f"{source.id}.joint", Play("joint", source=source, given=given)))


def holding(
    formulation: Formulation, fixed: Mapping[str, float]
) -> tuple[Formulation, Mapping[str, float]]:
    """Return it with the fixed values that replace a scenario's own, and the other fixed values.

    A given decision and a planner's transfer rest at one value, where no model can move them.
    """
    s = formulation.statement
    if s is None or s.play is None or not is_stated(formulation):
        return by_cycle(formulation, fixed), fixed
    resting = {x.symbol for x in s.play.undetermined if not x.integer} | s.play.given.keys()
    names = {spelled_out(symbol.name): symbol.name for symbol in resting}
    terms = {names[key]: x for name, x in fixed.items() if (key := spelled_out(name)) in names}
    rest = {name: x for name, x in fixed.items() if spelled_out(name) not in names}
    return by_cycle(with_terms(formulation, terms) if terms else formulation, rest), rest
