"""The options that commands share, and their parsing."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from perishopt.formulations.core.errors import InputError

if TYPE_CHECKING:
    from perishopt.formulations.core.formulation import Formulation
    from perishopt.formulations.core.parameters import Parameters

    from ..files.folder import OwnedFolder
    from ..files.instances import Instances

Id = Annotated[str, Argument(metavar="ID", help="A formulation, as `list` names it.")]
Papers = Annotated[
    list[str] | None, Argument(metavar="PAPER", help="Papers or formulations to cover.")
]
Format = Annotated[
    str | None,
    Option(
        "--format",
        metavar="table|json|csv|xlsx|latex|markdown",
        help="Default: by the output's suffix.",
    ),
]
FOR_PEOPLE = ("table", "latex", "markdown")
"""The formats that get only the main columns."""
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write rows here.")]
Folder = Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter; repeatable.")
]
Fixes = Annotated[
    list[str] | None, Option("--fix", metavar="NAME=VALUE", help="Hold a decision; repeatable.")
]
Solver = Annotated[
    str,
    Option(
        metavar="NAME",
        help="oracle, auto, interval, scip, ipopt, highs, or a name that Pyomo knows.",
    ),
]
StudySolver = Annotated[
    str | None, Option(metavar="NAME", help="Default: an exact oracle, or else auto.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Show the solver's log, on standard error.")
]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="The limit for each solve.")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, metavar="N", help="Processes; default all cores.")
]
Seed = Annotated[int, Option(min=0, metavar="S", help="The seed of the random instances.")]
Input = Annotated[
    Path | None,
    Option("--input", "-i", metavar="FILE", help="Instances: CSV, TSV, xlsx, JSON or TOML."),
]
Decimal = Annotated[
    str | None, Option(metavar=".|,", help="The input's decimal mark, where it is ambiguous.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The input's text encoding.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The input's sheet in a workbook.")]
PlotFile = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Plot to .png, .svg or .pdf.")
]


Columns = Annotated[
    list[str] | None,
    Option(metavar="NAMES", help="The printed table's columns, such as T,Q,objective."),
]
Caption = Annotated[str | None, Option(metavar="TEXT", help="The printed table's caption.")]
Label = Annotated[str | None, Option(metavar="KEY", help="The table's label in LaTeX.")]


def _load_plugins(paths: list[Path] | None) -> None:
    for path in paths or []:
        from ..catalog import load_plugin

        load_plugin(path)


Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugin",
        metavar="FILE",
        callback=_load_plugins,
        help="A Python file with your own formulations and claims.",
    ),
]


def sources(input: Path | None = None) -> list[Path]:
    """Return what no output may replace: the input, and the files of the plugins."""
    from ..catalog import plugin_files

    return [*filter(None, [input]), *plugin_files()]


def destination(output: Path | None, format: str | None, input: Path | None = None) -> str:
    """Return the format to write, having checked that `output` is no input and no plugin."""
    from ..files.destination import destination

    return destination(output, format, sources(input))


class Source(NamedTuple):
    """The options that say which instances to solve."""

    input: Path | None
    settings: list[str] | None
    decimal: str | None
    encoding: str | None
    sheet: str | None

    def instances(self, formulation: "Formulation") -> "Instances":
        """Return the input's instances, or else the example, with the changes of `--set`."""
        from ..files.instances import Instances

        changes = numbers("--set", self.settings)
        if self.input is None:
            return Instances.of(formulation.example.replace(**changes))
        from ..files.sources import read
        from ..model.recorded import variables_among

        found = read(
            self.input,
            formulation.parameters,
            overrides=changes,
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
            variables_among=partial(variables_among, formulation),
        )
        for warning in found.warnings:
            warn(warning)
        return found

    def base(self, formulation: "Formulation") -> tuple["Parameters", list[str]]:
        """Return a study's one instance and the doubts about it."""
        found = self.instances(formulation)
        if found.errors or found.count != 1:
            count = f"{self.input} holds {found.count} instances, and this command starts from one"
            raise InputError(next(iter(found.errors.values()), count))
        return next(iter(found)), [] if found.notes is None else found.notes.to_list()[0]


def check_plot(plot: Path | None, input: Path | None, output: Path | None) -> None:
    if plot is not None:
        from ..files.destination import check_writable
        from ..plots.figures import check_plot_path

        check_plot_path(plot)
        check_writable(plot, sources(input))
        if output and os.path.realpath(plot) == os.path.realpath(output):
            raise InputError(f"--plot would overwrite {plot}, which is the output")


def check_folder(folder: "OwnedFolder", input: Path | None = None) -> None:
    """Refuse a folder in which the command would replace or remove its own input."""
    from ..files.destination import check_apart

    check_apart(folder.files, sources(input))


def warn(message: str, kind: str = "warning") -> None:
    print(f"{kind}: {message}", file=sys.stderr)


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    """Split each NAME=VALUE."""
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(f"{option} takes NAME=VALUE; got {text!r}")
        if name in found:
            raise InputError(f"{option} gives {name} twice")
        found[name] = value
    return found


def numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    from ..files.numbers import number

    found = {}
    for name, text in pairs(option, texts).items():
        try:
            found[name] = number(text)
        except ValueError as error:
            raise InputError(f"{option} {name}: {error}") from None
    return found


def solver_options(texts: list[str] | None) -> dict[str, object]:
    from ..model.defaults import option_value

    return {name: option_value(text) for name, text in pairs("--option", texts).items()}
