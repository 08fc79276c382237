"""What the joint cost does as the cycle grows without end.

Buyers who choose their deliveries add a bounded cost a year. The rest of C(T), the vendor and
the buyers held at one delivery, decides the matter through its second derivative. That is a sum
of terms w·e^(θT), plus a positive term where the vendor has both decay and a finite P.
"""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.exponentials import log_ratio
from perishopt.formulations.maths.numbers import Floats, Indices, Mask

from .envelope import Envelope
from .system import ROUNDING


class Horizon(NamedTuple):
    """The terms w·e^(θT) of the second derivative, a row a term, and what follows from them.

    Attributes:
        falls: where the cost is unbounded below.
        levels_off: where the cost falls toward `limit` and never reaches it.
    """

    weight: Floats
    rate: Floats
    falls: Mask
    levels_off: Mask
    limit: Floats

    @classmethod
    def of(cls, envelope: Envelope) -> "Horizon":
        vendor = envelope.vendor
        bends = (vendor.decay > 0) & (vendor.load > 0)
        weight, rate = _terms(envelope, bends)
        while True:
            fastest = np.where(weight != 0, rate, 0.0).max(axis=0)
            leading = np.where(rate == fastest, weight, 0.0)
            lead = leading.sum(axis=0)
            cancels = np.abs(lead) < ROUNDING * np.abs(leading).sum(axis=0)
            if not cancels.any():
                break
            weight = np.where(cancels & (rate == fastest), 0.0, weight)
        # Under (8) the vendor's stock outgrows every power of T, but no exponential.
        outgrown = bends & (fastest == 0) & (not envelope.exact)

        # The exact stock saturates at (P − R)/θ, and its integral lags by P·ln(P/R)/θ².
        ceiling = np.where(bends, vendor.carrying_cost * vendor.spare_rate / vendor.decay, 0.0)
        lag = ceiling * log_ratio(vendor.spare_rate / vendor.demand) / (vendor.load * vendor.decay)
        fixed_cost = envelope.setup_cost + envelope.order_cost * envelope.single.sum(axis=0)
        levels_off = (lead == 0) & ~outgrown & (~bends | (fixed_cost >= lag))
        limit = ceiling + np.where(envelope.single, 0.0, envelope.floor).sum(axis=0)
        return cls(weight, rate, (lead < 0) & ~outgrown, levels_off, limit)

    def take(self, columns: Indices) -> "Horizon":
        return Horizon._make(value.take(columns, axis=-1) for value in self)

    def convex_from(self, cycle: Floats, envelope: Envelope) -> Mask:
        """Return where the second derivative is sure not to be negative from `cycle` on."""
        negative = self.weight < 0
        worst = np.where(negative, self.rate, 0.0).max(axis=0)
        # Divided by e^(worst·T), every term that is kept here rises with T.
        kept = negative | ((self.weight > 0) & (self.rate >= worst))
        total = np.where(kept, self.weight * np.exp((self.rate - worst) * cycle), 0.0).sum(axis=0)
        if not envelope.exact:
            # With x = θ·T2, W'' ≥ hV·R·slack³·e^x/(1 + x)², which is least at x = 1.
            vendor = envelope.vendor
            x = np.maximum(vendor.decay * vendor.phases_of_cycle(cycle, exact=False).idle, 1)
            least = vendor.holding_cost * vendor.demand * vendor.slack**3 * np.exp(x) / (1 + x) ** 2
            total += np.where((worst == 0) & (vendor.decay > 0) & (vendor.load > 0), least, 0.0)
        return total >= 0


def _terms(envelope: Envelope, bends: Mask) -> tuple[Floats, Floats]:
    vendor = envelope.vendor
    scale = np.where(bends, 0.0, vendor.demand * vendor.slack)
    loss_rate = vendor.decay if envelope.exact else np.zeros_like(scale)
    weights = [scale * vendor.holding_cost, scale * vendor.unit_cost * vendor.decay]
    return (
        np.concatenate([np.where(envelope.single, envelope.weight, 0.0), weights]),
        np.concatenate([envelope.decay, [vendor.decay, loss_rate]]),
    )
