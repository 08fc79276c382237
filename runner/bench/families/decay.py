"""Decay so slow that the papers' formulas subtract nearly equal numbers."""

from collections.abc import Iterator

from .case import Case

# Each with the least decay, as a power of ten, at which the form `paper` keeps its optimum to 1e-7
# once its coefficients are rounded to doubles.
_PROBLEMS = [
    ("misra.exact", "", ["alpha"], {}, 4),
    ("misra.running_clock", "weibull_", ["alpha"], {"beta": 1.5}, 6),
    ("misra.linear", "", ["alpha"], {}, 6),
    ("shah.exact", "", ["thetaV", "thetaB1", "thetaB2"], {}, 4),
    ("shah.printed", "", ["thetaV", "thetaB1", "thetaB2"], {}, 4),
    ("shinn.exact", "", ["lambda"], {}, 6),
]


def tiny_decay() -> Iterator[Case]:
    for id, kind, symbols, others, literal in _PROBLEMS:
        for power in (3, 4, 6, 9, 12):
            changes = dict.fromkeys(symbols, float(f"1e-{power}")) | others
            forms = [] if power <= literal else ["conditioned"]
            yield Case(id, f"{kind}decay{power:02}", changes, forms)
