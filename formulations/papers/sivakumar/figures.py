"""The plot that explains the paper's problem."""

from perishopt.formulations.core.figures import Captioned

from ..coordination.figures import cost_by_multiple
from . import PAPER, example
from .oracles import chain


def figures() -> dict[str, Captioned]:
    return {"cost_by_multiple": cost_by_multiple(PAPER, chain(example().replace(L=0.2)))}
