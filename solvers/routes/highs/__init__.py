"""The `highs` route: MILP relaxations, refined until their bound meets a feasible point."""

from .calls import bad_option as bad_option
from .refinement import solve as solve
