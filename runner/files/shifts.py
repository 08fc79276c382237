"""Finding the rows of a text file whose values stand in the wrong columns.

A cell that is left out moves the later ones to the left, and a number that is split at its comma
moves them to the right. Only a row whose shape allows this is looked at. It is bad if the shift is
certain, or if its values fit the other rows much better when it is undone.
"""

import copy
import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from perishopt.formulations.core.parameters import Slot

from .cells import NUMERIC, Floats, Integers, Mask, RowBlock, found_in
from .notes import Notes
from .results import VERSION_FIELD

NEEDS_QUOTES = "a number or text with the separator in it needs quotes"
REMARK = re.compile(r"(?i)description|meaning|notes?|comments?|remarks?|source|ref\w*")

_LEADING = r"[+\-$€£]?[1-9]\d{0,2}"
_GROUP = r"\d{3}(?:\.\d+)?"
_DECIMALS = r"\d{1,4}"
_SAMPLE = 200
# By how many powers of ten, over all its values, one reading of a row must beat the other.
_CLEAR = 1.0


def rejoined(first: str, second: str, separator: str) -> str | None:
    """Return two cells as the number that they may be the parts of, as `1,000` and `0,25` are."""
    thousands = separator in (",", " ") and re.fullmatch(
        f"{_LEADING},{_GROUP}", f"{first},{second}"
    )
    decimal = separator == "," and re.fullmatch(rf"\d+,{_DECIMALS}", f"{first},{second}")
    return f"{first}{separator}{second}" if thousands or decimal else None


class _Sizes:
    """The least and greatest power of ten in each column, among rows that are not in doubt."""

    def __init__(self, width: int) -> None:
        self.low, self.high = np.full(width, np.nan), np.full(width, np.nan)

    def add(self, powers: Floats) -> None:
        self.low = np.fmin.reduce([self.low, *powers])
        self.high = np.fmax.reduce([self.high, *powers])

    def misfit(self, powers: Floats) -> Floats:
        """Return how far each value lies outside its column; 0 where either is unknown."""
        return np.nan_to_num(np.maximum(np.maximum(self.low - powers, powers - self.high), 0))


class ShiftCheck:
    """Records which rows are shifted, and which may be."""

    def __init__(
        self, names: list[str], slots: Mapping[int, Slot], separator: str, notes: Notes
    ) -> None:
        self.names, self.slots, self.separator, self.notes = names, slots, separator, notes
        self.errors: dict[int, str] = {}
        self.decimals = True
        self.named = max(index for index, name in enumerate(names) if name) + 1
        self.needed = 1 + max(
            (i for i, s in slots.items() if s.field.default is None and (s.position or 1) == 1),
            default=min(slots),
        )
        last = max((i for i, s in slots.items() if s.field.default is None), default=min(slots))
        self.tail = range(last + 1, len(names))
        # The columns into which a number can spill unnoticed, as they need not hold one.
        self.spare = np.array([not names[i] or bool(REMARK.fullmatch(names[i])) for i in self.tail])
        self.complete, self.unsplit = _Sizes(len(names)), _Sizes(len(names))

    def checked(self, block: RowBlock) -> RowBlock:
        if not self.separator or not len(block):
            return block
        counts = np.full(len(block), len(block.text)) if block.counts is None else block.counts
        bad = self._check_long(block, counts)
        splits = self.separator in (",", " ") and VERSION_FIELD not in self.names
        if splits and (counts < self.named).any():
            # Short rows seem shifted beside a split thousand, so first try them as the sound ones.
            trial = copy.copy(self)
            trial.spare, trial.unsplit = copy.deepcopy((self.spare, self.unsplit))
            trial.notes, trial.decimals = Notes(), False
            bad |= trial._check_split(block, counts, bad | (counts < self.needed))
        bad |= self._check_short(block, counts, bad)
        if splits:
            self._check_split(block, counts, bad)
        return block

    def _check_long(self, block: RowBlock, counts: Integers) -> Mask:
        width = len(self.names)
        long = counts > width
        if long.any():
            beyond = found_in(block, range(self.named, len(block.text)), r"\S").any(axis=0)
            # Empty cells at the end are harmless if all rows have them: a closing separator.
            long &= beyond | (counts > max(np.median(counts), width))
        for number, count in zip(block.rows[long].tolist(), counts[long], strict=True):
            self._refuse(
                number, f"it has {count} cells, but the header has {width}; {NEEDS_QUOTES}"
            )
        return long

    def _check_short(self, block: RowBlock, counts: Integers, known: Mask) -> Mask:
        short = (counts < self.named) & ~known
        self.complete.add(self._powers(block, np.flatnonzero(~short & ~known)[:_SAMPLE]))
        bad = short & (counts < self.needed)
        if short.any():
            powers = self._powers(block, np.flatnonzero(short))
            moved = self.complete.misfit(np.roll(powers, 1, axis=1))
            gains = self.complete.misfit(powers) - np.roll(moved, -1, axis=1)
            bad[short] |= np.cumsum(gains[:, ::-1], axis=1).max(axis=1) > _CLEAR
        for index in np.flatnonzero(short).tolist():
            fact = f"it has {counts[index]} cells, but the header has {self.named}"
            if bad[index]:
                advice = "a cell seems to be left out; a blank one needs its separator too"
                self._refuse(int(block.rows[index]), f"{fact}; {advice}")
            else:
                doubt = (
                    "the last are taken as blank, and if others were left out, values are shifted"
                )
                self.notes.add(f"{fact}; {doubt}", [int(block.rows[index])])
        return bad

    def _check_split(self, block: RowBlock, counts: Integers, bad: Mask) -> Mask:
        roomy = self._has_room(block, counts, bad)
        later = [index for index in self.slots if index - 1 in self.slots]
        zeros = found_in(block, later, r"^000(?:\.\d+)?$").any(axis=0)
        suspect, split = (roomy | zeros) & ~bad, np.zeros(len(block), dtype=bool)
        self.unsplit.add(self._powers(block, np.flatnonzero(~suspect & ~bad)[:_SAMPLE]))
        if not suspect.any():
            return split
        rows = block.take(np.flatnonzero(suspect))
        gains = self._gains(rows, roomy[suspect])
        best, columns = gains.max(axis=1), gains.argmax(axis=1)
        split[suspect] = best > _CLEAR
        doubted = np.flatnonzero(best > -_CLEAR)
        for index, cells in zip(doubted, rows.take(doubted).lists(), strict=True):
            text = self.separator.join(cells[columns[index] : columns[index] + 2])
            number = int(rows.rows[index])
            if best[index] > _CLEAR:
                self._refuse(number, f"{text} is two cells; {NEEDS_QUOTES}")
            else:
                doubt = f"{text} is read as two cells; as one number, it needs quotes"
                self.notes.add(doubt, [number])
        return split

    def _has_room(self, block: RowBlock, counts: Integers, bad: Mask) -> Mask:
        """Mark the rows whose last number is in a column where other rows have none."""
        if not self.tail:
            return np.zeros(len(block), dtype=bool)
        numeric = found_in(block, self.tail, NUMERIC)
        for position, index in enumerate(self.tail):
            if index in block.typed:
                numeric[position] = block.typed[index].is_not_null().to_numpy()
            # A blank parameter with its separator shows that the rows are written out in full.
            lacking = counts <= index if index in self.slots else ~numeric[position]
            self.spare[position] |= (lacking & ~bad).any()
        last = len(self.tail) - 1 - np.argmax(numeric[::-1], axis=0)
        return np.asarray(numeric.any(axis=0) & (self.spare[last] | (counts > len(self.names))))

    def _gains(self, block: RowBlock, roomy: Mask) -> Floats:
        """Return, for each cell, how much better its row fits if it and the next are one number."""
        columns = range(len(self.names) + 1)
        shown = RowBlock(block.shown(columns), block.rows)

        def pairs(first: str, second: str) -> Mask:
            firsts, seconds = (found_in(shown, columns, f"^{p}$").T for p in (first, second))
            return np.asarray(
                firsts[:, :-1] & seconds[:, 1:] & np.isin(columns[:-1], [*self.slots])
            )

        thousands = pairs(_LEADING, _GROUP)
        # Cells that were parsed as floats have lost their leading zeros.
        thousands |= pairs(_LEADING, r"\d\d?") & np.isin(columns[1:], [*block.typed])
        powers = self._powers(block, np.arange(len(block)))
        own = self.unsplit.misfit(powers)
        moved = self.unsplit.misfit(np.pad(powers[:, 1:], [(0, 0), (0, 1)], constant_values=np.nan))
        before = own.sum(axis=1, keepdims=True)
        after = own.cumsum(axis=1) - own + self.unsplit.misfit(powers + 3 * thousands)
        after += moved.sum(axis=1, keepdims=True) - moved.cumsum(axis=1)
        # A reading that leaves most of the misfit is no clear explanation of it.
        gains = np.where(before > 2 * after, before - after, np.minimum(before - after, _CLEAR))
        possible = thousands
        if self.decimals and self.separator == ",":
            # Any two whole numbers could be a decimal, so that takes evidence, or a leading 0.
            possible |= pairs("0", _DECIMALS) | (pairs(r"\d+", _DECIMALS) & (gains > _CLEAR))
        certain = pairs(_LEADING, r"000(?:\.\d+)?") | pairs(_LEADING, r"0\d\d") & roomy[:, None]
        gains = np.where(possible & roomy[:, None], gains, -np.inf)
        return np.where(certain & np.isin(columns[1:], [*self.slots]), np.inf, gains)

    def _powers(self, block: RowBlock, rows: Integers) -> Floats:
        """Return roughly the powers of ten of these rows' parameters; NaN for other cells and 0."""
        powers = np.full((len(rows), len(self.names)), np.nan)
        if len(rows):
            text, typed = block.take(rows).stacked(list(self.slots))
            digits = text.str.replace(",", "" if self.separator == "," else ".", literal=True)
            values = digits.str.strip_chars(" $€£").cast(pl.Float64, strict=False)
            sizes = np.abs((values if typed is None else values.fill_null(typed)).to_numpy())
            sizes = np.where((sizes > 0) & (sizes < np.inf), sizes, np.nan)
            powers[:, list(self.slots)] = np.log10(sizes).reshape(len(self.slots), -1).T
        return powers

    def _refuse(self, number: int, why: str) -> None:
        self.errors[number] = f"row {number}: {why}"
