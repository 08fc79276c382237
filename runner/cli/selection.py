"""The options that choose the instances for `export` and `bench`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from perishopt.formulations.core.errors import InputError

from . import options as opt

if TYPE_CHECKING:
    from ..bench.instance import Instance

Names = Annotated[
    list[str] | None,
    Argument(metavar="PAPER|ID", help="Papers or formulations; default the whole suite."),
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
    source: opt.Source,
    names: list[str] | None,
    subset: str,
    quick: bool,
    forms: list[str] | None,
    match: str | None,
) -> list["Instance"]:
    """Return the instances that the options choose: the suite's, or the user's own."""
    from ..bench.suite import matching, own_instances, suite, suite_instances
    from ..catalog import PAPERS, available, get
    from ..rows.comparison import own_cases

    if quick and subset not in ("all", "quick"):
        raise InputError(f"--quick and --subset {subset} name different subsets; give one")
    subset, names, forms = "quick" if quick else subset, names or [], forms or []
    if source.input is None and (source.decimal or source.encoding or source.sheet):
        raise InputError("--decimal, --encoding and --sheet describe a file: give --input FILE")
    if source.input is not None or source.settings:
        if len(names) != 1:
            raise InputError(
                "--input and --set need one formulation, by its id: see `perishopt list`"
            )
        if subset != "all":
            raise InputError("--subset and --quick choose from the suite, not from your instances")
        formulation = get(names[0])
        found = source.instances(formulation)
        if found.errors:
            from ..rows.table import error_messages

            raise InputError("\n".join(error_messages(found)))
        if not found.count:
            raise InputError(f"{source.input} holds no instance")
        return matching(own_instances(formulation, found, forms), match)

    known = {*PAPERS, "library", "families", *(instance.formulation.id for instance in suite())}
    papers, added = ([name for name in names if (name in known) is own] for own in (True, False))
    if not added:
        return suite_instances(subset, papers, forms, match)
    if not papers and subset != "all":
        raise InputError(f"the suite has no instance of {added[0]}: leave out --subset and --quick")
    chosen = suite_instances(subset, papers, forms) if papers else []
    for formulation in available(added):
        chosen += own_instances(formulation, own_cases(formulation), forms)
    return matching(chosen, match)
