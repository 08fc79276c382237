"""The random choices of one seed, and the shorthand in which games are written."""

import random

from .game import Decision, Game, Party


class Dice(random.Random):
    def data(self, **ranges: tuple[float, float]) -> dict[str, float]:
        return {name: float(f"{self.uniform(*ends):.3g}") for name, ends in ranges.items()}

    def chance(self, share: float = 0.5) -> bool:
        return self.random() < share

    def either(self, *options: str) -> str:
        return self.choice(options)

    def amount(self, name: str, low: float, high: float, marks: tuple[float, ...] = ()) -> Decision:
        """A decision that nobody wants beyond `high`, so that this limit may be left out."""
        return Decision(name, low, high, unlimited=self.chance(0.25), marks=marks)


def party(name: str, decides: Decision | list[Decision], cost: str, *limits: str) -> Party:
    own = tuple(decides) if isinstance(decides, list) else (decides,)
    return Party(name, own, cost, tuple(filter(None, limits)))


def game(kind: str, data: dict[str, float], *stages: Party | list[Party]) -> Game:
    return Game(kind, data, tuple(tuple(s) if isinstance(s, list) else (s,) for s in stages))
