"""From stored measures to classes. Nothing here runs a solver, so any tolerance can be tried."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

from perishopt.solvers.backends import BACKENDS
from perishopt.solvers.external.factory import family

from ..files.journal import Record
from .store import SINCE_VERSION_2

OUTCOMES = (
    *("right", "suboptimal", "infeasible_point", "false_optimal", "false_infeasible"),
    *("invalid_bound", "timeout", "error"),
)
TOLERANCE = 1e-4
"""The loosest gap that most solvers use by default, and above their feasibility tolerances."""
TRULY_FEASIBLE = 1e-9
"""The relative violation up to which a point may refute an oracle, or stand in for one."""
NO_OPTIMUM = "infeasible_or_unbounded"
_VERDICTS = ("infeasible", "unbounded", NO_OPTIMUM)
FINISHED = ("optimal", "local", *_VERDICTS)

# A solver that stops within these of its own valid bound has hidden nothing. MAiNGO's gap is 1%.
_HONEST_GAP = 1e-2
# Solvers' own tolerances are absolute, so no claim is called false for an error this small.
_HONEST_ERROR = 1e-6
_ORACLE_ERROR = 1e-6
# Where a point could not be restored, its violation may explain a gain this many times as large.
_LEVERAGE = 1e4
_ZERO = 1e-9
LATE_SHARE, LATE_SECONDS = 0.05, 0.25


class CheckedPoint(NamedTuple):
    """The stored measures of a point at which the model has a value."""

    objective: float
    violation: float
    relative_violation: float
    violated: str
    restored_objective: float | None

    @classmethod
    def of(cls, record: Record) -> Self | None:
        if record.get("objective") is None:
            return None
        # The first release stored no restored objective.
        return cls._make(({"restored_objective": None} | record)[name] for name in cls._fields)

    @property
    def worth(self) -> float:
        """The objective without what the point gains by missing its constraints, if known."""
        return self.objective if self.restored_objective is None else self.restored_objective


class StoredSolve(NamedTuple):
    """What the classes rest on. With `violated` but no `point`, the model has no value there."""

    point: CheckedPoint | None
    polished: CheckedPoint | None
    sign: int
    status: str
    message: str
    seconds: float
    time_limit: float
    reported_objective: float | None
    bound: float | None
    violated: str | None

    @classmethod
    def of(cls, record: Record) -> Self:
        points = map(CheckedPoint.of, (record, record.get("polish") or {}))
        return cls._make([*points, *(record[name] for name in cls._fields[2:])])

    @property
    def points(self) -> list[CheckedPoint]:
        return [point for point in (self.point, self.polished) if point]


class Yardstick(NamedTuple):
    """What answers are compared with. `source` is `oracle`, `search`, `best_point` or `none`.

    The `status` of a search is what it found, without proof.
    """

    source: str
    status: str | None
    objective: float | None

    @property
    def target(self) -> str:
        return "the best known policy" if self.source == "search" else "the optimum"

    def excess(self, value: float, sign: int) -> float | None:
        """Return by what share `value` is worse; negative if it is better."""
        if self.objective is None:
            return None
        return sign * (value - self.objective) / _scale(self.objective) + 0.0

    def refutes(self, value: float, sign: int, tolerance: float) -> bool:
        """Whether it is false that no point is better than `value`."""
        if self.objective is None:
            return self.status == "unbounded"
        return sign * (value - self.objective) > _allowed(self.objective, tolerance)


def judged(records: Sequence[Record], tolerance: float = TOLERANCE) -> list[Record]:
    """Return a row with its `outcome` for each record of a solve."""
    by_problem = defaultdict(list)
    for record in records:
        by_problem[record["problem"]].append(record)
    references = {name: _reference(group, tolerance) for name, group in by_problem.items()}
    return [_row(record, references[record["problem"]], tolerance) for record in records]


def _row(record: Record, reference: Yardstick, tolerance: float) -> Record:
    solve, polish = StoredSolve.of(record), record.get("polish") or {}
    outcome, reason = classed(solve, reference, tolerance)
    polished_outcome = None
    if solve.polished:
        better = solve._replace(point=solve.polished, reported_objective=None)
        polished_outcome = classed(better, reference, tolerance)[0]
    return {
        **dict.fromkeys(SINCE_VERSION_2),
        **record,
        "outcome": outcome,
        "reason": reason,
        "is_proved": outcome == "right" and _claims_proof(record),
        "reference": reference.source,
        "optimum": reference.objective,
        "gap": reference.excess(solve.point.objective, solve.sign) if solve.point else None,
        "beats_oracle": any(_beats(point, reference, solve.sign) for point in solve.points),
        "polished_objective": polish.get("objective"),
        "polished_seconds": polish.get("seconds"),
        "polished_outcome": polished_outcome,
    }


def _claims_proof(record: Record) -> bool:
    """A local solver's `optimal`, such as Bonmin's, is not meant as a proof."""
    solver = record.get("solver_name", "")
    is_local = solver not in BACKENDS and family(solver).reach == "none"
    return record["status"] in ("optimal", *_VERDICTS) and not is_local


def classed(solve: StoredSolve, reference: Yardstick, tolerance: float) -> tuple[str, str]:
    """Return the first class that fits, and why."""
    status, seconds, limit = solve.status, solve.seconds, solve.time_limit
    if status in ("error", "unsupported"):
        return "error", solve.message
    if seconds > limit * (1 + LATE_SHARE) + LATE_SECONDS:
        return "timeout", f"no answer within the limit of {limit:g} s"
    if status in _VERDICTS:
        return _verdict_class(status, reference)
    if falsehood := _falsehood(solve, reference, tolerance):
        return falsehood
    if _ran_out_of_time(solve):
        return "timeout", f"unfinished after {seconds:.3g} s"
    if solve.point is None:
        return "error", f"gave up with no point: {solve.message or status}"
    if misreport := _misreport(solve, tolerance):
        return "error", misreport
    gap = reference.excess(solve.point.objective, solve.sign)
    if reference.status == "unbounded" or (gap is not None and gap > tolerance):
        return "suboptimal", _shortfall(gap, reference)
    return "right", ""


def _shortfall(gap: float | None, reference: Yardstick) -> str:
    if gap is not None:
        return f"{100 * gap:.3g}% worse than {reference.target}"
    if reference.source == "search":
        return "a search finds that the objective keeps improving"
    return "the problem is unbounded"


def _verdict_class(status: str, reference: Yardstick) -> tuple[str, str]:
    if status == NO_OPTIMUM:
        status = "unbounded" if reference.status == "unbounded" else "infeasible"
    if status == reference.status or (status == "infeasible" and reference.source == "none"):
        return "right", ""
    if status == "infeasible":
        return "false_infeasible", "there is a feasible point"
    if reference.source == "oracle":
        return "error", f"says unbounded, but the oracle says {reference.status}"
    if reference.source == "search":
        found = "no valid policy" if reference.status == "infeasible" else "a best policy"
        return "error", f"says unbounded, but a search finds {found}"
    return "error", "says unbounded, which cannot be checked without an oracle"


def _falsehood(
    solve: StoredSolve, reference: Yardstick, tolerance: float
) -> tuple[str, str] | None:
    sign, point, bound = solve.sign, solve.point, solve.bound
    invalid = bound is not None and reference.refutes(bound, sign, tolerance)
    if point is None and solve.violated is not None:
        return "infeasible_point", f"misses {solve.violated}"
    if point:
        objective, miss = point.objective, f"misses {point.violated}"
        if point.violation > tolerance:
            return "infeasible_point", f"{miss} by {point.violation:.2g}"
        gap = reference.excess(objective, sign)
        too_good = reference.status == "infeasible" or (gap is not None and gap < -tolerance)
        if too_good and point.violated and not _beats(point, reference, sign):
            known = "known " * (reference.source == "search")
            return "infeasible_point", f"{miss} narrowly, but no {known}feasible point is as good"
        if solve.status == "optimal":
            disclosed = _near_bound(solve) and not invalid
            if reference.refutes(objective, sign, tolerance) and not disclosed:
                return "false_optimal", _shortfall(gap, reference)
            if misreport := _misreport(solve, tolerance):
                return "false_optimal", misreport
    if invalid:
        return "invalid_bound", f"the bound {bound:.10g} cuts off {reference.target}"
    return None


def _misreport(solve: StoredSolve, tolerance: float) -> str | None:
    if solve.reported_objective is None or solve.point is None:
        return None
    reported, objective = solve.reported_objective, solve.point.objective
    if abs(reported - objective) <= _allowed(objective, tolerance):
        return None
    return f"reports the objective {reported:.10g}, but its point gives {objective:.10g}"


def _near_bound(solve: StoredSolve) -> bool:
    if solve.point is None or solve.bound is None:
        return False
    objective, bound = solve.point.objective, solve.bound
    allowed = max(_HONEST_GAP * max(abs(objective), abs(bound)), _HONEST_ERROR)
    return solve.sign * (objective - bound) <= allowed


def _ran_out_of_time(solve: StoredSolve) -> bool:
    """A solver that stops early for another reason is judged by its point."""
    share = solve.seconds / solve.time_limit
    if solve.status == "limit":
        return share >= 0.5 or "time" in solve.message.lower()
    # Some solvers word a time-out as a success, with their own gap wide open.
    return share >= 1 and solve.bound is not None and not _near_bound(solve)


def _beats(point: CheckedPoint, reference: Yardstick, sign: int) -> bool:
    """Whether a truly feasible point shows that the oracle, or else the model, is wrong."""
    if reference.source not in ("oracle", "search") or point.relative_violation > TRULY_FEASIBLE:
        return False
    gap = reference.excess(point.worth, sign)
    if gap is None:
        return reference.status == "infeasible"
    violation = point.relative_violation if point.restored_objective is None else 0.0
    return -gap > max(_ORACLE_ERROR, _LEVERAGE * violation)


def _reference(records: Sequence[Record], tolerance: float) -> Yardstick:
    first = records[0]
    if first["oracle_status"] in ("local", "limit"):
        return Yardstick("search", first["oracle_finding"], first["oracle_objective"])
    if first["oracle_status"] is not None:
        return Yardstick("oracle", first["oracle_status"], first["oracle_objective"])
    solves = list(map(StoredSolve.of, records))
    points = [point for solve in solves for point in solve.points]
    feasible = [each for each in points if each.relative_violation <= TRULY_FEASIBLE]
    feasible = feasible or [each for each in points if each.violation <= tolerance]
    if not feasible:
        return Yardstick("none", None, None)
    sign = next(solve.sign for solve in solves if solve.point)
    best = sign * min(sign * each.worth for each in feasible)
    return Yardstick("best_point", "optimal", best)


def _allowed(objective: float, tolerance: float) -> float:
    return max(tolerance * _scale(objective), _HONEST_ERROR)


def _scale(objective: float) -> float:
    return abs(objective) if abs(objective) > _ZERO else 1.0
