"""The `interval` route: branch and bound on the model's own variables, with outward rounding."""

from .search import bad_option as bad_option
from .search import solve as solve
