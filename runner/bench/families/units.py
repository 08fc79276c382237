"""The examples in other units, which change the numbers and none of the decisions."""

import math
from collections.abc import Iterator

from ...catalog import get
from .case import Case, digits

# The new units in a year, in the example's unit of money, and in its unit of product.
_UNITS = {
    "in_seconds": (31_536_000, 1, 1),
    "in_millions": (1, 1e-6, 1e-3),
    "in_cents_grams": (1, 100, 1e6),
    "in_days_grams": (365, 1e-3, 1e6),
}
_RATE, _FLOW, _FIXED, _PRICE, _HOLDING = (-1, 0, 0), (-1, 0, 1), (0, 1, 0), (0, 1, -1), (-1, 1, -1)
# The powers of time, money and product, by the end of a parameter's name; the first fit counts.
_DIMENSIONS = {
    ("demand", "production_rate"): _FLOW,
    ("setup_cost", "order_cost"): _FIXED,
    ("holding_cost", "shortage_cost"): _HOLDING,
    ("unit_cost", "price"): _PRICE,
    ("decay", "decay_rate", "decay_scale"): _RATE,  # Misra's example has β = 1.
    ("shelf_life",): (1, 0, 0),
    ("bundle_size",): (0, 0, 1),
    ("",): (0, 0, 0),
}
_IDS = (
    "sivakumar.coordinated",
    "sivakumar.reduced",
    "ravithammal.centralized",
    "ravithammal.free_split",
    "misra.exact",
    "shah.exact",
    "shinn.exact",
)


def scaling() -> Iterator[Case]:
    for id in _IDS:
        example = get(id).example
        for label, units in _UNITS.items():
            changes = {}
            for symbol, value in example.as_dict().items():
                name = example.slot(symbol).field.name
                powers = next(each for ends, each in _DIMENSIONS.items() if name.endswith(ends))
                factors = list(zip(units, powers, strict=True))
                more, less = (math.prod(u for u, p in factors if p == sign) for sign in (1, -1))
                changes[symbol] = digits(value * more / less, 6)
            yield Case(id, label, changes)
