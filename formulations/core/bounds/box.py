"""What an argument from the data concludes about where a model's optimum lies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class Box:
    """Bounds on variables that are no part of the problem, but hold its optimum.

    Attributes:
        ranges: the least and greatest value of each variable, by its name in the model.
        proved: False if some bound is only a guess.
        limit: a value that the objective approaches outside the box. There is an optimum only
            if a point in the box beats it.
        unbounded: why the problem has no optimum, if the data show that it has none.
        lifted: whether a solver that needs no bounds should begin without these.
    """

    ranges: Mapping[str, Range]
    proved: bool = True
    limit: float | None = None
    unbounded: str = ""
    lifted: bool = False


Argument = Callable[[float | None], Box]
"""Given a cutoff, returns a box that holds every feasible point at least that good, so it stays
valid when constraints are added. Given None, it need only hold an optimum of the model as built."""
