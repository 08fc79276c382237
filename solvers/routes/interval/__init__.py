"""The `interval` route: branch and bound on the model's own variables, with outward rounding."""

from .entry import solve as solve
from .search import bad_option as bad_option
