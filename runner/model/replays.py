"""A scenario's formulation, and the same cycle played again on other terms."""

from collections.abc import Mapping
from dataclasses import replace

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.cycles.checks import checked
from perishopt.formulations.cycles.formulation import OnInstance, formulation_of, is_stated
from perishopt.formulations.statement import Play, Statement
from perishopt.formulations.transforms.scenarios import staged

_MODELS = f"{__package__}.scenarios"


def with_its_models(formulation: Formulation) -> Formulation:
    s = formulation.statement
    assert s is not None
    model, admits = (OnInstance(s, Deferred(_MODELS, name)) for name in ("model", "check"))
    return replace(formulation, model=model, admits=admits)


def scenario_of(formulation: Formulation) -> tuple[Statement, Play, Statement]:
    """Return its statement, its regime and its cycle's statement."""
    s = formulation.statement
    if s is None or s.play is None or s.play.source is None or not is_stated(formulation):
        raise InputError(
            f"{formulation.id} is no scenario: give a cycle parties, and call c.joint(), "
            "c.sequence(...) or their kin"
        )
    return s, s.play, s.play.source


def of_statement(statement: Statement) -> Formulation:
    return with_its_models(formulation_of(statement))


def with_terms(formulation: Formulation, terms: Mapping[str, float]) -> Formulation:
    """As `Scenario.given`. A value replaces one that was given before."""
    s, play, source = scenario_of(formulation)
    symbols = {each.symbol.name: each.symbol for each in source.decisions}
    values = {symbols[name]: checked(x, f"the given {name}", ()) for name, x in terms.items()}
    return of_statement(staged(s.id, play._replace(given={**play.given, **values})))


def planner(formulation: Formulation) -> Formulation:
    """Return `joint` for the scenario's cycle. Only what no party decides stays given."""
    _, play, source = scenario_of(formulation)
    given = {symbol: x for symbol, x in play.given.items() if symbol.name not in source.owners}
    return of_statement(staged(f"{source.id}.joint", Play("joint", source=source, given=given)))
