"""The nodes and iterations that solvers report, added up over all the parts of one solve."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Literal

Kind = Literal["nodes", "iterations", "evaluations"]
_TALLY: ContextVar[Counter[Kind] | None] = ContextVar("tally", default=None)


@contextmanager
def counted() -> Iterator[Counter[Kind]]:
    """Collect what is reported meanwhile. A kind that nothing reports stays absent."""
    token = _TALLY.set(tally := Counter[Kind]())
    try:
        yield tally
    finally:
        _TALLY.reset(token)


def report(kind: Kind, count: object) -> None:
    """Add a count. Solvers say that they have none by -1, or by anything but a number."""
    tally = _TALLY.get()
    if tally is not None and isinstance(count, Real) and 0 <= (number := float(count)) < 2**62:
        tally[kind] += int(number)
