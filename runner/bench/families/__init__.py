"""The suite's families, by name. Each yields cases, and uses neither a solver nor an oracle."""

from . import chains, decay, printed, sizes, units

FAMILIES = {
    "papers": printed.papers,
    "binding": chains.binding,
    "ties": chains.ties,
    "scaling": units.scaling,
    "tiny_decay": decay.tiny_decay,
    "multiples": chains.multiples,
    "infeasible": chains.infeasible,
    "sizes": sizes.sizes,
}
