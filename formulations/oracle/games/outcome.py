"""The policy that each kind of play leads to."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy

from ...statement import Party, Statement, before
from ..landscape import Landscape
from ..local import better, refined
from ..scope import Array
from ..search import search
from .mover import MoverSearch
from .payoffs import Payoffs, UnsettledError
from .stages import Stages
from .trials import varied

_PLANNER = "planner"


def equilibrium(instance: Statement) -> Array | None:
    """Return all the decisions of a sequence, or of the simultaneous moves with the best total."""
    assert instance.play
    stages = (
        instance.play.stages if instance.play.kind == "sequence" else (tuple(instance.parties),)
    )
    payoffs = Payoffs(instance, stages)
    if (payoffs.box.width < 0).any():
        return None
    effort = 1
    while True:
        game = Stages(payoffs, stages, instance.play.pessimistic, effort)
        points, missed = game.replies(0, payoffs.box.origin[None].copy(), False)
        if missed[0] > 0:
            return None
        if not _is_resolved(game, points):
            payoffs.fineness += 1
        elif not all(_is_best(payoffs, mover, points) for mover in game.movers[-1]):
            effort *= 2
        else:
            _check_isolated(game, points)
            return points[0]
        if effort > 4 or payoffs.fineness > 4:
            raise UnsettledError("a closer look keeps changing the replies")


def _is_resolved(game: Stages, points: Array) -> bool:
    """Whether a finer mesh leaves the payoffs as they are."""
    payoffs, names = game.payoffs, [name for stage in game.stages for name in stage]
    coarse = [payoffs(name, points, leads=True) for name in names]
    payoffs.fineness += 1
    fine = [payoffs(name, points, leads=True) for name in names]
    payoffs.fineness -= 1
    return not any(abs(a.cost - b.cost) > 1e-9 * a.size for a, b in zip(coarse, fine, strict=True))


def _is_best(payoffs: Payoffs, mover: MoverSearch, points: Array) -> bool:
    """Whether the search for a cycle, which is slower but looks closer, finds no better reply."""
    if not mover.real.size:
        return True
    s, duties, own = payoffs.instance, payoffs.duties[mover.name], mover.value(points)
    kinds = (sympy.Eq, duties.equal), (sympy.Gt, duties.strict), (sympy.Ge, duties.signs)
    relations = [kind(gap, 0, evaluate=False) for kind, gaps in kinds for gap in gaps]
    payoff, sign = s.parties[mover.name]
    alone = replace(
        s, objective=payoff, sign=sign, constraints={str(k): x for k, x in enumerate(relations)}
    )
    held = {x: points[0, k] for k, x in enumerate(payoffs.symbols) if k not in mover.axes}
    found = search(problem := Landscape(alone, held))
    if found.cost == np.inf:
        return True
    # Its tolerance is wider, and might admit a reply that has just been ruled out.
    rival = mover.nearest(_point(problem, found.point)[None])
    size = np.nanmax(np.r_[own.size, mover.value(_around(mover, points)).size])
    return not rival.worth[0] < own.cost[0] - 1e-8 * size


def _around(mover: MoverSearch, points: Array) -> Array:
    steps = np.diag(mover.box.scale(points, mover.real)[0] / 10)
    places = mover.box.clipped(points[:, mover.real] + np.vstack([steps, -steps]), mover.real)
    return varied(points, mover.real, places[None])[0]


def _check_isolated(game: Stages, points: Array) -> None:
    """The search follows a line of ties only where it runs along one decision."""
    for rivals in game.rivals.values():
        if rivals.real.size:
            slopes = rivals.replies(np.vstack([points, rivals.equilibria(points)[0]]))[1]
            if abs(np.linalg.eigvals(slopes) - 1).min() < 1e-4:
                raise UnsettledError("the equilibria seem to form a continuum")
    for stage, movers in enumerate(game.movers[1:], 1):
        for mover in (each for each in movers if len(each.real) > 1):
            own, others = mover.nearest(points), mover.nearest(_around(mover, points))
            moves = abs(others.point - own.point)[:, mover.real] / mover.box.scale(
                points, mover.real
            )
            tied = ((moves > 1e-3).sum(1) > 1) & ~mover.gains(own, others)
            costs = game.preference(stage, np.vstack([own.point, others.point[tied]]))[1]
            if np.ptp(costs) > 1e-6 * abs(costs[0]):
                raise UnsettledError(f"the best replies of {mover.name} seem to form a continuum")


def contract(instance: Statement, payoffs: Mapping[str, float]) -> Statement:
    """Return an offer or a bargain as a cycle, given what each party had before."""
    values = {before(name): sympy.Float(payoffs[name], 17) for name in instance.parties}
    if instance.play and instance.play.goal is not None:
        # Where a party loses, the constraints must show the way, so the product needs a value.
        goal = instance.play.goal.replace(
            lambda x: x.is_Pow and x.base.has(*values) and not x.exp.is_Integer,
            lambda x: sympy.Max(x.base, 0, evaluate=False) ** x.exp,
        )
        instance = replace(instance, objective=goal, sign=-1)
    return replace(instance, play=None).mapped(lambda x: x.xreplace(values))


def agreement(cycle: Statement, hints: list[Mapping[str, float]]) -> Array | None:
    """Return the best policy of a contract. Few are valid, so the search also starts from hints."""
    problem = Landscape(cycle, {})
    if problem.contradictory:
        return None
    best = search(problem)
    for hint in hints if problem.free else ():
        start = np.array([hint.get(d.symbol.name, 1.0) for d in problem.free], float)
        if better(found := refined(problem, start.clip(problem.low, problem.high), []), best):
            best = found
    return None if best.cost == np.inf else sharpened(cycle, _point(problem, best.point))


def sharpened(cycle: Statement, point: Array) -> Array:
    """Polish a cycle's optimum. Its objective is flat there, but each party's payoff is not."""
    owners = dict.fromkeys((d.symbol.name for d in cycle.decisions), _PLANNER)
    alone = replace(cycle, parties={_PLANNER: Party(cycle.objective, cycle.sign)}, owners=owners)
    payoffs = Payoffs(alone, ((_PLANNER,),))
    payoffs.fineness = 3
    found = MoverSearch(payoffs, _PLANNER, None, 0, None).nearest(point[None])
    return found.point[0] if found.miss[0] == 0 else point


def _point(problem: Landscape, coordinates: Array) -> Array:
    policies = problem.policies(coordinates[None])
    return np.array([np.ravel(policies[d.symbol])[0] for d in problem.instance.decisions], float)
