"""Numbered values, such as `q1` and `q2`, as a table with a row an item."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, fields
from html import escape
from typing import TYPE_CHECKING, ClassVar, NamedTuple

if TYPE_CHECKING:
    import polars as pl

MOST_SHOWN = 40
_AT_EACH_END = 10


class ItemTable(NamedTuple):
    """The first column holds the items' numbers, under the name of their index."""

    columns: dict[str, Sequence[object]]
    names: set[str]
    """The numbered names that it shows."""

    @classmethod
    def of(cls, index: str, stems: Sequence[str], values: Mapping[str, object]) -> "ItemTable":
        """A stem is what stands before the number: `q`, or `t1_`."""
        size = 0
        while any(f"{stem}{size + 1}" in values for stem in stems):
            size += 1
        names = {stem: [f"{stem}{i + 1}" for i in range(size)] for stem in stems}
        columns: dict[str, Sequence[object]] = {index: range(1, size + 1)}
        for stem, own in names.items():
            if any(name in values for name in own):
                columns[stem.removesuffix("_")] = [values.get(name) for name in own]
        return cls(columns, {name for own in names.values() for name in own})

    def cells(self) -> list[list[str]]:
        """Return the heading and the rows as text. Of many rows, only both ends."""
        rows = list(zip(*self.columns.values(), strict=True))
        if len(rows) > MOST_SHOWN:
            rows[_AT_EACH_END:-_AT_EACH_END] = [("…",) * len(self.columns)]
        return [list(self.columns), *([_text(x) for x in row] for row in rows)]

    def lines(self) -> list[str]:
        cells = self.cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        words = [any(isinstance(x, str) for x in column) for column in self.columns.values()]
        pads = [str.ljust if is_text else str.rjust for is_text in words]
        return [
            "  ".join(pad(x, w) for pad, x, w in zip(pads, row, widths, strict=True)).rstrip()
            for row in cells
        ]

    def html(self) -> str:
        def line(row: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"

        head, *rows = self.cells()
        return f"<table>{line(head, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


class Itemised:
    """An answer whose `variables` are partly numbered. `indexed` has the stems of each index."""

    __dataclass_fields__: ClassVar[dict[str, Field[object]]]
    variables: dict[str, float]
    indexed: dict[str, list[str]]

    def by_item(self, index: str | None = None) -> "pl.DataFrame":
        """Return the values of each item as a Polars DataFrame. Name the index if there are two."""
        import polars as pl

        tables = dict(zip(self.indexed, self._tables(), strict=True))
        if index is None and len(tables) == 1:
            [index] = tables
        if index not in tables:
            known = f"name one of {', '.join(tables)}" if tables else "this answer has no items"
            raise ValueError(f"there is no table by {index or 'item'}: {known}")
        return pl.DataFrame({n: list(x) for n, x in tables[index].columns.items()}, strict=False)

    def _tables(self) -> Iterator[ItemTable]:
        return (ItemTable.of(index, stems, self.variables) for index, stems in self.indexed.items())

    def _once(self) -> dict[str, float]:
        numbered = {name for table in self._tables() for name in table.names}
        return {name: x for name, x in self.variables.items() if name not in numbered}

    def _html_of_items(self) -> str:
        return "".join(table.html() for table in self._tables())

    def __repr__(self) -> str:
        shown = {x.name: getattr(self, x.name) for x in fields(self) if x.repr}
        shown["variables"] = self._once()
        head = f"{type(self).__name__}({', '.join(f'{n}={x!r}' for n, x in shown.items())})"
        return "\n".join([head, *(line for table in self._tables() for line in table.lines())])


def _text(value: object) -> str:
    return "" if value is None else f"{value + 0.0:.8g}" if isinstance(value, float) else str(value)
