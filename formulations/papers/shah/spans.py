"""Spans of the cycle T, and a lower bound on the cost a year within each."""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.numbers import Number

from .envelope import Tangents


class Points(NamedTuple):
    """Values of T with the tangents there, and whether `Horizon.convex_from` holds."""

    cycle: Number
    convex: Number
    deliveries: Number
    intercept: Number
    slope: Number

    @property
    def cost(self) -> Number:
        """The cost a year, C/T."""
        return self.intercept.sum(axis=0) / self.cycle + self.slope.sum(axis=0)

    def take(self, columns: Number) -> "Points":
        return Points(*(value.take(columns, axis=-1) for value in self))

    def join(self, other: "Points") -> "Points":
        return Points(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))


class Spans(NamedTuple):
    """Intervals of T, each of the instance `owner`. They may start at 0 and end at infinity."""

    owner: Number
    left: Points
    right: Points

    def take(self, columns: Number) -> "Spans":
        return Spans(self.owner[columns], self.left.take(columns), self.right.take(columns))

    def middle(self) -> Number:
        low, high = self.left.cycle, self.right.cycle
        inside = np.where(low == 0, high / 2, np.sqrt(low) * np.sqrt(high))
        return np.where(np.isinf(high), 2 * low, inside)

    def split(self, middle: Points) -> "Spans":
        owner = np.concatenate([self.owner, self.owner])
        return Spans(owner, self.left.join(middle), middle.join(self.right))

    def bound(self, floor: Number) -> tuple[Number, Number]:
        """Return a lower bound on C/T, and whether C is one convex function over the span.

        `floor` has a row a term: the least that it can cost a year, or −inf.
        """
        left, right = self.left, self.right
        low, high = left.cycle, right.cycle
        # The best n never falls as T grows, so one that is the same at both ends is settled.
        steps = right.deliveries - left.deliveries
        convex = (steps == 0) & (left.convex | (right.slope >= 0))

        # A concave term, or the lesser of two convex ones, lies above this chord.
        start = np.minimum(left.intercept + left.slope * low, right.intercept + right.slope * low)
        end = np.minimum(left.intercept + left.slope * high, right.intercept + right.slope * high)
        chord = (steps <= 1) & (start + end > floor * (low + high))
        slope = np.where(chord, (end - start) / (high - low), floor)
        intercept = np.where(chord, start - slope * low, 0.0)

        # That leaves two lines below C, each exact in the convex terms at its own end.
        (first, first_slope), (second, second_slope) = (
            (
                np.where(convex, side.intercept, intercept).sum(axis=0),
                np.where(convex, side.slope, slope).sum(axis=0),
            )
            for side in (left, right)
        )
        crossing = np.fmax(np.fmin((first - second) / (second_slope - first_slope), high), low)
        # A line divided by T is monotone, so its least value is at an end.
        bound = np.minimum(first / low, first / crossing) + first_slope
        return np.fmin(bound, second / high + second_slope), convex.all(axis=0)


def trend(lines: Tangents | Points, cycle: Number) -> Number:
    """Return the derivative of C/T, scaled to lie between −1 and 1."""
    intercept = lines.intercept.sum(axis=0)
    return -intercept / (np.abs(lines.intercept) + np.abs(lines.slope) * cycle).sum(axis=0)
