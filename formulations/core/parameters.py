"""Validated, immutable parameters that hold scalars or NumPy arrays.

Validation works on whole columns, so a million instances cost a few array comparisons.
"""

import difflib
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..maths.numbers import Indices, Mask, Number
from .display import html_table
from .errors import InputError

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "θ": "theta", "λ": "lambda", "ψ": "psi"}
_DECORATION = re.compile(r"[\s_\-{}$\\]+")


def spelled_out(name: str) -> str:
    """Return `name` without decoration, case kept: `θ_V` and `\\theta_{V}` give `thetaV`."""
    if name.isascii():
        return _DECORATION.sub("", name)
    plain = unicodedata.normalize("NFKC", name)
    return _DECORATION.sub("", "".join(_GREEK.get(letter.lower(), letter) for letter in plain))


def folded(name: str) -> str:
    """Return the spelling under which names that differ only in case or decoration are equal."""
    return spelled_out(name).casefold()


@dataclass(frozen=True)
class Field:
    """What one parameter is called and which values it takes."""

    symbol: str
    description: str
    default: float | None
    zero: bool
    infinite: bool
    integer: bool
    per: str | None
    name: str = ""
    signed: bool = False
    limits: str = ""
    """A narrower range that the class's rules enforce, in words."""

    def __hash__(self) -> int:
        return hash(self.name)

    def faults(self, value: Number) -> Iterator[tuple[Number, str]]:
        """Yield where `value` is out of range, with what is required there."""
        yield value != value, "must be a number"
        if self.signed:
            yield value == -math.inf, "must be finite"
        elif self.zero:
            yield value < 0, "must not be negative"
        else:
            yield value <= 0, "must be positive"
        if not self.infinite:
            yield value == math.inf, "must be finite"
        if self.integer:
            yield np.floor(value) < value, "must be a whole number"


def parameter(
    symbol: str,
    description: str = "",
    *,
    default: float | None = None,
    zero: bool = False,
    infinite: bool = False,
    integer: bool = False,
    per: str | None = None,
) -> Any:  # As with dataclasses.field, the attribute has the type of its values.
    """Declare a parameter: positive and finite, unless `zero` or `infinite` admits that limit.

    With `per="buyer"` there is one value a buyer. The attribute is then a tuple, and its entries
    are also known by numbered names: `R1`, `R2` and so on.
    """
    return Field(symbol, description, default, zero, infinite, integer, per)


class Slot(NamedTuple):
    """One value of an instance: a field, and its 1-based position if the field is a list."""

    field: Field
    position: int | None = None

    @property
    def symbol(self) -> str:
        if self.position is None:
            return self.field.symbol
        separator = "_" if self.field.symbol[-1].isdigit() else ""
        return f"{self.field.symbol}{separator}{self.position}"

    def __str__(self) -> str:
        name = self.field.name
        return self.symbol if name.rstrip("_") == self.field.symbol else f"{self.symbol} ({name})"


class Fault(NamedTuple):
    """A broken requirement: where it is broken, the symbol to blame and what is required."""

    where: Number
    symbol: str
    message: str


class Parameters:
    """Base class of a formulation's data. Subclasses declare fields with `parameter`.

    Values are given by descriptive name or by symbol. Arrays broadcast against each other and
    stand for many instances.
    """

    fields: ClassVar[dict[str, Field]] = {}
    shape: tuple[int, ...]
    _values: dict[Slot, Number]

    def __init_subclass__(cls) -> None:
        declared = {n: replace(f, name=n) for n, f in vars(cls).items() if isinstance(f, Field)}
        cls.fields = cls.fields | declared

    def __init__(self, **values: object) -> None:
        self._store(self._by_slot(values))
        for fault in self.faults():
            if np.any(fault.where):
                raise InputError(self._describe(fault))

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        """Yield requirements that span parameters, as (holds, symbol to blame, requirement)."""
        return ()

    def replace(self, **changes: object) -> Self:
        """Return a validated copy with some values changed."""
        whole_lists = {slot.field for slot in map(self.slot, changes) if slot.position is None}
        kept = {s: value for s, value in self._values.items() if s.field not in whole_lists}
        merged = kept | self._by_slot(changes)
        return type(self)(**{slot.symbol: value for slot, value in merged.items()})

    def as_dict(self) -> dict[str, Number]:
        """Return the values, keyed by the paper's symbols."""
        return {slot.symbol: value for slot, value in self._values.items()}

    def entries(self, name: str) -> dict[str, Number]:
        """Return the values that a name stands for: one for `D2`, and each item's for `D`."""
        slot = self.slot(name)
        if slot in self._values:
            return {slot.symbol: self._values[slot]}
        if slot.position:
            last = Slot(slot.field, len(getattr(self, slot.field.name)))
            raise InputError(f"there is no {slot.symbol}: the last is {last.symbol}")
        return {s.symbol: x for s, x in self._values.items() if s.field is slot.field}

    def select(self, index: int | slice | Mask | Indices | tuple[int, ...]) -> Self:
        """Return the instance, or instances, that a NumPy index picks."""
        return self.unchecked(
            {
                symbol: np.broadcast_to(value, self.shape)[index] if np.ndim(value) else value
                for symbol, value in self.as_dict().items()
            }
        )

    def flattened(self) -> Self:
        """Return the same instances with every value a one-dimensional array of full length."""
        values = self.as_dict().items()
        return self.unchecked({s: np.broadcast_to(v, self.shape).reshape(-1) for s, v in values})

    @classmethod
    def unchecked(cls, values: Mapping[str, object]) -> Self:
        """Build without range checks, for callers that go through `faults` themselves."""
        instance = cls.__new__(cls)
        instance._store(cls._by_slot(values))
        return instance

    @classmethod
    def generic(cls, values: Mapping[str, object]) -> Self:
        """Build from values of any type, such as SymPy symbols or intervals, without checks."""
        instance = cls.__new__(cls)
        instance._store({cls.slot(name): value for name, value in values.items()})
        return instance

    def faults(self) -> Iterator[Fault]:
        """Yield the requirements that may be broken, with the mask of the instances that do."""
        for slot, value in self._values.items():
            for where, requirement in slot.field.faults(value):
                if where is not False:
                    yield Fault(where, slot.symbol, f"{slot} {requirement}")
        with np.errstate(all="ignore"):
            rules = list(self.rules())
        for holds, symbol, requirement in rules:
            if holds is not True:
                yield Fault(np.logical_not(holds), symbol, f"{self.slot(symbol)} {requirement}")

    @classmethod
    @lru_cache(maxsize=65536)
    def find(cls, name: str) -> Slot | None:
        """Return the slot that `name` spells, if any. The exact case of a symbol wins."""
        if name in cls.fields:
            return Slot(cls.fields[name])
        for spell in (str, spelled_out, folded):
            matches = set(_matches(spell(name), cls._spellings(spell)))
            if len(matches) == 1:
                return matches.pop()
        return None

    @classmethod
    @lru_cache(maxsize=256)
    def _spellings(cls, spell: Callable[[str], str]) -> list[tuple[str, str, Field]]:
        """Return each name and symbol under `spell`, as declared, and its field."""
        return [(spell(n), n, f) for f in cls.fields.values() for n in (f.name, f.symbol)]

    @classmethod
    def slot(cls, name: str) -> Slot:
        """Return the slot that `name` spells, or raise an error that suggests one."""
        if (slot := cls.find(name)) is not None:
            return slot
        hint = f" Did you mean {near!r}?" if (near := cls.nearest(name, 0.6)) else ""
        symbols = ", ".join(f.symbol + ("<i>" if f.per else "") for f in cls.fields.values())
        raise InputError(f"unknown parameter {name!r}.{hint} The parameters are {symbols}.")

    @classmethod
    def nearest(cls, name: str, similarity: float) -> str | None:
        """Return the known name most like `name`, if one is at least that similar (0 to 1)."""
        known = {spelled: declared for spelled, declared, _ in cls._spellings(folded)}
        close = difflib.get_close_matches(folded(name), known, n=1, cutoff=similarity)
        return known[close[0]] if close else None

    @classmethod
    def _by_slot(cls, values: Mapping[str, object]) -> dict[Slot, Number]:
        found: dict[Slot, Number] = {}
        for name, value in values.items():
            slot = cls.slot(name)
            entries = {slot: value}
            if slot.field.per and slot.position is None:
                if isinstance(value, str) or not np.iterable(value):
                    raise InputError(
                        f"{slot} has a value for each {slot.field.per}: give a list, or number it, "
                        f"as in {Slot(slot.field, 1).symbol}"
                    )
                entries = {Slot(slot.field, i): entry for i, entry in enumerate(value, start=1)}
                if not entries:
                    raise InputError(f"{slot} is empty, but there must be a first {slot.field.per}")
            for key, entry in entries.items():
                if key in found:
                    raise InputError(f"{key} is given twice")
                found[key] = _as_number(key, entry)
        return found

    def _store(self, given: Mapping[Slot, Number]) -> None:
        counts: dict[str | None, int] = {}
        for slot in given:
            counts[slot.field.per] = max(counts.get(slot.field.per, 1), slot.position or 1)
        values: dict[Slot, Number] = {}
        for name, field in self.fields.items():
            positions = range(1, counts.get(field.per, 1) + 1) if field.per else [None]
            own = {(s := Slot(field, i)): given.get(s, field.default) for i in positions}
            vars(self)[name] = tuple(own.values()) if field.per else own[Slot(field)]
            values |= own
        if missing := [str(slot) for slot, value in values.items() if value is None]:
            more = f" and {len(missing) - 15} more" if len(missing) > 15 else ""
            raise InputError(f"missing parameter: {', '.join(missing[:15])}{more}{_uneven(given)}")
        shapes = {s.symbol: v.shape for s, v in values.items() if isinstance(v, np.ndarray)}
        try:
            shape = np.broadcast_shapes(*set(shapes.values()))
        except ValueError:
            raise InputError(f"the arrays' shapes do not match: {shapes}") from None
        vars(self).update(_values=values, shape=shape)

    def _describe(self, fault: Fault) -> str:
        where = np.broadcast_to(fault.where, self.shape)
        index = np.unravel_index(np.argmax(where), self.shape)
        value = np.broadcast_to(self._values[self.slot(fault.symbol)], self.shape)[index]
        position = f" at index {', '.join(map(str, index))}" if index else ""
        return f"{fault.message}; got {value:.12g}{position}"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"parameters are immutable: use .replace({name}=...)")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parameters):
            return NotImplemented
        mine, theirs = self.as_dict(), other.as_dict()
        return mine.keys() == theirs.keys() and all(
            np.array_equal(value, theirs[symbol]) for symbol, value in mine.items()
        )

    def __hash__(self) -> int:
        return hash(tuple(self.as_dict()))

    def _repr_html_(self) -> str:
        rows = [(s.symbol, s.field.name, v, s.field.description) for s, v in self._values.items()]
        return html_table(type(self).__name__, rows, ("symbol", "name", "value", "meaning"))

    def __repr__(self) -> str:
        shown = (
            f"{symbol}={value:.12g}" if isinstance(value, float) else f"{symbol}={value!r}"
            for symbol, value in self.as_dict().items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"


def _uneven(given: Iterable[Slot]) -> str:
    """Say which lists differ in length, if any do."""
    counts = Counter(slot.field for slot in given if slot.field.per)
    for one, other in itertools.permutations(counts, 2):
        if one.per == other.per and counts[one] < counts[other]:
            return (
                f". Each {one.per} needs every value, but the lists differ in length: "
                f"{one.symbol} has {counts[one]}, and {other.symbol} has {counts[other]}"
            )
    return ""


def _matches(spelled: str, spellings: list[tuple[str, str, Field]]) -> Iterator[Slot]:
    for known, _, field in spellings:
        if spelled == known:
            yield Slot(field)
        elif field.per and spelled.startswith(known):
            number = re.fullmatch(r"_?([1-9][0-9]{0,4})", spelled[len(known) :])
            if number:
                yield Slot(field, int(number[1]))


def _as_number(slot: Slot, value: object) -> Number:
    if type(value) is float:
        return value
    try:
        if value is None or np.asarray(value).dtype.kind in "bcmM":
            raise TypeError
        # A private, read-only copy: the caller's later edits cannot get past validation.
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{slot} must be a number; got {value!r}") from None
    except OverflowError:
        return math.inf
    array.flags.writeable = False
    return array if array.ndim else float(array)
