"""Refusing, before any solve, a fixed decision that none of the instances can take."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters, spelled_out

# Building every model of a long table would keep a misspelt name waiting.
_MOST_TRIED = 100


def check_fixed(
    formulation: Formulation, instances: Iterable[Parameters], fixed: Mapping[str, float]
) -> None:
    """Raise InputError unless each of the values can be fixed in one of the instances."""
    from ..model.symbols import by_symbol, fix

    if formulation.statement and formulation.statement.horizon:
        from ..model.replays import by_cycle

        formulation = by_cycle(formulation, fixed)
    pending = dict(fixed)
    refusals: dict[str, list[tuple[tuple[bool, int], str]]] = {name: [] for name in fixed}
    for params in instances:
        try:
            model = formulation.build(params)
        except InputError:
            raise
        except Exception:  # A user's model may raise anything, which its own row reports.
            continue
        known = {spelled_out(n) for symbol, part in by_symbol(model) for n in (part.name, symbol)}
        for name in list(pending):
            try:
                fix(model, {name: pending[name]})
                del pending[name]
            except InputError as error:
                # A model that has the quantity explains best, and else the one with the most.
                refusals[name].append(((spelled_out(name) in known, len(known)), str(error)))
        if not pending:
            return
    for name in pending:
        if refusals[name]:
            raise InputError(max(refusals[name])[1])


def varied(batches: Sequence[Parameters]) -> Iterator[Parameters]:
    """Yield the instances of a short table, and of a long one those most likely to differ.

    Those are a spread of each batch, and the instances with each parameter's extreme values.
    """
    yield from (batch.select(0) for batch in batches)
    total = sum(batch.shape[0] for batch in batches)
    for batch in batches:
        chosen = set(range(0, batch.shape[0], -(-total // _MOST_TRIED)))
        for values in batch.as_dict().values():
            chosen |= {int(np.argmin(values)), int(np.argmax(values))}
        yield from map(batch.select, sorted(chosen - {0}))
