"""The walk of many claims through the same instances, so that they share their solves."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, zip_longest

from perishopt.formulations.core.parameters import Parameters

from .attempt import Attempt
from .searches.instances import KINDS_OF_DRAW
from .searches.optima import KnownOptima
from .searches.trial import FIRST_LOOK

Group = Sequence[Attempt]
_MOST_AHEAD, _ROWS_WANTED, _LOOKING_SECONDS = 15, 20, 2.0
# A paper needs `convex` or `unique` as much as it needs so many signs.
_WORTH_OF_THEOREM = 4


def grouped(attempts: Iterable[Attempt]) -> list[Group]:
    """Those on one parameter compare the same instances. Any other theorem stands alone."""
    groups = defaultdict(list)
    for each in attempts:
        groups[each.subject.kind, each.subject.parameter].append(each)
    return list(groups.values())


class Sweep:
    """All groups go in step. If the time will not do for all, the cheapest go ahead.

    Args:
        report: is called after each step.
    """

    def __init__(self, optima: KnownOptima, report: Callable[[], None]) -> None:
        self._optima, self._report = optima, report
        self._paces: dict[tuple[str, str], float] = defaultdict(float)

    def look(self, attempts: Sequence[Attempt], deadline: float) -> None:
        """The example is always looked at. What is proved gets less time for the rest."""
        weights = (1 if any(x.is_open for x in group) else 0.5 for group in grouped(attempts))
        enough = time.monotonic() + _LOOKING_SECONDS * sum(weights)
        for count in range(1, FIRST_LOOK + 1):
            if count == 1 or time.monotonic() < enough:
                self.run(attempts, deadline, count)

    def run(self, attempts: Sequence[Attempt], deadline: float, most: int | None = None) -> None:
        """Go on until each has passed its trials, or `most`, or has failed."""
        goals = {x: min(x.claim.trials, most or x.claim.trials) for x in attempts}
        while time.monotonic() < deadline:
            due = grouped(x for x in attempts if x.trial.is_due(goals[x]))
            if not (groups := self._affordable(due, goals, deadline - time.monotonic())):
                return
            started = time.monotonic()
            signs = [group for group in groups if group[0].subject.parameter]
            with self._optima.until(deadline):
                self._solve_ahead([*chain(*signs)], goals)
            shared = (time.monotonic() - started) / (len(signs) or 1)
            for group in groups:
                started = time.monotonic()
                # One step may be a long hunt for a small counterexample.
                is_capped = len(due) > 1 and group not in signs
                with self._optima.until(started + (deadline - started) / (1 + 2 * is_capped)):
                    for each in group:
                        each.trial.step()
                    for each in group:
                        each.resolve()
                spent, key = time.monotonic() - started + shared * (group in signs), _key(group)
                self._paces[key] += (spent - self._paces[key]) / 3
                self._report()

    def _affordable(
        self, groups: Sequence[Group], goals: dict[Attempt, int], seconds: float
    ) -> list[Group]:
        def need(group: Group) -> float:
            return self._paces[_key(group)] * max(goals[x] - len(x.trial.passed) for x in group)

        def price(group: Group) -> tuple[float, bool]:
            is_theorem = not group[0].subject.parameter
            return need(group) / (_WORTH_OF_THEOREM if is_theorem else len(group)), is_theorem

        order = sorted(groups, key=price)
        fitting = sum(total <= seconds for total in accumulate(map(need, order)))
        return order[: max(fitting, 1)]

    def _solve_ahead(self, attempts: Sequence[Attempt], goals: dict[Attempt, int]) -> None:
        """A shared search is quick on rows that are alike, so it is filled with the same kind."""
        # Those that stand at one place in one group want the same.
        leaders = [*{(x.subject.parameter, x.trial.position): x for x in attempts}.values()]

        def wanted(ahead: int) -> list[list[Parameters]]:
            own = (x.trial.wanted(ahead, goals[x]) for x in leaders)
            return [self._optima.untried(chain(*lot)) for lot in zip_longest(*own, fillvalue=())]

        if not leaders or not self._optima.shares:
            return
        short, *others = wanted(0) or [[]]
        for k in range(1, _MOST_AHEAD):
            if 0 < len(short) < _ROWS_WANTED:
                short += next(iter(wanted(k * KINDS_OF_DRAW)), [])
        for lot in (short, *others):
            self._optima.expect(lot)


def _key(group: Group) -> tuple[str, str]:
    return group[0].subject.kind, group[0].subject.parameter
