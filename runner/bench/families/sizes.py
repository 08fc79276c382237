"""Problems that grow: Shah's with the buyers, and Shinn's with the bundles."""

from collections.abc import Iterator

from .case import Case, digits, drawn

_BUYER = {"R": (1e4, 1e5), "hB": (0.12, 0.4), "thetaB": (0.06, 0.2)}


def sizes() -> Iterator[Case]:
    for count in (2, 3, 5, 10, 20, 50, 100, 200):
        for name in ("exact", "printed") if count in (3, 10, 50) else ("exact",):
            yield Case(f"shah.{name}", f"buyers{count:03}", _buyers(count), size=count)
    for count in (10, 20, 50, 100, 200, 500, 1000):
        # Smaller bundles under the same limit on the order: the optimum fills most of them.
        changes = {"U": 3000 / count, "bundles": count, "A": 650}
        for name in ("exact", "taylor"):
            yield Case(f"shinn.{name}", f"bundles{count:04}", changes, size=count)


def _buyers(count: int) -> dict[str, float]:
    """A longer list starts with the shorter one. The set-up cost grows, to keep the cycle."""
    values = {
        f"{symbol}{number}": value
        for number in range(1, count + 1)
        for symbol, value in drawn(f"buyer {number}", _BUYER).items()
    }
    demand = sum(values[f"R{number}"] for number in range(1, count + 1))
    return values | {"P": digits(5 * demand, 3), "AV": 2500 * count}
