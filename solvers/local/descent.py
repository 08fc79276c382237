"""Local optimisation of a problem's continuous relaxation: Ipopt, or SciPy's SLSQP without it."""

import math
import threading
import time
from contextlib import nullcontext, suppress
from functools import cached_property
from importlib import import_module

import numpy as np

from .. import console, effort
from ..arithmetic import Array, Mask
from ..backends import Options, is_installed
from ..console import diverted
from ..expressions.derivatives import SmoothProblem
from ..expressions.problem import Minimisation
from ..expressions.tolerance import FEASIBLE
from . import ipopt_codes

_IPOPT_OPTIONS = {
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-10,
    "constr_viol_tol": 1e-10,
    # By default Ipopt widens every limit by 1e-8, which shows in the objective where one binds.
    "bound_relax_factor": 0.0,
    "mu_strategy": "adaptive",
    "max_iter": 200,
    "nlp_scaling_method": "none",
    "check_derivatives_for_naninf": "yes",
}
# Stay by the given point, which is already nearly optimal.
_WARM_OPTIONS = {"mu_strategy": "monotone", "mu_init": 1e-8, "bound_push": 1e-7, "bound_frac": 1e-7}
# Two rows can leave a single feasible point, and an interior-point method needs some room.
_NO_INTERIOR_OPTIONS = {"bound_relax_factor": 1e-11, "max_iter": 50}
_THIN = 1e-11
# MUMPS, Ipopt's linear solver, keeps global state.
_IPOPT_LOCK = threading.Lock()


def load_local_solver() -> None:
    """Import it now, so that the second this takes is not charged to a short deadline."""
    import_module("cyipopt" if is_installed("ipopt") else "scipy.optimize")


class LocalSolver:
    """Finds local optima of one problem over any number of boxes, compiling it once."""

    def __init__(
        self, problem: Minimisation, deadline: float, options: Options | None = None
    ) -> None:
        self.problem = problem
        self.deadline = deadline
        self.options = dict(options or {})
        self.converged = True
        """Whether the latest solve met the optimality conditions."""
        self.stop = ""
        """Why Ipopt stopped, if it did not."""

    @cached_property
    def smooth(self) -> SmoothProblem:
        return SmoothProblem(self.problem)

    def minimise(
        self, start: Array, lower: Array, upper: Array, warm: bool = False
    ) -> Array | None:
        """Return a feasible point of the relaxation over the box, or None if none was found."""
        point = np.clip(start, lower, upper)
        self.converged = True
        if np.any(lower < upper):
            point = self._descend(point, lower, upper, _WARM_OPTIONS if warm else {})
            if not self.converged and is_installed("ipopt") and self._is_feasible(point):
                again = self._descend(point, lower, upper, _WARM_OPTIONS | _NO_INTERIOR_OPTIONS)
                self.converged = self.converged and self._is_feasible(again)
                point = again if self.converged else point
        return point if self._is_feasible(point) else None

    def polish(self, point: Array, warm: bool = True) -> Array | None:
        """Fix the integers at their values in `point`, and optimise the other variables."""
        problem = self.problem
        point = problem.rounded(point)
        lower = np.where(problem.integer, point, problem.lower)
        return self.minimise(point, lower, np.where(problem.integer, point, problem.upper), warm)

    def _is_feasible(self, point: Array) -> bool:
        return self.problem.violation(point) <= FEASIBLE

    def _descend(self, start: Array, lower: Array, upper: Array, options: Options) -> Array:
        box = self.smooth.inward(start), self.smooth.inward(lower), self.smooth.inward(upper)
        found = self._ipopt(*box, options) if is_installed("ipopt") else self._slsqp(*box)
        with np.errstate(over="ignore"):
            return np.clip(self.smooth.outward(found), lower, upper)

    def _ipopt(self, start: Array, lower: Array, upper: Array, options: Options) -> Array:
        import cyipopt

        smooth = self.smooth
        row_lower, row_upper = self._row_limits(lower < upper)
        smooth.hessianstructure()  # Slow the first time, so done while Ctrl-C still acts at once.
        if np.sum(row_lower == row_upper) > np.sum(lower < upper):
            # Ipopt refuses more equations than variables, but takes them as thin ranges.
            row_lower, row_upper = row_lower - _THIN, row_upper + _THIN
        printing = (
            diverted(to_stderr=True) if self.options or console.shows_logs() else nullcontext()
        )
        with printing, _IPOPT_LOCK, console.deferred_interrupt() as pressed:
            callbacks = _Callbacks(smooth, self.deadline, pressed)
            nlp = cyipopt.Problem(
                len(start), len(row_lower), callbacks, lower, upper, row_lower, row_upper
            )
            for name, value in (
                {**_IPOPT_OPTIONS, "print_level": 5 * console.shows_logs(), **options}
            ).items():
                nlp.add_option(name, value)
            for name, value in self.options.items():
                ipopt_codes.set_option(nlp, name, value)
            found, report = nlp.solve(start)
            nlp.close()
        self.stop = ipopt_codes.reason(report["status"])
        self.converged = not self.stop
        return found

    def _slsqp(self, start: Array, lower: Array, upper: Array) -> Array:
        from scipy.optimize import Bounds, minimize

        smooth = self.smooth
        row_lower, row_upper = self._row_limits(lower < upper)
        cells = smooth.jacobianstructure()

        def jacobian(x: Array) -> Array:
            dense = np.zeros((len(row_lower), len(x)))
            dense[cells] = smooth.jacobian(x)
            return dense

        def side(kind: str, rows: Mask, limits: Array, sign: int) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda x: sign * (smooth.constraints(x)[rows] - limits[rows]),
                "jac": lambda x: sign * jacobian(x)[rows],
            }

        equal = row_lower == row_upper
        if equal.sum() > np.sum(lower < upper):
            row_lower, row_upper, equal = row_lower - _THIN, row_upper + _THIN, np.zeros_like(equal)
        sides = [
            ("eq", equal, row_lower, 1),
            ("ineq", ~equal & np.isfinite(row_lower), row_lower, 1),
            ("ineq", ~equal & np.isfinite(row_upper), row_upper, -1),
        ]

        def gradient(x: Array) -> Array:
            # SLSQP has no time limit of its own.
            if time.monotonic() > self.deadline:
                raise TimeoutError
            return smooth.gradient(x)

        with np.errstate(all="ignore"), suppress(TimeoutError):
            found = minimize(
                smooth.objective,
                start,
                jac=gradient,
                bounds=Bounds(lower, upper),
                constraints=[side(*entry) for entry in sides if entry[1].any()],
                method="SLSQP",
                options={"ftol": 1e-14, "maxiter": 100},
            )
            self.converged = bool(found.success)
            return found.x
        self.converged = False
        return start

    def _row_limits(self, free: Mask) -> tuple[Array, Array]:
        """Lift the rows that have no free variable: as constants they leave no interior."""
        rows = self.problem.rows
        live = np.array([any(free[i] for i in row.body.variables) for row in rows], bool)
        smooth = self.smooth
        return np.where(live, smooth.row_lower, -math.inf), np.where(live, smooth.row_upper, np.inf)


class _Callbacks:
    """The problem's callbacks, and one that stops Ipopt at the deadline or on Ctrl-C."""

    def __init__(self, smooth: SmoothProblem, deadline: float, pressed: threading.Event) -> None:
        self._smooth = smooth
        self._pressed = pressed
        self._deadline = deadline

    def __getattr__(self, name: str) -> object:
        return getattr(self._smooth, name)

    def intermediate(self, _mode: int, iteration: int, *_: object) -> bool:
        effort.report("iterations", iteration > 0)
        return time.monotonic() < self._deadline and not self._pressed.is_set()
