"""Simple hypotheses that would set a refuted theorem's counterexamples aside."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from .hypotheses import Hypotheses
from .searches.trial import Case

_LEAST_KEPT = 2


def candidates(example: Parameters) -> Iterator[Boolean]:
    """Yield each parameter against 1, and against each other one."""
    symbols = [sympy.Symbol(field.symbol, real=True) for field in example.fields.values()]
    for relate in (sympy.Ge, sympy.Le, sympy.Gt, sympy.Lt):
        yield from (relate(symbol, 1) for symbol in symbols)
    for relate in (sympy.Le, sympy.Lt):
        yield from (relate(*pair) for pair in permutations(symbols, 2))


def as_one(needed: Sequence[Boolean], formulation: Formulation) -> list[Boolean]:
    """Return what an argument lacked as one condition, if a user could state that."""
    with suppress(InputError):
        return [sympy.And(*Hypotheses.of(formulation, needed).relations)] if needed else []
    return []


def promising(
    conditions: Iterable[Boolean],
    example: Parameters,
    passed: Sequence[Case],
    failed: Sequence[Case],
) -> list[Boolean]:
    """Return those that leave out every failure: first the example's, then those that keep most."""
    names = tuple(example.as_dict())

    def kept(condition: Boolean, cases: Sequence[Case]) -> int:
        met = np.ones(len(cases), bool)
        for end in (0, -1) if cases else ():
            columns = np.array([list(case[end].as_dict().values()) for case in cases]).T
            values = dict(zip(names, columns, strict=True))
            for unmet in Hypotheses((condition,), (), names).unmet(values):
                met &= ~unmet
        return int(met.sum())

    counts = {x: kept(x, passed) for x in conditions if not kept(x, failed)}
    useful = [x for x, count in counts.items() if count >= _LEAST_KEPT]
    return sorted(useful, key=lambda x: (-kept(x, [(example,)]), -counts[x]))
