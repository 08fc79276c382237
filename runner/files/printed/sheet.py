"""What a table prints, before it is set in any language."""

from collections.abc import Sequence
from typing import NamedTuple

from .phrases import Phrase


class Column(NamedTuple):
    """A heading and its cells.

    Attributes:
        kind: `number`, `name`, or `prose`, which may be broken into lines.
        is_key: whether it tells the rows apart.
        is_spare: whether a page may do without it, as nobody asked for it by name.
        names_group: whether LaTeX shows it only in the first row of each group.
    """

    heading: Phrase
    cells: Sequence[Phrase]
    kind: str = "number"
    is_key: bool = False
    is_spare: bool = False
    names_group: bool = False


class Sheet(NamedTuple):
    """What is printed. `groups` has the rows that start one, and `totals` those under a rule."""

    columns: Sequence[Column]
    groups: frozenset[int] = frozenset()
    notes: Sequence[Phrase] = ()
    totals: frozenset[int] = frozenset()
