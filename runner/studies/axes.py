"""The values that a sweep gives one parameter."""

import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from ..files.numbers import number

MOST_POINTS = 100_000
_POINTS_BY_DEFAULT = 21
_SYNTAX = "write 0.1:0.3:21, 0.01:10:31:log, 1,2,5, or in percent -20%:20%:5 or ±10%"


class Axis(NamedTuple):
    symbol: str
    values: list[float]
    percents: list[float] | None = None
    """The changes from the base value, if the axis was given that way."""
    logarithmic: bool = False
    entries: Mapping[str, list[float]] = MappingProxyType({})
    """What each parameter that it moves is at each step. A whole list's `values` are its means."""


def axis(name: str, given: str | Iterable[float], base: Parameters) -> Axis:
    slot = base.slot(name)
    if slot.position and slot.symbol not in base.as_dict():
        raise InputError(
            f"cannot vary {name}: choose one of {', '.join(base.entries(slot.field.name))}"
        )
    try:
        steps, relative, logarithmic = (
            _parsed(given) if isinstance(given, str) else ([float(v) for v in given], False, False)
        )
        if not steps:
            raise ValueError("there are no values")
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot vary {name} over {given!r}: {error}; {_SYNTAX}") from None
    starts = base.entries(name)
    if relative and not any(0 < start < math.inf for start in starts.values()):
        raise InputError(f"cannot vary {name} by percent from {next(iter(starts.values())):g}")
    rows = [
        [tidy(x * (1 + step)) for step in steps] if relative else steps for x in starts.values()
    ]
    if slot.field.integer and isinstance(given, str) and (relative or ":" in given):
        rows = np.round(rows).tolist()
    values = [tidy(x) for x in np.mean(rows, 0)] if len(rows) > 1 else rows[0]
    percents = [tidy(100 * step) for step in steps] if relative else None
    return Axis(slot.symbol, values, percents, logarithmic, dict(zip(starts, rows, strict=True)))


def fractions(given: str | float | Iterable[float]) -> list[float]:
    """Read the changes of a sensitivity table, each once."""
    try:
        if isinstance(given, str):
            steps, relative, _ = _parsed(given)
            if given.strip().startswith(("±", "+-")):
                steps = [step for step in steps if step]
        else:
            steps = [float(step) for step in (given if isinstance(given, Iterable) else [given])]
            relative = False
        if not steps or not np.isfinite(steps).all():
            raise ValueError("it needs at least one change, and each must be finite")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"cannot change the parameters by {given!r}: {error}; write -50%,-25%,25%,50% or ±10%"
        ) from None
    if not relative and abs(large := max(steps, key=abs)) > 1:
        raise InputError(
            f"cannot change the parameters by {large:g}: is that {large:+g}% or {100 * large:+g}%? "
            f"Write it as text with its sign, '{large:g}%' or '{100 * large:g}%'"
        )
    return list(dict.fromkeys(map(tidy, steps)))


def _parsed(text: str) -> tuple[list[float], bool, bool]:
    text = text.strip().replace("+-", "±")
    if text.startswith("±") and text.endswith("%"):
        text = f"-{text[1:]}:{text[1:]}:5"
    parts = [part.strip() for part in text.split(":" if ":" in text else ",")]
    ends = parts[:2] if ":" in text else parts
    relative = any(end.endswith("%") for end in ends)
    values = [number(end) for end in ends]
    if relative and any(v and not end.endswith("%") for v, end in zip(values, ends, strict=True)):
        raise ValueError("it mixes percent and plain values")
    if ":" not in text:
        return values, relative, False
    logarithmic = parts[-1] == "log"
    rest = parts[2:-1] if logarithmic else parts[2:]
    if len(rest) > 1 or (rest and not (rest[0].isdigit() and 2 <= int(rest[0]) <= MOST_POINTS)):
        raise ValueError(f"the count of points must be a whole number from 2 to {MOST_POINTS}")
    if not np.isfinite(values).all() or (logarithmic and min(values) <= 0):
        raise ValueError("the ends must be finite, and positive for a log scale")
    spacing = np.geomspace if logarithmic else np.linspace
    steps = spacing(values[0], values[1], int(rest[0]) if rest else _POINTS_BY_DEFAULT)
    return [tidy(round(s, 14) if relative else s) for s in steps], relative, logarithmic


def tidy(value: float) -> float:
    return float(f"{value:.12g}") + 0.0
