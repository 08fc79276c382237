"""What becomes of a theorem: a counterexample, a proof, or the reason for neither."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean
from sympy.polys.polyerrors import BasePolynomialError

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.maths.numbers import Floats

from ..language.sequent import Sequent, check_symbols, stated
from ..language.terms import (
    Opaque,
    OutOfReachError,
    Provided,
    Rounded,
    approximately,
    outside,
)
from ..language.vocabulary import unsupported
from .enclosures import UndecidedError
from .goal import Attempts, Goal
from .links import ProofLink
from .point import DoubtError, NoValueError, Point
from .prover import ConditionError, Prover
from .sample import Sample
from .watchdog import OverdueError, watchdog

FEWEST_INSTANCES = 30
"""With fewer instances than this within its hypotheses, a claim is not said to hold."""
GAVE_UP = "SymPy cannot work with it"
_GRACE_SECONDS, OVERDUE = 0.5, "the time limit was reached"
# As when it cannot tell a constant from zero.
SYMPY_ERRORS = (ValueError, TypeError, NotImplementedError, RecursionError, BasePolynomialError)


class Verdict(NamedTuple):
    """`point` is the counterexample, and `broken` the conclusion that fails there.

    A proof has `links`, and a `witness` of its hypotheses.
    """

    word: str
    evidence: str = ""
    instances: int = 0
    point: Point | None = None
    broken: Boolean | None = None
    links: tuple[ProofLink, ...] = ()
    witness: Mapping[Symbol, Expr] | None = None


def judged(
    theorem: Theorem, time_limit: float, seed: int, rows: Mapping[str, Floats] | None = None
) -> Verdict:
    """`rows` are values from which the search draws some of the symbols, by name."""
    try:
        with watchdog(time_limit + 2 * _GRACE_SECONDS):
            return _judged(theorem, time.monotonic() + time_limit, seed, rows)
    except OverdueError:
        return Verdict("inconclusive", OVERDUE)
    except OutOfReachError as error:
        return Verdict("inconclusive", str(error))
    except InputError:
        raise
    except SYMPY_ERRORS as error:
        return Verdict("inconclusive", f"{GAVE_UP}: {error}")


def _judged(
    theorem: Theorem, deadline: float, seed: int, rows: Mapping[str, Floats] | None
) -> Verdict:
    statement = stated(theorem)
    if obstacle := unsupported(statement.holds + statement.given):
        return Verdict("inconclusive", obstacle)
    check_symbols(statement)
    own = {s: rows[s.name] for s in statement.symbols if rows and s.name in rows}
    sample = Sample(statement, seed, deadline, own)
    found: list[Point] = [point] if (point := sample.counterexample()) else []
    gaps: list[str] = []

    def refutes(values: dict[Symbol, Expr]) -> bool:
        point = _filled(statement, values)
        if sample.refutes(point):
            found.append(sample.simplest(point))
        elif sample.meets_hypotheses(point):
            gaps.extend(_missing_values(statement, point))
        return bool(found or gaps)

    prover, obstacle, is_in_doubt = Prover(deadline, refutes), "", False
    try:
        if not found:
            with watchdog(deadline - time.monotonic() + _GRACE_SECONDS / 2):
                prover.prove(theorem)
    except OverdueError:
        obstacle = OVERDUE
    except OutOfReachError as error:
        obstacle, is_in_doubt = str(error), isinstance(error, ConditionError)
    if found:
        broken = next(each for each in statement.holds if found[0].truth(each) is False)
        return Verdict("refuted", "", sample.count, found[0], broken)
    if gaps:
        return Verdict("inconclusive", f"{gaps[0]}: add a hypothesis", sample.count)
    if is_in_doubt:
        return Verdict("inconclusive", obstacle, sample.count)
    if isinstance(witness := sample.witness() or _witness_by_z3(sample, deadline), str):
        return Verdict("inconclusive", witness, sample.count)
    if not obstacle:
        evidence, links = f"proved by {' and '.join(prover.methods)}", tuple(prover.links)
        return Verdict("proved", evidence, sample.count, links=links, witness=witness.values)
    parts = [x for each in statement.holds + statement.given for x in outside(each)]
    if rounded := next((x for x in parts if isinstance(x, Rounded)), None):
        obstacle += f"; {rounded} may have been rounded, so write it exactly, as with Rational"
    if sample.count < FEWEST_INSTANCES and (hindrance := _hindrance(parts)):
        return Verdict("inconclusive", f"{obstacle}; {hindrance}", sample.count)
    if sample.count < FEWEST_INSTANCES:
        evidence = f"{obstacle}, and only {sample.count} points met the hypotheses"
        return Verdict("inconclusive", evidence, sample.count)
    evidence = f"no counterexample at {sample.count} points: evidence, not proof; {obstacle}"
    return Verdict("holds", evidence, sample.count)


def _hindrance(parts: list[Basic]) -> str:
    """Name what keeps points from being tried, if it is not the hypotheses."""
    for part in parts:
        if isinstance(part, Opaque):
            return f"{part} has no closed form, so no point can be tried"
    return next((x.doubt for x in parts if isinstance(x, Provided) and x.doubt), "")


def written(point: Point) -> str:
    def number(value: Expr) -> str:
        short = f"{approximately(value):.10g}"
        return short if value == sympy.Rational(short) or len(str(value)) > 40 else str(value)

    return ", ".join(f"{symbol} = {number(value)}" for symbol, value in point.values.items())


def _filled(statement: Sequent, values: Mapping[Symbol, Expr]) -> Point:
    """A step of a proof may lack some symbols, which then get any value that they admit."""
    return Point(
        {s: values.get(s, sympy.Integer(-1 if s.is_nonpositive else 1)) for s in statement.symbols}
    )


def _missing_values(statement: Sequent, point: Point) -> list[str]:
    try:
        for each in statement.holds:
            point.decided(each)
    except DoubtError as error:
        return [f"{error}, as at {written(point)}" if point.values else str(error)]
    except NoValueError as error:
        return [f"{error} at {written(point)}" if point.values else str(error)]
    except UndecidedError:
        pass
    return []


def _witness_by_z3(sample: Sample, deadline: float) -> Point | str:
    """Say why the hypotheses may be empty, unless Z3 finds a point that meets them."""
    statement = sample.statement
    attempts = Attempts(Goal(sympy.false, statement.given), max(deadline, time.monotonic() + 0.3))
    for seconds in (0.1, 1.0):
        for ruling in attempts.run(seconds):
            if ruling.proved:
                return "nothing meets the hypotheses"
            if ruling.point is not None and sample.meets_hypotheses(
                point := _filled(statement, ruling.point)
            ):
                return point
    hindrance = _hindrance([x for each in statement.given for x in outside(each)])
    doubt = "no point was found that certainly meets the hypotheses"
    return f"{doubt}: {hindrance}" if hindrance else doubt
