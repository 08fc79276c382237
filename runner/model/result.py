"""The solvers' result with its prices, as Jupyter shows it."""

from dataclasses import dataclass, field

from perishopt.formulations.core.display import html_record
from perishopt.solvers import result


@dataclass(frozen=True)
class Result(result.Result):
    __doc__ = (
        f"{(result.Result.__doc__ or '').rstrip()}\n"
        "        prices: for each constraint, the change of the objective per unit of its limit,\n"
        "            with the integers held. Only `optimal` and `local` results have them.\n"
    )

    prices: dict[str, float] = field(default_factory=dict, repr=False)

    def _repr_html_(self) -> str:
        shown = {"objective": self.objective, "bound": self.bound, "variables": self.variables}
        return html_record(f"{self.solver}: {self.status}", shown | {"warnings": self.warnings})
