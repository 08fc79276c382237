"""One instance of a cycle, read into values at a given accuracy."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from perishopt.formulations.core.errors import InputError

from ..statement import LEVEL, WAIT, Expr, Statement
from .quantities import Dynamics
from .spans import ANY, Span, span
from .values import Value, Values

ORDERS = (3, 4, 6, 8, 12, 16, 24, 32, 48)


class Accuracy(NamedTuple):
    """The nodes of each rule or terms of each series, and the typical length of each phase."""

    order: int
    scales: tuple[float, ...]


def ranges_of(instance: Statement) -> dict[Any, Span]:
    ranges: dict[Any, Span] = {LEVEL: (0.0, math.inf), WAIT: (0.0, math.inf)}
    for symbol, low, high, *_ in instance.decisions:
        if not low <= high:
            raise InputError(
                f"the limits of {symbol} cross: {float(low):g} is above {float(high):g}"
            )
        ranges[symbol] = float(low), float(high)
    for symbol, quantity in instance.quantities.items():
        signed = quantity.kind == "signed" or (
            quantity.kind == "integral" and span(quantity.integrand, ranges)[0] < 0
        )
        ranges[symbol] = ANY if signed else (0.0, math.inf)
    return ranges


class Reading:
    """`values` gives any expression of the instance. `keep` may wrap a quantity, to name it."""

    def __init__(
        self,
        instance: Statement,
        accuracy: Accuracy,
        library: Any,
        decisions: Mapping[Any, Value],
        switch: Callable[[Expr, Value], Value],
        keep: Callable[[Any, Value], Value] = lambda symbol, value: value,
    ) -> None:
        self._instance, self._decisions, self._keep = instance, decisions, keep
        self.values = Values(library, ranges_of(instance), self._symbol, switch)
        self.values.integers = {each.symbol for each in instance.decisions if each.integer}
        self.phases = [
            Dynamics(phase, self.values, scale, accuracy.order)
            for phase, scale in zip(instance.phases, accuracy.scales, strict=True)
        ]

    def _symbol(self, symbol: Any) -> Value:
        if symbol in self._decisions:
            return self._decisions[symbol]
        quantity = self._instance.quantities[symbol]
        return self._keep(symbol, self.phases[quantity.phase].value(quantity))


def in_numbers(instance: Statement, accuracy: Accuracy, policies: Any) -> Reading:
    """Read the instance for policies that are the columns of an array, one row a decision."""
    decisions = {each.symbol: row for each, row in zip(instance.decisions, policies, strict=True)}
    return Reading(instance, accuracy, np, decisions, lambda _, value: (value >= 0) * 1.0)
