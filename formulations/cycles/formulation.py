"""A statement as a `Formulation`: its `Parameters` class, and its functions of one instance."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Generic, TypeVar

from ..core.errors import InputError
from ..core.formulation import Batched, Changes, Deferred, Formulation, Sampler
from ..core.parameters import Parameters, parameter
from ..core.solution import Solution
from ..maths.numbers import Number
from ..statement import Datum, Statement
from ..transforms import horizon
from ..transforms.instance import instance
from ..transforms.items import Indexing, unrolled
from .parts import parts

Found = TypeVar("Found")
_HOME = __package__.rpartition(".")[0]


def formulation_of(
    statement: Statement,
    description: str = "",
    cases: Sequence[Changes] = (),
    sampler: Sampler | None = None,
) -> Formulation:
    if statement.objective is None:
        raise InputError(f"{statement.id} has no objective: call c.minimize or c.maximize")
    if not statement.decisions:
        raise InputError(f"{statement.id} has no decision: add one with c.decision")
    statement = statement.pruned()
    _check_indices(statement)
    if statement.horizon:
        horizon.check(statement)
    example = {x.symbol.name: x.values or x.example for x in statement.parameters}
    indices = tuple(statement.indices.get(x.symbol) for x in statement.parameters)

    def reader(module: str, function: str) -> OnInstance[Found]:
        return OnInstance(statement, Deferred(f"{_HOME}.{module}", function))

    def search(function: str) -> Callable[[Parameters], Solution]:
        if statement.indices:
            return partial(Deferred(f"{_HOME}.oracle.items", function), statement)
        kind = _Search if function == "oracle" else OnInstance[Solution]
        return kind(statement, Deferred(f"{_HOME}.oracle", function))

    return Formulation(
        id=statement.id,
        description=description,
        statement=statement,
        example=parameter_class(statement.id, statement.parameters, indices)(**example),
        model=reader("lowering.assembly", "model"),
        admits=reader("lowering.assembly", "check"),
        exact=search("oracle"),
        method=search("method") if statement.method else None,
        stock=reader("oracle", "stock") if statement.phases else None,
        parts=partial(parts, statement),
        sampler=sampler,
        cases=cases,
        searches=True,
        form="cycle",
        solvers=("auto",),
    )


def _check_indices(s: Statement) -> None:
    for index in (index for index, size in s.sizes.items() if not size):
        raise InputError(
            f"the index {index} of {s.id} is empty: give it parameters, or c.index(..., size=)"
        )
    if (index := Indexing(s)(s.objective)) and s.play is None:
        raise InputError(f"the objective of {s.id} has a value for each {index}: sum it over them")
    for symbol, value in s.method.items():
        Indexing(s).check_value(symbol, value, "the method's")
    # The data may bring more items, and then D5 would be two parameters.
    for stem in (symbol.name for symbol in s.example if symbol in s.indices):
        for name in (x.name for x in s.example if re.fullmatch(rf"{stem}_?[1-9]\d*", x.name)):
            raise InputError(f"in {s.id}, {name} is also the name of an item's {stem}: rename it")
    if s.sizes:
        unrolled(s, tuple((index, min(size, 12)) for index, size in s.sizes.items()))


def is_stated(formulation: Formulation) -> bool:
    """Whether the model is made from the statement alone. A builder may have added to it."""
    model = formulation.model
    return isinstance(model, OnInstance) and model.statement is formulation.statement


@dataclass(frozen=True, eq=False)
class OnInstance(Generic[Found]):
    """Calls a function on the statement with an instance's numbers in it."""

    statement: Statement
    function: Callable[..., Found]

    def __call__(self, params: Parameters, *more: object) -> Found:
        return self.function(instance(self.statement, params.as_dict()), *more)


class _Search(OnInstance[Solution], Batched):
    def together(self, rows: Sequence[Parameters]) -> list[Solution | None]:
        search = Deferred(f"{_HOME}.oracle.batch", "oracles")
        return search(self.statement, [row.as_dict() for row in rows])


@cache
def parameter_class(
    id: str, data: tuple[Datum, ...], indices: tuple[str | None, ...]
) -> type[Parameters]:
    """The same declarations give the same class, so that its instances pickle."""

    declared = {each.symbol.name: each for each in data}

    def rules(self: Parameters) -> Iterator[tuple[Number, str, str]]:
        for name, value in self.as_dict().items():
            each = declared[self.slot(name).field.symbol]
            if each.low not in (0, -math.inf):
                yield value >= each.low, name, f"must be at least {each.low:g}"
            if each.high < math.inf:
                yield value <= each.high, name, f"must be at most {each.high:g}"

    def reduce(self: Parameters) -> tuple[object, ...]:
        return _restored, (id, data, indices, self.as_dict())

    fields = {}
    for each, index in zip(data, indices, strict=True):
        name, is_endless = each.symbol.name, each.high == math.inf
        field = parameter(
            name, each.description, zero=True, infinite=is_endless, integer=each.integer
        )
        # A field is an attribute too, and must not hide one of the class's own.
        name += "_" * (hasattr(Parameters, name) or name == "shape")
        ends = [f"at least {each.low:g}"] * (each.low > -math.inf)
        ends += [f"at most {each.high:g}"] * (not is_endless)
        limits = "" if ends == ["at least 0"] else " and ".join(ends)
        fields[name] = replace(field, signed=each.low < 0, limits=limits, per=index)
    return type("Parameters", (Parameters,), {**fields, "rules": rules, "__reduce__": reduce})


def _restored(
    id: str, data: tuple[Datum, ...], indices: tuple[str | None, ...], values: dict[str, Number]
) -> Parameters:
    return parameter_class(id, data, indices).unchecked(values)
