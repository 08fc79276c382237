"""What becomes of a theorem: a counterexample, a proof, or the reason for neither."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy

from perishopt.formulations.core.theorem import Theorem

from .deciding import Attempts, Goal
from .exactly import NoValueError, Point, UndecidedError
from .prover import Prover
from .sampling import Sample
from .statements import Expr, OutOfReachError, Statement, stated, unsupported
from .watchdog import OverdueError, watchdog

FEWEST_INSTANCES = 30
"""With fewer instances than this within its hypotheses, a claim is not said to hold."""
_GRACE_SECONDS, _OVERDUE = 0.5, "the time limit was reached"


class Verdict(NamedTuple):
    """`point` is the counterexample, and `broken` the conclusion that fails there."""

    word: str
    evidence: str = ""
    instances: int = 0
    point: Point | None = None
    broken: Expr = None


def judged(
    theorem: Theorem, time_limit: float, seed: int, rows: Mapping[Any, Any] | None = None
) -> Verdict:
    """`rows` are values from which the search draws some of the symbols."""
    try:
        with watchdog(time_limit + 2 * _GRACE_SECONDS):
            return _judged(theorem, time.monotonic() + time_limit, seed, rows)
    except OverdueError:
        return Verdict("inconclusive", _OVERDUE)


def _judged(
    theorem: Theorem, deadline: float, seed: int, rows: Mapping[Any, Any] | None
) -> Verdict:
    statement = stated(theorem)
    if obstacle := unsupported(statement.holds + statement.given):
        return Verdict("inconclusive", obstacle)
    sample = Sample(statement, seed, deadline, rows)
    found: list[Point] = [point] if (point := sample.counterexample()) else []
    gaps: list[str] = []

    def refutes(values: dict[Any, Expr]) -> bool:
        point = _filled(statement, values)
        if sample.refutes(point):
            found.append(sample.simplest(point))
        elif sample.meets_hypotheses(point):
            gaps.extend(_missing_values(statement, point))
        return bool(found or gaps)

    prover, obstacle = Prover(deadline, refutes), ""
    try:
        if not found:
            with watchdog(deadline - time.monotonic() + _GRACE_SECONDS / 2):
                prover.prove(theorem)
    except OverdueError:
        obstacle = _OVERDUE
    except OutOfReachError as error:
        obstacle = str(error)
    if found:
        broken = next(each for each in statement.holds if found[0].truth(each) is False)
        return Verdict("refuted", "", sample.count, found[0], broken)
    if gaps:
        return Verdict("inconclusive", f"{gaps[0]}: add a hypothesis", sample.count)
    if not sample.witness() and (doubt := _without_witness(sample, deadline)):
        return Verdict("inconclusive", doubt, sample.count)
    if not obstacle:
        return Verdict("proved", f"proved by {' and '.join(prover.methods)}", sample.count)
    if sample.count < FEWEST_INSTANCES:
        evidence = f"{obstacle}, and only {sample.count} points met the hypotheses"
        return Verdict("inconclusive", evidence, sample.count)
    evidence = f"no counterexample at {sample.count} points: evidence, not proof; {obstacle}"
    return Verdict("holds", evidence, sample.count)


def written(point: Point) -> str:
    def number(value: Expr) -> str:
        short = f"{float(value):.10g}"
        return short if value == sympy.Rational(short) or len(str(value)) > 40 else str(value)

    return ", ".join(f"{symbol} = {number(value)}" for symbol, value in point.values.items())


def _filled(statement: Statement, values: Mapping[Any, Expr]) -> Point:
    """A step of a proof may lack some symbols, which then get any value that they admit."""
    return Point(
        {s: values.get(s, sympy.Integer(-1 if s.is_nonpositive else 1)) for s in statement.symbols}
    )


def _missing_values(statement: Statement, point: Point) -> list[str]:
    try:
        for each in statement.holds:
            point.decided(each)
    except NoValueError as error:
        return [f"{error} at {written(point)}"]
    except UndecidedError:
        pass
    return []


def _without_witness(sample: Sample, deadline: float) -> str:
    """Say why the hypotheses may be empty, unless Z3 finds a point that meets them."""
    statement = sample.statement
    attempts = Attempts(Goal(sympy.false, statement.given), max(deadline, time.monotonic() + 0.3))
    for seconds in (0.1, 1.0):
        for decision in attempts.run(seconds):
            if decision.proved:
                return "nothing meets the hypotheses"
            if decision.point is not None and sample.meets_hypotheses(
                _filled(statement, decision.point)
            ):
                return ""
    return "no point was found that certainly meets the hypotheses"
