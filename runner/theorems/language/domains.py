"""Where an expression has a value, and the conditions that a rewritten term carries with it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from .terms import (
    Binder,
    Every,
    Provided,
    all_of,
    any_of,
    branches,
    compared,
    is_whole,
    replaced,
    when,
)

_FACTS = {">": "positive", ">=": "nonnegative", "<": "negative", "<=": "nonpositive"}
_FACTS |= {"!=": "nonzero", "==": "zero"}


class Need(NamedTuple):
    """Where the condition fails, a term has no value or, with a `doubt`, is not known."""

    condition: Boolean
    doubt: str = ""


class Guarded(NamedTuple):
    """What an expression comes to where its needs are met. Each need may rely on those before."""

    value: Basic
    needs: tuple[Need, ...] = ()


def provided(relation: Boolean, needs: Iterable[Need]) -> Boolean:
    left = [Need(x, n.doubt) for n in needs if (x := pruned(n.condition)) is not sympy.true]
    groups = [(doubt, [*own]) for doubt, own in groupby(dict.fromkeys(left), lambda n: n.doubt)]
    for doubt, own in reversed(groups):
        relation = Provided(all_of(*(need.condition for need in own)), relation, Str(doubt))
    return relation


def whole(value: Expr) -> Boolean:
    if is_whole(value):
        return sympy.true
    return compared(sympy.floor(value, evaluate=False), "==", value)


def has_value(value: Expr) -> Boolean:
    return compared(value, "<=", value)


def required(function: type, args: Sequence[Basic]) -> Iterator[Boolean]:
    """Yield just what a function needs of its arguments, unless SymPy sees that it has it."""
    if function is sympy.log and not args[0].is_positive:
        yield compared(args[0], ">")
    elif function is sympy.Mod:
        yield from _nonzero(args[1])
    elif function is sympy.Pow and not args[0].is_positive:
        base, power = args
        if is_whole(power):
            if not power.is_nonnegative:
                instead = sympy.false if power.is_negative else compared(power, ">=")
                yield from (any_of(each, instead) for each in _nonzero(base))
        elif power.is_Rational and power < 0:
            yield compared(base, ">")
        elif not (base.is_nonnegative and power.is_nonnegative):
            yield (
                compared(base, ">=")
                if power.is_Rational
                else any_of(
                    compared(base, ">"),
                    all_of(compared(base, "=="), compared(power, ">=")),
                    all_of(compared(base, "<"), whole(power)),
                )
            )


def _nonzero(value: Expr) -> Iterator[Boolean]:
    for factor in sympy.Mul.make_args(value):
        if factor.is_Pow and factor.exp.is_Rational:
            yield from _nonzero(factor.base) if factor.exp > 0 else ()
        elif not factor.is_nonzero:
            yield compared(factor, "!=")


@lru_cache(maxsize=50_000)
def guards(part: Basic) -> tuple[Boolean, ...]:
    """Return the conditions that together say that it has a value, the innermost first."""
    if isinstance(part, sympy.Piecewise):
        is_total = part.args[-1].cond is sympy.true
        sides = (x for case in part.args for r in case.cond.atoms(sympy.Rel) for x in r.args)
        if is_total and not any(map(guards, sides)):
            own = (pruned(when(taken, all_of(*guards(x)))) for taken, x in branches(part))
            return tuple(x for x in own if x is not sympy.true)
        return (any_of(*(all_of(taken, *guards(x)) for taken, x in branches(part))),)
    if isinstance(part, Binder):  # Its body's are among the needs of its rule.
        return tuple(dict.fromkeys(x for end in part.args[2:] for x in guards(end)))
    inner = (x for arg in part.args for x in guards(arg))
    return tuple(dict.fromkeys([*inner, *required(part.func, part.args)]))


def lost(conditions: Iterable[Boolean], value: Basic) -> tuple[Need, ...]:
    """Return those conditions that no longer show in the value, as when x/x has become 1."""
    kept = set(guards(value))
    return tuple(Need(x) for x in dict.fromkeys(conditions) if x not in kept)


@lru_cache(maxsize=20_000)
def pruned(condition: Boolean) -> Boolean:
    """Drop from a need what the symbols' assumptions show to be true."""
    if isinstance(condition, sympy.Rel):
        gap = condition.lhs - condition.rhs
        is_met = getattr(gap, f"is_{_FACTS[condition.rel_op]}")
        is_kept = condition == has_value(condition.lhs) and not condition.lhs.is_Number
        return sympy.true if is_met and not is_kept else condition
    if isinstance(condition, sympy.And | sympy.Or):
        join = all_of if isinstance(condition, sympy.And) else any_of
        return join(*map(pruned, condition.args))
    if isinstance(condition, sympy.Implies):
        case, then = condition.args
        said = (x for x in sympy.And.make_args(case) if isinstance(x, sympy.Gt) and x.rhs == 0)
        known = {x.lhs: sympy.Dummy(positive=True) for x in said if x.lhs.is_Symbol}
        is_met = known and pruned(replaced(then, known)) is sympy.true
        return sympy.true if is_met else when(case, pruned(then))
    if isinstance(condition, Every):
        _, variable, first, last = condition.args
        ends = [first] if variable.is_integer else [first, last]
        signs = [n for n in ("positive", "nonnegative") if all(getattr(x, f"is_{n}") for x in ends)]
        kind = "integer" if variable.is_integer else "real"
        inside = sympy.Dummy(**dict.fromkeys([kind, *signs], True))
        return sympy.true if pruned(condition.at(inside)) is sympy.true else condition
    return condition


def throughout(conditions: Iterable[Boolean], variable: Symbol, first: Expr, last: Expr) -> Boolean:
    """Return the condition that these are true at every value of the variable."""
    parts = sympy.And.make_args(all_of(*conditions))
    moving = [x for x in sympy.ordered(parts) if variable in x.free_symbols]
    fixed = [x for x in sympy.ordered(parts) if x not in moving]

    def everywhere(x: Boolean) -> Boolean:
        if isinstance(x, sympy.Implies) and variable not in x.args[0].free_symbols:
            return when(x.args[0], throughout([x.args[1]], variable, first, last))
        return Every.over(x, variable, first, last)

    return pruned(all_of(*fixed, *map(everywhere, moving)))


def renamed(needs: Iterable[Need], values: dict[Symbol, Expr]) -> tuple[Need, ...]:
    return tuple(Need(replaced(need.condition, values), need.doubt) for need in needs)
