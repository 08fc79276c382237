"""Reading a user's relation into the prover's form, with no condition lost on the way."""

from collections.abc import Callable, Collection, Mapping

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.cycles.applied import Applied

from . import calculus
from .decimals import constant
from .domains import Guarded, Need, guards, has_value, lost, provided, renamed, required, whole
from .terms import (
    Binder,
    OutOfReachError,
    Provided,
    all_of,
    any_of,
    branches,
    compared,
    rebuilt,
    replaced,
    underlying,
    when,
)
from .vocabulary import unsupported

CALCULUS = (sympy.Derivative, sympy.Limit, sympy.Sum, sympy.Product, sympy.Integral, sympy.Subs)
_INFINITE = (S.Infinity, S.NegativeInfinity)
_REWRITTEN: dict[type, Callable[[Expr], Expr]] = {
    sympy.tan: lambda x: sympy.sin(x) / sympy.cos(x),
    sympy.sinh: lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    sympy.cosh: lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
    sympy.tanh: lambda x: (sympy.exp(x) - sympy.exp(-x)) / (sympy.exp(x) + sympy.exp(-x)),
}
_LONGEST_NAME = 80


class FormulaReader:
    """Makes numbers exact, takes the calculus, and puts in values and the definitions of names.

    Args:
        kept: the names that stay, except where they move with a variable of the calculus.
    """

    def __init__(
        self,
        names: Mapping[Symbol, Expr] = {},
        kept: Collection[Symbol] = (),
        values: Mapping[Expr, Expr] = {},
    ) -> None:
        self._names, self._values = names, values
        self._kept = set(kept) - values.keys()
        self._known = {part: Guarded(value) for part, value in values.items()}

    def __call__(self, part: Basic) -> Basic:
        """Read a statement. Of a term, return only what it comes to where it has a value."""
        part = sympy.sympify(part)
        if isinstance(part, sympy.Expr):
            return self.term(part).value
        if isinstance(part, Provided):
            condition = replaced(part.args[0], self._values)
            return Provided(condition, self(part.args[1]), part.args[2])
        if isinstance(part, sympy.Rel | sympy.Contains):
            value, needs = self.term(part)
            gone = sympy.ordered(self._kept & (part.free_symbols - value.free_symbols))
            return provided(value, [*(Need(has_value(name)) for name in gone), *needs])
        if isinstance(part, Binder):
            return replaced(part, self._values)
        return rebuilt(part, tuple(map(self, part.args))) if isinstance(part, Boolean) else part

    def term(self, part: Basic) -> Guarded:
        if part not in self._known:
            found = self._read(part)
            self._known[part] = Guarded(found.value, tuple(dict.fromkeys(found.needs)))
        return self._known[part]

    def _read(self, part: Basic) -> Guarded:
        if part.is_Float:
            return Guarded(constant(part))
        if part in self._names and part not in self._kept:
            return self.term(self._names[part])
        if not part.args:
            return Guarded(part)
        if isinstance(part, Binder):
            return Guarded(replaced(part, self._values))
        if isinstance(part, CALCULUS):
            return _finite(self._calculus(part), part)
        if isinstance(part, sympy.Piecewise):
            return self._piecewise(part)
        if isinstance(part, sympy.Rel) and any(isinstance(x, sympy.Limit) for x in part.args):
            return self._relation_of_limits(part)
        if isinstance(part, sympy.Contains):
            return self.term(_membership(*part.args))
        if isinstance(part, Applied):
            return self._quantity(part)
        if part.func in _REWRITTEN:
            x = sympy.Dummy(real=True)
            return _at(Guarded(_REWRITTEN[part.func](x)), {x: self.term(part.args[0])})
        terms = [self.term(arg) for arg in part.args]
        args, needs = tuple(x.value for x in terms), tuple(n for x in terms for n in x.needs)
        if args == part.args or not isinstance(part, sympy.Expr):
            return Guarded(rebuilt(part, args), needs)
        if obstacle := unsupported(args):
            raise OutOfReachError(obstacle)
        if part.is_Pow and args[0].is_Piecewise and (args[0] ** args[1]).is_Piecewise:
            # SymPy takes the power of each branch.
            cases = ((sympy.Pow(x, args[1], evaluate=False), c) for x, c in args[0].args)
            spread = sympy.Piecewise(*cases, evaluate=False)
            return Guarded(args[0] ** args[1], (*needs, *lost(guards(spread), args[0] ** args[1])))
        before = [*(x for arg in args for x in guards(arg)), *required(part.func, args)]
        try:
            value = rebuilt(part, args)
        except ZeroDivisionError:
            raise OutOfReachError(f"{_named(part)} divides by zero") from None
        return Guarded(value, (*needs, *lost(before, value)))

    def _piecewise(self, part: sympy.Piecewise) -> Guarded:
        needs: list[Need] = []
        pairs, reached = [], sympy.true
        for case in part.args:
            condition = self.term(case.cond)
            doubt = f"the condition {_named(case.cond)} may have no value"
            needs += [Need(when(reached, n.condition), n.doubt or doubt) for n in condition.needs]
            if (truth := _settled(condition.value)) is sympy.false:
                continue
            value, taken = self.term(case.expr), all_of(reached, truth)
            needs += [Need(when(taken, n.condition), n.doubt) for n in value.needs]
            reached = all_of(reached, sympy.Not(condition.value, evaluate=False))
            pairs.append((value.value, truth))
            if truth is sympy.true:
                break
        if not pairs:
            raise OutOfReachError(f"no case of {_named(part)} applies")
        if pairs[0][1] is sympy.true:
            return Guarded(pairs[0][0], tuple(needs))
        is_same = pairs == [case.args for case in part.args]
        return Guarded(part if is_same else sympy.Piecewise(*pairs, evaluate=False), tuple(needs))

    def _quantity(self, part: Applied) -> Guarded:
        """A cycle's phase gives its closed form, which holds under the signs that it assumed."""
        form, assumed = part.general_form()
        doubt = f"the closed form of {part.name} is not shown to hold"
        own = FormulaReader().term(form)
        conditions = [FormulaReader().term(all_of(*assumed)).value, *guards(own.value)]
        own = Guarded(own.value, (*own.needs, Need(all_of(*conditions), doubt)))
        values = zip(part.definition.symbols, map(self.term, part.values), strict=True)
        return _at(own, dict(values))

    def _relation_of_limits(self, part: sympy.Rel) -> Guarded:
        """A limit that is a whole side may be infinite."""
        terms = [
            self._calculus(x) if isinstance(x, sympy.Limit) else self.term(x) for x in part.args
        ]
        needs = tuple(need for term in terms for need in term.needs)
        left, right = (term.value for term in terms)
        if not any(x.has(*_INFINITE) for x in (left, right)):
            return Guarded(rebuilt(part, (left, right)), needs)
        cases = []
        for taken, a in _cases(left):
            for also, b in _cases(right):
                own = compared(a, part.rel_op, b)
                if a in _INFINITE or b in _INFINITE:
                    own = sympy.Rel(*(x if x in _INFINITE else 0 for x in (a, b)), part.rel_op)
                    valued = (when(all_of(taken, also), x) for x in guards(a) + guards(b))
                    needs += tuple(map(Need, valued))
                cases.append(all_of(taken, also, own))
        return Guarded(any_of(*cases), needs)

    def _with(self, values: Mapping[Symbol, Expr]) -> "FormulaReader":
        """To SymPy a name is a constant, so one that moves with a variable is written out."""
        moving = set(values)
        for name, definition in self._names.items():
            if definition.free_symbols & moving:
                moving.add(name)
        return FormulaReader(self._names, self._kept - moving, {**self._values, **values})

    def _body(self, part: Expr, variable: Expr) -> calculus.Body:
        if not variable.is_Symbol:
            raise OutOfReachError(f"{variable} is no symbol, and cannot be a variable of calculus")
        others = underlying(part.free_symbols, self._names) - {variable}
        if any(x.is_Symbol and not x.is_Dummy and x.name == variable.name for x in others):
            raise namesakes(variable.name)

        def body(value: Expr) -> Guarded:
            found = self._with({variable: value}).term(part)
            if obstacle := unsupported([found.value]):
                raise OutOfReachError(obstacle)
            return found

        return body

    def _calculus(self, part: Expr) -> Guarded:
        if isinstance(part, sympy.Subs):
            points = [self.term(x) for x in part.point]
            for variable in part.variables:
                self._body(part.expr, variable)
            values = dict(zip(part.variables, (x.value for x in points), strict=True))
            value, needs = self._with(values).term(part.expr)
            ends = lost((x for point in points for x in guards(point.value)), value)
            return Guarded(value, (*(n for point in points for n in point.needs), *ends, *needs))
        if isinstance(part, sympy.Derivative):
            return self._derivative(part)
        if isinstance(part, sympy.Limit):
            body, variable, point, direction = part.args
            at, needs = self.term(point)
            if at not in _INFINITE and (obstacle := unsupported([at])):
                raise OutOfReachError(obstacle)
            own = self._body(body, variable)
            found = calculus.limit(own, variable, at, str(direction), _named(part))
            return Guarded(found.value, needs + found.needs)
        *inner, (variable, *ends) = part.limits
        if len(ends) != 2:
            raise OutOfReachError(f"{_named(part)} needs both its limits")
        body = self._body(part.func(part.function, *inner) if inner else part.function, variable)
        first, last = map(self.term, ends)
        found = _over(part, body, first.value, last.value)
        return Guarded(found.value, first.needs + last.needs + found.needs)

    def _derivative(self, part: sympy.Derivative) -> Guarded:
        *inner, (variable, order) = part.variable_count
        if not order.is_Integer:
            raise OutOfReachError(f"the order of {_named(part)} must be a number")
        body = self._body(sympy.Derivative(part.expr, *inner) if inner else part.expr, variable)
        if variable in self._names and not self._names[variable].is_Symbol:
            raise OutOfReachError(f"{variable} is a name, and cannot be a variable of calculus")
        if variable in self._names:
            same = sympy.Derivative(part.expr, *inner, (self._names[variable], order))
            return self.term(same)
        point = self.term(variable)
        x = sympy.Dummy(**{"positive" if point.value.is_positive else "real": True})
        return _at(calculus.differentiated(body(x), x, int(order), str(variable)), {x: point})


def namesakes(name: str) -> InputError:
    return InputError(
        f"two different symbols are named {name}: use one throughout, such as the cycle's own"
    )


def _settled(condition: Boolean) -> Boolean:
    is_plain = condition.is_Relational and all(side.is_Rational for side in condition.args)
    return condition.func(*condition.args) if is_plain else condition


def _at(term: Guarded, points: Mapping[Symbol, Guarded]) -> Guarded:
    values = {symbol: point.value for symbol, point in points.items()}
    value, own = FormulaReader(values=values).term(term.value)
    needs = [need for point in points.values() for need in point.needs]
    needs += lost((x for point in values.values() for x in guards(point)), value)
    return Guarded(value, (*needs, *renamed(term.needs, values), *own))


def _over(
    part: sympy.Integral | sympy.Sum | sympy.Product, body: calculus.Body, first: Expr, last: Expr
) -> Guarded:
    """An infinite end is a limit."""
    name, is_integral = _named(part), isinstance(part, sympy.Integral)
    end = sympy.Dummy(integer=not is_integral)
    if last in _INFINITE:
        found = calculus.limit(lambda x: _over(part, body, first, x), end, last, "", name)
    elif first in _INFINITE:
        found = calculus.limit(lambda x: _over(part, body, x, last), end, first, "", name)
    elif obstacle := unsupported([first, last]):
        raise OutOfReachError(obstacle)
    elif is_integral:
        found = calculus.integral(body, first, last, name)
    else:
        found = calculus.accumulated(part.func, body, first, last, name)
    return _finite(found, part)


def _cases(value: Expr) -> list[tuple[Boolean, Expr]]:
    has_cases = isinstance(value, sympy.Piecewise) and value.has(*_INFINITE)
    return list(branches(value)) if has_cases else [(sympy.true, value)]


def _finite(term: Guarded, part: Expr) -> Guarded:
    if not term.value.has(*_INFINITE):
        return term
    doubt = f"{_named(part)} is not shown to be finite"
    if not (cases := [(x, taken) for taken, x in _cases(term.value) if x not in _INFINITE]):
        raise OutOfReachError(doubt)
    value = cases[0][0] if len(cases) == 1 else sympy.Piecewise(*cases, evaluate=False)
    return Guarded(value, (*term.needs, Need(any_of(*(taken for _, taken in cases)), doubt)))


def _membership(x: Expr, where: sympy.Set) -> Boolean:
    if isinstance(where, sympy.Union | sympy.Intersection):
        join = any_of if isinstance(where, sympy.Union) else all_of
        return join(*(_membership(x, part) for part in where.args))
    if isinstance(where, sympy.FiniteSet):
        return any_of(*(compared(x, "==", each) for each in where.args))
    if isinstance(where, sympy.Interval):
        ends = (
            (where.start, ">" if where.left_open else ">="),
            (where.end, "<" if where.right_open else "<="),
        )
        sides = [compared(x, sign, end) for end, sign in ends if end not in _INFINITE]
        return all_of(*sides) if sides else has_value(x)
    if where in (S.Integers, S.Naturals, S.Naturals0):
        least = has_value(x) if where is S.Integers else compared(x, ">=", where.inf)
        return all_of(whole(x), least)
    raise OutOfReachError(f"membership of {where} is not supported")


def _named(part: Basic) -> str:
    if sympy.count_ops(part) <= _LONGEST_NAME and len(text := str(part)) <= _LONGEST_NAME:
        return text
    return f"a {type(part).__name__}".replace("a I", "an I")
