"""A policy's phases joined into the stock of each store, with the time after which it repeats."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Curves

if TYPE_CHECKING:
    from sympy import Expr

Floats = NDArray[np.float64]
Values = Mapping[str, float]
_MOST_CYCLES = 20_000


@dataclass
class Store:
    """One line of the plot, over one of its own cycles.

    Attributes:
        period: after how long it repeats; None if the model does not say.
        supplies: whether it is a vendor's, and so is drawn above the others.
        is_aside: whether it only shows what the model states in place of the vendor's steps.
        edges: the times at which its phases start and end, by their formulas.
    """

    label: str
    phases: list[str]
    times: Floats
    levels: Floats
    period: float | None = None
    supplies: bool = False
    is_aside: bool = False
    edges: dict["Expr", float] = field(default_factory=dict)

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0])

    def until(self, end: float) -> tuple[Floats, Floats]:
        """Return its times and levels over as many cycles as start before the `end`."""
        if not self.period:
            return self.times, self.levels
        count = max(math.ceil((end - self.times[0]) / self.period - 1e-6), 1)
        if count > _MOST_CYCLES:
            raise InputError(f"cannot draw the {count} cycles of {self.label}: plot fewer")
        own = np.array([self.times, self.levels])
        if self.span < self.period * (1 - 1e-6):  # It stands empty for the rest.
            own = np.c_[own, [own[0, -1], 0], [own[0, 0] + self.period, 0]]
        starts = self.period * np.arange(count)[:, None]
        return (own[0] + starts).ravel(), np.tile(own[1], count)


def is_close(a: float, b: float, size: float = 0.0) -> bool:
    """A policy may have been typed with few digits."""
    return math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-5 * size)


def of_curves(curves: Curves) -> list[Store]:
    """The curves of a `stock` function all belong to one cycle."""
    stores = [Store(name, [name], *np.array(x, float)) for name, x in curves.items()]
    period = max(x.times[-1] for x in stores) - min(x.times[0] for x in stores)
    return [replace(x, period=period, supplies=x.label.startswith("vendor")) for x in stores]


def with_periods(
    stores: list[Store], period: float | str | Mapping[str, float | str], values: Values
) -> None:
    """Give them the user's own. One for all spares those that repeat within the longest."""
    if isinstance(period, Mapping):
        for name, own in period.items():
            _named(stores, name).period = _positive("period", own, values)
    else:
        longest = max(x.period or 0 for x in stores)
        for store in (x for x in stores if not x.period or is_close(x.period, longest)):
            store.period = _positive("period", period, values)
    for store in (x for x in stores if x.period and x.period < x.span * (1 - 1e-5)):
        raise InputError(
            f"{store.label} lasts {store.span:.4g}, and cannot repeat every {store.period:.4g}"
        )


def with_vendor(stores: list[Store], vendor: str, values: Values) -> list[Store]:
    """Add the vendor that the user names: by its multiple, or by a stock that counts the others."""
    if any(vendor in x.phases for x in stores) and len(stores) > 1:
        whole = _named(stores, vendor)
        buyers = [x for x in stores if x is not whole]
        for buyer in buyers:
            count = whole.span / buyer.span
            if not is_close(count, round(count)) or count < 0.5:
                raise InputError(
                    f"{vendor} cannot supply {buyer.label}: it lasts {count:.4g} times as long"
                )
            buyer.period = buyer.span
        whole.period, whole.supplies = whole.span, True
        return [*_own_and_stated(whole, *_less(whole, buyers)), *buyers]
    count = values.get(vendor, math.nan)
    if len(stores) > 1 or not (count >= 1 and count % 1 == 0):
        raise InputError(
            f"vendor={vendor!r} must name the phase that counts the buyers' stock too or, for a "
            "lone buyer, the whole number of its orders in the vendor's lot"
        )
    [buyer] = stores
    buyer.label, buyer.period = "buyer", (period := buyer.period or buyer.span)
    times = buyer.times[0] + period * np.repeat(np.arange(count + 1), 2)[1:-1]
    levels = _order(buyer) * np.repeat(np.arange(count)[::-1], 2)
    return [Store("vendor", [], times, levels, count * period, supplies=True), buyer]


def shipping(lot: Store, buyer: Store, decay: float) -> list[Store]:
    """Return the vendor's steps too, if the lot is what ships the buyer's orders.

    That is so if the lot, less one order and then what decays, is the lot of a cycle later.
    """
    count, cycle = round(lot.span / buyer.span), buyer.span
    starts = lot.times[0] + cycle * np.arange(count + 1)
    before = _between(lot, starts)
    after, size = before[:-1] - _order(buyer), abs(lot.levels).max()
    if abs(after * math.exp(-decay * cycle) - before[1:]).max() > 1e-6 * size:
        return [lot]
    since = np.linspace(0, cycle, 9)
    levels = np.maximum(after, 0)[:, None] * np.exp(-decay * since)
    return _own_and_stated(lot, (starts[:-1, None] + since).ravel(), levels.ravel())


def _own_and_stated(whole: Store, times: Floats, levels: Floats) -> list[Store]:
    own = replace(whole, label="vendor", phases=[], times=times, levels=levels, edges={})
    return [own, replace(whole, label=f"{whole.label}, as stated", is_aside=True)]


def _less(whole: Store, buyers: list[Store]) -> tuple[Floats, Floats]:
    curves = [buyer.until(whole.times[-1]) for buyer in buyers]
    knots = np.unique(np.concatenate([whole.times, *(times for times, _ in curves)]))
    # Just before and just after each knot, as a level may jump there.
    near = (knots[:, None] + 1e-9 * whole.span * np.array([-1, 1])).ravel()
    near = near[(near > whole.times[0]) & (near < whole.times[-1])]
    held = sum(np.interp(near, *curve) for curve in curves)
    return near, np.interp(near, whole.times, whole.levels) - held


def _between(store: Store, times: Floats) -> Floats:
    """The levels of a smooth stock, more closely than its drawn line has them."""
    from scipy.interpolate import CubicSpline

    own, places = np.unique(store.times, return_index=True)
    return np.array(CubicSpline(own, store.levels[places])(times))


def _order(store: Store) -> float:
    """What arrives in one cycle, all at once."""
    times, levels = store.until(store.times[0] + 1.5 * (store.period or store.span))
    rises = np.diff(levels)[np.diff(times) <= 1e-9 * store.span]
    return float(rises.max(initial=0.0))


def _named(stores: list[Store], name: str) -> Store:
    def names() -> Iterator[tuple[str, Store]]:
        return ((own, x) for x in stores for own in (x.label, *x.phases))

    if (found := dict(names()).get(name)) is None:
        raise InputError(f"{name!r} is no stock: choose from {', '.join(dict(names()))}")
    return found


def _positive(what: str, given: float | str, values: Values) -> float:
    value = given if isinstance(given, int | float) else values.get(str(given), math.nan)
    if not 0 < value < math.inf:
        raise InputError(
            f"the {what} must be a positive number, or name a decision, report or parameter that "
            f"is one; got {given!r}"
        )
    return float(value)
