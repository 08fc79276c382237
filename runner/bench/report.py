"""The results of a campaign: as tables, on the screen, and as files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import polars as pl

from ..files.folder import OwnedFolder
from ..files.journal import Record
from ..files.output import write, write_text
from ..rows.summary import aligned
from ..workers.machine import Machine
from . import statistics
from .outcomes import OUTCOMES, TOLERANCE, judged
from .store import FILE_NAME

if TYPE_CHECKING:
    from perishopt.formulations.core.figures import Plot

FILES = ("report.html", "results.csv", "summary.csv")
_UNRECORDED = {
    "results.csv": "instance,solver,outcome,status,seconds,objective,optimum,gap,"
    "reported_objective,bound,violation,relative_violation,reason,message,reference,oracle_status,"
    "beats_oracle,polished_objective,polished_seconds,polished_outcome,family,formulation,form,"
    "problem,size,solver_name,options,solver_version,time_limit,memory_limit,format_version\n.*",
    "summary.csv": "by,family,forms,form,solver,solves,success_rate,correct_rate,right,suboptimal,"
    "infeasible_point,false_optimal,false_infeasible,invalid_bound,timeout,error,mean_seconds,"
    "right_with_polish,format_version\n.*",
}
_MOST_ROWS_SHOWN = 200
_TEXT, _NUMBER = pl.String, pl.Float64
_COLUMNS: dict[str, type[pl.DataType] | pl.DataType] = {
    **dict.fromkeys(("instance", "solver", "outcome", "status"), _TEXT),
    **dict.fromkeys(("seconds", "objective", "optimum", "gap"), _NUMBER),
    **dict.fromkeys(("reported_objective", "bound", "violation", "relative_violation"), _NUMBER),
    **dict.fromkeys(("reason", "message", "reference", "oracle_status"), _TEXT),
    "beats_oracle": pl.Boolean,
    **dict.fromkeys(("polished_objective", "polished_seconds"), _NUMBER),
    **dict.fromkeys(("polished_outcome", "family", "formulation", "form", "problem"), _TEXT),
    "size": pl.Int64,
    **dict.fromkeys(("solver_name", "options", "solver_version"), _TEXT),
    **dict.fromkeys(("time_limit", "memory_limit"), _NUMBER),
    **dict.fromkeys(("seed", "evaluations", "evaluation_limit"), pl.Int64),
    **dict.fromkeys(("nodes", "iterations", "dimension"), pl.Int64),
    "is_proved": pl.Boolean,
    "trace": pl.List(pl.List(_NUMBER)),
}
_HEADINGS = {
    "right": ("", "right"),
    "suboptimal": ("sub-", "optimal"),
    "infeasible_point": ("infeas.", "point"),
    "false_optimal": ("false", "optimal"),
    "false_infeasible": ("false", "infeas."),
    "invalid_bound": ("invalid", "bound"),
    "timeout": ("time-", "out"),
    "error": ("", "error"),
}


@dataclass(frozen=True)
class Benchmark:
    """A judged campaign.

    Attributes:
        rows: a row for each solver on each instance, with its class in `outcome`.
        tolerance: the tolerance of the classes.
        machines: the machines that the solves ran on.
        reused: how many of the solves an earlier run had saved.
    """

    rows: pl.DataFrame
    tolerance: float
    machines: list[Machine]
    reused: int

    @classmethod
    def of(cls, records: Sequence[Record], tolerance: float = TOLERANCE, reused: int = 0) -> Self:
        rows = [{name: row[name] for name in _COLUMNS} for row in judged(records, tolerance)]
        machines = {repr(record["machine"]): record["machine"] for record in records}
        return cls(pl.DataFrame(rows, schema=_COLUMNS), tolerance, list(machines.values()), reused)

    @property
    def summary(self) -> pl.DataFrame:
        """A row a solver: rates, counts by class, and the shifted geometric mean of its times."""
        return statistics.summary(self.rows)

    @property
    def by_family(self) -> pl.DataFrame:
        return statistics.summary(self.rows, "family")

    @property
    def by_form(self) -> pl.DataFrame:
        """The summary of each form, on the problems that were solved in all of `forms`."""
        return statistics.by_form(self.rows)

    @property
    def alarms(self) -> list[str]:
        """A line for each truly feasible point that beats its oracle. There should be none."""
        return [
            f"THE ORACLE OR THE MODEL IS WRONG: on {row['instance']}, {row['solver']} has a "
            f"feasible point that beats the oracle's {_answer(row)} "
            f"(objective {row['objective']}, polished {row['polished_objective']})"
            for row in self.rows.filter("beats_oracle").iter_rows(named=True)
        ]

    def plot(self) -> "Plot":
        """Return a Matplotlib figure of each solver's classes and its Dolan–Moré profile."""
        from .plots import plot_campaign

        return plot_campaign(self.summary, statistics.profiles(self.rows))

    def write(self, folder: Path) -> None:
        """Write report.html, results.csv and summary.csv, but over no file of another origin."""
        target = report_folder(Path(folder))
        target.check(FILES)
        with target.staging() as stage:
            self._write(stage)
            target.adopt(stage)

    def _write(self, folder: Path) -> None:
        page, results, summary = (folder / name for name in FILES)
        write(self.rows.drop("trace"), "csv", results)
        tables = {"solver": self.summary, "family": self.by_family, "form": self.by_form}
        every = pl.concat(
            [t.with_columns(by=pl.lit(by)) for by, t in tables.items()], how="diagonal"
        )
        first = ["by", "family", "forms", "form"]
        write(every.select(*first, pl.exclude(first)), "csv", summary)
        write_text(self._page(), page)

    def _page(self) -> str:
        from ..pages.templates import rendered
        from ..plots.figures import as_data_uri
        from .plots import plot_growth

        growth = statistics.growth(self.rows)
        solvers = self.summary["solver"].to_list()
        # False claims come first, and the honest failures last.
        order = pl.Enum([*OUTCOMES[2:6], "suboptimal", "error", "timeout"])
        wrong = self.rows.filter(pl.col("outcome") != "right")
        wrong = wrong.sort(pl.col("outcome").cast(order), maintain_order=True)
        settings = (
            "solver",
            "solver_name",
            "options",
            "solver_version",
            "time_limit",
            "memory_limit",
        )
        return rendered(
            "bench.html.jinja",
            title="Solver benchmark",
            benchmark=self,
            outcomes=OUTCOMES,
            shift=statistics.SHIFT,
            overview=as_data_uri(self.plot()),
            growth=as_data_uri(plot_growth(growth, solvers)) if growth.height else None,
            wrong=wrong.head(_MOST_ROWS_SHOWN).to_dicts(),
            wrong_count=wrong.height,
            settings=self.rows.select(settings).unique(maintain_order=True).to_dicts(),
        )

    def _repr_html_(self) -> str:
        from perishopt.formulations.core.display import html_table

        alarms = html_table("Alarms", [[line] for line in self.alarms]) if self.alarms else ""
        upper, lower, *lines = self._cells()
        header = [" ".join(words).replace("- ", "") for words in zip(upper, lower, strict=True)]
        return alarms + html_table(self._caption(), lines, header)

    def __repr__(self) -> str:
        return "\n".join([self._caption(), *aligned(self._cells())])

    def _caption(self) -> str:
        instances, limit = self.rows["instance"].n_unique(), self.rows["time_limit"][0]
        return f"Instances: {instances}. Time limit: {limit:g} s. Tolerance: {self.tolerance:g}."

    def _cells(self) -> list[list[str]]:
        """Return two lines of headings, and a line for each solver."""
        headings = [("", "solver"), ("", "success"), ("", "correct"), *_HEADINGS.values()]
        lines = [list(line) for line in zip(*headings, ("mean", "seconds"), strict=True)]
        for row in self.summary.iter_rows(named=True):
            rates = (f"{row[rate]:.1%}" for rate in ("success_rate", "correct_rate"))
            counts = (str(row[outcome]) for outcome in _HEADINGS)
            lines.append([row["solver"], *rates, *counts, f"{row['mean_seconds']:.3f}"])
        return lines


def report_folder(path: Path) -> OwnedFolder:
    from ..pages.templates import OWN_PAGE

    # Rows that `--format csv` printed look the same, but have no raw answers beside them.
    unrecorded = _UNRECORDED | {FILES[0]: OWN_PAGE} if os.path.isfile(path / FILE_NAME) else {}
    return OwnedFolder(path, "bench", unrecorded)


def _answer(row: Record) -> str:
    if row["optimum"] is not None:
        return str(row["optimum"])
    return "fruitless search" if row["reference"] == "search" else row["oracle_status"]
