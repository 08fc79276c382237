"""Which columns of a file of results are a formulation's variables."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation

from ..catalog import get


def variables_among(current: Formulation, id: str, names: Collection[str]) -> set[str] | None:
    """Return the names that are variables of the formulation `id`, or None if it is unknown."""
    try:
        formulation = current if id == current.id else get(id)
    except InputError:
        return None
    others = set(names)
    for symbols in _symbols(formulation):
        # Other instances have other numbers of buyers than the example.
        known = set(map(_unnumbered, symbols))
        if not (others := {name for name in others if _unnumbered(name) not in known}):
            break
    return set(names) - others


def _symbols(formulation: Formulation) -> Iterator[Collection[str]]:
    """Yield the oracle's and the model's symbols, the cheaper first."""

    def of_oracle() -> Collection[str]:
        return formulation.oracle().variables

    def of_model() -> Collection[str]:
        from .symbols import by_symbol

        return [symbol for symbol, _ in by_symbol(formulation.build())]

    for source in (of_model, of_oracle) if formulation.searches else (of_oracle, of_model):
        # Either may be absent, or a user's own that fails: solving says so.
        with suppress(Exception):
            yield source()


def _unnumbered(symbol: str) -> str:
    return re.sub(r"\d+", "0", symbol)
