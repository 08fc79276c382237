"""A party's one best value of a decision, as a formula in the other decisions."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from ...language.terms import OutOfReachError, UnlessError
from ..calculus import put
from ..clauses import Clauses, is_settled
from ..inequalities import continuous, equation, shown, way_of
from ..premises import Fact, Premises
from ..programme import Programme
from ..proof import Step
from ..quotients import expanded, factored, product, rational
from .game import Game

Tightness = Callable[[Game, str, Symbol, Expr], Step | None]


class Reply(NamedTuple):
    """`value` is the `root` moved to within the limits. It meets the constraints in `met`."""

    problem: Programme
    met: list[str]
    root: Expr
    value: Expr
    steps: list[Step]


def reply(game: Game, party: str, y: Symbol, strict: bool = True) -> Reply:
    """Unless it is `strict`, other values may be as good."""
    limits = game.statement.constraints.items()
    met = [name for name, x in limits if y in game.held(x) and game.binds(party, name)]
    problem = game.facing(party, y, met)
    for root, value, steps in _least(problem, y, strict):
        is_met = (_is_met(g, y, value, problem.parameters) for g in problem.curved.values())
        if not problem.excluded and all(is_met):
            what = "its cost" if problem.statement.sign > 0 else "minus its profit"
            start = Step(f"For {party}, let {{}} be {what}.", (problem.cost.name,))
            text = f"So {'the one' if strict else 'a'} best choice of {party} is {{}}."
            text += " It meets the other limits too." * bool(problem.curved)
            last = Step(text, (equation(y, value),), tuple(steps))
            return Reply(problem, met, root, value, [start, *problem.cost.definition(), last])
    raise OutOfReachError(f"no formula was found for the best {y} of {party}")


def with_reply(game: Game, party: str, y: Symbol, strict: bool = True) -> Game:
    """A move that leaves no room for the reply is barred."""
    found = reply(game, party, y, strict)
    problem, barring = found.problem, {}
    limits = (game.statement.constraints[name] for name in found.met)
    is_open = any(x.strict for x in problem.walls) or any("=" not in x.rel_op for x in limits)
    gaps = {expanded(b - a) for a, _ in problem.ends(y, 1) for b, _ in problem.ends(y, -1)}
    for k, fact in enumerate(x for x in problem.feasible if game.held(x.value)):
        if is_open or problem.curved or fact.value not in gaps:
            raise UnlessError(f"{party} may have no reply", fact.relation)
        barring[f"room {k + 1} for {y}"] = Fact(fact.value).relation
    assumed = [*needed(game, problem), *(x for x in problem.feasible if not game.held(x.value))]
    return game.assuming(assumed).settled({y: found.value}, found.steps, found.met, barring)


def needed(game: Game, problem: Programme) -> list[Fact]:
    """What validity asks of the parameters. The phases stay, and keep the other decisions to it."""
    return [x for x in problem.valid if x.strict or not game.held(x.value)]


def _least(problem: Programme, y: Symbol, strict: bool) -> Iterator[tuple[Expr, Expr, list[Step]]]:
    """The minima within the walls."""
    f, region = problem.cost, problem.parameters
    if f.jumps or problem.poles:
        return
    for marker, root in dict(_turns(problem, y)).items():
        sides = [_slopes(problem, y, marker, side, strict) for side in (-1, 1)]
        value = root
        for way, clamp in ((1, sympy.Max), (-1, sympy.Min)):
            for end, is_open in problem.ends(y, way):
                if not is_settled(Fact(factored(-way * put(marker, {y: end})), is_open), region):
                    value = S.NaN if is_open or value is S.NaN else clamp(value, end)
        if None not in sides and value is not S.NaN:
            text = "{} falls up to {}, and rises from there."
            text = text if strict else "{} never rises up to {}, and never falls from there."
            steps = tuple(step for side in sides for step in side or ())
            yield root, value, [Step(text, (f.name, equation(y, root)), steps)]
    for way, clamp in ((1, sympy.Max), (-1, sympy.Min)):
        ends = problem.ends(y, way)
        is_closed = ends and not any(is_open for _, is_open in ends)
        if is_closed and (own := f.moves(y, way, strict)) is not None:
            yield (value := clamp(*(end for end, _ in ends))), value, own


def _turns(problem: Programme, y: Symbol) -> Iterator[tuple[Expr, Expr]]:
    """Each factor of the slope that is like y^k − c, and so rises, with its root."""
    region = problem.parameters
    for piece in problem.cost.slope(y).pieces:
        for own in (rational(x) for x, k in rational(piece.value).factors if k > 0):
            groups = dict(own.grouped([y]))
            is_plain = all(x == y or y not in x.free_symbols for x in own.atoms)
            if not is_plain or len(groups) != 2 or (rest := groups.pop(S.One, None)) is None:
                continue
            [(power, weight)] = groups.items()
            level, k = factored(-rest / weight), power.as_base_exp()[1]
            if not continuous(level, region):
                continue
            if k == 1:
                yield power - level, level
            elif is_settled(Fact(level), region) and any(
                is_settled(Fact(end), region) for end, _ in problem.ends(y, 1)
            ):
                yield power - level, _root(level, k, region)


def _root(value: Expr, k: Expr, region: Premises) -> Expr:
    """That of each factor, which lets them cancel later."""
    signed = [(x, power, way_of(x, region)) for x, power in rational(value).factors]
    if not all(way for *_, way in signed):
        return value ** (1 / k)
    return product(((way * x) ** (power / k), 1) for x, power, way in signed)


def _slopes(
    problem: Programme, y: Symbol, marker: Expr, side: int, strict: bool
) -> list[Step] | None:
    """The cost may be flat in a case that keeps clear of the minimum."""
    rate, steps, beyond = problem.cost.slope(y), [], Fact(side * marker, True)
    for (conditions, value), region in rate.cases(rate.closed):
        if (part := region.where(beyond)).is_empty:
            continue
        closure = problem.closed.where(*(Fact(x.value) for x in conditions))
        clear = [beyond, *(Fact(side * (y - end), True) for end, _ in problem.ends(y, side))]
        is_strict = strict and not all(is_settled(x, closure) for x in clear)
        weight, where = factored(value / marker), [x.relation for x in conditions]
        if continuous(weight, region) and (step := shown(Fact(weight, is_strict), region)):
            own = equation(rate.name, sympy.Mul(weight, marker, evaluate=False))
            steps.append(Step("{}.", (own,), (step,)).within(where))
        elif step := shown(Fact(factored(side * value), is_strict), part):
            own = equation(rate.name, value)
            steps.append(Step("{}.", (own,), (step,)).within([*where, beyond.relation]))
        else:
            return None
    return steps


def _is_met(slack: Clauses, y: Symbol, value: Expr, region: Premises) -> bool:
    if value.has(sympy.Min, sympy.Max):
        return False
    for conditions, own in slack.pieces:
        edges = [Fact(factored(put(x.value, {y: value})), x.strict) for x in conditions]
        if not all(continuous(x.value, region) for x in edges):
            return False
        there, part = factored(put(own, {y: value})), region.where(*edges)
        if not part.is_empty and not is_settled(Fact(there), part):
            return False
    return True


def with_transfer(game: Game, party: str, y: Symbol, tightness: Tightness | None = None) -> Game:
    """A party gains by moving a transfer one way, until the one constraint on it binds.

    `tightness` may prove that the constraint has no slack at the transfer's own limit.
    """
    s = game.statement
    names = [name for name, x in s.constraints.items() if x.has(y) and game.binds(party, name)]
    if len(names) != 1 or y in game.dynamics or s.constraints[names[0]].rel_op not in ("<=", ">="):
        raise OutOfReachError(f"{y} is no transfer")
    [name], relation = names, s.constraints[names[0]]
    slack = relation.gts - relation.lts
    kinks = slack.atoms(sympy.Rel, sympy.Min, sympy.Max, sympy.Abs)
    if any(x.has(y) for x in kinks) or (rate := sympy.diff(slack, y)).has(y):
        raise OutOfReachError(f"{name} is not linear in {y}")
    problem = game.facing(party, y, ())
    for way in (1, -1):
        gains = problem.cost.moves(y, way, True)
        if not gains or not problem.function(sympy.Dummy(), slack).moves(y, way, True):
            continue
        value = root = -slack.xreplace({y: S.Zero}) / rate
        for end, is_open in problem.ends(y, way):
            if is_open:
                raise OutOfReachError(f"{y} may run to a limit that is excluded")
            step = tightness(game, name, y, end) if tightness else None
            gains = [*gains, step] if step else gains
            value = value if step else (sympy.Max if way > 0 else sympy.Min)(value, end)
        barring = {
            f"limit of {y}": sympy.Rel(way * (end - root), 0, ">" if out else ">=", evaluate=False)
            for end, out in problem.ends(y, -way)
        }
        text = f"A {'smaller' if way > 0 else 'larger'} {{}} is always better for {party}, "
        text += f"so it goes as far as the constraint {name} and its own limit let it."
        game = game.assuming([*needed(game, problem), *problem.feasible])
        return game.settled({y: value}, [Step(text, (y,), tuple(gains))], names, barring)
    raise OutOfReachError(f"{name} was not shown to bind")
