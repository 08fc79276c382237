"""The paper's cases in the benchmark suite. They use neither a solver nor an oracle."""

import math
from collections.abc import Iterator

from perishopt.formulations.core.suite import SuiteCase, digits, in_other_units

from ..coordination.suite import Families
from . import PAPER, example
from .rates import chain

QUICK = {
    "ravithammal_buyer_example_paper",
    "ravithammal_centralized_in_seconds_paper",
    "ravithammal_coordinated_binding1_paper",
    "ravithammal_free_split_example_paper",
    "ravithammal_reduced_infeasible4_paper",
    "ravithammal_reduced_tie3_convex",
    "ravithammal_uncoordinated_binding1_paper",
}
_SHARED = Families(PAPER, example(), chain)


def _multiples() -> Iterator[SuiteCase]:
    """The best multiple is near the number in the name."""
    for n in (30, 100, 300):
        cheap = {"h1": digits(10 / (n * n), 2), "s1": digits(200 / (n * n), 2), "L": math.inf}
        yield SuiteCase("ravithammal.centralized", f"multiple{n}", cheap, turn=n)
    yield from _SHARED.dear_setups(130, "coordinated", "free_split")


FAMILIES = {
    "papers": _SHARED.printed,
    "binding": lambda: _SHARED.binding("free_split"),
    "ties": _SHARED.ties,
    "scaling": lambda: in_other_units(PAPER.get("centralized"), PAPER.get("free_split")),
    "multiples": _multiples,
    "infeasible": _SHARED.infeasible,
}
