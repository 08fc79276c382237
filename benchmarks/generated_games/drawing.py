"""From a seed to a game."""

import re

from . import chains, traps
from .dice import Dice
from .game import Game

FAMILIES = (
    chains.wholesale,
    chains.price_break,
    chains.truckloads,
    chains.fixed_fee,
    chains.multiple,
    chains.decay,
    traps.two_peaks,
    traps.linear,
    traps.ties,
    traps.held_reply,
    traps.no_reply,
    traps.simultaneous,
    chains.contract,
    chains.two_buyers,
    chains.two_leaders,
    chains.three_stages,
    traps.ties,
    traps.simultaneous,
    traps.two_peaks,
    chains.three_stages,
)


def draw(seed: int) -> Game:
    r = Dice(seed)
    game = FAMILIES[seed % len(FAMILIES)](r)
    formulas = " ".join(text for party in game.parties for text in (party.cost, *party.limits))
    used = set(re.findall(r"\w+", formulas))
    return game._replace(
        data={name: value for name, value in game.data.items() if name in used},
        pessimistic=game.regime == "sequence" and r.chance(0.4),
        money=r.choice([1e-3, 0.1, 1.0, 1.0, 1.0, 1e3, 1e6]),
        profits=r.chance(),
    )
