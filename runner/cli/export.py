"""`perishopt export`."""

from . import options as opt
from . import selection
from .interrupts import stoppable


def export(
    output: opt.Folder,
    names: selection.Names = None,
    subset: selection.Subset = "all",
    quick: selection.Quick = False,
    form: selection.Forms = None,
    match: selection.Match = None,
    input: opt.Input = None,
    settings: opt.Settings = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
    plugin: opt.Plugins = None,
) -> None:
    """Write instances as .nl and .gms files, with their best known values and an index."""
    from ..bench.export import export as write
    from ..files.folder import OwnedFolder

    instances = selection.selected(
        names, subset, quick, form, match, input, settings, decimal, encoding, sheet
    )
    opt.check_folder(OwnedFolder(output, "export"), input)
    with stoppable(lambda: "the export is not complete; run the same command again"):
        rows, removed = write(instances, output, label="exporting")
    unknown = [row for row in rows if row["status"] == "unknown" and row["best_known"] is None]
    if unknown:
        first = unknown[0]
        opt.warn(f"{len(unknown)} without a stated optimum; {first['name']}: {first['note']}")
    if removed:
        opt.warn(f"removed {removed} files of the earlier export that this one does not hold")
    print(f"exported {len(rows)} instance{'s' * (len(rows) != 1)} to {output}")
