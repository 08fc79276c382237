"""The `highs` route: MILP relaxations, refined until their bound meets a feasible point."""

from .refinement import solve as solve
