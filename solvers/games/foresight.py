"""Dividing a branch so that a player who foresees others gets first-order conditions too.

Its slope follows their equations only where their reply does. Take moves that tend to its own. The
best replies to them have a limit, which meets all that any best reply must, and is no worse than
the present reply. Unless that limit solves the same regular equations at the same point, it lies in
one of the other parts made here. These are mostly empty, and the cuts deal with any that is not.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .branches import Branch, Pairs, Standing, by_faces, by_numbers, with_conditions
from .conditions import EquationSystem, Face, edges, faces, jacobian, real
from .players import Player, twins
from .space import Space, at_least, at_most

_FAR = 1e6
Guess = Mapping[Face, bool]


class BranchDivision:
    """`divided` returns the part that is as guessed, and puts all the rest in `others`."""

    def __init__(self, space: Space, pessimistic: bool) -> None:
        self._space, self._pessimistic = space, pessimistic
        self.others: list[Branch] = []

    def begun(self, branch: Branch, player: Player) -> Branch:
        """Add what holds on every face, for a player who foresees nobody."""
        if player.later or player in branch.standings:
            return branch
        own = faces(self._space, player, real(self._space, player.own))
        return with_conditions(self._space, branch, player, Standing(dict.fromkeys(own)))

    def divided(self, branch: Branch, player: Player, guess: Guess) -> Branch:
        branch = self.begun(branch, player)
        if player not in branch.standings:
            for follower in player.followers:
                branch = self._smooth(self._settled(branch, follower, guess), follower)
            branch = self._foreseeing(branch, player)
        if branch.is_decided(player) and branch.standings[player].known.system is not None:
            return branch
        return self._main(by_faces(self._space, branch, player, guess))

    def _main(self, parts: tuple[Branch, list[Branch]]) -> Branch:
        self.others += parts[1]
        return parts[0]

    def _settled(self, branch: Branch, player: Player, guess: Guess) -> Branch:
        space = self._space
        whole = {x: round(space.value(x, branch.start)) for x in player.own if space.is_whole(x)}
        return self.divided(self._main(by_numbers(space, branch, whole)), player, guess)

    def _smooth(self, branch: Branch, player: Player) -> Branch:
        space, standing = self._space, branch.standings[player]
        if standing.is_smooth is not None:
            return branch
        rough = branch.with_standing(player, replace(standing, is_smooth=False))
        if (system := standing.known.system) is None:
            return rough
        twin, names = twins(space, player, branch.start)
        second = rough.within((*twin.every_row, at_most(twin.cost - player.cost)))
        self._beyond_limits(rough, second, twin)
        second = replace(second, copies=(*twin.followers, twin, *second.copies))
        guess = {
            Face(face.kind, space.graph.replaced([face.body], names)[0]): bool(is_on)
            for each in (player, *player.followers)
            for face, is_on in branch.standings[each].lies_on.items()
        }
        alike = self._settled(second, twin, guess)
        if system.unknowns:
            self.others.append(replace(rough, unless=Pairs(alike.every_row, system, names)))
        return branch.with_standing(player, replace(standing, is_smooth=True))

    def _beyond_limits(self, rough: Branch, second: Branch, twin: Player) -> None:
        """Replies have no limit if they run off, and at a jump their limit need be no reply."""
        space, own = self._space, {x.index for x in twin.moved}
        for x in twin.moved if not self._is_bowl(twin) else ():
            (low, high), far = space.range(x), _FAR * space.scale(x, rough.start)
            self.others += [second.within((at_least(x, far),))] * (high == math.inf)
            self.others += [second.within((at_most(x, -far),))] * (low == -math.inf)
        formulas = [node for each in (twin, *twin.followers) for node in each.formulas]
        for face in dict.fromkeys(edges(space, formulas)):
            if face.kind == "jump" and not face.body.variables <= own:
                self.others.append(rough.within((*twin.every_row, *face.on(space, rough.start))))

    def _is_bowl(self, player: Player) -> bool:
        """Whether the cost curves up by so much everywhere that no reply runs off."""
        space, own = self._space, player.own
        if player.later or any(edges(space, [player.cost])):
            return False
        slopes = [space.slope(player.cost, x) for x in own]
        ends = np.array([list(map(space.range, row)) for row in jacobian(space, slopes, own)])
        least = np.diagonal(ends[..., 0])
        across = np.where(np.eye(len(own), dtype=bool), 0.0, abs(ends).max(axis=2))
        if not (least > 0).all() or not np.isfinite(across).all():
            return False
        return bool(np.linalg.eigvalsh(np.diag(least) - np.maximum(across, across.T))[0] > 0)

    def _foreseeing(self, branch: Branch, player: Player) -> Branch:
        space, blind = self._space, branch.with_standing(player, Standing({}, None))
        standings = [branch.standings[each] for each in player.followers]
        is_nash = any(len(stage) > 1 for stage in player.later)
        # Another equilibrium may come up beside this one, and the pessimist must expect it.
        if not all(each.is_smooth for each in standings) or (is_nash and self._pessimistic):
            return blind
        pairs = (
            pair
            for each in standings
            for pair in zip(*each.known.system or EquationSystem(), strict=True)
        )
        settling = {x: equation for equation, x in pairs}
        below = EquationSystem(tuple(settling.values()), tuple(settling))
        if is_nash and settling:
            self.others.append(replace(blind, unless=Pairs(branch.every_row, below, {})))
        more: list[Face] = []
        for follower, standing in zip(player.followers, standings, strict=True):
            own = [Face("cusp", face.body) for face in edges(space, follower.formulas)]
            own += [
                Face("limit" if row.lower < row.upper else "cusp", row.body)
                for row in follower.rows
                if row.body not in below.equations
            ]
            taken = {face.surface for face in standing.lies_on}
            more += [face for face in own if face.body.variables and face.surface not in taken]
        held = {face.surface for each in standings for face, on in each.lies_on.items() if on}
        every = faces(space, player, [*real(space, player.own), *below.unknowns], more)
        lies_on = dict.fromkeys(face for face in every if face.surface not in held)
        return with_conditions(space, branch, player, Standing(lies_on, below))
