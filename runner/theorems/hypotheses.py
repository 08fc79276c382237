"""What a user assumes of the parameters: relations, which proofs can use too, and code."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Symbol
from sympy.logic.boolalg import Boolean, BooleanFunction

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters, spelled_out
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.oracle.expressions import compiled, magnitude
from perishopt.formulations.oracle.scope import Scope

from .by_name import each_of
from .typed import relation as typed_relation

Test: TypeAlias = Callable[[Parameters], object]
Given: TypeAlias = Boolean | str | Test | Iterable[Boolean | str | Test] | None
Values: TypeAlias = Mapping[str, Number]
_EQUAL = 1e-12


@dataclass(frozen=True)
class Hypotheses:
    """Call it on an instance, to learn whether that meets them.

    Attributes:
        relations: in symbols that have the parameters' names. One in an item's holds for each.
        names: those of an instance's values.
    """

    relations: tuple[Boolean, ...]
    tests: tuple[Test, ...]
    names: tuple[str, ...]

    @classmethod
    def of(cls, formulation: Formulation, given: Given) -> Self:
        if isinstance(given, cls):
            return given
        parts: list[object] = [] if given is None else [given]
        if isinstance(given, Iterable) and not isinstance(given, str):
            parts = [*given]
        tests: list[Test] = [x for x in parts if callable(x) and not isinstance(x, sympy.Basic)]
        stated = (_checked(formulation, x) for x in parts if not any(x is y for y in tests))
        relations = (part for x in stated for part in sympy.ordered(sympy.And.make_args(x)))
        return cls(tuple(relations), tuple(tests), tuple(formulation.example.as_dict()))

    def with_relation(self, relation: Boolean) -> Self:
        return replace(self, relations=(*self.relations, relation))

    def __call__(self, params: Parameters) -> bool:
        if self.relations and np.any(self.unmet(params.as_dict())):
            return False
        with np.errstate(all="ignore"):
            return all(test(params) for test in self.tests)

    @property
    def words(self) -> list[str]:
        return [
            *map(in_words, self.relations),
            *["the function in `given` is true"] * bool(self.tests),
        ]

    @cached_property
    def written_out(self) -> list[Boolean]:
        """The relations in the `names`."""
        symbols = {name: Symbol(name, real=True) for name in self.names}
        return [each for relation in self.relations for each in each_of(relation, symbols)]

    def unmet(self, values: Values) -> list[NDArray[np.bool_]]:
        """Say where each relation that is `written_out` fails. The values may be arrays."""
        return [np.logical_not(is_met(relation, values)) for relation in self.written_out]


def in_words(relation: Boolean) -> str:
    if isinstance(relation, sympy.And | sympy.Or):
        word = " and " if isinstance(relation, sympy.And) else " or "
        return f"({word.join(map(in_words, sympy.ordered(relation.args)))})"
    if not relation.is_Relational:
        return str(relation)
    left, right = (sympy.sstr(side, full_prec=False) for side in relation.args)
    return f"{left} {relation.rel_op.replace('==', '=')} {right}"


def gap(relation: sympy.Rel, values: Values) -> Number:
    """Return the left side less the right."""
    with np.errstate(all="ignore"):
        return compiled(relation.lhs - relation.rhs)(_scope(relation, values))


def is_met(relation: Boolean, values: Values) -> NDArray[np.bool_]:
    if isinstance(relation, sympy.And | sympy.Or):
        join = np.logical_and if isinstance(relation, sympy.And) else np.logical_or
        return reduce(join, (is_met(part, values) for part in relation.args))
    if not relation.is_Relational:
        return np.array(bool(relation))
    difference, sign = gap(relation, values), relation.rel_op
    with np.errstate(all="ignore"):
        size = magnitude(relation.lhs - relation.rhs)(_scope(relation, values))
        slack = _EQUAL * np.where(np.isfinite(size), size, 0.0)
    above, below = difference > slack, difference < -slack
    if sign == "!=":
        return above | below
    return (
        (">" in sign) & above | ("<" in sign) & below | ("=" in sign) & (abs(difference) <= slack)
    )


def _scope(relation: Boolean, values: Values) -> Scope:
    return Scope({x: np.asarray(values[x.name], float) for x in relation.free_symbols})


def _checked(formulation: Formulation, given: object) -> Boolean:
    """Return a relation in plain symbols that have the names of the parameters."""
    if isinstance(given, bool | np.bool_):
        raise InputError(f"a hypothesis is just {given}: for == and != write Eq(a, b) and Ne(a, b)")
    relation = typed_relation(given) if isinstance(given, str) else given
    if not isinstance(relation, Boolean) or not all(map(_is_plain, _leaves(relation))):
        raise InputError(f"a hypothesis is a relation on parameters, such as p > u; got {given}")
    symbols = sympy.ordered(relation.free_symbols)
    plain = {x: Symbol(_name(formulation, x.name, relation), real=True) for x in symbols}
    found = sympy.to_nnf(relation, simplify=False).xreplace(plain)
    # A phase's quantity is a function of SymPy's that no array can be put in.
    try:
        for part in found.atoms(sympy.Rel):
            for each in each_of(part, {n: Symbol(n) for n in formulation.example.as_dict()}):
                is_met(each, formulation.example.as_dict())
    except InputError as error:
        raise InputError(f"cannot use the hypothesis {in_words(relation)}: {error}") from None
    return found


def _leaves(relation: Boolean) -> Iterator[Boolean]:
    if isinstance(relation, BooleanFunction):
        yield from (leaf for part in relation.args for leaf in _leaves(part))
    else:
        yield relation


def _is_plain(leaf: Boolean) -> bool:
    return bool(leaf.is_Relational) or leaf is sympy.true or leaf is sympy.false


def _name(formulation: Formulation, name: str, relation: Boolean) -> str:
    example, s = formulation.example, formulation.statement
    holder, slot = f"the hypothesis {in_words(relation)} holds", example.find(name)
    if s and name in (*(each.symbol.name for each in s.decisions), *s.reports):
        kind = "report" if name in s.reports else "decision"
        raise InputError(f"{holder} the {kind} {name}, but may hold only parameters")
    # Elsewhere the case of a name is forgiven. Here t may be a variable, and T a parameter.
    if slot is None or spelled_out(name) not in map(spelled_out, (slot.symbol, slot.field.name)):
        known = ", ".join(field.symbol for field in example.fields.values())
        raise InputError(f"{holder} {name}, which is no parameter of {formulation.id}: {known}")
    example.entries(slot.symbol)
    return slot.symbol
