"""A parameter that a problem does not hold moves nothing, whatever kind of problem it is."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement, expressions

from ..language.terms import OutOfReachError
from . import WITHOUT_EFFECT, _moves
from .proof import Proof, Step

_MAY_MATTER = "the parameter may have an effect"


def by_absence(formulation: Formulation, quantity: str | Expr, parameter: str, way: int) -> Proof:
    if (s := formulation.statement) is None or not is_stated(formulation):
        raise OutOfReachError(_MAY_MATTER)
    expr = Symbol(quantity) if isinstance(quantity, str) else quantity
    known = {*(x.symbol.name for x in s.declared), *s.reports, "objective"} - {parameter}
    if not known.issuperset(map(str, expr.free_symbols)):
        raise OutOfReachError(_MAY_MATTER)
    if (p := _unused(s).get(parameter)) is None:
        raise OutOfReachError(_MAY_MATTER)
    theorem, scope = _moves((expr,) * (str(expr) != "objective"), p, way, False)
    step = Step("No formula of the problem holds {}, so it is the same at each value.", (p,))
    return Proof.of((WITHOUT_EFFECT,), [scope], theorem, [step])


@lru_cache(maxsize=16)
def _unused(s: Statement) -> dict[str, Symbol]:
    used = {x.name for x in sympy.Tuple(*_formulas(s)).atoms(Symbol)}
    return {x.name: x for x in s.example if x.name not in used}


def _formulas(s: Statement) -> Iterator[sympy.Basic]:
    yield from (*s.formulas(), *s.assumptions)
    if s.play:
        yield from (*s.play.power.values(), *s.play.given.values())
        yield from (x for each in s.play.undetermined for x in expressions(each).values())
        yield from _formulas(s.play.against) if s.play.against else ()
