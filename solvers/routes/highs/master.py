"""The MILP relaxation of a lifted problem, stated and solved in HiGHS."""

import math
import time
from collections.abc import Iterable, Sequence

import highspy
import numpy as np

from perishopt.solvers import console
from perishopt.solvers.arithmetic import Array
from perishopt.solvers.backends import Options
from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import NumericalError

from .calls import STATUSES, run
from .envelope import LinkEnvelope
from .lifting import ENUMERATED, Lifting

Terms = list[tuple[int, float]]

# A cut with larger numbers than this would do more numerical harm than good.
_HUGE = 1e6
_TINY = 1e-9
_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
}
# The masters of a nonlinear problem are many and small: these would take most of their time.
_LEAN_OPTIONS = {
    "presolve": "off",
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Master:
    """Every feasible point within the bounds, with an objective up to `cutoff`, is in here."""

    def __init__(
        self,
        lifting: Lifting,
        envelopes: Sequence[LinkEnvelope],
        bounds: tuple[Array, Array],
        cutoff: float,
        options: Options,
    ) -> None:
        self._lower, self._upper = (list(map(float, ends)) for ends in bounds)
        self._integers = np.flatnonzero(lifting.problem.integer).tolist()
        self._general = set(self._integers)
        self._choices: dict[int, list[tuple[int, float]]] = {}
        self._has_cuts = bool(envelopes)
        self._rows: list[tuple[Terms, float, float]] = []
        costs = [(term.index, weight) for term, weight in lifting.objective.terms]
        self._costs, least, _ = self._without_tiny(costs)
        self._constant = lifting.objective.offset + least
        for row in lifting.rows:
            self._add_linear(row.body, row.lower, row.upper)
        self._add_linear(lifting.objective, -math.inf, cutoff)
        for envelope in envelopes:
            if self.is_exact(envelope):
                self._add_enumerated(envelope)
            else:
                self._add_pieces(envelope)
        self.highs = highspy.Highs()
        own = _OPTIONS | {"output_flag": console.shows_logs()}
        for name, value in (own | (_LEAN_OPTIONS if self._has_cuts else {})).items():
            self.highs.setOptionValue(name, value)
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self._presolve = options.get("presolve", "on")
        self._pass_model()

    def is_exact(self, envelope: LinkEnvelope) -> bool:
        index = envelope.link.argument
        return index in self._general and self._upper[index] - self._lower[index] < ENUMERATED

    def reach(self, column: int, deadline: float) -> tuple[float, float]:
        """Return the least and greatest values of a column in the linear relaxation."""
        ends = []
        for sign in (1.0, -1.0):
            self.highs.changeColCost(column, sign)
            solved = self._run(deadline, False) == highspy.HighsModelStatus.kOptimal
            ends.append(sign * (self.highs.getObjectiveValue() if solved else -math.inf))
        self.highs.changeColCost(column, 0.0)
        return ends[0], ends[1]

    def minimise(self, deadline: float, gap: float) -> tuple[str, Array, float]:
        """Solve the MILP; return HiGHS's status in words, any columns and the bound."""
        highs = self.highs
        for column, weight in self._costs:
            highs.changeColCost(column, weight)
        integers = np.array(self._integers, np.int32)
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        highs.changeObjectiveOffset(self._constant)  # A relative gap counts it.
        highs.setOptionValue("mip_abs_gap", gap)
        ending = self._run(deadline)
        if ending == highspy.HighsModelStatus.kInfeasible and self._has_cuts:
            # Rounding can lose a thin feasible set, so the verdict must survive a thicker one.
            highs.clearSolver()
            for tolerance in ("primal_feasibility_tolerance", "mip_feasibility_tolerance"):
                highs.setOptionValue(tolerance, 3e-8)
            highs.setOptionValue("presolve", self._presolve)
            ending = self._run(deadline)
        status = STATUSES.get(ending.name, ending.name)
        bound = -math.inf
        # Under some options it solves only the relaxation, and then its dual bound reads 0.
        if (
            len(integers)
            and highs.getInfo().mip_node_count >= 0
            and status in ("optimal", STATUSES["kTimeLimit"])
        ):
            bound = highs.getInfo().mip_dual_bound
        elif status == "optimal":
            bound = highs.getObjectiveValue()
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        columns = highs.getSolution().col_value if found or status == "optimal" else []
        return status, np.array(columns), bound

    def _run(self, deadline: float, interruptible: bool = True) -> highspy.HighsModelStatus:
        # HiGHS counts its limit from the first run of this instance.
        left = max(deadline - time.monotonic(), 0.0)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)
        run(self.highs, interruptible)
        return self.highs.getModelStatus()

    def _new_column(self, lower: float, upper: float, integer: bool = False) -> int:
        self._lower.append(lower)
        self._upper.append(upper)
        if integer:
            self._integers.append(len(self._lower) - 1)
        return len(self._lower) - 1

    def _add_linear(self, form: Node, lower: float, upper: float) -> None:
        terms, least, most = self._without_tiny([(t.index, weight) for t, weight in form.terms])
        self._rows.append((terms, lower - form.offset - most, upper - form.offset - least))

    def _without_tiny(self, terms: Terms) -> tuple[Terms, float, float]:
        """Return the terms that HiGHS can see, and the range of the rest, which it would ignore."""
        kept, least, most = [], 0.0, 0.0
        for column, weight in terms:
            if abs(weight) < _TINY and self._has_cuts:
                ends = weight * self._lower[column], weight * self._upper[column]
                least, most = least + min(ends), most + max(ends)
            else:
                kept.append((column, weight))
        return kept, least, most

    def _add_equation(self, column: int, terms: Iterable[tuple[int, float]]) -> None:
        self._rows.append(([(column, -1.0), *terms], 0.0, 0.0))

    def _add_choice(self, count: int) -> list[int]:
        binaries = [self._new_column(0.0, 1.0, integer=count > 1) for _ in range(count)]
        self._rows.append(([(binary, 1.0) for binary in binaries], 1.0, 1.0))
        return binaries

    def _add_enumerated(self, envelope: LinkEnvelope) -> None:
        index = envelope.link.argument
        if index not in self._choices:
            values = np.arange(self._lower[index], self._upper[index] + 1).tolist()
            self._choices[index] = list(zip(self._add_choice(len(values)), values, strict=True))
            self._add_equation(index, self._choices[index])
        terms = [(binary, envelope.value(z)) for binary, z in self._choices[index]]
        for binary, value in terms:
            if not math.isfinite(value):
                self._upper[binary] = 0.0
        self._add_equation(envelope.link.result, [t for t in terms if math.isfinite(t[1])])

    def _add_pieces(self, envelope: LinkEnvelope) -> None:
        """Choose a piece; the argument and the result are sums of their parts in each piece."""
        link = envelope.link
        pieces = envelope.pieces(self._lower[link.argument], self._upper[link.argument])
        argument: Terms = []
        result: Terms = []
        for (low, high), chosen in zip(pieces, self._add_choice(len(pieces)), strict=True):
            along = self._new_column(0.0, 1.0)
            part = self._new_column(-math.inf, math.inf)
            self._rows.append(([(along, 1.0), (chosen, -1.0)], -math.inf, 0.0))
            argument += [(chosen, low), (along, high - low)]
            result.append((part, 1.0))
            for side, limit in ((1, self._lower[link.result]), (-1, self._upper[link.result])):
                for first, last in [(limit, limit), *envelope.lines((low, high), side)]:
                    if abs(first) < _HUGE and abs(last) < _HUGE:
                        cut = [
                            (part, side),
                            (chosen, -side * first),
                            (along, side * (first - last)),
                        ]
                        self._rows.append((cut, 0.0, math.inf))
        self._add_equation(link.argument, argument)
        self._add_equation(link.result, result)

    def _pass_model(self) -> None:
        entries = [entry for terms, _, _ in self._rows for entry in terms]
        columns, values = np.array(entries, float).reshape(-1, 2).T
        starts = np.cumsum([0, *(len(terms) for terms, _, _ in self._rows[:-1])], dtype=np.int32)
        _, lower, upper = zip(*self._rows, strict=True)
        added = self.highs.addVars(len(self._lower), np.array(self._lower), np.array(self._upper))
        rows = np.array(lower), np.array(upper), len(entries), starts, columns.astype(np.int32)
        if highspy.HighsStatus.kError in (
            added,
            self.highs.addRows(len(starts), *rows, values.copy()),
        ):
            raise NumericalError("the relaxation's numbers are too large for HiGHS")
