"""The normalised result of a solve."""

from dataclasses import dataclass, field
from html import escape
from typing import Literal

from .by_item import Itemised

Status = Literal["optimal", "local", "limit", "infeasible", "unbounded", "unsupported", "error"]


@dataclass(frozen=True, repr=False)
class Result(Itemised):
    """What a solver found, after its point was checked against the model.

    Attributes:
        solver: the solver that ran; for `auto`, the one it chose.
        status: `optimal` (a valid global bound meets the objective), `local` (feasible and
            converged, without that proof), `limit` (stopped early, perhaps with a feasible point),
            `infeasible`, `unbounded` (no finite point is optimal), `unsupported` or `error`.
        objective: the model's objective at the returned point, if there is one.
        bound: a valid global bound on the objective, if one is known.
        variables: the values of the variables at the returned point.
        seconds: the time that the solve took.
        warnings: what a reader of the result should know.
        prices: for each constraint, the change of the objective per unit of its limit,
            with the integers held. Only `optimal` and `local` results have them.
        equilibria: of parties that move at once, the `variables` at each, the best total first.
        indexed: for each index, the names that have a number for each of its items.
        case: of a cycle whose objective has cases, the one that holds, such as `2: T >= M`.
    """

    solver: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    variables: dict[str, float] = field(default_factory=dict)
    seconds: float = field(default=0.0, repr=False)
    warnings: list[str] = field(default_factory=list)
    prices: dict[str, float] = field(default_factory=dict, repr=False)
    equilibria: list[dict[str, float]] = field(default_factory=list, repr=False)
    indexed: dict[str, list[str]] = field(default_factory=dict, repr=False)
    case: str | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        return super().__repr__() + (f"\nCase {self.case}" if self.case else "")

    def _repr_html_(self) -> str:
        shown = {
            "objective": "" if self.objective is None else f"{self.objective:.8g}",
            "bound": "" if self.bound is None else f"{self.bound:.8g}",
            "variables": ", ".join(f"{name} = {x:.8g}" for name, x in self._once().items()),
            "case": self.case or "",
            "warnings": "; ".join(self.warnings),
        }
        cell = '<td style="text-align:left">{}</td>'.format
        rows = (
            f"<tr>{cell(name)}{cell(escape(text))}</tr>" for name, text in shown.items() if text
        )
        head = f"<b>{escape(self.solver)}: {self.status}</b>"
        return f"{head}<table>{''.join(rows)}</table>{self._html_of_items()}"
