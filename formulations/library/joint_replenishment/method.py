"""Silver's heuristic of 1976."""

import numpy as np

from perishopt.formulations.core.solution import Solution

from .parameters import JointParameters


def silver(params: JointParameters) -> Solution:
    """The item with the least k/(h·d) joins every order, and the others round to its cycle."""
    minor, holding = np.array(params.minor_cost), np.multiply(params.holding_cost, params.demand)
    first = np.argmin(minor / holding)
    ratios = minor / holding * holding[first] / (params.major_cost + minor[first])
    multiples = np.maximum(np.floor(np.sqrt(ratios) + 0.5), 1)
    setups, stock = params.major_cost + (minor / multiples).sum(), holding @ multiples
    policy = {f"m{i}": int(each) for i, each in enumerate(multiples, 1)}
    return Solution(np.sqrt(2 * setups * stock), {"T": np.sqrt(2 * setups / stock), **policy})
