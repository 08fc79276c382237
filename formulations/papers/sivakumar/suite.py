"""The paper's cases in the benchmark suite. They use neither a solver nor an oracle."""

import math
from collections.abc import Iterator

from perishopt.formulations.core.suite import SuiteCase, digits, in_other_units

from ..coordination.suite import Families
from . import PAPER, example
from .oracles import chain

QUICK = {
    "sivakumar_centralized_binding1_paper",
    "sivakumar_centralized_tie2_paper",
    "sivakumar_coordinated_example_convex",
    "sivakumar_coordinated_example_paper",
    "sivakumar_coordinated_in_millions_paper",
    "sivakumar_reduced_infeasible2_paper",
    "sivakumar_reduced_multiple30_paper",
    "sivakumar_uncoordinated_multiple200_paper",
}
_SHARED = Families(PAPER, example(), chain)


def _multiples() -> Iterator[SuiteCase]:
    """The best multiple is near the number in the name."""
    for n in (30, 100, 300):
        # Cheap stock at the vendor keeps the bounds on n small enough for a binary each.
        cheap = {"h1": digits(30 / (n * n), 2), "L": math.inf}
        yield SuiteCase("sivakumar.coordinated", f"multiple{n}", cheap, turn=n)
        if n != 100:
            yield SuiteCase("sivakumar.reduced", f"multiple{n}", cheap, ["paper"], turn=n)
    yield from _SHARED.dear_setups(25, "uncoordinated", "centralized")


FAMILIES = {
    "papers": _SHARED.printed,
    "binding": _SHARED.binding,
    "ties": _SHARED.ties,
    "scaling": lambda: in_other_units(PAPER.get("coordinated"), PAPER.get("reduced")),
    "multiples": _multiples,
    "infeasible": _SHARED.infeasible,
}
