"""`perishopt draft`."""

from typing import Annotated

import typer

from . import options as opt
from .interrupts import stoppable

_IDS = "A model, or several scenarios to set side by side. A cycle stands for all of its own."
_PART = "model, theorems, example, figures or sensitivity; repeatable. Default: all."
_VARY = "Only this parameter in the sensitivity analysis; repeatable."
_BY = "Its changes, such as -20%,20%."
_GIVEN = 'A hypothesis of the theorems, such as "p > u"; repeatable.'


def draft(
    ids: Annotated[list[str], typer.Argument(metavar="MODEL", help=_IDS)],
    output: opt.Folder,
    settings: opt.Settings = None,
    part: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_PART)] = None,
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_VARY)] = None,
    by: Annotated[str, typer.Option(metavar="CHANGES", help=_BY)] = "-50%,-25%,25%,50%",
    columns: opt.Columns = None,
    given: Annotated[list[str] | None, typer.Option(metavar="RELATION", help=_GIVEN)] = None,
    word: Annotated[bool, typer.Option(help="Write the Word file too; it needs pandoc.")] = True,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="The limit for all the solves and proofs.")
    ] = 60,
    jobs: Annotated[int, typer.Option("--jobs", "-j", min=1, metavar="N", help="Processes.")] = 1,
    plugin: opt.Plugins = None,
) -> None:
    """Write the draft of a paper in LaTeX and Word: model, theorems, example and sensitivity."""
    from ..drafts import entry

    with stoppable(lambda: "no file was lost; run the same command again"):
        written = entry.draft(
            ids,
            output,
            opt.numbers("--set", settings) or None,
            parts=part or entry.PARTS,
            vary=vary or (),
            by=by,
            columns=columns or None,
            given=given,
            word=word,
            time_limit=time_limit,
            jobs=jobs,
        )
    print(*filter(None, [written.tex, written.docx]), sep="\n")
    raise typer.Exit(1 if written.errors else 0)
