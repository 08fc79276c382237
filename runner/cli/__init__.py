"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from perishopt.formulations.core.errors import InputError

from ..workers.memory import collect_seldom, spare_address_space
from .audit import claims, report, reproduce
from .bench import bench, export
from .contents import list_
from .draft import draft
from .options import Plugins, warn
from .plot import plot
from .referee import referee
from .scenarios import scenarios
from .solve import solve
from .studies import sensitivity, sweep
from .tables import table
from .theorems import theorems
from .verify import verify

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_CHECKS = (verify, solve, referee, reproduce, claims, report)
_STUDIES = (table, sensitivity, sweep, scenarios, plot, theorems, draft)
for _command in (list_, *_CHECKS, *_STUDIES, export, bench):
    # Click wraps a summary that it is given, but cuts one that it takes from the docstring.
    _summary = (_command.__doc__ or "").partition("\n\n")[0]
    app.command(_command.__name__.rstrip("_"), short_help=_summary)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"perishopt {version('perishopt')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
    plugin: Plugins = None,
) -> None:
    """Five papers on perishable inventory as Pyomo models, checked against exact oracles.

    Exit codes: 0, all is well; 1, a solve failed or disagrees with the oracle; 2, bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    spare_address_space()
    collect_seldom()
    atexit.register(gc.freeze)  # Collecting the libraries at the end takes as long as loading one.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows gives a redirected stream a code page, such as cp1252, that has no Greek.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        # On Windows, Click would expand a pattern such as --match "*" to the names of files.
        app(arguments, prog_name="perishopt", windows_expand_args=False)
    except InputError as error:
        warn(str(error), "error")
        sys.exit(2)
    except MemoryError as error:
        # The frames of the traceback hold what filled the memory.
        error.__traceback__ = None
        warn("out of memory: split the input into smaller files, or allow more memory", "error")
        sys.exit(2)
    except Exception as error:
        from ..plugins import located

        if (message := located(error)) is None:
            raise
        warn(message, "error")
        sys.exit(2)
