"""The paper's cases in the benchmark suite. They use neither a solver nor an oracle."""

from collections.abc import Iterator

from perishopt.formulations.core.suite import SuiteCase, examples, in_other_units, slow_decay

from . import PAPER

QUICK = {
    "misra_exact_example_conditioned",
    "misra_linear_decay09_conditioned",
    "misra_linear_rising_rate_paper",
    "misra_quadratic_example_paper",
}


def _printed() -> Iterator[SuiteCase]:
    """The example, and the same with a rate of decay that varies."""
    yield from examples(PAPER.formulations)
    for name in ("exact", "running_clock", "linear"):
        for label, shape in (("falling_rate", 0.5), ("rising_rate", 2.0)):
            yield SuiteCase(f"misra.{name}", label, {"alpha": 0.2, "beta": shape}, turn=2)


def _tiny_decay() -> Iterator[SuiteCase]:
    yield from slow_decay("misra.exact", ["alpha"], 4)
    yield from slow_decay("misra.running_clock", ["alpha"], 6, "weibull_", beta=1.5)
    yield from slow_decay("misra.linear", ["alpha"], 6)


FAMILIES = {
    "papers": _printed,
    "scaling": lambda: in_other_units(PAPER.get("exact")),
    "tiny_decay": _tiny_decay,
}
