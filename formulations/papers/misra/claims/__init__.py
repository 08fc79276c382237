"""What Misra's paper claims, in its order, each refuted claim followed by its repair."""

from . import expansions, limits, lots, minimum, procedure, stock, straight_line

CLAIMS = [
    *stock.CLAIMS,
    *minimum.CLAIMS,
    *straight_line.CLAIMS,
    *procedure.CLAIMS,
    *expansions.CLAIMS,
    *lots.CLAIMS,
    *limits.CLAIMS,
]
