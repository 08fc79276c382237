"""The papers' own instances."""

from collections.abc import Iterator
from itertools import cycle

from ...comparing.cases import table_rows
from .case import Case

_CHAINS = ("uncoordinated", "coordinated", "reduced", "centralized")
# Listed, so that a plugin that borrows a paper's name cannot change the suite.
_FORMULATIONS = {
    "sivakumar": _CHAINS,
    "ravithammal": ("buyer", *_CHAINS, "free_split"),
    "misra": ("exact", "running_clock", "linear", "quadratic"),
    "shah": ("printed", "exact"),
    "shinn": ("taylor", "exact"),
}


def papers() -> Iterator[Case]:
    """Each example, rows of the printed tables, and Misra's example with a varying rate."""
    for paper, listed in _FORMULATIONS.items():
        for name in listed:
            yield Case(f"{paper}.{name}", "example", {})
    for paper in ("sivakumar", "ravithammal"):
        rows = list(enumerate(table_rows(f"{paper}_table1"), start=1))[1::2]
        names = cycle(["coordinated", "uncoordinated", "centralized", "reduced"])
        for (number, (changes, _)), name in zip(rows, names, strict=False):
            yield Case(f"{paper}.{name}", f"row{number:02}", changes)
    for table in range(2, 9):
        *_, (changes, _) = table_rows(f"shah_table{table}")
        yield Case("shah.printed", f"table{table}", changes)
    for name in ("exact", "running_clock", "linear"):
        for label, shape in (("falling_rate", 0.5), ("rising_rate", 2.0)):
            yield Case(f"misra.{name}", label, {"alpha": 0.2, "beta": shape})
