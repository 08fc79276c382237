"""What is wrong with an answer, if anything is."""

from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from .game import Game, Party
from .play import Play, Point, batch_of, confirmed, cost_at, planned, solutions

# A proof is to 1e-6. A reply that is off by d costs its mover d², but the leader d.
CLEARLY = 2e-6
CLEARLY_FOR_LEADER = 1e-5


class Answer(NamedTuple):
    status: str
    objective: float | None
    variables: Point
    equilibria: list[Point]
    warnings: tuple[str, ...] = ()
    bound: float | None = None


def truth_of(game: Game) -> list[Point]:
    problem = planned(game) if game.terms else game
    return solutions(problem) if problem else []


def objective_at(game: Game, point: Point) -> float:
    counted = {"sequence": game.parties[:1], "offer": game.parties[-1:]}
    parties = counted.get(game.regime, game.parties)
    return game.unit * sum(cost_at(game, party, point) for party in parties)


def faults(game: Game, answer: Answer, truth: list[Point]) -> Iterator[str]:
    """Yield what keeps the answer from being the game's solution."""
    if answer.objective is None:
        if truth:
            yield f"there is an outcome, {_shown(truth[0])}"
        return
    point = _decided(game, answer.variables)
    yield from _misreports(game, answer, point)
    if not (problem := planned(game) if game.terms else game):
        yield "there is no outcome to set it against"
        return
    yield from _deviations(problem, point)
    if game.regime == "simultaneous":
        yield from _listing(game, answer, truth)
    elif len(problem.stages[0]) == 1:
        yield from _ties(problem, answer, point)
        yield from _leadership(problem, point, truth)


def false_bound(game: Game, answer: Answer, truth: list[Point]) -> Iterator[str]:
    """A bound on a single leader's payoff is a claim, whatever the status."""
    if (
        truth
        and answer.bound is not None
        and game.regime == "sequence"
        and len(game.stages[0]) == 1
    ):
        best = objective_at(game, truth[0]) / game.unit
        if answer.bound / game.unit - best > CLEARLY_FOR_LEADER * max(abs(best), 1):
            yield f"the bound {answer.bound:.9g} is beaten at {_shown(truth[0])}"


def _misreports(game: Game, answer: Answer, point: Point) -> Iterator[str]:
    true = {p.name: game.unit * cost_at(game, p, point) for p in game.parties}
    true["objective"] = objective_at(game, point)
    for name, value in true.items():
        said = answer.objective if name == "objective" else answer.variables[name]
        if abs(said - value) > CLEARLY * max(abs(value), game.money):
            yield f"{name} is {value:.9g} at the point, not {said:.9g}"


def _deviations(game: Game, point: Point) -> Iterator[str]:
    """Broken limits, and better moves of all but a single leader."""
    for d in game.decisions:
        x, slack = point[d.name], 1e-9 * (d.high - d.low)
        is_outside = x < d.low - slack or (x > d.high + slack and not d.unlimited)
        if is_outside or (d.whole and abs(x - round(x)) > 1e-9):
            yield f"{d.name} = {x:.9g} is not allowed"
    for number, stage in enumerate(game.stages):
        play = Play(game, moved=number)
        for party in stage:
            if play.excess(party, batch_of(point))[0] > CLEARLY:
                yield f"a limit of {party.name} is broken"
            if number or len(stage) > 1:
                other = _reply(game, number, party, point)
                if other and _gain(game, party, point, other) > CLEARLY:
                    yield f"{party.name} has a better reply, {_shown(other)}"


def _ties(game: Game, answer: Answer, point: Point) -> Iterator[str]:
    # A value that is only approached may be given at the tie that spoils it.
    if any("approached" in warning for warning in answer.warnings):
        return
    for number, (party, *others) in enumerate(game.stages[1:], 1):
        other, before = _reply(game, number, party, point), game.stages[number - 1][0]
        if others or not other or abs(_gain(game, party, point, other)) > 1e-12:
            continue
        gain = _gain(game, before, point, other)
        is_broken = Play(game).excess(before, batch_of(other))[0] > CLEARLY_FOR_LEADER
        if game.pessimistic:
            is_due = is_broken or gain < -CLEARLY_FOR_LEADER
        else:
            is_due = not is_broken and gain > CLEARLY_FOR_LEADER
        if is_due:
            yield f"the tie of {party.name} should go to {_shown(other)}"


def _leadership(game: Game, point: Point, truth: list[Point]) -> Iterator[str]:
    leader = game.parties[0]
    known = [*truth, *filter(None, [confirmed(game, point)])]
    if not known:
        yield "the judge finds no outcome, at that move or any other"
        return
    best = max(known, key=lambda other: _gain(game, leader, point, other))
    gain = _gain(game, leader, point, best)
    if gain > CLEARLY_FOR_LEADER:
        yield f"{leader.name} does better by {gain:.2g} at {_shown(best)}"
    elif gain < -CLEARLY_FOR_LEADER:
        yield f"true replies leave {leader.name} worse off by {-gain:.2g}, at {_shown(best)}"


def _listing(game: Game, answer: Answer, truth: list[Point]) -> Iterator[str]:
    listed = [_decided(game, each) for each in answer.equilibria]
    for k, each in enumerate(listed):
        for fault in _deviations(game, each):
            yield f"{_shown(each)} is no equilibrium: {fault}"
        if any(_is_same(each, other) for other in listed[:k]):
            yield f"{_shown(each)} is listed twice"
    for each in truth:
        if not any(_is_same(each, other) for other in listed):
            yield f"the equilibrium {_shown(each)} is lacking"
        total = objective_at(game, each) / game.unit
        if answer.objective / game.unit - total > CLEARLY_FOR_LEADER * max(abs(total), 1):
            yield f"the total is better at {_shown(each)}"


def _reply(game: Game, stage: int, party: Party, point: Point) -> Point | None:
    end = Play(game, moved=stage).reply(stage, party, batch_of(point))
    return None if end["broken"][0] else {name: float(end[name][0]) for name in point}


def _gain(game: Game, party: Party, point: Point, other: Point) -> float:
    """What the party saves at the other point, as a share of its cost."""
    here = cost_at(game, party, point)
    return (here - cost_at(game, party, other)) / max(abs(here), 1)


def _decided(game: Game, variables: Point) -> Point:
    """The decisions. One that misses a full truck only by rounding fills it, as in any model."""
    return {
        d.name: next((m for m in d.marks if isclose(m, x, rel_tol=1e-14)), x)
        for d in game.decisions
        for x in [variables[d.name]]
    }


def _is_same(point: Point, other: Point) -> bool:
    return all(abs(x - other[name]) <= 1e-4 * max(abs(x), 1) for name, x in point.items())


def _shown(point: Point) -> str:
    return " ".join(f"{name}={x:.10g}" for name, x in point.items())
