"""Reading a claim's own code as a theorem, by running it on symbols along each of its branches."""

import operator
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import TypeVar

import numpy as np
import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, symbolic
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.theorem import Theorem

from .language.decimals import constant
from .language.runs import CaseRun, runs
from .relations import triples

_T = TypeVar("_T")
_MOST_BRANCHES = 64
_UFUNCS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log, "absolute": sympy.Abs}
_UFUNCS |= {"floor": sympy.floor, "ceil": sympy.ceiling, "minimum": sympy.Min, "maximum": sympy.Max}
_UFUNCS |= {"expm1": lambda x: sympy.exp(x) - 1, "log1p": lambda x: sympy.log(1 + x)}
_UFUNCS |= {"add": operator.add, "subtract": operator.sub, "multiply": operator.mul}
_UFUNCS |= {"divide": operator.truediv, "power": operator.pow}


def traced(claim: Claim, parameters: type[Parameters]) -> Theorem | None:
    """Return None if the code needs numbers, or if the instances vary in size."""
    if claim.holds is None or any(field.per for field in parameters.fields.values()):
        return None
    symbols, holds = symbolic(parameters).as_dict(), claim.holds

    def branches(function: Callable[[Parameters], _T]) -> Iterator[tuple[Boolean, _T]]:
        return _branches(function, parameters, symbols)

    def is_met(params: Parameters) -> bool:
        valid = all(rule[0] for rule in params.rules())
        return valid and (claim.given is None or bool(claim.given(params)))

    def conclusion(params: Parameters) -> Boolean:
        relations = triples(holds(params))
        return sympy.And(*(sympy.Rel(_plain(a), _plain(b), sign) for a, sign, b in relations))

    try:
        given = sympy.Or(*(path for path, met in branches(is_met) if met))
        return Theorem([sympy.Implies(*each) for each in branches(conclusion)], given)
    except Exception:  # Code written for floats fails on symbols in many ways.
        return None


def validity(parameters: type[Parameters], values: Mapping[str, Expr | float]) -> Boolean:
    """Return what the rules ask of these symbols and numbers, or nothing if they need numbers."""
    try:
        runs = _branches(lambda p: all(rule[0] for rule in p.rules()), parameters, values)
        return sympy.Or(*(path for path, is_valid in runs if is_valid))
    except Exception:  # Code written for floats fails on symbols in many ways.
        return sympy.true


def _branches(
    function: Callable[[Parameters], _T],
    parameters: type[Parameters],
    values: Mapping[str, Expr | float],
) -> Iterator[tuple[Boolean, _T]]:
    for count, run in enumerate(runs()):
        if count == _MOST_BRANCHES:
            raise TypeError("too many branches")
        terms = {name: _UnknownNumber(sympy.sympify(x), run) for name, x in values.items()}
        value = function(parameters.generic(terms))
        yield sympy.And(*run.conditions), value


def _plain(value: object) -> Expr:
    if isinstance(value, _UnknownNumber):
        return value.expression
    if not isinstance(value, Real):
        raise TypeError("not a single number")
    return sympy.Integer(value) if isinstance(value, int) else constant(sympy.Float(float(value)))


def _arithmetic(
    function: Callable[..., Expr], reflected: bool = False
) -> Callable[..., "_UnknownNumber"]:
    def method(*terms: "_UnknownNumber") -> "_UnknownNumber":
        return _UnknownNumber(
            function(*map(_plain, terms[::-1] if reflected else terms)), terms[0].run
        )

    return method


def _comparison(sign: str) -> Callable[["_UnknownNumber", object], bool]:
    def method(left: "_UnknownNumber", right: object) -> bool:
        condition = sympy.Rel(left.expression, _plain(right), sign)
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if left.run.asked > _MOST_BRANCHES:
            raise TypeError("too many branches")
        return left.run.choose([condition, ~condition]) == 0

    return method


class _UnknownNumber:
    """A number that is not known. Whatever would need its value raises a `TypeError`."""

    def __init__(self, expression: Expr, run: CaseRun) -> None:
        self.expression, self.run = expression, run

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, True)
    __neg__, __abs__ = _arithmetic(operator.neg), _arithmetic(sympy.Abs)
    __floor__, __ceil__ = _arithmetic(sympy.floor), _arithmetic(sympy.ceiling)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = _comparison("=="), _comparison("!=")

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *terms: object) -> "_UnknownNumber":
        return _UnknownNumber(_UFUNCS[ufunc.__name__](*map(_plain, terms)), self.run)
