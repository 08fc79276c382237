"""A cycle's parameters as a `Parameters` class, and its functions of one instance."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from ..core.parameters import Parameters, parameter
from ..maths.numbers import Number
from ..transforms.statement import Statement


class Declared(NamedTuple):
    symbol: str
    description: str
    low: float
    high: float
    integer: bool


@cache
def parameter_class(id: str, declared: tuple[Declared, ...]) -> type[Parameters]:
    """The same declarations give the same class, so that its instances pickle."""

    def rules(self: Parameters) -> Iterator[tuple[Number, str, str]]:
        values = self.as_dict()
        for each in declared:
            if each.low not in (0, -math.inf):
                yield values[each.symbol] >= each.low, each.symbol, f"must be at least {each.low:g}"
            if each.high < math.inf:
                yield (
                    values[each.symbol] <= each.high,
                    each.symbol,
                    f"must be at most {each.high:g}",
                )

    def reduce(self: Parameters) -> Any:
        return _instance, (id, declared, self.as_dict())

    fields = {}
    for each in declared:
        field = parameter(
            each.symbol,
            each.description,
            zero=True,
            infinite=each.high == math.inf,
            integer=each.integer,
        )
        # A field is an attribute too, and must not hide one of the class's own.
        name = each.symbol + "_" * (hasattr(Parameters, each.symbol) or each.symbol == "shape")
        ends = [f"at least {each.low:g}"] * (each.low > -math.inf)
        ends += [f"at most {each.high:g}"] * (each.high < math.inf)
        limits = "" if ends == ["at least 0"] else " and ".join(ends)
        fields[name] = replace(field, signed=each.low < 0, limits=limits)
    return type("Parameters", (Parameters,), {**fields, "rules": rules, "__reduce__": reduce})


def _instance(id: str, declared: tuple[Declared, ...], values: dict[str, Any]) -> Parameters:
    return parameter_class(id, declared).unchecked(values)


@dataclass(frozen=True, eq=False)
class OnInstance:
    """Calls a function of this package on the statement with an instance's numbers in it."""

    statement: Statement
    symbols: Iterable[Any]
    module: str
    function: str

    def __call__(self, params: Parameters, *more: Any) -> Any:
        values = params.as_dict()
        instance = self.statement.at(
            {symbol: float(values[symbol.name]) for symbol in self.symbols}
        )
        return getattr(import_module(f"..{self.module}", __package__), self.function)(
            instance, *more
        )
