"""A first mover who need not care what the others do."""

from dataclasses import replace

from sympy import Expr, S, Symbol

from ...language.terms import OutOfReachError
from ..programme import Programme
from ..proof import Step, slots
from ..terms import named
from .game import Game


def own_problem(game: Game, party: str) -> Game:
    """Its moves are those that leave the others a valid policy."""
    s, own = game.statement, game.decided(party)
    others = [x for x in game.decisions if x not in own]
    if game.held(s.parties[party].payoff) - {*own}:
        raise OutOfReachError(f"the payoff of {party} depends on the others' choices")
    turns = {name: k for k, stage in enumerate(game.stages) for name in stage}
    for name, relation in s.constraints.items():
        keeper, movers = s.owners.get(name), {s.owners[x.name] for x in game.held(relation)}
        if keeper and any(turns[x] >= turns.get(keeper, -1) for x in movers - {keeper}):
            raise OutOfReachError(f"the constraint {name} depends on how another mover replies")
    whole = game.policies
    walls = [whole.function(named("g"), x.value) for x in whole.walls if whole.held(x.value)[1:]]
    limits = [*walls, *whole.curved.values()]
    if len(game.stages[0]) > 1 and any(
        any(map(g.holds, own)) and any(map(g.holds, others)) for g in limits
    ):
        raise OutOfReachError("those who move at once share a limit")
    values, steps = {}, list[Step]()
    for y in others:
        held = [g for g in limits if g.holds(y)]
        ends = ((way, end) for way in (1, -1) for end in _only_end(whole, y, way))
        easiest = (end for way, end in ends if all(g.moves(y, -way) is not None for g in held))
        if (value := next(easiest, None if held else _any_value(whole, y))) is None or (
            y not in whole.continuous and not value.is_Integer
        ):
            raise OutOfReachError(f"it is not known which moves of {party} leave room for {y}")
        values[y] = value
        text = "The limits are easiest to meet where {} is {}."
        steps += [Step(text, (y, value))] * bool(held)
    text = f"The payoff of {party} does not depend on {slots(others)}. It takes the best move "
    steps.append(Step(text + "that leaves the others a valid policy.", tuple(others)))
    found = game.assuming([*whole.valid, *whole.feasible]).settled(values, steps)

    def known(before: Expr, after: Expr) -> Expr:
        return S.NaN if game.held(before) - {*own} else after

    t = found.statement
    reports = {name: known(x, t.reports[name]) for name, x in s.reports.items()}
    owners = {x.name: party for x in own}
    t = replace(t, reports=reports, objective=known(s.objective, t.objective), owners=owners)
    return replace(found, statement=t, is_whole=False)


def _only_end(whole: Programme, y: Symbol, way: int) -> list[Expr]:
    ends = whole.ends(y, way)
    return [end for end, is_open in ends if len(ends) == 1 and not is_open]


def _any_value(whole: Programme, y: Symbol) -> Expr | None:
    match whole.ends(y, 1), whole.ends(y, -1):
        case [(low, _)], [(high, _)]:
            return (low + high) / 2
        case [(low, _)], []:
            return low + 1
        case [], []:
            return S.Zero
    return None
