"""The paper's cases in the benchmark suite. They use neither a solver nor an oracle."""

from collections.abc import Iterator

from perishopt.formulations.core.suite import (
    SuiteCase,
    beside_ties,
    examples,
    in_other_units,
    slow_decay,
)

from . import PAPER

QUICK = {
    "shinn_exact_decay09_conditioned",
    "shinn_exact_example_conditioned",
    "shinn_exact_example_paper",
    "shinn_taylor_bundles0020_paper",
    "shinn_taylor_tie1_conditioned",
}


def _ties() -> Iterator[SuiteCase]:
    yield from beside_ties("shinn.exact", "A", (230.3, 477.3, 632.8))
    yield from beside_ties("shinn.taylor", "A", (318.3, 436.9))


def _sizes() -> Iterator[SuiteCase]:
    for count in (10, 20, 50, 100, 200, 500, 1000):
        # Smaller bundles under the same limit on the order: the optimum fills most of them.
        changes = {"U": 3000 / count, "bundles": count, "A": 650}
        for name in ("exact", "taylor"):
            yield SuiteCase(f"shinn.{name}", f"bundles{count:04}", changes, size=count)


FAMILIES = {
    "papers": lambda: examples(PAPER.formulations),
    "ties": _ties,
    "scaling": lambda: in_other_units(PAPER.get("exact")),
    "tiny_decay": lambda: slow_decay("shinn.exact", ["lambda"], 6),
    "sizes": _sizes,
}
