"""The units that inventory data come in, as Pint's definitions.

Pint's own will not do: there `units` is a micronit, `pcs` are parsecs and `k` is Boltzmann's.
"""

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
