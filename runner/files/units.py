"""What a unit in a header states: a scale, and units of time, mass, volume and money."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from .unit_names import AMBIGUOUS, MEASURES, NEUTRAL, SCALES, SIGNS

if TYPE_CHECKING:
    import pint

_POWER_OF_TEN = r"10(?:\^|\*\*)[-+]?\d\d?\b|10⁻?[⁰¹²³⁴-⁹]{1,2}|1e[-+]?\d\d?\b"
_TOKEN = re.compile(rf"{_POWER_OF_TEN}|\d+(?:[.,]\d+)*|[^\W\d¹²³⁰-⁹][^\W¹²³⁰-⁹]*|[/()×÷]")
# The exponent of `yr^-1`, a range such as `0-1` and the year of a forecast change no number.
_IDLE = re.compile(
    r"(?<=[^\W\d])(?:\^|\*\*)?[({]?[-−]1\b[)}]?|\b0 ?(?:[-–]|\.\.|to) ?1(?:00)?\b"
    r"|\b(?:19\d\d|20(?!00)\d\d)\b"
)
_SHARES = ("percent", "permille", "basis_point", "ppm")


class Unit(NamedTuple):
    """A unit as far as it is understood.

    Attributes:
        scale: the factor that turns a number in this unit into a plain one.
        measures: each unit of time, mass, volume or money, after its dimension.
        unknown: the words that were not understood.
        fault: why numbers in this unit cannot be used.
    """

    scale: float = 1.0
    measures: frozenset[tuple[str, str]] = frozenset()
    unknown: tuple[str, ...] = ()
    fault: str = ""
    is_percent: bool = False
    known: int = 0


@lru_cache(maxsize=4096)
def unit(text: str) -> Unit:
    """Read a unit such as `k$/unit/yr` or `10^3 units per week`."""
    tokens = _tokens(text)
    words = [token for token in tokens if token not in ("/", "(", ")", "1")]
    if not words:
        return Unit()
    names = {word: _name(word) for word in words}
    scales = [w for w in words if names[w] in _scales() or re.fullmatch(_POWER_OF_TEN, w)]
    unknown = tuple(word for word in names if not names[word] and word not in scales)
    measures = frozenset(
        (dimension.strip("[]"), name)
        for name in filter(None, names.values())
        for dimension in _registry().get_dimensionality(name)
    )
    found = Unit(measures=measures, unknown=unknown, known=sum(w not in unknown for w in words))
    if doubtful := {"k"} if words == ["k"] else AMBIGUOUS.intersection(words):
        return found._replace(fault=f"{min(doubtful)!r} has several meanings")
    for number in (word for word in unknown if re.fullmatch(r"[xe]?[\d.,]+", word)):
        if found.known or number.endswith("0") or number.startswith("e"):
            return found._replace(fault=f"it is not clear what {number} applies to")
    if len({names[word] or word for word in scales}) > 1:
        return found._replace(fault="it has more than one scale")
    if scales and names[scales[0]] in _SHARES:
        # A share is one of whatever follows, as in `% of the price`.
        found = found._replace(unknown=unknown * ("/" in tokens))
        return _scaled(found, [scales[0]])._replace(is_percent=names[scales[0]] == "percent")
    if not scales:
        return found
    # `D (/1000)` and `θ (×10³)` may have been scaled already, or be meant to be.
    if unknown or len(scales) > 1 or tokens[-2:] == ["/", scales[0]]:
        return found._replace(fault="it is not clear how its scale applies")
    return _scaled(found, [names.get(token) or token for token in tokens])


def is_unit(text: str) -> bool:
    """Whether a text is a unit and nothing else."""
    found = unit(text) if 0 < len(text) <= 60 and text.lower() != "n/a" else Unit()
    return found.known > 0 and not found.unknown


def bears_on_numbers(text: str) -> bool:
    """Whether a text is a unit that has a scale, or a unit of time."""
    if not is_unit(text):
        return False
    return unit(text).scale != 1 or any(kind == "time" for kind, _ in unit(text).measures)


def joined(texts: Iterable[str]) -> str:
    """Return as one the units that are given for a column in several places."""
    kept: list[str] = []
    for text in sorted(filter(None, texts), key=lambda text: -len(unit(text).measures)):
        own = unit(text)
        repeated = (own.scale == unit(t).scale and own.measures <= unit(t).measures for t in kept)
        if own.fault or not any(repeated):
            kept.append(text)
    return " ".join(kept)


def _tokens(text: str) -> list[str]:
    # A capital such as the H of `Holding cost (H)` is a symbol of some other notation.
    text = "" if re.fullmatch("[A-CE-JLN-VXZ]", text) else text.lower().replace("−", "-")
    for sign, word in SIGNS.items():
        text = re.sub(sign, f" {word} ", text)
    return _TOKEN.findall(_IDLE.sub(" ", text))


def _scaled(found: Unit, tokens: list[str]) -> Unit:
    expression = re.sub(r"\*?([/(])\*?|\*(?=\))", r"\1", "*".join(["1", *tokens]))
    try:
        scale = float(_registry().Quantity(expression).to_root_units().magnitude)
    except Exception:  # Pint lets through whatever Python's tokenizer and arithmetic raise.
        return found._replace(fault="it is not clear how its scale applies")
    return found._replace(scale=float(f"{scale:.15g}"))


def _name(word: str) -> str | None:
    """Return the registry's name of a word, singular or plural."""
    return next((name for _, name, _ in _registry().parse_unit_name(word)), None)


@cache
def _scales() -> set[str]:
    return {words.split()[0] for words in SCALES}


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    def definition(words: str, value: object) -> str:
        name, *aliases = words.split()
        return " = ".join([name, str(value), "_", *aliases])

    lines = [definition(words, scale) for words, scale in {**SCALES, NEUTRAL: 1}.items()]
    for dimension, (first, *others) in MEASURES.items():
        lines.append(definition(first, f"[{dimension}]"))
        lines += [definition(words, first.split()[0]) for words in others]
    return pint.UnitRegistry(lines)
