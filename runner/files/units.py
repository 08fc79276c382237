"""What a unit in a header states: a scale, and units of time, mass, volume and money.

Pint's own definitions will not do: there `units` is a micronit, `pcs` are parsecs and `k` is
Boltzmann's constant.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pint

# Only scales are ever applied, so each other unit needs no more than its dimension.
MEASURES = {
    "time": [
        "year y yr a annum annual annually yearly jahr jahre an année año ano anno anni jaar"
        " år rok год года лет 年 년",
        "quarter qtr quarterly quartal trimestre",
        "month mo mth mon monthly monat monate mois mes meses mese mesi maand мес месяц 月 월 개월",
        "fortnight",
        "week w wk weekly woche wochen semaine semana settimana weken нед неделя 周 週 주",
        "day d daily tag tage jour día dia giorno giorni dag dagen dni день дн дней сут 天 日 일",
        "hour h hr hourly std stunde stunden heure hora ч час 小时 時間 시간",
        "minute min",
        "second sec",
    ],
    "mass": ["kg kilogram кг", "g gram", "mg", "t tonne ton т", "kt", "lb pound", "oz ounce"],
    "volume": ["l litre liter л", "ml", "hl", "kl", "gal gallon", "m3", "bbl barrel"],
    "money": [
        "dollar usd",
        "euro eur",
        "gbp",
        "rupee inr rs",
        "yen jpy yuan cny rmb 円 元",
        "won krw 원",
        "rub руб",
        *("chf", "sek", "nok", "dkk", "pln", "czk", "brl", "mxn", "zar", "cad", "aud", "nzd"),
    ],
}
SCALES = {
    "percent pct prozent": 1e-2,
    "permille promille": 1e-3,
    "basis_point bp": 1e-4,
    "ppm": 1e-6,
    "cent pence paise": 1e-2,
    "dozen doz": 12,
    "hundred": 1e2,
    "thousand k thous tsd tausend millier тыс 千 천": 1e3,
    "万 만": 1e4,
    "lakh lac": 1e5,
    "million mn mio mln millionen millones млн 百万": 1e6,
    "crore cr": 1e7,
    "billion bn mrd млрд": 1e9,
}
NEUTRAL = (
    "unit u item piece pc ea each qty stück stk шт order setup batch lot cycle run shipment "
    "delivery case carton box boxes pallet pack bag bottle time period money currency fraction "
    "share ratio rate dimensionless in of the held"
)
"""Words that change no number."""

AMBIGUOUS = {"m", "mm", "mil", "mille", "miles", "mt", "kilo"}
"""Metres, months, thousands or millions."""

SIGNS = {
    r"per ?cent|%": "percent",
    r"per ?mille?\b|‰": "permille",
    r"basis points?|‱": "bp",
    r"\bp\. ?a\b\.?|\bpa\b": "/ year",
    r"\bper\b|\bpro\b|\bpar\b|\bpor\b": "/",
    r"\ban? (?=year|month|week|day|hour|unit|order)": "/",
    r"/ ?s\b": "/ second",
    r"10\^[({]([-+]?\d+)[)}]": r"10^\1",
    "(百万|[千万천만])": r"\1",
    r"\bm\^?[3³]": "m3",
    r"\bset-up": "setup",
    r"(?:\bus)?\$": "dollar",
    "€": "euro",
    "£": "gbp",
    "₹": "rupee",
    "¥": "yen",
    "₩": "won",
    "¢": "cent",
    r"(?<![\d.,])['’]?000['’]?s?\b|\b1[,.' ]?000['’]?s?\b(?![,.' ]?\d)": "thousand",
    r"\b1(?:[,.' ]?000){2}s?\b(?![,.' ]?\d)": "million",
    r"\bk(?=usd|eur|gbp|chf|sek|units?|pcs)|\bt(?=eur| +euro)": "thousand",
    r"\bm(?=usd|eur|gbp|chf|sek)": "million",
}
"""What is written for each word where Pint could not take it, in the order of replacing."""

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
