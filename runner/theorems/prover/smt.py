"""Calling Z3. Formulas go to it as SMT-LIB text, which is far quicker than building its terms."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import z3
from sympy import Rational
from sympy.external.gmpy import MPQ
from sympy.polys.rings import PolyElement

from .logic import Atom, Proposition, Side
from .watchdog import undisturbed

_OPERATORS = {"==": "=", "!=": "distinct"}
# Z3's choice of the order of variables can make a thousandfold difference, so several are tried.
ORDERINGS = 6
_local = threading.local()


class Value(NamedTuple):
    """A fraction or, with its polynomial from the highest power down, an algebraic number."""

    near: Fraction
    polynomial: tuple[Fraction, ...] = ()


def context() -> z3.Context:
    """A context is costly to make, and must not be shared between threads."""
    if not hasattr(_local, "context"):
        _local.context = z3.Context()
    return _local.context


def number(value: Rational | MPQ | int) -> str:
    text = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {text})" if value < 0 else text


def joined(operator: str, parts: Iterable[str]) -> str:
    """It takes any number of parts, as the neutral element comes first."""
    neutral = {"+": "0.0", "*": "1.0", "and": "true", "or": "false", "not": ""}[operator]
    return f"({operator} {neutral} {' '.join(parts)})"


def product(factors: Iterable[PolyElement], unknowns: Sequence[str]) -> str:
    """`unknowns` are the terms that stand for the ring's variables."""

    def term(powers: tuple[int, ...], weight: MPQ) -> str:
        pairs = zip(unknowns, powers, strict=True)
        return joined("*", [number(weight), *(x for x, k in pairs for _ in range(k))])

    return joined("*", (joined("+", (term(*x) for x in f.items())) for f in factors))


def assertion(formula: Proposition, term: Callable[[Side], str]) -> str:
    value = cache(term)

    def text(part: Proposition) -> str:
        if isinstance(part, Atom):
            return f"({_OPERATORS.get(part.sign, part.sign)} {value(part.value)} 0.0)"
        return joined(part.kind, map(text, part.parts))

    return f"(assert {text(formula)})"


def solution(
    assertions: str, sorts: Mapping[str, str], seconds: float, ordering: int = 1
) -> dict[str, Value] | bool:
    """Return the unknowns' values; False if there are none, and True if Z3 cannot tell."""
    # Z3's objects all end in here: an exception in one's finaliser is printed, and then lost.
    with undisturbed():
        return _solution(assertions, sorts, seconds, ordering)


def _value(found: z3.ArithRef) -> Value:
    if z3.is_int_value(found):
        return Value(Fraction(found.as_long()))
    if not z3.is_algebraic_value(found):
        return Value(found.as_fraction())
    return Value(found.approx(30).as_fraction(), tuple(c.as_fraction() for c in found.poly())[::-1])


def _solution(
    assertions: str, sorts: Mapping[str, str], seconds: float, ordering: int
) -> dict[str, Value] | bool:
    solver = _solver(ordering)
    declared = "".join(f"(declare-const {name} {sort})" for name, sort in sorts.items())
    solver.add(z3.parse_smt2_string(declared + assertions, ctx=context()))
    solver.set(timeout=max(int(1000 * min(seconds, 1e6)), 1))
    verdict = solver.check()
    if verdict == z3.sat:
        model, unknowns = solver.model(), (getattr(z3, s)(n, context()) for n, s in sorts.items())
        return {str(x): _value(model.eval(x, model_completion=True)) for x in unknowns}
    # Z3 takes Ctrl-C for itself.
    if verdict == z3.unknown and "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt
    return bool(verdict == z3.unknown)


def _solver(ordering: int) -> z3.Solver:
    if ordering in (1, ORDERINGS - 1):
        return z3.Solver(ctx=context())
    tactic = z3.Tactic("qfnra-nlsat", context())
    if ordering:
        tactic = z3.With(tactic, shuffle_vars=ordering > 2, reorder=False, seed=ordering)
    return tactic.solver()
