"""From stored measures to classes. Nothing here runs a solver, so any tolerance can be tried."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..files.journal import Record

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
_LATE_SHARE, _LATE_SECONDS = 0.05, 0.25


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
    outcome, reason = classed(record, reference, tolerance)
    objective, polish = record["objective"], record.get("polish") or {}
    polished_outcome = None
    if polish.get("objective") is not None:
        better = {**record, **polish, "seconds": record["seconds"], "reported_objective": None}
        polished_outcome = classed(better, reference, tolerance)[0]
    return {
        **record,
        "outcome": outcome,
        "reason": reason,
        "reference": reference.source,
        "optimum": reference.objective,
        "gap": None if objective is None else reference.excess(objective, record["sign"]),
        "beats_oracle": any(_beats(each, reference, record["sign"]) for each in _points([record])),
        "polished_objective": polish.get("objective"),
        "polished_seconds": polish.get("seconds"),
        "polished_outcome": polished_outcome,
    }


def classed(record: Record, reference: Yardstick, tolerance: float) -> tuple[str, str]:
    """Return the first class that fits, and why."""
    status, seconds, limit = record["status"], record["seconds"], record["time_limit"]
    if status in ("error", "unsupported"):
        return "error", record["message"]
    if seconds > limit * (1 + _LATE_SHARE) + _LATE_SECONDS:
        return "timeout", f"no answer within the limit of {limit:g} s"
    if status in _VERDICTS:
        return _verdict_class(status, reference)
    if falsehood := _falsehood(record, reference, tolerance):
        return falsehood
    if _ran_out_of_time(record):
        return "timeout", f"unfinished after {seconds:.3g} s"
    if record["violation"] is None:
        return "error", f"gave up with no point: {record['message'] or status}"
    if misreport := _misreport(record, tolerance):
        return "error", misreport
    gap = reference.excess(record["objective"], record["sign"])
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


def _falsehood(record: Record, reference: Yardstick, tolerance: float) -> tuple[str, str] | None:
    sign, objective, bound = record["sign"], record["objective"], record["bound"]
    invalid = bound is not None and reference.refutes(bound, sign, tolerance)
    if record["violation"] is not None:
        miss = f"misses {record['violated']}"
        if objective is None:
            return "infeasible_point", miss
        if record["violation"] > tolerance:
            return "infeasible_point", f"{miss} by {record['violation']:.2g}"
        gap = reference.excess(objective, sign)
        too_good = reference.status == "infeasible" or (gap is not None and gap < -tolerance)
        if too_good and record["violated"] and not _beats(record, reference, sign):
            known = "known " * (reference.source == "search")
            return "infeasible_point", f"{miss} narrowly, but no {known}feasible point is as good"
        if record["status"] == "optimal":
            disclosed = _near_bound(record) and not invalid
            if reference.refutes(objective, sign, tolerance) and not disclosed:
                return "false_optimal", _shortfall(gap, reference)
            if misreport := _misreport(record, tolerance):
                return "false_optimal", misreport
    if invalid:
        return "invalid_bound", f"the bound {bound:.10g} cuts off {reference.target}"
    return None


def _misreport(record: Record, tolerance: float) -> str | None:
    reported, objective = record["reported_objective"], record["objective"]
    if reported is None or abs(reported - objective) <= _allowed(objective, tolerance):
        return None
    return f"reports the objective {reported:.10g}, but its point gives {objective:.10g}"


def _near_bound(record: Record) -> bool:
    objective, bound = record["objective"], record["bound"]
    if objective is None or bound is None:
        return False
    allowed = max(_HONEST_GAP * max(abs(objective), abs(bound)), _HONEST_ERROR)
    return record["sign"] * (objective - bound) <= allowed


def _ran_out_of_time(record: Record) -> bool:
    """A solver that stops early for another reason is judged by its point."""
    share = record["seconds"] / record["time_limit"]
    if record["status"] == "limit":
        return share >= 0.5 or "time" in record["message"].lower()
    # Some solvers word a time-out as a success, with their own gap wide open.
    return share >= 1 and record["bound"] is not None and not _near_bound(record)


def _beats(point: Record, reference: Yardstick, sign: int) -> bool:
    """Whether a truly feasible point shows that the oracle, or else the model, is wrong."""
    if reference.source not in ("oracle", "search") or point["relative_violation"] > TRULY_FEASIBLE:
        return False
    gap = reference.excess(_worth(point), sign)
    if gap is None:
        return reference.status == "infeasible"
    violation = point["relative_violation"] if point.get("restored_objective") is None else 0.0
    return -gap > max(_ORACLE_ERROR, _LEVERAGE * violation)


def _worth(point: Record) -> float:
    """Return the objective without what the point gains by missing its constraints, if known."""
    restored = point.get("restored_objective")
    return point["objective"] if restored is None else restored


def _reference(records: Sequence[Record], tolerance: float) -> Yardstick:
    first = records[0]
    if first["oracle_status"] in ("local", "limit"):
        return Yardstick("search", first["oracle_finding"], first["oracle_objective"])
    if first["oracle_status"] is not None:
        return Yardstick("oracle", first["oracle_status"], first["oracle_objective"])
    points = _points(records)
    feasible = [each for each in points if each["relative_violation"] <= TRULY_FEASIBLE]
    feasible = feasible or [each for each in points if each["violation"] <= tolerance]
    if not feasible:
        return Yardstick("none", None, None)
    sign = next(record["sign"] for record in records if record["objective"] is not None)
    best = sign * min(sign * _worth(each) for each in feasible)
    return Yardstick("best_point", "optimal", best)


def _points(records: Iterable[Record]) -> list[Record]:
    both = (each for record in records for each in (record, record.get("polish") or {}))
    return [each for each in both if each.get("objective") is not None]


def _allowed(objective: float, tolerance: float) -> float:
    return max(tolerance * _scale(objective), _HONEST_ERROR)


def _scale(objective: float) -> float:
    return abs(objective) if abs(objective) > _ZERO else 1.0
