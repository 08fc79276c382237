"""The results of a campaign: as tables, on the screen, and as files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

import polars as pl

from perishopt.formulations.core.errors import InputError

from ..files.folder import OwnedFolder
from ..files.journal import Record
from ..files.output import write, write_text
from ..files.printed.table import Table
from ..rows.summary import aligned
from ..workers.machine import Machine
from . import statistics
from .figures import CAPTIONS, drawn
from .outcomes import OUTCOMES, TOLERANCE, judged
from .runs import runs_of, traces_of
from .store import FILE_NAME
from .tables import TABLES, percent

if TYPE_CHECKING:
    from perishopt.formulations.core.figures import Plot

_TABLE_FILES = {name: f"table_{name}.tex" for name in TABLES}
_FIGURE_FILES = {name: f"figure_{name}.pdf" for name in CAPTIONS}
FILES = (
    *("report.html", "results.csv", "summary.csv"),
    *_TABLE_FILES.values(),
    *_FIGURE_FILES.values(),
)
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
        traces: the `gap` of a heuristic's best feasible point at each of its improvements.
    """

    rows: pl.DataFrame
    tolerance: float
    machines: list[Machine]
    reused: int
    traces: pl.DataFrame

    @classmethod
    def of(cls, records: Sequence[Record], tolerance: float = TOLERANCE, reused: int = 0) -> Self:
        classed = judged(records, tolerance)
        rows = pl.DataFrame([{name: row[name] for name in _COLUMNS} for row in classed], _COLUMNS)
        machines = {repr(record["machine"]): record["machine"] for record in records}
        return cls(rows, tolerance, list(machines.values()), reused, traces_of(classed))

    @cached_property
    def _runs(self) -> pl.DataFrame:
        return runs_of(self.rows, self.traces, self.tolerance)

    @property
    def summary(self) -> pl.DataFrame:
        """A row a solver: rates, counts by class, and the shifted geometric mean of its times."""
        return statistics.summary(self._runs)

    @property
    def by_family(self) -> pl.DataFrame:
        return statistics.summary(self._runs, "family")

    @property
    def by_form(self) -> pl.DataFrame:
        """The summary of each form, on the problems that were solved in all of `forms`."""
        return statistics.by_form(self._runs)

    @property
    def alarms(self) -> list[str]:
        """A line for each truly feasible point that beats its oracle. There should be none."""
        return [
            f"THE ORACLE OR THE MODEL IS WRONG: on {row['instance']}, {row['solver']} has a "
            f"feasible point that beats the oracle's {_answer(row)} "
            f"(objective {row['objective']}, polished {row['polished_objective']})"
            for row in self.rows.filter("beats_oracle").iter_rows(named=True)
        ]

    def table(self, name: str = "summary") -> Table:
        """Return a table for a paper. If a test cannot be made, its notes say why.

        Args:
            name: `summary`, `success`, `gaps`, `gaps_by_instance`, `friedman`, `wilcoxon` or
                `mann_whitney`.
        """
        if name not in TABLES:
            raise InputError(f"unknown table {name!r}: choose from {', '.join(TABLES)}")
        return TABLES[name](self._runs, self.tolerance)

    def plot(self, name: str | None = None, instance: str | None = None) -> "Plot":
        """Return a Matplotlib figure; by default the classes beside the performance profile.

        Args:
            name: `classes`, `performance_profile`, `proof_profile`, `data_profile`, `convergence`
                or `growth`.
            instance: the name of the one instance to show; by default all.
        """
        from .plots import plot_campaign

        if instance is not None:
            if (own := self.rows.filter(pl.col("instance") == instance)).is_empty():
                raise InputError(f'unknown instance {instance!r}: see .rows["instance"]')
            return replace(self, rows=own).plot(name)
        if name is None:
            ratios = statistics.profiles(self._runs, pl.col("seconds_to_right"))
            return plot_campaign(self.summary, ratios)
        if name not in CAPTIONS:
            raise InputError(f"unknown figure {name!r}: choose from {', '.join(CAPTIONS)}")
        if isinstance(figure := drawn(name, self._runs, self.traces, self.tolerance), str):
            raise InputError(f"the figure {name} needs {figure}")
        return figure

    def write(self, folder: Path) -> None:
        """Write the page, the rows, the tables and the figures, but over no one else's file."""
        target = report_folder(Path(folder))
        target.check(FILES)
        with target.staging() as stage:
            self._write(stage)
            target.adopt(stage)

    def _write(self, folder: Path) -> None:
        page, results, summary = (folder / name for name in FILES[:3])
        write(self.rows, "csv", results)
        tables = {"solver": self.summary, "family": self.by_family, "form": self.by_form}
        every = pl.concat(
            [t.with_columns(by=pl.lit(by)) for by, t in tables.items()], how="diagonal"
        )
        first = ["by", "family", "forms", "form"]
        write(every.select(*first, pl.exclude(first)), "csv", summary)
        printed = {name: self.table(name) for name in TABLES}
        for name, table in printed.items():
            if table.rows.height:
                write_text(table.latex(), folder / _TABLE_FILES[name])
        write_text(self._page(printed, self._save_figures(folder)), page)

    def _save_figures(self, folder: Path) -> dict[str, dict[str, str]]:
        """Return each one's caption, with its `image` or else what it `needs`."""
        from ..plots.figures import as_data_uri, save

        shown = {}
        for name, caption in CAPTIONS.items():
            if isinstance(figure := drawn(name, self._runs, self.traces, self.tolerance), str):
                shown[name] = {"caption": caption, "needs": figure}
                continue
            save(figure, folder / _FIGURE_FILES[name])
            figure.set_layout_engine(None)  # The layout is half of the work, and is done.
            shown[name] = {"caption": caption, "image": as_data_uri(figure)}
        return shown

    def _page(self, tables: dict[str, Table], figures: dict[str, dict[str, str]]) -> str:
        from ..pages.templates import rendered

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
            percent=percent,
            tables=tables,
            figures=figures,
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
        headings = [("", "solver"), ("", "success"), ("", "proved"), *_HEADINGS.values()]
        lines = [list(line) for line in zip(*headings, ("mean", "seconds"), strict=True)]
        for row in self.summary.iter_rows(named=True):
            rates = (f"{percent(row[rate]):.1f}%" for rate in ("success_rate", "proved_rate"))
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
