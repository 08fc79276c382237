"""The reduction of a counterexample to round numbers near the example."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Changes
from perishopt.formulations.core.parameters import Parameters


def simplified(
    params: Parameters,
    example: Parameters,
    refutes: Callable[[Parameters], bool],
    passes: Sequence[int | None] = (None, None, None),
) -> Parameters:
    """Move one value at a time to the example's, or to few digits, while it still refutes.

    If the time runs out, what has been reached stands.

    Args:
        passes: for each pass over the parameters, the most values to try for one.
    """
    with contextlib.suppress(TimeoutError):
        for most in passes:
            before = params
            for symbol, base in example.as_dict().items():
                values = _simpler(params.as_dict()[symbol], base)[:most]
                trials = (trial for x in values for trial in changed(params, {symbol: x}))
                params = next(filter(refutes, trials), params)
            if params == before and most is None:
                break
    return params


def _simpler(value: float, base: float) -> list[float]:
    """Return values to try in place of `value`: the example's, round ones toward it, its own."""
    if value == base:
        return []
    candidates = [base]
    if 0 < value < math.inf and 0 < base < math.inf:
        candidates += [to_digits(base * (value / base) ** share, 1) for share in (0.25, 0.5, 0.75)]
    for digits in range(1, 7):
        candidates.append(to_digits(value, digits))
    unique = list(dict.fromkeys(candidates))
    return unique[: unique.index(value)] if value in unique else unique


def to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def changed(params: Parameters, changes: Changes) -> Iterator[Parameters]:
    """Yield the changed instance, if it is valid."""
    for name in changes:
        params.slot(name)  # A misspelt name is a mistake in the claim, not an invalid instance.
    found = []
    with contextlib.suppress(InputError):
        found.append(params.replace(**changes))
    yield from found
