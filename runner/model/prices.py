"""The prices of a solved model's constraints, in the result and in its Suffixes."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from perishopt.formulations.core.review import reviews
from perishopt.solvers.checking.multipliers import multipliers
from perishopt.solvers.expressions.components import BLOCKS

from . import suffixes
from .symbols import is_private

NO_PRICES = "the constraints have no prices: no multipliers meet the first-order conditions here"


@contextmanager
def _with_true_slopes(model: pyo.Block) -> Iterator[None]:
    """They are those of a cycle's integrals, and not of the rules that stand in for them."""
    with ExitStack() as stack:
        for review in reviews(model.component_data_objects(pyo.Var, descend_into=BLOCKS)):
            stack.enter_context(review.tangent())
        yield


def true_multipliers(model: pyo.Block, least: bool = False) -> ComponentMap:
    with _with_true_slopes(model):
        return multipliers(model, least) or ComponentMap()


def prices(model: pyo.Block) -> dict[str, float] | None:
    """Return them by name, or None if there are none, and fill in the model's Suffixes."""
    rows = model.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS)
    if not suffixes.importing(model) and all(map(is_private, rows)):
        return {}
    with _with_true_slopes(model):
        suffixes.fill(model, found := multipliers(model))
    if found is None:
        return None
    return {row.name: price for row, price in found.items() if not is_private(row)}
