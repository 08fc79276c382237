"""The policies that the claims compare: in floating point, and enclosed in intervals."""

from collections.abc import Callable, Sequence
from functools import lru_cache, wraps

import numpy as np
from mpmath import iv

from perishopt.formulations.core.claim import Relation, Relations
from perishopt.formulations.core.solution import Solution
from perishopt.formulations.maths.arithmetic import interval_precision
from perishopt.formulations.maths.numbers import Number

from .. import oracles
from ..costs import best_cycle
from ..equations import echelon_costs, quantities
from ..parameters import ShahParameters

Pair = tuple[int, int]
Policy = dict[str, Number]
Certificate = Callable[[ShahParameters, ShahParameters], Relations]

MOST = 16
"""The most deliveries to a buyer in a table of policies."""
_BITS = 192
"""The printed equations subtract nearly equal numbers, which double precision cannot afford."""
_BRACKET = 1e-12


def _remembered(
    solve: Callable[[ShahParameters], Policy],
) -> Callable[[ShahParameters], Policy]:
    """A claim's hypotheses, conclusion and certificate all ask about the same instance."""
    solved = lru_cache(maxsize=8)(lambda items: solve(ShahParameters(**dict(items))))
    return wraps(solve)(lambda p: solved(tuple(p.as_dict().items())))


@_remembered
def optimum(p: ShahParameters) -> Policy:
    return values(oracles.printed(p))


@_remembered
def table(p: ShahParameters) -> Policy:
    """Return Table 1 for all deliveries up to `MOST`: n1 and n2 run along the first two axes."""
    counts = np.arange(1, MOST + 1)
    return values(best_cycle(p, [counts[:, np.newaxis], counts], exact=False))


def values(solution: Solution) -> Policy:
    return solution.variables | {"K": solution.objective}


def choice(policies: Policy, cost: str) -> Policy:
    """Return the row of a table at which `cost` is least."""
    best = policies[cost].argmin()
    return {symbol: value.flat[best] for symbol, value in policies.items()}


def pair(policy: Policy) -> Pair:
    return int(policy["n1"]), int(policy["n2"])


def fixing(deliveries: Pair) -> dict[str, float]:
    return {"n1": deliveries[0], "n2": deliveries[1]}


def precise(certificate: Callable[..., Relations]) -> Certificate:
    """Run a certificate at `_BITS`, on the instance's decimals enclosed to that precision."""

    def run(_: ShahParameters, p: ShahParameters) -> Relations:
        with interval_precision(_BITS):
            exact = p.generic({s: iv.mpf(repr(float(v))) for s, v in p.as_dict().items()})
            return certificate(exact, p)

    return run


class EnclosedPolicies:
    """Intervals around the quantities at the best T2, with the `relations` that vouch for them.

    Where no buyer's e is negative, K has one minimum in T2 (`shah.cycle_cost_convex`). So the
    minimum lies between any two times that both cost more than a time between them.
    """

    def __init__(self, exact: ShahParameters, params: ShahParameters) -> None:
        self.exact, self.params = exact, params
        self.relations: list[Relation] = [(e, ">=", 0) for e in echelon_costs(exact)]

    def at(self, *pairs: Pair) -> list[dict[str, iv.mpf]]:
        times = best_cycle(self.params, list(np.transpose(pairs)), exact=False).variables["T2"]
        return [self._around(each, float(idle)) for each, idle in zip(pairs, times, strict=True)]

    def accepted(self, deliveries: Pair, cost: str = "K") -> dict[str, iv.mpf]:
        """Enclose a policy, and require that it meets (19) in `cost`."""
        n1, n2 = deliveries
        steps = [(n1 - 1, n2), (n1 + 1, n2), (n1, n2 - 1), (n1, n2 + 1)]
        here, *others = self.at(deliveries, *(step for step in steps if min(step) >= 1))
        self.relations += [(here[cost], "<", other[cost]) for other in others]
        return here

    def _around(self, deliveries: Sequence[int], idle: float) -> dict[str, iv.mpf]:
        low, high = idle * (1 - _BRACKET), idle * (1 + _BRACKET)
        left, middle, right, whole = (
            quantities(self.exact, deliveries, iv.mpf(time))
            for time in (low, idle, high, [low, high])
        )
        self.relations += [(middle["K"], "<", left["K"]), (middle["K"], "<", right["K"])]
        return whole
