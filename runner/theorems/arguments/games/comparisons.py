"""Why a quantity in one model's outcome is at least that in another's, or equal to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, product

import sympy
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.statement import Statement

from ...language.terms import OutOfReachError
from .. import _timed
from ..calculus import slope, vanishes
from ..clauses import Clauses
from ..inequalities import continuous, equation, way_of
from ..premises import Fact
from ..programme import Programme
from ..proof import Proof, Step
from ..quotients import factored
from ..terms import Unknown, named
from .game import Game
from .inclusion import admits, at_least, conditions, no_worse
from .lemmas import Lemma, OneLevelProblem, needing, reduction
from .movements import first
from .outcome import SymbolicOutcome, attempt, with_moves

_Side = tuple[Game, Expr]
_NOT_COORDINATED = (
    "the last to decide was not shown to get a fixed share of the total, "
    "nor were closed forms found for both totals that agree"
)
_BOTH = Lemma((), (), [Step("both have an outcome")])


class RivalryArguments:
    """Each method gives a proof, or raises `OutOfReachError` with the reason."""

    def __init__(self, one: Formulation, other: Formulation, given: Sequence[Boolean]) -> None:
        self._models, self._given = (one, other), given

    def at_least(self, quantity: str | Expr, other: str | Expr, seconds: float) -> Proof:
        return _timed(lambda: self._at_least(quantity, other), seconds)

    def coordinates(self, seconds: float) -> Proof:
        return _timed(self._coordinates, seconds)

    def _outcomes(self) -> tuple[SymbolicOutcome, SymbolicOutcome]:
        """Both get all the parameters, each in the range that both allow."""
        one, other = (x.statement for x in self._models)
        if one is None or other is None:
            raise OutOfReachError("the arguments take only what a Cycle states")
        data = {x.symbol: x for x in one.parameters}
        for x in other.parameters:
            old = data.get(x.symbol, x)
            data[x.symbol] = old._replace(low=max(old.low, x.low), high=min(old.high, x.high))
        names = {x.name for x in data}
        own = [x.symbol.name for s in (one, other) for x in s.decisions]
        if len(names) < len(data) or not names.isdisjoint([*own, *one.reports, *other.reports]):
            raise OutOfReachError("a name means different things in the two models")
        found = [
            SymbolicOutcome(
                replace(x, statement=replace(s, parameters=(*data.values(),))), self._given
            )
            for x, s in zip(self._models, (one, other), strict=True)
        ]
        return found[0], found[1]

    def _at_least(self, quantity: str | Expr, second: str | Expr) -> Proof:
        a, b = self._outcomes()

        def attempts() -> Iterator[Lemma | None]:
            if quantity == second:
                yield _by_the_rules(a, b, quantity, 1) or _by_the_rules(b, a, quantity, -1)
            for x, y in product(a.forms(0, quantity), b.forms(0, second)):
                yield attempt(_by_formulas, x, y, [1])
            for way, (best, q), (rival, r) in (
                (1, (a, quantity), (b, second)),
                (-1, (b, second), (a, quantity)),
            ):
                for x, game in product(best.forms(1, q), [*rival.games[1:], rival.start]):
                    if (value := rival.value(game, r)) is not None:
                        yield attempt(_by_relaxation, x, (game, value), way)
            for x, y in product(a.forms(1, quantity), b.forms(1, second)):
                yield attempt(_by_blending, a, x, y)

        lemma = first(attempts(), "none of the usual arguments compares these two")
        text = f"{{}} in {_id(a)} is at least {{}} in {_id(b)}."
        shown = a.hypotheses.as_typed(quantity), b.hypotheses.as_typed(second)
        return _BOTH.after(lemma).proof(a, Step(text, shown, ties=lemma.ties))

    def _coordinates(self) -> Proof:
        a, b = self._outcomes()

        def attempts() -> Iterator[Lemma | None]:
            planned = [*b.forms(1, "objective")]
            for x, (y, _) in product(a.forms(1, "total"), planned):
                yield attempt(_by_shares, x, y)
            closed = [*b.forms(0, "objective")]
            for game, _ in planned[-1:] * (not closed):
                if found := attempt(with_moves, _eased(game, b, a), game.movers[0], False):
                    closed.append((found, found.statement.objective))
            for x, z in product(a.forms(0, "total"), closed):
                yield attempt(_by_formulas, x, z, [1, -1])

        lemma = first(attempts(), _NOT_COORDINATED)
        theorem = Step(f"the total of {_id(a)} is the optimum of {_id(b)}.")
        return _BOTH.after(lemma).proof(a, theorem)


def _id(outcome: SymbolicOutcome) -> str:
    return outcome.formulation.id.replace("{}", "")


def _is_alike(one: Statement | None, other: Statement | None) -> bool:
    return one is not None and other is not None and vars(one) == vars(other)


def _eased(game: Game, joint: SymbolicOutcome, contract: SymbolicOutcome) -> Game:
    """Without the constraints on transfers, if the planner can choose the contract's outcome."""
    own, other = joint.play, contract.play
    if not (own and other and _is_alike(own.source, other.source)):
        return game
    idle = [x.symbol for x in own.undetermined] * (own.given.items() <= other.given.items())
    dropped = [name for name, x in game.statement.constraints.items() if x.has(*idle)]
    text = "The planner can choose the contract's outcome. It does no worse without the "
    text += f"constraints on transfers ({', '.join(dropped)}), so leave those out."
    return game.settled({}, [Step(text)] * bool(dropped), dropped)


def _by_the_rules(
    best: SymbolicOutcome, rival: SymbolicOutcome, quantity: str | Expr, way: int
) -> Lemma | None:
    """What holds of any two scenarios of one cycle. `way` is 1 if more is to be better."""
    own, other, s = best.play, rival.play, best.formulation.statement
    if not (own and other and s and _is_alike(own.source, other.source)):
        return None
    is_open = own.given.items() <= other.given.items()
    is_total = best.value(best.start, quantity) == best.start.statement.objective
    is_total &= rival.value(rival.start, quantity) == rival.value(rival.start, "total") is not None
    if own.kind == "joint" and is_open and is_total and s.sign == -way:
        text = f"The planner can choose whatever is chosen in {_id(rival)}."
        return Lemma(("a relaxation",), [Step(text)])
    party = s.parties.get(name := str(quantity))
    base = own.against and own.against.play
    if not (base and party and party.sign == -way):
        return None
    if base._replace(source=None) != other._replace(source=None):
        return None
    if (name,) not in own.stages:
        return Lemma(
            ("participation",), [Step(f"{name} takes part only if it does at least as well.")]
        )
    text = f"{name} can offer the outcome of {_id(rival)} itself, which all accept."
    return Lemma(("a relaxation",), [Step(text)]) if is_open else None


def _reduced(*games: Game, problems: Sequence[Programme]) -> Lemma:
    """What is assumed may hold no fallback, and must leave some parameters."""
    facts = [fact for problem in problems for fact in conditions(problem)]
    assumed = [*facts, *(fact for game in games for fact in game.assumed)]
    for game in games:
        if game.assuming(assumed).region.is_empty:
            raise OutOfReachError("no parameters give both an outcome")
    return needing(facts).after(*map(reduction, games))


def _known(game: Game, f: Clauses) -> Clauses:
    if any(map(f.holds, game.fallbacks.values())) or any(x.value.has(Unknown) for x in f.pieces):
        raise OutOfReachError(f"{f.name} has no formula")
    return f


def _by_formulas(one: _Side, other: _Side, ways: Sequence[int]) -> Lemma | None:
    problems = one[0].programme, other[0].programme
    f, g = (
        _known(game, game.programme.function(named(name), value)).mapped(named(name), factored)
        for name, (game, value) in (("y_1", one), ("y_2", other))
    )
    region = problems[0].parameters.where(*problems[1].parameters.facts)
    text = "Let {} and {} be the two quantities."
    steps = [Step(text, (f.name, g.name)), *f.definition(), *g.definition()]
    for way in ways:
        greater, lesser = (f.pieces, g.pieces)[::way]
        if (own := at_least(greater, lesser, region)) is None:
            return None
        steps.append(Step("So {}.", (Fact(way * (f.name - g.name)).relation,), tuple(own)))
    return Lemma(("closed forms",), steps).after(_reduced(one[0], other[0], problems=problems))


def _by_relaxation(best: _Side, rival: _Side, way: int) -> Lemma | None:
    """`way` is 1 if the first is to be the greater."""
    (game, value), (other, quantity) = best, rival
    if game.fallbacks or game.statement.parties[game.movers[0]] != (value, -way):
        return None
    cost = _known(other, other.policies.function(named("c"), -way * quantity))
    steps = no_worse(game.programme, other.policies, cost)
    last = Step(f"So {game.movers[0]}, who takes the best policy, does at least as well.")
    problems = game.programme, other.policies
    return Lemma(("a relaxation",), [*steps, last]).after(_reduced(game, other, problems=problems))


def _have_same_policies(one: Programme, other: Programme) -> bool:
    same = {x: x for x in one.decisions}
    return {*same} == {*other.decisions} and admits(one, other, same) and admits(other, one, same)


def _flat(f: Clauses) -> Expr:
    *cases, last = f.pieces
    own = ((value, sympy.And(*(x.relation for x in where))) for where, value in cases)
    return sympy.Piecewise(*own, (last.value, True))


def _ranking(game: Game) -> Clauses:
    """The cost, less what a fallback adds to that of every policy."""
    cost = game.programme.cost
    for x in filter(cost.holds, game.fallbacks.values()):
        if len(cost.pieces) == 1 and (rate := factored(slope(cost.pieces[0].value, x))).is_Number:
            cost = cost.mapped(cost.name, partial(sympy.Add, -rate * x))
    return cost


def _by_blending(outcome: SymbolicOutcome, one: _Side, other: _Side) -> Lemma | None:
    """The optimum moves one way as the weight goes from the second objective to the first."""
    problems = own, theirs = one[0].programme, other[0].programme
    if not _have_same_policies(own, theirs):
        return None
    lemma = _reduced(one[0], other[0], problems=problems)
    f, g = (_flat(_known(x, _ranking(x))) for x, _ in (one, other))
    q, r = (_flat(_known(x, x.programme.function(named("y"), y))) for x, y in (one, other))
    limits = [x.relation for x in (*own.walls, *own.poles)]
    limits += [sympy.Ge(_flat(x), 0, evaluate=False) for x in own.curved.values()]
    taken = {x.symbol.name for x in own.statement.declared}
    weight = named(next(x for k in count() if (x := f"lambda{k or ''}") not in taken))
    quantity = q if q == r else r + weight * (q - r)
    s = Statement(
        own.statement.id,
        own.statement.parameters,
        own.statement.decisions,
        constraints={f"limit {k + 1}": x for k, x in enumerate(limits)},
        objective=g + weight * (f - g),
    )
    facts = [*one[0].assumed, *other[0].assumed, *conditions(own), *conditions(theirs)]
    known = [x.relation for x in (*facts, Fact(weight), Fact(1 - weight))]
    text = "Both choose from the same policies. Give the first cost the weight {}, and the second "
    told = Lemma(
        (), [Step(text + "{}: the outcomes are the optima at 1 and 0.", (weight, 1 - weight))]
    )
    problem = OneLevelProblem(outcome, s, "that weighted cost", [weight], known)
    return problem.monotone(quantity, weight, 1).after(lemma, told)


def _by_shares(contract: _Side, joint: Game) -> Lemma | None:
    """The last to decide has a fixed share of the total, plus a constant."""
    game, value = contract
    problems = own, planned = game.programme, joint.programme
    total = own.function(named("total"), planned.statement.sign * value)
    if any(len(x.pieces) > 1 for x in (own.cost, planned.cost, total)):
        return None
    f, g, h = (x.pieces[0].value for x in (own.cost, planned.cost, total))
    if g.has(Unknown) or not _have_same_policies(own, planned) or not vanishes(g - h):
        return None
    moving = [x for x in own.decisions if not vanishes(slope(g, x))]
    share = factored(slope(f, moving[0]) / slope(g, moving[0])) if moving else S.Zero
    rest, region = factored(f - share * g), own.parameters.where(*planned.parameters.facts)
    if own.held(share) or own.held(rest) or not continuous(share, region):
        return None
    if way_of(share, region) != 1:
        return None
    name = named("F")
    text = f"With {{}} for the total cost, or minus the total profit, {game.movers[0]} minimises "
    text += "{} over the planner's policies. As {} is positive, that is to minimise {}."
    step = Step(text, (equation(name, g), share * name + rest, share, name))
    return Lemma(("a fixed share of the total",), [step]).after(
        _reduced(game, joint, problems=problems)
    )
