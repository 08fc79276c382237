"""Two common heuristics, as a plugin for `perishopt bench`."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import NonlinearConstraint, differential_evolution

import perishopt

_ENDLESS = 10**6


@perishopt.heuristic
def evolution(problem, rng):
    feasible = NonlinearConstraint(lambda x: np.atleast_2d(problem.violation(x.T)), -np.inf, 0)
    return differential_evolution(
        lambda x: problem.objective(x.T),
        problem.bounds,
        constraints=feasible,
        integrality=problem.integers,
        rng=rng,
        tol=1e-8,
        polish=False,
        vectorized=True,
        updating="deferred",
    ).x


@perishopt.heuristic
def genetic(problem, rng):
    class Whole(Problem):
        """It values a generation in one call."""

        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["G"] = problem.objective(x), problem.violation(x)

    low, high = np.transpose(problem.bounds)
    own = Whole(n_var=len(low), n_ieq_constr=1, xl=low, xu=high)
    return minimize(own, GA(), ("n_gen", _ENDLESS), seed=int(rng.integers(2**31))).X
