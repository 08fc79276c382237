"""What the search for derived bounds needs of a solver. The runner supplies it."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol

from .box import Range

Result = Any
"""A solver's result: a dataclass with a status, an objective, a bound and warnings."""


class Solver(Protocol):
    """One solver at work on one model."""

    name: str
    gap: float

    @property
    def takes_disjunctions(self) -> bool: ...

    @property
    def variables(self) -> Any:
        """The variables that the model declares or uses."""

    @property
    def used(self) -> Any:
        """Those of its active objective and constraints."""

    @property
    def objective(self) -> Any:
        """The model's active objective."""

    def attempt(
        self, name: str | None = None, share: float = 1.0, as_built: bool = False
    ) -> Result:
        """Solve within the bounds as they stand, in a share of the time that is left.

        `as_built` says that no row has changed since the solver first saw the model.
        """

    def verdict(
        self, name: str, status: Literal["unbounded", "limit"], bound: float | None, *warnings: str
    ) -> Result:
        """Return a result that has no point."""

    def values(self) -> Any:
        """Return the variables' values, for `restore`."""

    def restore(self, values: Any) -> None: ...

    def implied(self, cutoff: float | None, unknowns: Sequence[tuple[Any, Range]]) -> Any:
        """Map variables to ranges that hold every point as good as `cutoff`; None if none is.

        Of each expression in `unknowns`, only the range beside it may be used.
        """
