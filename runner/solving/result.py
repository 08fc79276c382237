"""The solvers' result, as Jupyter shows it."""

from perishopt.formulations.core.display import html_record
from perishopt.solvers import result


class Result(result.Result):
    __doc__ = result.Result.__doc__

    def _repr_html_(self) -> str:
        shown = {"objective": self.objective, "bound": self.bound, "variables": self.variables}
        return html_record(f"{self.solver}: {self.status}", shown | {"warnings": self.warnings})
