"""Deciding which column is which parameter."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Field, Parameters, Slot, folded, spelled_out

from .cells import InputTable, quoted
from .columns import unused
from .results import result_columns
from .units import joined

_BRACKETS = re.compile(r"(.*?\S)\s*[(\[（]((?:[^()\[\]（）]|\([^()]*\))*)[)\]）]")
_INVISIBLE = re.compile("[\x00\u200b-\u200f\u2060\ufeff]")


class Likeness(IntEnum):
    """How a header spells a parameter, from the surest way down."""

    EXACT = 0
    OTHER_CASE = 1
    IN_BRACKETS = 2


class Match(NamedTuple):
    """The parameter that a header names, the words that name it, and the unit after them."""

    slot: Slot
    likeness: Likeness
    words: str
    unit: str = ""

    def numbered(self, position: int) -> str:
        """Return the header for one entry of the list that this names."""
        return Slot(self.slot.field, position).symbol + (f" ({self.unit})" if self.unit else "")


def is_whole_list(slot: Slot) -> bool:
    """Whether it stands for all the values of a list, as `R` does, and not for one, as `R1`."""
    return bool(slot.field.per) and slot.position is None


class Vocabulary:
    """The names of one formulation's parameters, as headers spell them."""

    def __init__(self, parameters: type[Parameters], supplied: Iterable[Slot] = ()) -> None:
        self.parameters = parameters
        self.supplied = set(supplied)
        given = {slot.field for slot in self.supplied}
        self.needed = {f for f in parameters.fields.values() if f.default is None} - given
        self._seen: dict[str, Match | None] = {}

    def match(self, header: str) -> Match | None:
        """Return what a header such as `k_1`, `Demand (units/year)` or `Life (L)` names."""
        if len(header) > 200 or not any(map(str.isalpha, header)):
            return None
        if header not in self._seen:
            self._seen[header] = self._match(_INVISIBLE.sub("", header).strip(" \t\n#*`:"))
        return self._seen[header]

    def _match(self, header: str) -> Match | None:
        header = " ".join(header.split())
        if found := self._spelled(header):
            return found
        if header.endswith(("%", "‰")) and (found := self._spelled(header[:-1])):
            return found._replace(unit=header[-1])
        if not (parts := _BRACKETS.fullmatch(header)):
            return None
        outer, inner = parts[1], parts[2].strip()
        numbered = self._spelled(outer + inner) if inner.isdigit() else None
        if numbered:
            return numbered
        if found := self._match(outer):
            # `Demand (D)` repeats the name, but the d of `L [d]` is a day, not the demand.
            again = (named := self._spelled(inner)) and named.slot.field == found.slot.field
            return found if again else found._replace(unit=f"{found.unit} {inner}".strip())
        found = self._spelled(inner)
        if not found or found.likeness != Likeness.EXACT:
            return None
        before = _BRACKETS.fullmatch(outer)
        return found._replace(likeness=Likeness.IN_BRACKETS, unit=before[2] if before else "")

    def _spelled(self, words: str) -> Match | None:
        if not words or (slot := self.parameters.find(words)) is None:
            return None
        position = str(slot.position or "")
        known = {spelled_out(name) + position for name in (slot.field.symbol, slot.field.name)}
        exact = spelled_out(words) in known
        return Match(slot, Likeness.EXACT if exact else Likeness.OTHER_CASE, words)


@dataclass
class Assignment:
    """The position of each parameter's column, and the names of the columns that pass through."""

    columns: dict[Slot, int] = field(default_factory=dict)
    units: dict[Slot, str] = field(default_factory=dict)
    extra: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """Doubts about the values of every row."""
    warnings: list[str] = field(default_factory=list)


def assign(table: InputTable, vocabulary: Vocabulary, old_results: set[int]) -> Assignment:
    """Give each parameter at most one column. The `old_results` do not pass through."""
    old_results = set(old_results)
    assignment = Assignment()
    for slot, (index, match) in chosen(table.origin, table.names, vocabulary).items():
        if slot in vocabulary.supplied:
            if match.likeness != Likeness.IN_BRACKETS:
                old_results.add(index)
            continue
        name = quoted(table.names[index])
        if is_whole_list(slot):  # Its values are given apart.
            continue
        if match.likeness == Likeness.IN_BRACKETS:
            assignment.notes.append(f"{name} is read as {slot}")
        assignment.columns[slot] = index
        assignment.units[slot] = joined([match.unit, table.units.get(index, "")])
    used, taken = old_results | set(assignment.columns.values()), set[str]()
    for index, name in enumerate(table.names):
        if index not in used:
            assignment.extra[index] = unused(name or f"column {index + 1}", taken)
            taken.add(assignment.extra[index])
    _add_misspelt(assignment, vocabulary)
    return assignment


def chosen(origin: str, names: list[str], vocabulary: Vocabulary) -> dict[Slot, tuple[int, Match]]:
    """Return each parameter's column; two that have an equal claim are an error."""
    old_results = result_columns(names)
    claims: dict[Slot, list[tuple[int, Match]]] = {}
    for index, name in enumerate(names):
        match = vocabulary.match(name.removeprefix("parameters."))
        if match is None:
            continue
        if index not in old_results:
            claims.setdefault(match.slot, []).append((index, match))
        elif name == f"parameters.{match.slot.symbol}":
            claims[match.slot] = [(index, match)]
        elif name == match.slot.symbol:
            claims.setdefault(match.slot, [(index, match)])
    return {slot: _winner(origin, names, rivals) for slot, rivals in claims.items()}


def _winner(origin: str, names: list[str], rivals: list[tuple[int, Match]]) -> tuple[int, Match]:
    (index, best), *others = sorted(rivals, key=lambda rival: rival[1].likeness)
    for other_index, other in others:
        yields = other.likeness == Likeness.IN_BRACKETS or folded(other.words) == folded(best.words)
        if other.likeness == best.likeness or not yields:
            raise InputError(
                f"{origin} gives {best.slot} twice, as {quoted(names[index])} and as "
                f"{quoted(names[other_index])}: remove or rename one"
            )
    return index, best


def _add_misspelt(assignment: Assignment, vocabulary: Vocabulary) -> None:
    given = {slot.field for slot in (*assignment.columns, *vocabulary.supplied)}
    absent = [f for f in vocabulary.parameters.fields.values() if f not in given]
    for name in assignment.extra.values():
        if not vocabulary.match(name) and (near := _resembled(name[:200], absent, vocabulary)):
            takes_default = vocabulary.parameters.slot(near).field in absent
            (assignment.notes if takes_default else assignment.warnings).append(
                f"{quoted(name)} is not a parameter and passes through. Did you mean {near!r}?"
            )


def _resembled(name: str, absent: list[Field], vocabulary: Vocabulary) -> str | None:
    """A looser likeness counts where the parameter is absent, as its default would hide that."""
    parameters, words = vocabulary.parameters, re.split(r"[(\[]", name)[0]
    if near := parameters.nearest(words, 0.6):
        slot = parameters.find(near)
        if parameters.nearest(words, 0.8) or (slot and slot.field in absent):
            return near
    for candidate in absent:
        for word in (candidate.symbol, candidate.name.rpartition("_")[2]):
            if candidate.default is not None and len(word) > 3 and folded(word) in folded(name):
                return candidate.symbol
    return None
