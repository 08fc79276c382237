"""The library's cases in the benchmark suite: each model's example, and its further cases."""

from collections.abc import Iterable, Iterator

from perishopt.formulations.core.case import Case
from perishopt.formulations.core.formulation import Formulation

QUICK = {"library_constant_decay_example_cycle"}


def cases(formulations: Iterable[Formulation]) -> Iterator[Case]:
    for each in formulations:
        yield Case(each.id, "example", {})
        for number, changes in enumerate(each.cases, start=1):
            yield Case(each.id, f"case{number}", changes)
