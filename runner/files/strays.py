"""Parameters that an input names outside its table or list: the true cause of a refusal."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Field

from .cells import Grid, InputTable, RowBlock, is_numeric, quoted
from .headers import Likeness, Vocabulary
from .units import bears_on_numbers, is_unit

_WORD = re.compile(r"[^\W\d]\w*")
_ASSIGNMENT = re.compile(r"""([^\W\d]\w*)["']?\s*(?::?=|:|<-)\s*([-+$€£]?[\d.]*\d)""")
_SCALE_IN_TITLE = re.compile(r"(?i)\b(?:thousands?|millions?|lakhs?|crores?)\b|[$€£'’]000|\bk[$€£]")
_NO_VALUE = ("", "=", ":", ":=", "<-")
_MOST_NOTES = 10


def refusal(origin: str, cause: str, vocabulary: Vocabulary) -> InputError:
    """Return the error for a layout that is not read."""
    return InputError(f"{origin}: {cause}. This layout is not read. {example(vocabulary)}")


def example(vocabulary: Vocabulary) -> str:
    """Describe a layout that is read, with this formulation's own symbols."""
    fields = list(vocabulary.parameters.fields.values())
    symbols = [f.symbol + "1" * bool(f.per) for f in fields if f.default is None] or [
        field.symbol for field in fields
    ]
    numbers = (str(10 * count) for count in range(1, len(symbols) + 1))
    return (
        "Give the names in one row, and a row of plain numbers for each instance, for example:"
        f"\n  {','.join(symbols)}\n  {','.join(numbers)}"
    )


def check_cells(
    table: InputTable, top: RowBlock, absent: set[Field], vocabulary: Vocabulary
) -> None:
    """Refuse a table that lacks parameters because it has their names as values."""
    text = " ".join(cell[:10_000] for row in top.take(slice(100)).lists() for cell in row)
    if len(absent) > 1 and absent == vocabulary.needed and absent <= _named_in(text, vocabulary):
        cause = "it has the parameters' names among its values, not as its keys or columns"
        raise refusal(table.origin, cause, vocabulary)


def _named_in(text: str, vocabulary: Vocabulary) -> set[Field]:
    matches = map(vocabulary.match, set(_WORD.findall(text)))
    return {match.slot.field for match in matches if match and match.likeness == Likeness.EXACT}


class _Mention(NamedTuple):
    """A parameter's name, where it stands by position, and what follows it in its row."""

    field: Field
    row: int
    column: int
    value: str

    @property
    def has_number(self) -> bool:
        return bool(re.match(r"\W{0,2}\d", self.value))


@dataclass
class Top:
    """The first rows of a grid, with their numbers."""

    grid: Grid
    rows: list[list[str]]
    numbers: list[int]
    vocabulary: Vocabulary

    def check(self, position: int | None, across: bool = False) -> list[str]:
        """Refuse the grid if names that matter stand outside the row or column at `position`.

        Return doubts about those that a table can do without.
        """
        line = [] if position is None else self.rows[position] if across else self._column(position)
        given = {match.slot.field for cell in line if (match := self.vocabulary.match(cell))}
        known = given | {slot.field for slot in self.vocabulary.supplied}
        absent = self.vocabulary.needed - given
        mentions = list(self._mentions())
        strays = [mention for mention in mentions if mention.field not in known]
        if across and position is not None:
            own = [m for m in mentions if m.row == position and m.has_number]
            if len(own) > 1:
                raise self._side_by_side(position)
            strays = [m for m in strays if not self._is_label(m, position)]
        if absent:
            self._check_values(mentions, absent)
        for mention in strays:
            if mention.field in absent or self._is_part(mention, position, across):
                raise self._explained(mention, mentions, position, across)
        self._check_spellings(line, absent)
        text = " ".join(" ".join(row) for row in self.rows)
        if len(absent) > 1 and len(given) < 2 and absent <= _named_in(text, self.vocabulary):
            raise self._refusal("it has the parameters' names, but not in cells of their own")
        if not across or position is None:
            return []
        self._check_units_above(position)
        return [*self._unread(strays, mentions, position), *self._scales(position)][:_MOST_NOTES]

    def _column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row)]

    def _mentions(self) -> Iterator[_Mention]:
        for number, row in enumerate(self.rows):
            for column, cell in enumerate(row):
                if match := self.vocabulary.match(cell.rstrip("= ")):
                    after = (c for c in row[column + 1 : column + 4] if c not in _NO_VALUE)
                    if match.likeness != Likeness.IN_BRACKETS:
                        yield _Mention(match.slot.field, number, column, next(after, ""))
                    continue
                for name, value in _ASSIGNMENT.findall(cell[:1000]):
                    if match := self.vocabulary.match(name):
                        yield _Mention(match.slot.field, number, column, value)

    def _is_label(self, mention: _Mention, header: int) -> bool:
        """Whether it is text of the table itself, such as an item called A or the unit d."""
        names, row = self.rows[header], self.rows[mention.row]
        if mention.row <= header or mention.column >= len(names) or not names[mention.column]:
            return False
        cells = [c for name, c in zip(names, row, strict=False) if self.vocabulary.match(name)]
        is_instance = 2 * sum(map(is_numeric, cells)) > len(cells)
        under_name = mention.row == header + 1 and self.vocabulary.match(names[mention.column])
        return is_instance or (bool(under_name) and is_unit(row[mention.column]))

    def _is_part(self, mention: _Mention, position: int | None, across: bool) -> bool:
        """Whether it heads numbers as part of a second list, or of a header in two rows."""
        if position is None:
            return False
        if not across:
            return mention.column > position + 1 and is_numeric(mention.value)
        if abs(mention.row - position) != 1 or any(map(is_numeric, self.rows[mention.row])):
            return False
        name = self.rows[position][mention.column]
        below = self._column(mention.column)[position + 1 : position + 3]
        is_cell = self.vocabulary.match(self.rows[mention.row][mention.column])
        return bool(is_cell) and not self.vocabulary.match(name) and any(map(is_numeric, below))

    def _explained(
        self, stray: _Mention, mentions: list[_Mention], position: int | None, across: bool
    ) -> InputError:
        beside = [m for m in mentions if m.row == stray.row and m.has_number]
        if len(beside) > 1:
            return self._side_by_side(stray.row)
        where = f"row {self.numbers[stray.row]}"
        if position is None:
            return self._refusal(
                f"{where} names {stray.field.symbol}, but heads no numbers with it"
            )
        line = f"row {self.numbers[position]}" if across else f"column {position + 1}"
        return self._refusal(
            f"{stray.field.symbol} is named in {where}, column {stray.column + 1}, apart from the "
            f"other parameters in {line}"
        )

    def _check_values(self, mentions: list[_Mention], absent: set[Field]) -> None:
        """Refuse a list that is not recognised because its values are more than numbers."""
        valued = [mention for mention in mentions if mention.has_number]
        odd = [mention for mention in valued if not is_numeric(mention.value)]
        if (
            len(odd) > 1
            or (odd and odd == valued)
            or any(mention.field in absent for mention in odd)
        ):
            if sum(mention.row == odd[0].row for mention in valued) > 1:
                raise self._side_by_side(odd[0].row)
            raise self._refusal(
                f"in row {self.numbers[odd[0].row]}, the value of {odd[0].field.symbol} is "
                f"{quoted(odd[0].value)}, which has more than a number in it"
            )

    def _check_spellings(self, line: list[str], absent: set[Field]) -> None:
        """Refuse a name that has its unit without brackets."""
        for cell in line if absent else ():
            for gap in re.finditer(r"[\s,_]+|(?=/)", cell[:100]):
                name, rest = cell[: gap.start()], cell[gap.end() :]
                match = self.vocabulary.match(name)
                if match and match.slot.field in absent and is_unit(rest):
                    raise InputError(
                        f"{self.grid.origin}: {quoted(cell)} is not read as {match.slot}, since a "
                        f"unit needs brackets, for example {quoted(f'{name} ({rest})')}"
                    )

    def _check_units_above(self, header: int) -> None:
        # The first cell may be a title, such as `Weekly`.
        pairs = list(zip(self.rows[header], self.rows[header - 1], strict=False))[1:]
        if header and any(self.vocabulary.match(name) and bears_on_numbers(c) for name, c in pairs):
            raise self._refusal(f"row {self.numbers[header - 1]} gives units above the names")

    def _unread(self, strays: list[_Mention], mentions: list[_Mention], header: int) -> list[str]:
        above = [mention for mention in mentions if mention.row < header]
        return [
            f"{m.field.symbol} in row {self.numbers[m.row]}, outside the table, is not read; give "
            f"it a column or use --set {m.field.symbol}={m.value}"
            for m in dict.fromkeys([*above, *strays])
            if is_numeric(m.value)
        ]

    def _scales(self, header: int) -> list[str]:
        titles = (cell for row in self.rows[:header] for cell in row)
        return [
            f"the scale in {quoted(cell)}, above the header, is not applied; put it in the headers"
            for cell in titles
            if _SCALE_IN_TITLE.search(cell)
        ]

    def _side_by_side(self, row: int) -> InputError:
        cause = f"row {self.numbers[row]} has several names with their values side by side"
        return self._refusal(cause)

    def _refusal(self, cause: str) -> InputError:
        return refusal(self.grid.origin, cause, self.vocabulary)
