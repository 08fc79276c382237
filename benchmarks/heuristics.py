"""A plugin for `perishopt bench`: the manual's differential evolution, and a genetic algorithm."""

import re
from pathlib import Path

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import perishopt

_ENDLESS = 10**6
_PAGE = (Path(__file__).parents[1] / "docs/heuristics.md").read_text(encoding="utf-8")
[_EVOLUTION] = re.findall(r"```python\n([^`]*def evolution[^`]*)```", _PAGE)
exec(_EVOLUTION)


@perishopt.heuristic
def genetic(problem, rng):
    class Whole(Problem):
        """It values a generation in one call."""

        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["G"] = problem.objective(x), problem.violation(x)

    low, high = np.transpose(problem.bounds)
    own = Whole(n_var=len(low), n_ieq_constr=1, xl=low, xu=high)
    return minimize(own, GA(), ("n_gen", _ENDLESS), seed=int(rng.integers(2**31))).X
