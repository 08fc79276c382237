"""What each side saves when the deliveries are chosen jointly, and not by the buyers (Table 1)."""

from collections.abc import Mapping

import numpy as np

from perishopt.formulations.core.display import saving
from perishopt.formulations.core.solution import Remarks

from .costs import policy_costs
from .method import search
from .parameters import ShahParameters


def savings(params: ShahParameters, variables: Mapping[str, float], exact: bool) -> Remarks:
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
