"""Which of the boxes that the enclosures leave go to which further tests, and when."""

import math
from functools import cached_property

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask

from ..boxes import FAR, BoxLayout
from ..enclosure import BoxEnclosure
from ..extended import has_formulas
from ..incumbent import Incumbent
from ..standard import StandardForm
from .proofs import Tails
from .sieve import Sieve

# Most tails are gone by then, and need no tape of their own.
_TAIL_ROUND, _COARSE_ROUND = 8, 4
FAR_OUT, _EARLY_TAIL = 30.0, 1e4
_BLAMELESS, _MANY_BOXES = 0.01, 3000
MANY_VARIABLES = 4
"""With so many, a search is long enough to prepare for."""
_WORTHWHILE, _FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 8, 32


def sieve_at_zero(standard: StandardForm) -> Sieve | None:
    """Return a sieve for the level 0, if that is likely to do alone, and sooner than `Tails`."""
    if len(standard.shared) < MANY_VARIABLES or not has_formulas(standard.graph):
        return None
    (sieve := Sieve(standard)).aim_at(0.0, None)
    return sieve if sieve.is_complete else None


class Screen:
    """The sieve is quick on each box. Beside it, the other tests pause while they rule out few."""

    def __init__(self, incumbent: Incumbent, layout: BoxLayout) -> None:
        self._incumbent, self._layout = incumbent, layout
        self._standard = s = incumbent.encloser.standard
        self._tails = Tails(s, incumbent.encloser.has_integrals)
        self._is_coarse = has_formulas(s.graph)
        self._rounds, self._boxes, self._leads = 0, 0, False
        self._due = self._pause = _FIRST_PAUSE

    @cached_property
    def _sieve(self) -> Sieve:
        return Sieve(self._standard)

    def rule_out(self, boxes: Array, alive: Mask, found: BoxEnclosure) -> None:
        """Clear `alive` in place. Only a long search repays the making of a sieve."""
        self._rounds, self._boxes = self._rounds + 1, self._boxes + len(alive)
        is_long = len(self._standard.shared) >= MANY_VARIABLES or self._boxes > _MANY_BOXES
        if not (is_long and self._is_coarse and self._rounds >= _COARSE_ROUND):
            self._test_tails(boxes, alive, found)
            return
        incumbent, low, high = self._incumbent, boxes[self._layout.low], boxes[self._layout.high]
        if incumbent.value < math.inf:
            self._sieve.aim_at(incumbent.value + incumbent.allowance, incumbent.point)
        alive[alive] = ~self._sieve.rules_out(low[:, alive], high[:, alive])
        self._leads = self._sieve.is_complete and not incumbent.encloser.has_integrals
        if self._leads and self._due > 0 and not (low[:, alive] > FAR).any():
            self._due -= 1
            return
        before = alive.sum()
        tested = self._test_tails(boxes, alive, found)
        is_worthwhile = before - alive.sum() > _WORTHWHILE * tested
        self._due = self._pause = 0 if is_worthwhile else min(2 * self._pause + 1, _LONGEST_PAUSE)

    def rank(self, boxes: Array, alive: Mask, scores: Array) -> None:
        """Where slopes give no scores, put first what alone keeps the sieve from its proof."""
        layout, wide = self._layout, alive & ~np.isfinite(scores).all(axis=0)
        if not self._leads or not wide.any():
            return
        boxes = boxes[:, wide]
        low, high, turns = boxes[layout.low], boxes[layout.high], layout.turns(boxes)
        variables, columns = np.nonzero((low < high) & (high - low < np.inf))
        low, high, own = low[:, columns], high[:, columns], np.arange(len(columns))
        low[variables, own] = high[variables, own] = layout.centres(boxes)[variables, columns]
        is_culprit = np.zeros(turns.shape, bool)
        is_culprit[variables, columns] = self._sieve.rules_out(low, high)
        endless = layout.are_endless(boxes)
        if (tails := endless.any(axis=0) & ~is_culprit.any(axis=0)).any():
            # If it stands however the finite ranges are split, a tail must be cut.
            rays = layout.rays(boxes[:, tails], endless[:, tails])
            tails[tails] = ~self._sieve.rules_out(rays[layout.low], rays[layout.high])
            is_culprit |= endless & tails
        ranks = turns * np.where(is_culprit, 1.0, _BLAMELESS)
        scores[:, wide] = np.where(is_culprit.any(axis=0), ranks, scores[:, wide])

    def _test_tails(self, boxes: Array, alive: Mask, found: BoxEnclosure) -> int:
        """Return how many were tested."""
        low, high, bounds = boxes[self._layout.low], boxes[self._layout.high], boxes[-1]
        endless, incumbent, scales = high == np.inf, self._incumbent, self._layout.scales[:, None]
        if self._rounds < (_COARSE_ROUND if self._is_coarse else _TAIL_ROUND):
            endless &= low > (_EARLY_TAIL * scales if self._is_coarse else FAR)
        else:  # Where terms overflow, a finite box is no better off.
            endless |= (incumbent.is_endless or self._is_coarse) & (found.values[0, 0] < -FAR)
            if self._is_coarse:
                # The start may be far too small, so the best point gives sizes too.
                best = 0.0 if incumbent.point is None else np.abs(incumbent.point)[:, None]
                endless |= low > FAR_OUT * np.maximum(scales, best * (bounds > -np.inf))
                # A bound that is this far off comes from terms that cancel.
                endless |= (bounds < -_EARLY_TAIL * abs(incumbent.value)) & (bounds > -np.inf)
        tails = endless.any(axis=0) & np.isfinite(low).all(axis=0)
        tested, level = int((alive & tails).sum()), incumbent.value + incumbent.allowance
        if (left := alive & tails).any():
            alive[left] = ~self._tails.are_infeasible(
                low[:, left], high[:, left], found.smooth[left]
            )
        if level < math.inf and (left := alive & tails).any():
            smooth = found.smooth[left]
            alive[left] = ~self._tails.exceed(low[:, left], high[:, left], level, smooth)
        if level < math.inf and incumbent.is_endless and not self._is_coarse:
            distant = np.maximum(low, -high) > _EARLY_TAIL**2
            distant |= (high - low == np.inf) & (self._rounds >= _TAIL_ROUND)
            if (left := alive & distant.any(axis=0)).any():
                alive[left] = ~self._tails.outgrow(low[:, left], high[:, left], level)
        return tested
