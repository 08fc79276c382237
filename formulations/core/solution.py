"""What an oracle returns, for one instance or an array of them, and what is said of a policy."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..maths.numbers import Indices, Mask, Number
from .display import html_record

Quantities = Mapping[str, Number]
Remarks = Mapping[str, float | str]
FINDINGS = ("optimal", "infeasible", "unbounded", "error")
STATUSES = (*FINDINGS, "local", "limit")
_OF_A_SEARCH = np.array([STATUSES.index(each) for each in ("local", "limit", "limit", "error")])
MAY_HAVE_NO_OPTIMUM = "there may be no optimum"
MAY_HAVE_MISSED = "the oracle's search may have missed the best policy"
NO_POLICY_FOUND = "the search found no valid policy"
OUT_OF_RANGE = "the answer is outside the range of floating-point numbers"


class ObjectivePart(NamedTuple):
    label: str
    value: float
    meaning: str = ""
    depth: int = 0
    """How many other parts it lies within."""


class Solution:
    """The optimum of one instance, or of an array of instances.

    Where there is no optimum, `status` says why, and `objective` and the `variables` are None for
    one instance and NaN in an array.

    Args:
        objective: the optimal value; its shape is the shape of the solution.
        variables: decisions and derived quantities by symbol, or a function that gives them
            when they are first read.
        infeasible: where no policy meets the constraints.
        unbounded: where no finite policy is optimal.
        infimum: where `unbounded`, the value that the objective approaches, if it is finite.
        notes: warnings, each with the mask of the instances that it concerns, or a function
            that gives them.
        searched: whether all this is only what a search found, and no proof.
    """

    def __init__(
        self,
        objective: ArrayLike,
        variables: Quantities | Callable[[], Quantities] = dict,
        *,
        infeasible: Mask | bool = False,
        unbounded: Mask | bool = False,
        infimum: ArrayLike = np.nan,
        notes: Quantities | Callable[[], Quantities] | None = None,
        searched: bool = False,
    ) -> None:
        self.searched = searched
        self.shape: tuple[int, ...] = np.shape(objective)
        self._objective = np.asarray(objective, float)
        self._variables = variables
        self._infeasible = infeasible
        self._unbounded = unbounded
        self._infimum = infimum
        self._notes = notes or {}

    @classmethod
    def stacked(cls, solutions: Sequence["Solution"], shape: tuple[int, ...]) -> Self:
        """Join the solutions of single instances into one of the given shape."""

        def column(values: Sequence[object], kind: type = float) -> Number:
            return np.array(values, kind).reshape(shape)

        symbols = dict.fromkeys(symbol for each in solutions for symbol in each.variables)
        texts = dict.fromkeys(text for each in solutions for text in [*each.notes, OUT_OF_RANGE])
        findings = column([each.finding for each in solutions], object)

        def variable(symbol: str) -> Number:
            values = [each.variables.get(symbol) for each in solutions]
            whole = all(value is None or isinstance(value, int) for value in values)
            return column([value or 0 for value in values], int) if whole else column(values)

        return cls(
            column([each.objective for each in solutions]),
            {symbol: variable(symbol) for symbol in symbols},
            infeasible=findings == "infeasible",
            unbounded=findings == "unbounded",
            infimum=column([each.best for each in solutions]),
            notes={t: column([t in each.notes for each in solutions], bool) for t in texts},
            searched=any(each.searched for each in solutions),
        )

    def with_variables(self, variables: Quantities) -> "Solution":
        """Return the same solution with other decisions and derived quantities."""
        return self._copy(variables, self.searched)

    def as_searched(self) -> "Solution":
        """Return the same solution, with statuses that claim no proof."""
        return self._copy(self._variables, True)

    def _copy(self, variables: Quantities | Callable[[], Quantities], searched: bool) -> "Solution":
        return Solution(
            self._objective,
            variables,
            infeasible=self._infeasible,
            unbounded=self._unbounded,
            infimum=self._infimum,
            notes=self._notes,
            searched=searched,
        )

    @cached_property
    def solved(self) -> Mask | np.bool_:
        """Whether the instance has an optimum; after a search, a best policy."""
        solved = np.isfinite(self._objective)
        for mask in (self._infeasible, self._unbounded):
            if np.any(mask):
                solved = solved & np.logical_not(mask)
        return solved

    @cached_property
    def status(self) -> str | NDArray[np.object_]:
        """`optimal`, `infeasible`, `unbounded`, or `error` where floating point gives out.

        A search says `local` for the first, and `limit`, with a note, for the next two.
        """
        return np.array(STATUSES, object)[self.status_code]

    @cached_property
    def status_code(self) -> Indices:
        """The position of the status in `STATUSES`: cheaper than text for large arrays."""
        return _OF_A_SEARCH[self._finding_code] if self.searched else self._finding_code

    @cached_property
    def finding(self) -> str | NDArray[np.object_]:
        """The status that the solution would have if it were proved."""
        return np.array(FINDINGS, object)[self._finding_code]

    @cached_property
    def _finding_code(self) -> Indices:
        masks = np.broadcast_arrays(self.solved, self._infeasible, self._unbounded)
        return np.select(masks, [0, 1, 2], 3)

    @cached_property
    def objective(self) -> Number:
        return self._masked(self._objective)

    @cached_property
    def bound(self) -> Number:
        """`best`, where that is proved. A search proves no bound."""
        return self._plain(np.full(self.shape, np.nan)) if self.searched else self.best

    @cached_property
    def best(self) -> Number:
        """The objective, or the finite value approached where no policy attains it."""
        approached = np.where(self._unbounded & np.isfinite(self._infimum), self._infimum, np.nan)
        return self._plain(np.where(self.solved, self._objective, approached))

    @cached_property
    def variables(self) -> dict[str, Number]:
        """Decisions and derived quantities, keyed by the paper's symbols."""
        return {symbol: self._masked(value) for symbol, value in self._unmasked.items()}

    def is_whole(self, symbol: str) -> bool:
        """Whether a variable is an integer, which an array with NaN in it cannot show."""
        return np.asarray(self._unmasked[symbol]).dtype.kind == "i"

    @cached_property
    def _unmasked(self) -> Quantities:
        return _read(self._variables)

    @cached_property
    def notes(self) -> dict[str, Mask]:
        """Each warning that applies to some instance, with the mask of those instances."""
        notes = dict(_read(self._notes))
        notes.setdefault(OUT_OF_RANGE, self.status_code == STATUSES.index("error"))
        if self.searched:
            unexplained = self._finding_code == FINDINGS.index("unbounded")
            for text, mask in notes.items():
                if MAY_HAVE_NO_OPTIMUM in text:
                    unexplained = unexplained & np.logical_not(mask)
            if np.any(unexplained):
                notes[f"the objective keeps improving: {MAY_HAVE_NO_OPTIMUM}"] = unexplained
            notes[NO_POLICY_FOUND] = self._finding_code == FINDINGS.index("infeasible")
        return {
            text: np.broadcast_to(mask, self.shape) for text, mask in notes.items() if np.any(mask)
        }

    @property
    def warnings(self) -> list[str]:
        return list(self.notes)

    def _masked(self, value: Number) -> Number:
        if not np.all(self.solved):
            return self._plain(np.where(self.solved, value, np.nan))
        return self._plain(np.broadcast_to(value, self.shape))

    def _plain(self, value: Number) -> Number:
        if self.shape:
            return value
        return None if np.isnan(value) else np.asarray(value).item()

    def _repr_html_(self) -> str:
        shown = {"status": self.status, "objective": self.objective}
        rest = (
            self.variables if self.shape else {"variables": self.variables if self.solved else {}}
        )
        return html_record("Solution", shown | rest | {"warnings": self.warnings})

    def __repr__(self) -> str:
        return f"Solution(status={self.status!r}, objective={self.objective!r}, {self.variables})"


def _read(quantities: Quantities | Callable[[], Quantities]) -> Quantities:
    with np.errstate(all="ignore"):
        return quantities() if callable(quantities) else quantities
