"""K. Sivakumar and P. Muniappan, "Optimum Production Coordination Inventory Model without
Shortages"."""

from collections.abc import Mapping

from ..coordination.sampling import sample
from ..formulation import Formulation, of_paper
from .parameters import SivakumarParameters


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    example = SivakumarParameters(**values)
    return [
        of_paper(__name__, "uncoordinated", "(1): the vendor's multiple m", example, sample),
        of_paper(__name__, "coordinated", "(4): n, K and the discount d", example, sample),
        of_paper(__name__, "reduced", "(11): n, with K tied to K*(n)", example, sample),
        of_paper(
            __name__, "centralized", "one decision maker: n, Q", example, sample, method=None
        ),
    ]
