"""The global optima of Shah and Trivedi's model, for any number of buyers.

For a given cycle the buyers separate, so the search is over the cycle alone. docs/shah.md says
why the answer is global.
"""

import numpy as np

from perishopt.formulations.core.solution import Solution

from .costs import as_solution
from .envelope import Envelope
from .parameters import ShahParameters
from .search import minimise
from .system import System


def printed(params: ShahParameters) -> Solution:
    """Minimise (18) over the deliveries and T2, with T1 from the approximation (8)."""
    return _solve(params, exact=False)


def exact(params: ShahParameters) -> Solution:
    """Minimise (18) over the deliveries and the cycle, with the vendor's stock continuous."""
    return _solve(params, exact=True)


def _solve(params: ShahParameters, exact: bool) -> Solution:
    with np.errstate(all="ignore"):
        system = System.of(params)
        return as_solution(system, minimise(Envelope.free(system, exact)), exact)
