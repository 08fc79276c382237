"""The Pyomo model of one instance of a scenario."""

import pickle
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.review import reviews
from perishopt.formulations.lowering import assembly
from perishopt.formulations.lowering.review import Review
from perishopt.formulations.statement import Play, Statement
from perishopt.formulations.transforms.scenarios import (
    least_gain,
    settled,
    transfer_notes,
    transfers,
    unbargained,
    with_total,
)
from perishopt.solvers.expressions.components import GAME_GUARD
from perishopt.solvers.games.rules import Game, Mover
from perishopt.solvers.result import Result

from . import horizons
from .defaults import preparation_seconds
from .games import mark_bargain, set_conclusion, unproved
from .solve import bare_solve
from .symbols import by_symbol

_NO_GAIN = "no deal makes every party gain, so this is the best in total that harms nobody"
_LEAST_GAIN = 1e-7
_MOST_KEPT = 64
_earlier: dict[bytes, Result] = {}
"""Commands build one instance several times, and scenarios share what they are set against."""
_GIVEN: ContextVar[Mapping[Hashable, Result]] = ContextVar("baselines")


def model(instance: Statement) -> pyo.ConcreteModel:
    """It is plain algebra unless someone replies to another: then it also holds a `Game`."""
    play = instance.play
    assert play is not None
    if play.kind in ("sequence", "simultaneous"):
        return _game(instance, play)
    if play.against is None:
        found = horizons.model(instance) if instance.horizon else assembly.model(instance)
        set_conclusion(found, partial(_with_transfers, instance))
        return found
    baseline = baseline_of(instance.id, play.against)
    weights = {name: party.sign * instance.sign for name, party in instance.parties.items()}
    is_bargain = play.goal is not None and _all_can_gain(instance, baseline)
    found = _from(
        baseline, settled(instance if is_bargain else unbargained(instance), baseline.variables)
    )
    if is_bargain:
        mark_bargain(found)
    notes = [_NO_GAIN] * (play.goal is not None and not is_bargain)
    conclusion = partial(_against, play.against.id, baseline, weights if is_bargain else {}, notes)
    set_conclusion(found, conclusion)
    return found


def _from(baseline: Result, instance: Statement) -> pyo.ConcreteModel:
    """It starts at the policy that it is set against, which may be the only one that all accept."""
    found = assembly.model(instance)
    for name, part in by_symbol(found):
        if part.is_variable_type() and (value := baseline.variables.get(name)) is not None:
            low, high = part.bounds
            if (low is None or low <= value) and (high is None or value <= high):
                part.set_value(value, skip_validation=True)
    return found


def _all_can_gain(instance: Statement, baseline: Result) -> bool:
    """Only a proof says that they cannot."""
    test = _from(baseline, least_gain(instance, baseline.variables))
    result = bare_solve(test, time_limit=preparation_seconds() / 4)
    return result.status != "optimal" or (result.objective or 0) > 1 + _LEAST_GAIN


def check(instance: Statement) -> None:
    """Raise the `InputError` that building the model would."""
    play = instance.play
    if play is not None and play.against is not None:
        instance = settled(instance, baseline_of(instance.id, play.against).variables)
    (horizons.check if instance.horizon else assembly.check)(instance)


def mark_of(instance: Statement) -> Hashable:
    """It is equal for two instances of one scenario with the same data."""
    return instance.id, instance.play and instance.play[:3], tuple(instance.formulas())


@contextmanager
def with_baselines(results: Mapping[Hashable, Result]) -> Iterator[None]:
    """Set offers and bargains against these results, proved or not. They go by `mark_of`."""
    token = _GIVEN.set(results)
    try:
        yield
    finally:
        _GIVEN.reset(token)


def baseline_of(id: str, against: Statement) -> Result:
    key = pickle.dumps(against)
    given = _GIVEN.get({})
    if (result := (given.get(mark_of(against)) if given else None) or _earlier.get(key)) is None:
        result = bare_solve(model(against), time_limit=preparation_seconds())
    if result.objective is None:
        why = "; ".join([result.status, *result.warnings[:1]])
        raise InputError(f"{id} is set against {against.id}, which has no outcome here ({why})")
    if len(result.equilibria) > 1:
        raise InputError(
            f"{id} is set against {against.id}, which has {len(result.equilibria)} equilibria "
            "here: choose one with .given"
        )
    if result.status == "optimal":
        _earlier[key] = result
        for stale in list(_earlier)[:-_MOST_KEPT]:
            del _earlier[stale]
    return result


def _against(
    id: str, baseline: Result, weights: dict[str, int], notes: list[str], result: Result
) -> Result:
    """A bargain maximises the product of the gains, but is known by its total."""
    if weights and result.objective is not None:
        total = sum(weight * result.variables[name] for name, weight in weights.items())
        own = [text for text in result.warnings if not text.startswith("the gap to the bound")]
        result = replace(result, objective=total, warnings=own)
    if result.objective is not None:
        result = replace(result, warnings=[*result.warnings, *notes])
    if baseline.status != "optimal":
        return unproved(result, f"it is set against {id}, whose outcome is not proved")
    return replace(result, bound=None) if weights else result


def _with_transfers(instance: Statement, result: Result) -> Result:
    return replace(result, warnings=[*result.warnings, *transfer_notes(instance, result.variables)])


def _game(instance: Statement, play: Play) -> pyo.ConcreteModel:
    # The first mover's payoff alone would send the others' decisions to their extremes, and the
    # model takes its scales from where its objective leads.
    found = assembly.model(with_total(instance), guesses=False)
    parts = dict(by_symbol(found))
    rows = dict(by_symbol(found, (pyo.Constraint,)))
    for symbol in transfers(instance, with_total(instance).objective):
        _start_anywhere(parts[symbol.name])
    if play.kind == "sequence":
        found.del_component(next(found.component_objects(pyo.Objective)))
        sense, name = (pyo.minimize, "cost") if instance.sign > 0 else (pyo.maximize, "profit")
        while hasattr(found, name):
            name += "_"
        found.add_component(name, pyo.Objective(expr=parts[play.stages[0][0]], sense=sense))

    stages = play.stages or (tuple(instance.parties),)
    levels = _owned_levels(found, instance, stages)

    def mover(name: str) -> Mover:
        own = [each for each, owner in instance.owners.items() if owner == name]
        return Mover(
            name,
            instance.parties[name].sign * parts[name],
            [parts[each] for each in own if each not in rows and each in parts] + levels[name],
            [rows[each] for each in own if each in rows],
        )

    found._perishopt_game = Game()
    found._perishopt_game.state(
        [list(map(mover, stage)) for stage in stages],
        play.pessimistic,
        is_listed=play.kind == "simultaneous",
    )
    found.add_component(GAME_GUARD, pyo.Objective(expr=0))
    return found


def _owned_levels(
    model: pyo.ConcreteModel, instance: Statement, stages: Sequence[Sequence[str]]
) -> dict[str, list[VarData]]:
    """A level without a formula belongs to the last party whose move changes it."""
    [review] = reviews(model.component_data_objects(pyo.Var))
    assert isinstance(review, Review)
    if review.parts.is_estimated:
        raise InputError(
            f"in {instance.id}, a level can only be integrated numerically, so no reply can be "
            "proved best: a game needs a law of stock that is linear in c.level or free of c.time"
        )
    owned: dict[str, list[VarData]] = {name: [] for name in instance.parties}
    for level, decisions in review.hidden_levels():
        parties = {instance.owners.get(name) for name in decisions}
        movers = ([name for name in stage if name in parties] for stage in reversed(stages))
        owner, *others = next(filter(None, movers), stages[0][:1])
        if others:
            raise InputError(
                f"in {instance.id}, {owner} and {others[0]} move at once and both change a level "
                "that has no formula, which is not supported"
            )
        owned[owner].append(level)
    return owned


def _start_anywhere(transfer: VarData) -> None:
    low, high = transfer.bounds
    if low is None or high is None:
        start = (low or 0) + 1 if high is None else high - 1
    else:
        start = (low + high) / 2
    transfer.set_value(round(start) if transfer.is_integer() else start, skip_validation=True)
