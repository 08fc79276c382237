"""Pyomo's factory knows the solver, whichever of the two packages is imported first."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("packages", ["perishopt, pyomo.environ", "pyomo.environ, perishopt"])
def test_the_solver_is_registered_and_no_hook_stays(packages):
    code = (
        f"import sys, {packages}\n"
        "print('perishopt' in pyomo.environ.SolverFactory, 'perishopt' in str(sys.meta_path))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("True False\n", "")
