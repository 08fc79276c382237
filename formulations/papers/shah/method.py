"""The paper's own method (Section 4), and the three points of view of its Table 1.

It always works with (8) and (9). Condition (19) says where the search stops, but not how it
moves. Here it starts at one delivery each and takes the buyers in turn, stepping that buyer's n
by one for as long as the cost falls, until no buyer has such a step left.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from perishopt.formulations.core.display import saving
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.solution import Remarks, Solution
from perishopt.formulations.maths.numbers import Floats

from .costs import best_cycle, policy_costs, policy_notes
from .parameters import ShahParameters

View = Literal["joint", "buyers", "vendor"]

_CRITERIA = {"joint": ("KV", "KB"), "buyers": ("KB",), "vendor": ("KV",)}
_MOST_PROBES = 2000
_LONGEST_STRIDE = 256
_NO_BEST_TIME = "the paper's search gives no answer: it meets deliveries that have no best T2"
_NO_STOP = f"the paper's search has not stopped after {_MOST_PROBES} rounds"
_NO_RUN = "the paper's T2 is longer than any production run can supply"


def printed(params: ShahParameters) -> Solution:
    """Return the cost (18) of the policy that the paper's search finds, with T1 from (8)."""
    return search(params)


def exact(params: ShahParameters) -> Solution:
    """Return the cost of the same deliveries and T2 when the vendor's stock is continuous."""
    found = search(params)
    if not found.solved:
        return found
    deliveries = [found.variables[f"n{i + 1}"] for i in range(len(params.buyer_demand))]
    idle_time = found.variables["T2"]
    variables = policy_costs(params, deliveries, idle_time, exact=True)
    if not np.isfinite(variables["T1"]):
        return _no_answer(params, _NO_RUN)
    notes = policy_notes(params, deliveries, idle_time, exact=True)
    return Solution(variables.pop("K"), variables, notes=notes)


def search(params: ShahParameters, view: View = "joint") -> Solution:
    """Return the first policy to meet (19) in K, or in KB or KV for one side's point of view.

    As in Table 1, T2 minimises the joint cost whichever side picks the deliveries. The objective
    is the joint cost too.
    """
    if params.shape:
        raise InputError("the paper's search takes one instance at a time")
    if view not in _CRITERIA:
        raise InputError(f"the point of view must be one of {', '.join(_CRITERIA)}; got {view!r}")
    deliveries = np.ones(len(params.buyer_demand))
    buyer, settled, stride = 0, 0, 8
    for _ in range(_MOST_PROBES):
        # Costing a stretch of the line at once takes the same steps as going one by one.
        here = deliveries[buyer]
        line = np.arange(max(here - stride, 1), here + stride + 1)
        trial = [line if i == buyer else n for i, n in enumerate(deliveries)]
        variables = best_cycle(params, trial, exact=False).variables
        start = int(here - line[0])
        stop = _walk(np.sum([variables[part] for part in _CRITERIA[view]], axis=0), start)
        if stop is None:
            return _no_answer(params, _NO_BEST_TIME)
        deliveries[buyer] = line[stop]
        settled = settled if stop == start else 0
        if abs(stop - start) == stride:
            stride = min(2 * stride, _LONGEST_STRIDE)
            continue
        settled += 1
        if settled == deliveries.size:
            return best_cycle(params, list(deliveries), exact=False)
        buyer = (buyer + 1) % deliveries.size
    return _no_answer(params, _NO_STOP)


def cost_reduction(params: ShahParameters) -> float | None:
    """Return PICR: the percentage by which the buyers' policy costs more than the joint one."""
    joint, buyers = search(params), search(params, "buyers")
    if not (joint.solved and buyers.solved):
        return None
    return 100 * (buyers.objective - joint.objective) / joint.objective


def savings(params: ShahParameters, variables: Mapping[str, float], exact: bool) -> Remarks:
    """Return what each side saves by joint deliveries, against the buyers' own (Table 1)."""
    alone = search(params, "buyers")
    if not alone.solved:
        return {}
    deliveries = {
        f"n{i + 1}": alone.variables[f"n{i + 1}"] for i in range(len(params.buyer_demand))
    }
    costs = policy_costs(params, list(deliveries.values()), alone.variables["T2"], exact=exact)
    if not np.isfinite(costs["K"]):
        return {}
    return {
        "The buyers' own choice": ", ".join(f"{s} = {n}" for s, n in deliveries.items()),
        "The vendor, against that": saving(float(costs["KV"]), variables["KV"]),
        "The buyers, against that": saving(float(costs["KB"]), variables["KB"]),
        "All together": saving(float(costs["K"]), variables["KV"] + variables["KB"]),
    }


def _walk(costs: Floats, position: int) -> int | None:
    """Step to the cheaper neighbour while there is one; None on meeting an undefined cost."""
    while True:
        first = max(position - 1, 0)
        nearby = costs[first : position + 2]
        if np.isnan(nearby).any():
            return None
        if nearby.min() >= costs[position]:
            return position
        position = first + int(nearby.argmin())


def _no_answer(params: ShahParameters, reason: str) -> Solution:
    symbols = policy_costs(params, [1] * len(params.buyer_demand), 1.0, exact=False)
    variables = {symbol: np.nan for symbol in symbols if symbol != "K"}
    return Solution(np.nan, variables, infeasible=True, notes={reason: True})
