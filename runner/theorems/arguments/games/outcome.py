"""A scenario, reduced by backward induction to formulas or to one party's problem."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from sympy import Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.statement import Datum, Party, Statement, before
from perishopt.formulations.transforms.scenarios import TAKES_PART, with_total

from ...language.terms import OutOfReachError
from ..clauses import is_settled
from ..hypotheses import Assumptions
from ..poles import divisors_in
from ..proof import Step
from ..terms import named
from .equilibrium import with_equilibrium
from .game import Game
from .inclusion import conditions, no_worse
from .independence import own_problem
from .replies import with_reply, with_transfer

_T = TypeVar("_T")
PLANNER = "the planner"


def attempt(work: Callable[..., _T], *arguments: object) -> _T | None:
    with suppress(OutOfReachError):
        return work(*arguments)
    return None


class SymbolicOutcome:
    """A model without parties is a game with one mover."""

    def __init__(self, formulation: Formulation, given: Sequence[Boolean]) -> None:
        if (s := formulation.statement) is None:
            raise OutOfReachError("the arguments take only what a Cycle states")
        self.formulation, self.given, self.play = formulation, given, s.play
        names = s.parties if s.play and s.play.against else ()
        self.fallbacks = {name: named(f"{name}_before") for name in names}
        self.hypotheses = Assumptions(replace(formulation, statement=self._plain(s)), given)
        s, play = self.hypotheses.statement, self.play
        if play and play.has_levels:
            stages = play.stages or (tuple(s.parties),)
        else:
            mover = play.stages[0][0] if play and play.stages else PLANNER
            stages, owners = ((mover,),), {x.symbol.name: mover for x in s.decisions}
            s = replace(s, parties={**s.parties, mover: Party(s.objective, s.sign)}, owners=owners)
        game = Game(s, stages, self.hypotheses.region, self.fallbacks)
        game = game.settled({x.symbol: x.low for x in s.decisions if x.low == x.high})
        for name in (name for name in s.parties if name not in game.movers):
            if len(stages) > 1 or len(stages[0]) > 1:
                _check_idle(game, name, stages)
            game = game.barred_by(name)
        self.start = game

    def _plain(self, s: Statement) -> Statement:
        """A decision by which a payoff divides is not 0."""
        if s.indices or s.members or s.horizon:
            raise OutOfReachError(f"no argument here takes {'a horizon' if s.horizon else 'items'}")
        values = {before(name): x for name, x in self.fallbacks.items()}
        idle = [x.symbol for x in s.play.undetermined] if s.play else []
        reports = {name: S.NaN if x.has(*idle) else x for name, x in s.reports.items()}
        if s.play and "total" not in (x.symbol.name for x in s.declared):
            reports.setdefault("total", with_total(s).objective)
        payoffs = [party.payoff for party in s.parties.values()] if s.play else [s.objective]
        poles = {x for payoff in payoffs for x in divisors_in(payoff)}
        decisions = tuple(
            x._replace(is_open=True) if x.low == 0 != x.high and x.symbol in poles else x
            for x in s.decisions
        )
        s = replace(s, play=None, decisions=decisions, reports=reports)
        more = tuple(Datum(x, 1.0, low=-math.inf) for x in values.values())
        return s.extended(parameters=more).mapped(lambda part: part.xreplace(values))

    @cached_property
    def against(self) -> "SymbolicOutcome":
        assert self.play is not None
        return SymbolicOutcome(replace(self.formulation, statement=self.play.against), self.given)

    def value(self, game: Game, quantity: str | Expr) -> Expr | None:
        found = attempt(self.hypotheses.in_statement, quantity, game.statement)
        return None if found is None or found.has(S.NaN) else found

    @cached_property
    def games(self) -> list[Game]:
        """All that were passed on the way, the most reduced first."""
        found: list[Game] = []
        game = None if self.play and self.play.kind == "bargaining" else self.start
        while game:
            if len(game.movers) == 1:
                found += [game]
                game = game.assuming(conditions(game.policies)) if self.fallbacks else game
                for y in game.decisions:
                    game = attempt(with_transfer, game, game.movers[0], y, self._tight) or game
            found += [game] * (game not in found)
            game = (attempt(_backward, game) or _forward(game, found)) if game.movers else None
        return sorted(found, key=lambda game: -len(game.movers))[::-1]

    def forms(self, movers: int, quantity: str | Expr) -> Iterator[tuple[Game, Expr]]:
        """The games with so many movers, in which the quantity has a formula."""
        for game in (game for game in self.games if len(game.movers) == movers):
            if (value := self.value(game, quantity)) is not None:
                yield game, value

    def _tight(self, game: Game, constraint: str, y: Symbol, end: Expr) -> Step | None:
        """Without the transfer, no policy gives a party more than its own optimum did."""
        name = constraint.removesuffix(TAKES_PART)
        if name not in self.fallbacks:
            return None
        payoff, sign = game.statement.parties[name]
        for best in (x for x in self.against.games if x.movers == [name] and not x.fallbacks):
            with suppress(OutOfReachError):
                policies, own = game.policies, best.programme
                cost = policies.function(named("c"), sign * payoff.xreplace({y: end}))
                assumed = *best.assumed, *conditions(own), *conditions(policies)
                if all(is_settled(x, game.region) for x in assumed):
                    steps = no_worse(own, policies, cost)
                    text = f"Where {{}} is {{}}, {name} does no better than {{}}, its own optimum."
                    return Step(text, (y, end, self.fallbacks[name]), tuple(steps))
        return None


def _check_idle(game: Game, party: str, stages: Sequence[Sequence[str]]) -> None:
    """The constraint of one who decides nothing may bar earlier moves, but binds no later one."""
    turn = next((k for k, stage in enumerate(stages) if party in stage), 0)
    later = game.decided(*(name for stage in stages[turn:] for name in stage))
    for name, relation in game.statement.constraints.items():
        if game.statement.owners.get(name) == party and game.held(relation) & {*later}:
            raise OutOfReachError(f"{party} must keep {name}, but decides nothing")


def with_moves(game: Game, party: str, strict: bool = True) -> Game:
    """Settle one decision of a party after another, each for all values of the rest."""
    while ys := game.decided(party)[::-1]:
        transfers = [partial(with_transfer, game, party, y) for y in ys]
        replies = [partial(with_reply, game, party, y, strict) for y in ys]
        if not (found := next(filter(None, map(attempt, transfers + replies)), None)):
            raise OutOfReachError(f"no formula was found for the best move of {party}")
        game = found
    return game.barred_by(party)


def _backward(game: Game) -> Game:
    """Settle the last stage, or one in it whose best move is the same whatever the others do."""
    stage = game.stages[-1]
    if len(stage) == 1:
        return with_moves(game, stage[0])
    ys, limits = game.decided(*stage), game.statement.constraints
    for name, relation in limits.items():
        movers = {game.statement.owners[x.name] for x in game.held(relation) if x in ys}
        if len({*movers, game.statement.owners.get(name)} & {*stage}) > 1:
            raise OutOfReachError(f"those who move at once share the constraint {name}")
    for party in stage:
        found = attempt(with_moves, game, party)
        if found and found.statement.constraints.keys() <= limits.keys():
            moves = (found.statement.reports[y.name] for y in game.decided(party))
            if found.held(*moves).isdisjoint(ys):
                return found
    game = with_equilibrium(game)
    for party in stage:
        game = game.barred_by(party)
    return game


def _forward(game: Game, found: list[Game]) -> Game | None:
    """Add the first movers' own problems, and settle one of those if it has a formula."""
    for party in game.stages[0] if len(game.movers) > 1 else ():
        if not (own := attempt(own_problem, game, party)):
            continue
        found.append(own)
        if closed := attempt(with_moves, own, party):
            found.append(closed)
            values = {y: closed.statement.reports[y.name] for y in game.decided(party)}
            limits = game.statement.constraints.items()
            met = [name for name, x in limits if set() < game.held(x) <= values.keys()]
            told = replace(game, steps=closed.steps).assuming(closed.assumed)
            return told.settled(values, (), met).barred_by(party)
    return None
