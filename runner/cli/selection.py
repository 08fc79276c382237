"""The options that choose the instances for `export` and `bench`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..formulations.errors import InputError
from . import options as opt

if TYPE_CHECKING:
    from ..bench.instance import Instance

Names = Annotated[
    list[str] | None,
    Argument(metavar="[PAPER|ID]...", help="Papers or formulations; default all five papers."),
]
Subset = Annotated[
    str, Option("--subset", "--suite", metavar="NAME", help="all, quick, or a family of the suite.")
]
Quick = Annotated[bool, Option("--quick", help="The same as --subset quick.")]
Forms = Annotated[
    list[str] | None,
    Option("--form", metavar="NAME", help="paper, conditioned or convex; repeatable."),
]
Match = Annotated[
    str | None, Option("--match", metavar="GLOB", help="Only instances whose name matches.")
]


def selected(
    names: list[str] | None = None,
    subset: str = "all",
    quick: bool = False,
    forms: list[str] | None = None,
    match: str | None = None,
    input: Path | None = None,
    settings: list[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> list["Instance"]:
    """Return the instances that the options choose: the suite's, or the user's own."""
    from ..bench.suite import select

    if quick and subset not in ("all", "quick"):
        raise InputError(f"--quick and --subset {subset} name different subsets; give one")
    return select("quick" if quick else subset, names or (), forms or (), match)
