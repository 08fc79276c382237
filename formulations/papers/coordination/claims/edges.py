"""Where the theorems' hypotheses begin to hold, and moves that put an instance on such an edge."""

import math

import numpy as np

from perishopt.formulations.maths.numbers import Number

from .. import method
from ..chain import SHELF_LIFE_SLACK, Chain, free_order
from . import enumeration


def finite_life(chain: Chain) -> bool:
    return math.isfinite(chain.shelf_life)


def uncoordinated_feasible(chain: Chain) -> bool:
    return bool(method.buyer_cycle(chain) <= chain.shelf_life * SHELF_LIFE_SLACK)


def reduced_feasible(chain: Chain) -> bool:
    return math.isfinite(enumeration.reduced(chain))


def lot_life(chain: Chain, multiple: Number) -> Number:
    """Return n·K*(n)·t0, the time in which a lot is sold."""
    return multiple * free_order(chain, multiple) / chain.demand


def shelf_life_slack(chain: Chain) -> bool:
    """Whether the multiple of (13) meets g(n) ≥ 0."""
    return bool(lot_life(chain, method.unconstrained_multiple(chain)) <= chain.shelf_life)


def whole_cycles(chain: Chain, generator: np.random.Generator) -> dict[str, float]:
    """The shelf life is a whole number of the buyer's cycles."""
    return {"L": _small_multiple(generator) * method.buyer_cycle(chain)}


def short_of_cycles(chain: Chain, generator: np.random.Generator) -> dict[str, float]:
    """The shelf life is a little less than two or more of the buyer's cycles."""
    return {"L": (_small_multiple(generator) + 0.8) * method.buyer_cycle(chain)}


def root_of_margin(chain: Chain, generator: np.random.Generator) -> dict[str, float]:
    """g is zero at a small multiple."""
    return {"L": lot_life(chain, _small_multiple(generator))}


def barely_binding(chain: Chain, _: np.random.Generator) -> dict[str, float]:
    """g is zero at the multiple of (13)."""
    return {"L": lot_life(chain, method.unconstrained_multiple(chain))}


def uncoordinated_tie(chain: Chain, generator: np.random.Generator) -> dict[str, float]:
    """Two neighbouring multiples cost the same in (1)."""
    return _tie(chain, generator, method.uncoordinated_ratio(chain))


def coordinated_tie(chain: Chain, generator: np.random.Generator) -> dict[str, float]:
    """Two neighbouring multiples cost the same in (12), if b > a."""
    ratio = method.coordinated_ratio(chain)
    return _tie(chain, generator, ratio) if ratio > 0 else {}


def _tie(chain: Chain, generator: np.random.Generator, ratio: float) -> dict[str, float]:
    multiple = _small_multiple(generator)
    return {"k1": chain.setup_cost * multiple * (multiple + 1) / ratio}


def _small_multiple(generator: np.random.Generator) -> float:
    return float(generator.integers(1, 7))


UNCOORDINATED = (whole_cycles, uncoordinated_tie)
COORDINATED = (root_of_margin, barely_binding, coordinated_tie)
