"""The library's cases in the benchmark suite: each model's example, and its further cases."""

from collections.abc import Iterable, Iterator

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.suite import SuiteCase

QUICK = {"library_constant_decay_example_cycle"}


def cases(formulations: Iterable[Formulation]) -> Iterator[SuiteCase]:
    for each in formulations:
        yield SuiteCase(each.id, "example", {})
        for number, changes in enumerate(each.cases, start=1):
            yield SuiteCase(each.id, f"case{number}", changes)
