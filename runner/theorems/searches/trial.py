"""What the searches share: the walk through the instances, and the account of what they showed."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from perishopt.formulations.core.parameters import Parameters

from ..rounding import simplified
from .instances import DrawnInstances
from .optima import KnownOptima

Case = tuple[Parameters, ...]
"""The instances that one test compares. All of them meet the hypotheses."""
FIRST_LOOK = 5
"""The cases that are tried before a proof is."""
_DRAWS_PER_CASE = 4
# Each value that is tried costs a solve, and most parameters can simply take the example's.
_PASSES = (1, 6, 1)


class Counterexample(NamedTuple):
    """`words` says what happens at `params`, and `fixed` is what the `solve` line holds.

    A `remedy` is for a fault that every instance has, so that no condition would help.
    """

    params: Parameters
    words: str
    confirmed_by: str
    policies: Sequence[dict[str, float]] = ()
    fixed: Mapping[str, float] = {}
    remedy: str = ""


class Trial(ABC):
    """One search. It may be run on further, and its solves raise `TimeoutError`.

    Attributes:
        passed, failed: the cases that bear the claim out, and those that do not.
        left_out: how many did neither, by the words for such instances.
        doubt: what keeps the claim from holding, though nothing has refuted it.
        simplifies: whether a counterexample is worth making small.
        suspicion: the size of a fault that awaits `confirm`, or 0. Till then the search rests.
        changes: whether a quantity was seen to move, either way; None if none was compared.
    """

    def __init__(self, instances: DrawnInstances, optima: KnownOptima) -> None:
        self.instances, self.optima = instances, optima
        self.passed: list[Case] = []
        self.failed: list[Case] = []
        self.left_out: Counter[str] = Counter()
        self.found: Counterexample | None = None
        self.changes: bool | None = None
        self.doubt, self.simplifies, self.position = "", True, 0
        self.suspicion = 0.0

    def run(self, count: int) -> None:
        """Go on until so many cases have passed, or one has failed."""
        while self.is_due(count):
            self.step()

    def is_due(self, count: int) -> bool:
        is_open = not (self.found or self.suspicion) and len(self.passed) < count
        return is_open and self._has_more(_DRAWS_PER_CASE * count)

    def survey(self, count: int) -> None:
        """Go on past a counterexample, to see where else the claim fails."""
        while self._has_more(count if self.passed else count // 2):
            self.step()

    def _has_more(self, most: int) -> bool:
        return self.position < most and self.instances.at(self.position) is not None

    def step(self) -> None:
        """Examine the next instance."""
        params = self.instances.at(self.position)
        assert params is not None
        self.optima.seconds()
        self.examine(params)
        self.position += 1

    def wanted(self, ahead: int, count: int) -> Sequence[Sequence[Parameters]]:
        """Return what a later step on the way to `count` will solve, in lots that are alike."""
        return ()

    def confirm(self) -> None:  # noqa: B027
        """Turn the `suspicion` into a counterexample, or drop it."""

    def simplify(self) -> None:  # noqa: B027
        """Make the counterexample small, if that was put off."""

    @cached_property
    def has_cases(self) -> bool:
        """Whether anything is known to meet the hypotheses."""
        return self.instances.at(0) is not None

    @abstractmethod
    def examine(self, params: Parameters) -> None: ...

    def cross_check(self, count: int) -> None:  # noqa: B027
        """Look for a counterexample that a proof sets aside by a hypothesis of its own."""

    def pursue(self, count: int) -> None:
        """Look for what the usual instances would miss."""
        self.visit(self.instances.remote(count))

    def visit(self, instances: Iterable[Parameters]) -> None:
        for params in takewhile(lambda _: not (self.found or self.suspicion), instances):
            self.optima.seconds()
            self.examine(params)

    def simplest(self, params: Parameters, fails: Callable[[Parameters], bool]) -> Parameters:
        example = self.instances.formulation.example
        centre = example.unchecked(self.instances.centre)
        passes = _PASSES if self.simplifies else ()
        return simplified(params, centre, lambda x: self.instances.admits(x) and fails(x), passes)
