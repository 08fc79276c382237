"""Each party's saving, at this paper's rates."""

from functools import partial

from ..coordination import remarks
from .rates import chain

savings = partial(remarks.savings, chain_of=chain)
