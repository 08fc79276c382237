"""A game as plain data. Its formulas are text, which SymPy and NumPy each read for themselves."""

from typing import NamedTuple


class Decision(NamedTuple):
    name: str
    low: float
    high: float
    whole: bool = False
    # Then the solver is told no upper limit, and `high` is only how far the judge looks.
    unlimited: bool = False
    # Single points that matter, which a grid would miss.
    marks: tuple[float, ...] = ()


class Party(NamedTuple):
    name: str
    decisions: tuple[Decision, ...]
    cost: str
    limits: tuple[str, ...] = ()  # Each is `a <= b`.


class Game(NamedTuple):
    """An offer or a bargain is set against its stages played in order, with the `terms` at 0."""

    kind: str
    data: dict[str, float]
    stages: tuple[tuple[Party, ...], ...]
    regime: str = "sequence"
    terms: tuple[str, ...] = ()
    power: float = 0.5  # The first mover's, in a bargain. The last mover makes an offer.
    pessimistic: bool = False
    money: float = 1.0
    profits: bool = False

    @property
    def parties(self) -> list[Party]:
        return [party for stage in self.stages for party in stage]

    @property
    def decisions(self) -> list[Decision]:
        return [decision for party in self.parties for decision in party.decisions]

    @property
    def unit(self) -> float:
        """The payoff that stands for a cost of 1."""
        return -self.money if self.profits else self.money

    def __str__(self) -> str:
        ties = "pessimistic" if self.pessimistic else "optimistic"
        lines = [f"{self.kind}: {self.regime}, {ties}; a payoff is {self.unit:g} times the cost"]
        lines.append(", ".join(f"{name}={value:g}" for name, value in self.data.items()))
        if self.terms:
            lines.append(f"against the sequence with {', '.join(self.terms)} = 0")
        if self.regime == "bargaining":
            lines.append(f"the power of {self.parties[0].name} is {self.power}")
        for number, stage in enumerate(self.stages, 1):
            for party in stage:
                ranges = (
                    f"{'whole ' * d.whole}{d.name} in [{d.low:g}, "
                    + ("inf)" if d.unlimited else f"{d.high:g}]")
                    for d in party.decisions
                )
                lines.append(f"{number}. {party.name} sets {', '.join(ranges)}; cost {party.cost}")
                lines += [f"   keeps {limit}" for limit in party.limits]
        return "\n".join(lines)
