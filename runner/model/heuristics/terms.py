"""Straight-line programs: a graph of NumPy operations, and the Python function that runs it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from . import kernels
from .kernels import Array, Numbers

SUM, PRODUCT, QUOTIENT, NEGATIVE = "sum", "{} * {}", "{} / {}", "-{}"
EXP, ROOT = "np.exp({})", "root"
WHOLE = "{}"
"""Its argument, which a size then takes as one term."""
Function = Callable[[Sequence[Numbers] | Array], tuple[Numbers, ...]]
_LONGEST_LINE = 100


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Term:
    """`code` has a `{}` for each argument. A `ROOT` has a residual, its unknown and two ends."""

    serial: int
    code: str
    args: tuple["Term", ...]
    variables: frozenset[int]
    number: float | None = None


class Program:
    """Makes terms, each only once and after its arguments."""

    def __init__(self) -> None:
        self._terms: dict[tuple[str, tuple[Term, ...]], Term] = {}
        self._names: dict[str, object] = {"np": np, "kernels": kernels, "inf": math.inf}
        self._names["nan"] = math.nan

    def number(self, value: float) -> Term:
        return self._made(f"({float(value)!r})", (), frozenset(), float(value))

    def variable(self, index: int) -> Term:
        return self._made(f"x[{index}]", (), frozenset([index]))

    def unknown(self) -> Term:
        """Return a variable for a root to bind. Its index is negative."""
        return self._made(f"unknown{len(self._terms)}", (), frozenset([-len(self._terms) - 1]))

    def named(self, value: object) -> str:
        """Return the name by which code may use an object."""
        self._names[name := f"given{len(self._names)}"] = value
        return name

    def apply(self, code: str, *args: Term) -> Term:
        variables = frozenset().union(*(arg.variables for arg in args))
        if code == ROOT:
            variables -= args[1].variables
        elif not variables and all(arg.number is not None for arg in args):
            # On NumPy's numbers, as Python's own raise errors where these give NaN.
            given = {f"a{k}": np.float64(arg.number) for k, arg in enumerate(args)}
            with np.errstate(all="ignore"):
                return self.number(eval(_line(code, list(given)), self._names | given))
        return self._made(code, args, variables)

    def sum(self, parts: Iterable[Term]) -> Term:
        """e^u − 1 becomes one term, so that a paper's own form keeps its digits at slow decay."""
        parts = [part for part in parts if part.number != 0]
        offset = sum(part.number or 0.0 for part in parts)
        for k, part in enumerate(parts if abs(offset) == 1 else ()):
            power = part.args[0] if part.code == NEGATIVE else part
            if power.code == EXP and (power is part) == (offset < 0):
                less = self.apply("np.expm1({})", *power.args)
                parts[k] = less if power is part else self.apply(NEGATIVE, less)
                parts = [each for each in parts if each.number is None]
                break
        while len(parts) > _LONGEST_LINE:
            parts = [*parts[_LONGEST_LINE:], self.apply(SUM, *parts[:_LONGEST_LINE])]
        return self.apply(SUM, *parts) if parts[1:] else next(iter(parts), self.number(0))

    def times(self, one: Term, other: Term) -> Term:
        for factor, rest in ((one, other), (other, one)):
            if factor.number in (1, -1):
                return rest if factor.number == 1 else self.apply(NEGATIVE, rest)
        return self.apply(PRODUCT, one, other)

    def minus(self, one: Term, other: Term) -> Term:
        return self.sum([one, self.apply(NEGATIVE, other)])

    def size(self, *sides: Term) -> Term:
        """Return the size of the largest term that the sides add up."""
        found, pending = dict[Term, None](), list(sides)
        while pending:
            term = pending.pop()
            if term.code in (SUM, NEGATIVE):
                pending += term.args
            elif term.number is None or 0 < abs(term.number) < math.inf:
                found[term] = None
        return self.call("kernels.size", *found)

    def call(self, function: str, *args: Term) -> Term:
        return self.apply(f"{function}({', '.join(['{}'] * len(args))})", *args)

    def replaced(self, roots: Sequence[Term], values: Mapping[Term, Term]) -> list[Term]:
        """Put terms in the place of variables."""
        new, indices = dict(values), frozenset().union(*(x.variables for x in values))
        for term in ordered(roots, lambda each: not each.variables.isdisjoint(indices)):
            if term not in new:
                new[term] = self.apply(term.code, *(new.get(arg, arg) for arg in term.args))
        return [new.get(root, root) for root in roots]

    def affine(self, root: Term, variable: Term) -> tuple[Term, Term] | None:
        """Return a and b if the root is a·variable + b."""
        zero = self.number(0)
        known = {variable: (self.number(1), zero)}
        for term in ordered([root], lambda each: variable.variables <= each.variables):
            if term is variable:
                continue
            moving = [k for k, arg in enumerate(term.args) if arg in known]
            if term.code == SUM:
                slopes, rests = zip(*(known.get(a, (zero, a)) for a in term.args), strict=True)
                known[term] = self.sum(slopes), self.sum(rests)
            elif (term.code, moving) in _LINEAR:
                before, after = term.args[: moving[0]], term.args[moving[0] + 1 :]
                slope, rest = (
                    zero if part is zero else self.apply(term.code, *before, part, *after)
                    for part in known[term.args[moving[0]]]
                )
                known[term] = slope, rest
            else:
                return None
        return known.get(root)

    def compiled(self, roots: Sequence[Term]) -> Function:
        """Return a function of the variables' values, which are numbers or arrays of one shape."""
        lines = _lines(roots, " ", frozenset())
        values = "".join(f"{_name(root)}, " for root in roots)
        exec("\n".join(["def run(x):", *lines, f" return ({values})"]), names := dict(self._names))
        function = names["run"]
        assert callable(function)
        return function

    def _made(
        self,
        code: str,
        args: tuple[Term, ...],
        variables: frozenset[int],
        number: float | None = None,
    ) -> Term:
        if (key := (code, args)) not in self._terms:
            self._terms[key] = Term(len(self._terms), code, args, variables, number)
        return self._terms[key]


_LINEAR = ((WHOLE, [0]), (NEGATIVE, [0]), (PRODUCT, [0]), (PRODUCT, [1]), (QUOTIENT, [0]))


def ordered(roots: Iterable[Term], is_wanted: Callable[[Term], bool]) -> list[Term]:
    """Return the wanted terms that the roots reach through wanted ones, arguments first."""
    found, pending = set[Term](), list(roots)
    while pending:
        if (term := pending.pop()) not in found and is_wanted(term):
            found.add(term)
            pending += term.args
    return sorted(found, key=lambda term: term.serial)


def _lines(roots: Sequence[Term], indent: str, bound: frozenset[int], own: int = 0) -> list[str]:
    """Write each term in the outermost function that has all its unknowns: here, `own`."""
    lines = []
    for term in ordered(roots, lambda each: each.number is None):
        unknowns = {index for index in term.variables if index < 0}
        if not unknowns <= bound or (own and own not in unknowns) or (unknowns and not term.args):
            continue
        names = list(map(_name, term.args))
        if term.code == ROOT:
            [index], solved = term.args[1].variables, f"residual{term.serial}"
            lines.append(f"{indent}def {solved}({names[1]}):")
            lines += _lines(term.args[:1], f"{indent} ", bound | {index}, index)
            lines.append(f"{indent} return {names[0]}")
            code = f"kernels.root({solved}, {names[2]}, {names[3]})"
        else:
            code = _line(term.code, names)
        lines.append(f"{indent}{_name(term)} = {code}")
    return lines


def _line(code: str, names: Sequence[str]) -> str:
    return " + ".join(names) if code == SUM else code.format(*names)


def _name(term: Term) -> str:
    return f"t{term.serial}" if term.number is None else term.code
