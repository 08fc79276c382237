"""The instances that a file holds: the good ones in batches, the bad ones as messages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from .cells import Integers


class Batch(NamedTuple):
    """Instances with the same slots, and their ascending positions among all instances."""

    rows: Integers
    params: Parameters


@dataclass(frozen=True)
class Instances:
    """Instances in input order. Iterating gives the good ones, each as scalar parameters.

    Attributes:
        batches: one for each set of slots, such as the rows with two buyers and those with three.
        extra: the other columns as text, with a row for every instance, good or bad.
        errors: what is wrong with each bad instance, by position.
        warnings: every doubt about the input, once.
        count: the number of instances, good or bad.
        rejected: the bad instances, unchecked, with NaN where a cell gave no number.
        notes: the doubts about each instance, as a list of texts; None if there are none at all.
    """

    batches: list[Batch]
    extra: pl.DataFrame = field(default_factory=pl.DataFrame)
    errors: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    count: int = 0
    rejected: list[Batch] = field(default_factory=list)
    notes: pl.Series | None = None

    @classmethod
    def of(cls, params: Parameters | Iterable[Parameters]) -> Self:
        """Wrap parameters, with scalars or arrays, or a sequence of them."""
        groups: dict[tuple[type, tuple[str, ...]], list[Batch]] = {}
        count = 0
        for item in params if isinstance(params, Iterable) else [params]:
            if not isinstance(item, Parameters):
                raise InputError(f"expected parameters; got {type(item).__name__}")
            flat = item.flattened()
            batch = Batch(np.arange(count, count + flat.shape[0]), flat)
            groups.setdefault((type(item), tuple(flat.as_dict())), []).append(batch)
            count += flat.shape[0]
        return cls([_joined(batches) for batches in groups.values()], count=count)

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Parameters]:
        owner, index = np.full(self.count, -1), np.zeros(self.count, dtype=int)
        for number, batch in enumerate(self.batches):
            owner[batch.rows], index[batch.rows] = number, np.arange(len(batch.rows))
        for position in np.flatnonzero(owner >= 0):
            yield self.batches[owner[position]].params.select(index[position])

    def __repr__(self) -> str:
        counts = f"count={self.count}, errors={len(self.errors)}, warnings={len(self.warnings)}"
        return f"Instances({counts}, extra={self.extra.columns})"


def _joined(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    values = [batch.params.as_dict() for batch in batches]
    columns = {symbol: np.concatenate([v[symbol] for v in values]) for symbol in values[0]}
    rows = np.concatenate([batch.rows for batch in batches])
    return Batch(rows, batches[0].params.unchecked(columns))
