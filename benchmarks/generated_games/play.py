"""Backward induction by nested grids, in costs. `broken` is how far an outcome is infeasible."""

from functools import cache, partial

import numpy as np

from .game import Decision, Game, Party
from .grid import Batch, Effort, Valuation, chosen, minima, taken

Point = dict[str, float]

SLACK = 1e-13
PENALTY = 1e100
FUNCTIONS = {
    "where": np.where,
    "ceiling": np.ceil,
    "Max": np.maximum,
    "Abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "cos": np.cos,
    "lot": lambda T, D, theta: D * np.expm1(theta * T) / theta,
    "area": lambda T, D, theta: D * (np.expm1(theta * T) - theta * T) / theta**2,
}
# By the number of searches that are nested.
EFFORTS = {0: Effort(4097, 8, 18), 1: Effort(4097, 8, 18), 2: Effort(129, 5, 19)}
DEEP = Effort(25, 3, 15)


@cache
def _compiled(formula: str):
    return compile(formula, "<formula>", "eval")


def batch_of(*points: Point) -> Batch:
    columns = {name: np.array([p[name] for p in points], dtype=float) for name in points[0]}
    return columns | {"broken": np.zeros(len(points))}


class Play:
    """A game's outcomes. `moved` stages are taken as played, which leaves effort for the rest."""

    def __init__(self, game: Game, moved: int = 0) -> None:
        self.game, self._names = game, FUNCTIONS | game.data
        rest = [d for stage in game.stages[moved:] for party in stage for d in party.decisions]
        self._effort = EFFORTS.get(sum(not d.whole for d in rest), DEEP)

    def value(self, formula: str, batch: Batch) -> np.ndarray:
        return eval(_compiled(formula), self._names, batch) + np.zeros_like(batch["broken"])

    def excess(self, party: Party, batch: Batch) -> np.ndarray:
        worst = np.zeros_like(batch["broken"])
        for limit in party.limits:
            left, right = (self.value(side.strip(), batch) for side in limit.split("<="))
            worst = np.maximum(worst, (left - right) / np.maximum(np.abs(right), 1))
        return worst

    def outcome(self, stage: int, batch: Batch) -> Batch:
        """Play on from this stage."""
        if stage == len(self.game.stages):
            return batch
        if len(movers := self.game.stages[stage]) == 1:
            return self.reply(stage, movers[0], batch)
        rows, found = self.equilibria(stage, batch)
        key = PENALTY * found["broken"] + 1j * self._preference(stage, found)
        return chosen(rows, found | {"key": key})

    def reply(self, stage: int, party: Party, batch: Batch) -> Batch:
        """The party's best move, with all that follows it."""

        def value(moved: Batch) -> Batch:
            end = self.outcome(stage + 1, moved)
            broken = end["broken"]
            if party.limits:
                broken = np.maximum(broken, self.excess(party, end))
                broken = np.where(broken > SLACK, broken, 0)
            key = self._loss(party, end, broken).astype(complex)
            if stage:
                key.imag = self._preference(stage, end)
            return end | {"broken": broken, "key": key}

        return self._best(party.decisions, value, batch)

    def equilibria(self, stage: int, batch: Batch) -> tuple[np.ndarray, Batch]:
        """Seek moves of the first party that are its reply to the second's reply to them."""
        first, second = self.game.stages[stage]
        (d,) = first.decisions

        def value(moved: Batch) -> Batch:
            end = self.reply(stage, second, moved)
            again = self.reply(stage, first, end)[d.name]
            return end | {"key": np.abs(again - end[d.name]) + 0j}

        rows, found = minima(d, batch, value, self._effort._replace(zooms=14))
        is_unstable = found["key"].real > 1e-7 * (d.high - d.low)
        return rows, found | {"broken": np.maximum(found["broken"], is_unstable)}

    def _best(self, decisions: tuple[Decision, ...], value: Valuation, batch: Batch) -> Batch:
        if not decisions:
            return value(batch)
        inner = partial(self._best, decisions[1:], value)
        return chosen(*minima(decisions[0], batch, inner, self._effort))

    def _loss(self, party: Party, batch: Batch, broken: np.ndarray) -> np.ndarray:
        # The penalty has a slope, which leads the zoom into a thin feasible set.
        return np.where(broken > SLACK, PENALTY * broken, self.value(party.cost, batch))

    def _preference(self, stage: int, batch: Batch) -> np.ndarray:
        """What the rule for ties minimises."""
        before = self.game.stages[max(stage - 1, 0)][0]
        loss = self._loss(before, batch, self.excess(before, batch))
        return -loss if stage and self.game.pessimistic else loss


def points_in(game: Game, batch: Batch) -> list[Point]:
    """The feasible outcomes."""
    kept = taken(batch, batch["broken"] == 0)
    rows = range(len(kept["broken"]))
    return [{d.name: float(kept[d.name][row]) for d in game.decisions} for row in rows]


def cost_at(game: Game, party: Party, point: Point) -> float:
    return float(Play(game).value(party.cost, batch_of(point))[0])


def confirmed(game: Game, point: Point) -> Point | None:
    """The leader's best outcome at or just beside its move, with finer grids for the replies."""
    (leader,) = game.stages[0]
    moves = [{d.name: point[d.name] for d in leader.decisions}]
    for d in (d for d in leader.decisions if not d.whole):
        nudges = [sign * (d.high - d.low) * 10.0**-k for k in (5, 7, 9, 11) for sign in (-1, 1)]
        moves += [moves[0] | {d.name: np.clip(point[d.name] + by, d.low, d.high)} for by in nudges]
    play = Play(game, moved=1)
    end = play.outcome(1, batch_of(*moves))
    end["broken"] = np.maximum(end["broken"], play.excess(leader, end) > 10 * SLACK)
    return min(points_in(game, end), key=partial(cost_at, game, leader), default=None)


def solutions(game: Game) -> list[Point]:
    """Every equilibrium of a first stage of two, or else the leader's best outcome, if any."""
    start = {"broken": np.zeros(1)}
    if len(game.stages[0]) == 2:
        return points_in(game, Play(game).equilibria(0, start)[1])
    found = points_in(game, Play(game).outcome(0, start))
    return [sure for point in found if (sure := confirmed(game, point))]


def planned(game: Game) -> Game | None:
    """An offer or a bargain as one party's problem; None if there is nothing to set it against."""
    stages = tuple(
        (p._replace(decisions=tuple(d for d in p.decisions if d.name not in game.terms)),)
        for p in game.parties
    )
    alone = game._replace(stages=stages, data=game.data | dict.fromkeys(game.terms, 0.0))
    if not (found := solutions(alone)):
        return None
    first, last = game.parties
    before = {p.name: cost_at(alone, p, found[0]) for p in game.parties}
    content = [first] if game.regime == "offer" else [first, last]
    limits = (*first.limits, *last.limits, *(f"{p.cost} <= {before[p.name]!r}" for p in content))
    gains = [f"Max({before[p.name]!r} - ({p.cost}), 0)" for p in game.parties]
    # The mean of the gains is taken off a cost, so that its errors are measured against that.
    nash = f"{before[last.name]!r} - {gains[0]}**{game.power} * {gains[1]}**{1 - game.power}"
    cost = last.cost if game.regime == "offer" else nash
    return game._replace(stages=((Party("planner", tuple(game.decisions), cost, limits),),))
