"""Where in a phase the rates switch, and where they need more panels, under each policy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy
from numpy import ndarray

from .ranges import Stretches, enclosure
from .scope import Scope

# For ranking policies, and for valuing them.
_MOST_SWITCHES = (64, 768)
_MOST_PANELS = (128, 4096)
_TOLERANCES = (1e-6, 1e-12)
_SHORTEST = 1e-13


class Times(NamedTuple):
    """A row a policy, filled up with NaN. A policy is `beyond` reach if it needs too many."""

    times: ndarray
    beyond: ndarray


def switches(scope: Scope, switch: sympy.Expr, length: ndarray, fine: bool) -> Times:
    """Return the times at which an expression changes its sign, or a floor its value."""
    stepped, span = isinstance(switch, sympy.floor | sympy.ceiling), length[:, 0]
    at = Stretches(scope, np.arange(len(span)), 0 * span, span)
    at, beyond = _chosen(at, span > 0), np.zeros(len(span), bool)
    for depth in range(13 if fine else 7):
        at = _split(at, 16) if depth else at
        low, high, _ = enclosure(switch)(at)
        open_ = (low < high) & (stepped | ((low <= 0) & (high >= 0)))
        at = _chosen(at, np.broadcast_to(open_, at.rows.shape))
        beyond |= np.bincount(at.rows, minlength=len(span)) > _MOST_SWITCHES[fine]
        at = _chosen(at, ~beyond[at.rows])
        if not at.rows.size:
            break
    times, near = (at.early + at.late) / 2, 4 * (at.late - at.early) + _SHORTEST * at.late
    new = (np.diff(at.rows, prepend=-1) > 0) | (np.diff(times, prepend=0) > near)
    new &= (times > near) & (times < span[at.rows] - near)
    return Times(_by_row(at.rows[new], times[new], len(span)), beyond)


def panel_edges(scope: Scope, rates: Sequence[sympy.Expr], cuts: ndarray, fineness: int) -> Times:
    """Halve the pieces between the cuts until on each part every rate is like a polynomial."""
    count, fine, span = len(cuts), fineness > 0, cuts[:, -1]
    rows = np.repeat(np.arange(count), cuts.shape[1] - 1)
    at = Stretches(scope, rows, cuts[:, :-1].ravel(), cuts[:, 1:].ravel())
    at = _chosen(at, at.late > at.early)
    masses, panels = np.zeros((len(rates), count)), np.zeros(count)
    beyond, halved = np.zeros(count, bool), [_chosen(at, at.rows < 0)]
    parts, settled = 2 ** max(fineness - 1, 0), list[Stretches]()
    while at.rows.size:
        width = at.late - at.early
        # A case that ends at a cut has no say beyond it.
        inner = at._replace(early=at.early + 1e-9 * width, late=at.late - 1e-9 * width)
        rough, shares = np.zeros(len(width), bool), []
        for rate, mass in zip(rates, masses, strict=True):
            low, high, doubt = enclosure(rate)(inner)
            # The least that the stretch adds to the integral of the rate's size.
            shares.append(np.nan_to_num(np.maximum(low, -high).clip(0) * width, posinf=0))
            whole = mass + np.bincount(at.rows, shares[-1], count)
            rough |= doubt * width > _TOLERANCES[fine] * whole[at.rows]
        rough &= width > _SHORTEST * span[at.rows]
        panels += np.bincount(at.rows, rough, count)
        beyond |= panels > _MOST_PANELS[fine]
        rough &= ~beyond[at.rows]
        masses += [np.bincount(at.rows, share * ~rough, count) for share in shares]
        halved.append(_chosen(at, rough))
        settled.append(_chosen(at, ~rough))
        at = _split(halved[-1], 2)
    while parts > 1 and settled:
        halved += settled
        parts, settled = parts // 2, [_split(each, 2) for each in settled]
    rows = np.concatenate([each.rows for each in halved])
    times = np.concatenate([(each.early + each.late) / 2 for each in halved])
    kept = ~(beyond[rows] & fine)
    return Times(_by_row(rows[kept], times[kept], count), beyond)


def _chosen(at: Stretches, mask: ndarray) -> Stretches:
    return Stretches(at.scope, at.rows[mask], at.early[mask], at.late[mask])


def _split(at: Stretches, parts: int) -> Stretches:
    edges = at.early[:, None] + (at.late - at.early)[:, None] * (np.arange(parts + 1) / parts)
    edges[:, -1] = at.late
    return Stretches(at.scope, at.rows.repeat(parts), edges[:, :-1].ravel(), edges[:, 1:].ravel())


def _by_row(rows: ndarray, times: ndarray, count: int) -> ndarray:
    order, counts = np.argsort(rows, kind="stable"), np.bincount(rows, minlength=count)
    table = np.full((count, counts.max(initial=0)), np.nan)
    table[np.arange(table.shape[1]) < counts[:, None]] = times[order]
    return table
