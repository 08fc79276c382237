"""Payments cancel in the joint cost, so the policy is that of `shah.exact`, and they follow."""

import math

import numpy as np

from perishopt.formulations.core.solution import Solution
from perishopt.formulations.papers import shah

from .baseline import NEVER_STOPS, baseline, buyer_costs
from .parameters import TransferParameters


def oracle(params: TransferParameters) -> Solution:
    joint = shah.PAPER.get("exact").oracle(params)
    if not joint.solved:
        return joint
    before, found = baseline(params), joint.variables
    buyers = range(1, len(params.buyer_demand) + 1)
    costs = buyer_costs(params, found["T"] / np.array([found[f"n{i}"] for i in buyers]))
    least = np.subtract(costs, before.buyer_costs)
    greatest = before.vendor_cost - found["KV"]
    gain = before.cost - joint.objective
    each = {
        "KB": costs,
        "m": [int(count) for count in before.deliveries if math.isfinite(count)],
        "K0B": before.buyer_costs,
        "Smin": least,
        "S": least + gain / (len(buyers) + 1),
    }
    variables = {
        **found,
        **{f"{symbol}{i}": x for symbol, values in each.items() for i, x in enumerate(values, 1)},
        **({} if before.endless else {"T0": before.cycle}),
        "K0": before.cost,
        "K0V": before.vendor_cost,
        "Smax": greatest,
        "G": gain,
    }
    return Solution(joint.objective, variables, notes=joint.notes | {NEVER_STOPS: before.endless})
