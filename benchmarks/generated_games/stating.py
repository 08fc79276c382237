"""A game, written through the public interface."""

from functools import cache

import sympy

from perishopt import Cycle

from .game import Game


def scenario(game: Game):
    c = Cycle("generated.game")
    stock = cache(lambda T, D, theta: c.stock(0, T, demand=D, decay=theta))
    names = {
        "where": lambda case, then, otherwise: sympy.Piecewise((then, case), (otherwise, True)),
        "lot": lambda *phase: stock(*phase).initial,
        "area": lambda *phase: stock(*phase).area,
    }
    names |= {name: c.parameter(name, value) for name, value in game.data.items()}
    for d in game.decisions:
        names[d.name] = c.decision(d.name, d.low, None if d.unlimited else d.high, d.whole)
    money = c.parameter("money", game.money)
    for party in game.parties:
        cost = money * sympy.sympify(party.cost, names)
        aim = {"maximize": -cost} if game.profits else {"minimize": cost}
        c.party(party.name, [names[d.name] for d in party.decisions], **aim)
        for k, limit in enumerate(party.limits):
            c.constraint(f"{party.name}_limit{k}", sympy.sympify(limit, names), party=party.name)
    if game.regime == "simultaneous":
        return c.simultaneous()
    stages = [tuple(party.name for party in stage) for stage in game.stages]
    in_order = c.sequence(*stages, ties="pessimistic" if game.pessimistic else "optimistic")
    if game.regime == "sequence":
        return in_order
    alone = in_order.given(**dict.fromkeys(game.terms, 0))
    first, last = (party.name for party in game.parties)
    if game.regime == "offer":
        return c.offer(last, against=alone)
    return c.bargaining(against=alone, power={first: game.power, last: round(1 - game.power, 9)})
