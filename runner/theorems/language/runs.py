"""Running code once for each way in which the questions that it asks can be answered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sympy.logic.boolalg import Boolean


@dataclass
class CaseRun:
    """It repeats an earlier run's choices, and then takes the first option of each new question.

    Attributes:
        conditions: what its answers have assumed.
    """

    choices: list[int]
    pending: list[list[int]]
    """The beginnings of the runs that are still to come."""
    conditions: list[Boolean] = field(default_factory=list)
    asked: int = 0

    def choose(self, options: Sequence[Boolean]) -> int:
        """Assume one of the options, which together cover all cases. Return its position."""
        if self.asked == len(self.choices):
            self.pending += [[*self.choices, other] for other in range(1, len(options))]
            self.choices.append(0)
        choice = self.choices[self.asked]
        self.asked += 1
        self.conditions.append(options[choice])
        return choice


def runs() -> Iterator[CaseRun]:
    """Each must be finished before the next is taken. There may be no end to them."""
    pending: list[list[int]] = [[]]
    while pending:
        yield CaseRun(pending.pop(), pending)
