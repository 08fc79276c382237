"""Reading a claim's own code as a theorem, by running it on symbols along each of its branches."""

import operator
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any

import sympy

from perishopt.formulations.core.claim import Claim, symbolic
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.theorem import Theorem

from .language.decimals import constant
from .relations import triples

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

    def branches(function: Callable[[Any], Any]) -> Iterator[tuple[Any, Any]]:
        return _branches(function, parameters, symbols)

    def is_met(params: Any) -> bool:
        valid = all(rule[0] for rule in params.rules())
        return valid and (claim.given is None or bool(claim.given(params)))

    def conclusion(params: Any) -> Any:
        relations = triples(holds(params))
        return sympy.And(*(sympy.Rel(_plain(a), _plain(b), sign) for a, sign, b in relations))

    try:
        given = sympy.Or(*(path for path, met in branches(is_met) if met))
        return Theorem([sympy.Implies(*each) for each in branches(conclusion)], given)
    except Exception:  # Code written for floats fails on symbols in many ways.
        return None


def validity(parameters: type[Parameters], values: Mapping[str, Any]) -> Any:
    """Return what the rules ask of these symbols and numbers, or nothing if they need numbers."""
    try:
        runs = _branches(lambda p: all(rule[0] for rule in p.rules()), parameters, values)
        return sympy.Or(*(path for path, is_valid in runs if is_valid))
    except Exception:  # Code written for floats fails on symbols in many ways.
        return sympy.true


def _branches(
    function: Callable[[Any], Any], parameters: type[Parameters], values: Mapping[str, Any]
) -> Iterator[tuple[Any, Any]]:
    pending: list[list[bool]] = [[]]
    for _ in range(_MOST_BRANCHES):
        path = _Path(pending.pop(), pending)
        terms = {name: _Term(sympy.sympify(x), path) for name, x in values.items()}
        value = function(parameters.generic(terms))
        yield sympy.And(*path.conditions), value
        if not pending:
            return
    raise TypeError("too many branches")


class _Path:
    """One run's answers to its comparisons. Each new one is True, and leaves False for later."""

    def __init__(self, answers: list[bool], pending: list[list[bool]]) -> None:
        self._answers, self._pending = answers, pending
        self.conditions: list[Any] = []

    def decide(self, condition: Any) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if len(self.conditions) == len(self._answers):
            if len(self._answers) > _MOST_BRANCHES:
                raise TypeError("too many branches")
            self._pending.append([*self._answers, False])
            self._answers.append(True)
        answer = self._answers[len(self.conditions)]
        self.conditions.append(condition if answer else ~condition)
        return answer


def _plain(value: Any) -> Any:
    if isinstance(value, _Term):
        return value.expression
    if not isinstance(value, Real):
        raise TypeError("not a single number")
    return sympy.Integer(value) if isinstance(value, int) else constant(sympy.Float(float(value)))


def _arithmetic(function: Callable[..., Any], reflected: bool = False) -> Any:
    def method(*terms: Any) -> "_Term":
        return _Term(function(*map(_plain, terms[::-1] if reflected else terms)), terms[0].path)

    return method


def _comparison(sign: str) -> Any:
    return lambda a, b: a.path.decide(sympy.Rel(a.expression, _plain(b), sign))


class _Term:
    """A number that is not known. Whatever would need its value raises a `TypeError`."""

    def __init__(self, expression: Any, path: _Path) -> None:
        self.expression, self.path = expression, path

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

    def __array_ufunc__(self, ufunc: Any, method: str, *terms: Any) -> "_Term":
        return _Term(_UFUNCS[ufunc.__name__](*map(_plain, terms)), self.path)
