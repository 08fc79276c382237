"""Why a scenario's outcome moves one way with a parameter, or why there is only one."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from sympy import Expr, Symbol

from perishopt.formulations.statement import expressions

from ...language.terms import OutOfReachError
from .. import WITHOUT_EFFECT, statics
from ..premises import Fact
from ..proof import Step
from ..terms import named
from .game import Game, as_stated
from .inclusion import conditions
from .independence import own_problem
from .lemmas import Lemma, OneLevelProblem, needing, problem_of, reduction
from .outcome import SymbolicOutcome, attempt


def first(attempts: Iterator[Lemma | None], obstacle: str) -> Lemma:
    if (found := next(filter(None, attempts), None)) is None:
        raise OutOfReachError(obstacle)
    return found


def monotone(outcome: SymbolicOutcome, quantity: str | Expr, p: Symbol, way: int) -> Lemma:
    def attempts() -> Iterator[Lemma | None]:
        for game in outcome.games:
            if (value := outcome.value(game, quantity)) is None:
                continue
            for argument in _ARGUMENTS[min(len(game.movers), 2)]:
                lemma = attempt(argument, outcome, game, value, p, way)
                if lemma and game.fallbacks:
                    own = attempt(_with_fallbacks, outcome, game, value, p, way)
                    lemma = own and own.after(lemma)
                yield lemma and lemma.after(reduction(game))

    return first(attempts(), "the scenario was not reduced to what the usual arguments take")


def _by_formula(
    outcome: SymbolicOutcome, game: Game, value: Expr, p: Symbol, way: int
) -> Lemma | None:
    problem = game.programme
    outcome.hypotheses.varied(p.name, game.assuming(conditions(problem)).region)
    q = problem.function(named("y"), value)
    if (steps := statics.moving(q, p, way)) is None:
        return None
    told = [Step("Let {} be the quantity, in the outcome.", (q.name,)), *q.definition()]
    return Lemma(("a closed form",), [*told, *steps]).after(needing(conditions(problem)))


def _by_one_mover(outcome: SymbolicOutcome, game: Game, value: Expr, p: Symbol, way: int) -> Lemma:
    return problem_of(outcome, game).monotone(value, p, way)


def _with_fallbacks(
    outcome: SymbolicOutcome, game: Game, value: Expr, p: Symbol, way: int
) -> Lemma | None:
    """A lemma has held the fallbacks as they are. They too must move the quantity that way."""
    found, problem = Lemma(()), game.programme
    q, pieces = problem.function(named("y"), value), problem.cost.pieces
    limits = [fact.value for fact in (*problem.walls, *problem.poles, *conditions(problem))]
    for name, x in game.fallbacks.items():
        is_limit = any(y.has(x) for y in limits) or any(g.holds(x) for g in problem.curved.values())
        is_felt = problem.cost.holds(x) and (
            len(pieces) > 1 or problem.held(problem.cost.slope(x).pieces[0].value)
        )
        ways, steps = [1, -1], list[Step]()
        if not is_limit and not is_felt:
            if not q.holds(x):
                continue
            own = ((k, statics.moving(q, x, k * way)) for k in ways)
            ways, steps = next((([k], y) for k, y in own if y is not None), (ways, steps))
        if len(ways) == 1:
            text = "The optimal policies do not depend on {}."
            steps = [Step(text, (x,)), *q.definition(), *steps]
        lemmas = [monotone(outcome.against, name, p, k) for k in ways]
        text = f"{{}} is the payoff of {name} in the scenario that the offer is set against."
        told = Lemma((), [*steps, Step(text, (x,))])
        found = _determined(outcome.against, name).after(found, told, *lemmas)
    return found


def _determined(outcome: SymbolicOutcome, party: str) -> Lemma:
    """Prove that the party's payoff is the same in all outcomes."""
    if any(game.movers == [party] for game in outcome.games) or any(outcome.forms(0, party)):
        return Lemma(())
    return unique(outcome)._replace(arguments=())


def _by_fixed_replies(
    outcome: SymbolicOutcome, game: Game, value: Expr, p: Symbol, way: int
) -> Lemma | None:
    """Where only the leader's payoff holds the parameter, it has the same outcomes to pick from."""
    (leader, *mates), s = game.stages[0], game.statement
    limits = (x for each in s.decisions for x in expressions(each).values())
    payoffs = (s.parties[name].payoff for name in game.movers[1:])
    if mates or p in game.dynamics | game.symbols(*limits, *payoffs, *s.constraints.values()):
        return None
    problem = as_stated(game.problem_of(leader), game.region)
    outcome.hypotheses.varied(p.name, problem.parameters)
    if value == (payoff := s.parties[leader]).payoff:
        name, steps = (
            "comparing outcomes one by one",
            statics.moving(problem.cost, p, way * payoff.sign),
        )
    elif outcome.play and outcome.play.pessimistic:
        return None
    else:
        q = problem.function(value if value.is_Symbol else named("y"), value)
        name, steps = "revealed preference", statics.revealed_preference(problem, q, p, way)
    text = f"Only the payoff of {leader} depends on {{}}, so the best replies stay as they are. "
    text += "Let {} be its cost, or minus its profit."
    told = [Step(text, (p, problem.cost.name)), *problem.cost.definition()]
    return (
        None if steps is None else Lemma((name,), told + steps).after(needing(conditions(problem)))
    )


def _apart(outcome: SymbolicOutcome, game: Game) -> tuple[Game, OneLevelProblem]:
    """The own problem of one of two movers, and that of the other for any move of the first."""
    pairs = [game.movers, game.movers[::-1]][: len(game.stages[0])] * (len(game.movers) == 2)
    for leader, follower in pairs:
        if not (own := attempt(own_problem, game, leader)):
            continue
        s, xs = game.problem_of(follower), game.decided(leader)
        known = [x.relation for x in own.assumed]
        for x, low, high, _, _, is_open in (x for x in s.decisions if x.symbol in xs):
            known += [Fact(x - low, is_open).relation] if not low.is_infinite else []
            known += [Fact(high - x).relation] if not high.is_infinite else []
        limits = {name: x for name, x in s.constraints.items() if game.held(x) - {*xs}}
        decisions = tuple(x for x in s.decisions if x.symbol not in xs)
        s = replace(s, decisions=decisions, constraints=limits)
        return own, OneLevelProblem(outcome, s, f"the reply of {follower} to any move", xs, known)
    raise OutOfReachError("no mover is independent of the other")


def _by_composition(
    outcome: SymbolicOutcome, game: Game, value: Expr, p: Symbol, way: int
) -> Lemma | None:
    """The leader's move goes one way with the parameter, and the reply one way with that."""
    own, follower = _apart(outcome, game)
    leader, s = problem_of(outcome, own), game.statement
    [name] = {*game.movers} - {*own.movers}
    limits = [x for x in s.constraints.values() if game.held(x) - {*own.decisions}]
    felt = game.symbols(value, s.parties[name].payoff, *limits) | game.dynamics
    effects = [follower.monotone(value, p, way)]
    is_direct = p in felt or any(x.low.has(p) or x.high.has(p) for x in s.decisions)
    count = int(is_direct)
    for x in (x for x in own.decisions if x in felt):
        moves = {k: attempt(leader.monotone, x, p, k) for k in (1, -1)}
        if moves[1] and moves[-1] and WITHOUT_EFFECT in moves[1].arguments:
            effects += [moves[1], moves[-1]]
            continue
        replies = (
            (y, attempt(follower.monotone, value, x, k * way)) for k, y in moves.items() if y
        )
        effects += [first((z and z.after(y) for y, z in replies), f"the effect of {x} is unknown")]
        count += 1
    if count > 1 or len(own.decisions) > 1:
        # The effects are taken one by one, by way of moves that neither outcome has.
        effects += [x.unique()._replace(arguments=()) for x in (leader, follower)]
    text = "So each way in which {} acts on the reply moves it in the same direction."
    return Lemma((), [Step(text, (p,))]).after(reduction(own), *effects)


_ARGUMENTS: list[list[Callable[[SymbolicOutcome, Game, Expr, Symbol, int], Lemma | None]]] = [
    [_by_formula],
    [_by_one_mover],
    [_by_fixed_replies, _by_composition],
]


def unique(outcome: SymbolicOutcome) -> Lemma:
    if outcome.play and outcome.play.undetermined:
        raise OutOfReachError(f"{outcome.play.undetermined[0].symbol} is undetermined")
    games = (game for game in outcome.games if game.is_whole)
    found = first(
        (attempt(_unique, outcome, game) for game in games),
        "not every mover was shown to have exactly one best move",
    )
    if not outcome.fallbacks:
        return found
    return found.after(unique(outcome.against)._replace(arguments=()))


def _unique(outcome: SymbolicOutcome, game: Game) -> Lemma | None:
    """No condition on the parameters may be assumed, as without it there is no outcome."""
    if game.assumed:
        return None
    if len(game.movers) > 1:
        own, follower = _apart(outcome, game)
        leader = None if own.assumed else problem_of(outcome, own).unique()
        return leader and follower.unique().after(reduction(own), leader)
    if game.movers:
        return problem_of(outcome, game).unique().after(reduction(game))
    problem = game.programme
    if problem.curved or conditions(problem):
        return None
    return Lemma(("a closed form",)).after(reduction(game))
