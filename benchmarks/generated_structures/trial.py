"""One generated case: stated, solved against the clock, and judged."""

import time
from collections.abc import Mapping
from typing import NamedTuple, Protocol

from perishopt import Cycle

TOLERANCE = 2e-6
VERDICTS = ("proved", "right but unproved", "open", "false", "raised")
FAILURES = VERDICTS[3:]


class Case(Protocol):
    """A model whose objective is a cost."""

    @property
    def kind(self) -> str: ...

    def stated(self) -> Cycle: ...

    def best(self) -> float:
        """The cost of the best valid policy that the judge finds; infinite if it finds none."""

    def cost(self, variables: Mapping[str, float]) -> float:
        """The true cost of a policy; infinite if it is not valid."""


class Trial(NamedTuple):
    verdict: str
    seconds: float
    note: str

    def __str__(self) -> str:
        return f"{self.verdict}, {self.seconds:.1f} s | {self.note}"


def trial(case: Case, time_limit: float = 10.0, by_oracle: bool = False) -> Trial:
    """The oracle proves nothing, but a search that does not own to a gap counts as a proof here."""
    started = time.process_time()
    try:
        if by_oracle:
            found = case.stated().formulation().oracle()
            status, bound = "local" if found.warnings else str(found.finding), None
        else:
            found = case.stated().solve(time_limit=time_limit)
            status, bound = found.status, found.bound
    except Exception as error:
        return Trial("raised", time.process_time() - started, repr(error)[:200])
    seconds, best, objective = time.process_time() - started, case.best(), found.objective
    slack = TOLERANCE * abs(best if objective is None else objective)
    note = f"{status} {objective}, judge {best:.10g}"
    is_false = bound is not None and bound > best + slack
    if objective is None:
        is_right = status == "infeasible" and best == float("inf")
    else:
        is_right = objective <= best + slack
        if not abs((cost := case.cost(found.variables)) - objective) <= slack:
            is_false, note = True, f"{note}, but its policy costs {cost:.10g}"
    if is_false or (status in ("optimal", "infeasible") and not is_right):
        verdict = "false"
    elif status in ("optimal", "infeasible"):
        verdict = "proved"
    else:
        verdict = "right but unproved" if is_right else "open"
    if objective is not None and objective < best - slack:
        note += ", which is beaten"
    return Trial(verdict, seconds, " | ".join([note, *(text[:160] for text in found.warnings)]))
