"""The items of one instance in its account: a row each, in place of a line for every number."""

from collections.abc import Mapping, Sequence

from perishopt.solvers.by_item import MOST_SHOWN, ItemTable

Line = Sequence[str]
_FEW = 12


def tables(
    indexed: Mapping[str, list[str]], values: Mapping[str, float], texts: Mapping[str, str | None]
) -> dict[str, ItemTable]:
    """Return each index's table. The input's numbered `texts`, such as names, come first."""
    found = {}
    for index, stems in indexed.items():
        own = ItemTable.of(index, stems, values)
        if not own.names:  # The model gives its results other names.
            continue
        size, firsts = len(own.columns[index]), (x[:-1] for x in texts if x.endswith("1"))
        fitting = [
            stem
            for stem in firsts
            if not stem[-1:].isdigit()
            and f"{stem}{size}" in texts
            and f"{stem}{size + 1}" not in texts
        ]
        given = ItemTable.of("", fitting, texts)
        taken = {
            f"{n} (input)" if n in own.columns else n: x for n, x in given.columns.items() if n
        }
        columns = {index: own.columns[index], **taken, **own.columns}
        found[index] = ItemTable(columns, own.names | given.names)
    return found


def lines(index: str, table: ItemTable, meanings: Mapping[str, str]) -> str:
    size = len(table.columns[index])
    legend = [f"{name}: {meanings[name]}" for name in table.columns if meanings.get(name)]
    more = [f"These are {size:,}; --format csv or --output gives all."] * (size > MOST_SHOWN)
    return "\n".join(f"  {line}" for line in (*table.lines(), *legend, *more))


def shortened(limits: list[Line]) -> list[Line]:
    """Of a limit that binds many items, keep the first few."""
    by_name: dict[str, list[Line]] = {}
    for line in limits:
        by_name.setdefault(line[0].partition("[")[0], []).append(line)
    return [
        line
        for name, own in by_name.items()
        for line in (
            own if len(own) <= _FEW else [*own[:5], [name, f"and for {len(own) - 5:,} more"]]
        )
    ]
