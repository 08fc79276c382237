"""Solving within derived bounds, without letting them decide the answer.

As built, a model's box holds its optimum. After any change it is only a first guess: the best
point in it gives a cutoff, and the cutoff gives a box that holds every point at least as good.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.box import Range
from perishopt.formulations.core.bounds.region import Region, regions_of
from perishopt.solvers.checking.points import Snapshot
from perishopt.solvers.result import Result

from ..session import Session
from .enclosure import Boxes, enclosure
from .propagated import lifted, reclaim_propagated
from .transformed import has_relaxed_disjunctions

_WIDENINGS = (10.0, 1e3, 1e6)
_NO_ANSWER = ("error", "unsupported")
_GLOBAL = ("auto", "interval", "scip", "highs")
_WITHOUT_BOUNDS = ("auto", "interval")
_NEVER_STOPS = "the cost only falls toward that of never stopping production"
_COPIED = (
    "a transformation has copied bounds that were derived for the original model, so they cannot "
    "be widened and may cut off the optimum; set your own with setlb and setub before transforming"
)
_UNPROVED = (
    "no argument shows that the derived bounds on {} hold this model's optimum, so it is not "
    "proved global; in Python, bounds of your own (setlb, setub) take their place"
)


class BoundedSolve:
    """One solve of a model whose blocks may carry regions."""

    def __init__(self, model: pyo.Block, solver: Session, deadline: float) -> None:
        self.model, self.solver, self.attempt = model, solver, solver.attempt
        self.regions = regions_of(solver.variables)
        self.deadline = deadline
        self._within = ""
        """What the interval route proved, if not the tails."""

    def run(self) -> Result:
        if not self.regions:
            return self.attempt()
        first = self.regions[0]
        if len(self.regions) == 1 and first.is_unchanged(self.model):
            if first.box.unbounded:
                warnings = [first.box.unbounded]
                return self.solver.verdict(
                    self.solver.name, "unbounded", first.box.limit, *warnings
                )
            if not (fitted := first.ranges is first.box.ranges):
                first.apply(first.box.ranges)
            if first.box.proved and not first.capped:
                return self._against_limit(self.attempt(as_built=fitted), first.box.limit)
        for region in self.regions:
            region.restrict(region.ranges)
        used = self.solver.used
        self.regions = regions_of(used)
        if not self.regions:
            return self.attempt()
        suspects = reclaim_propagated(self.model, self.regions, used)
        if suspects is not None and not has_relaxed_disjunctions(self.model, self.regions):
            # Without the suspects the problem is relaxed, so an answer that meets them stands.
            before = [region.ranges for region in self.regions]
            with lifted(suspects):
                result = self._from_guess()
            if suspects:
                self._apply(before)  # The copies are known by their values.
            met = result.objective is None or all(suspect.is_met() for suspect in suspects)
            if not suspects or (met and result.status != "unbounded"):
                return result
        result = self.attempt()
        return result if result.status in _NO_ANSWER else self._unproved(result, _COPIED)

    def _against_limit(self, result: Result, limit: float | None) -> Result:
        """Outside the box the cost approaches `limit`: there is an optimum only if it is beaten."""
        if limit is not None and result.bound is not None and result.bound >= limit:
            return self.solver.verdict(result.solver, "unbounded", limit, _NEVER_STOPS)
        if limit is None or result.objective is None or _beats(result, limit):
            if limit is not None and result.bound is not None:
                return replace(result, bound=min(result.bound, limit))
            return result
        if result.status == "optimal":
            return self.solver.verdict(result.solver, "unbounded", limit, _NEVER_STOPS)
        if result.status == "local" and self.solver.name not in _GLOBAL:
            point = self.solver.values()
            proof = self.attempt("auto")
            above = proof.bound is not None and proof.bound >= limit
            if above or (proof.status == "optimal" and not _beats(proof, limit)):
                warnings = [_NEVER_STOPS, f"{proof.solver} proved that no cycle costs less"]
                return self.solver.verdict(result.solver, "unbounded", limit, *warnings)
            self.solver.restore(point)
        return self._unproved(result, "longer cycles cost less than this one")

    def _from_guess(self) -> Result:
        if all(region.box.lifted for region in self.regions):
            guess = [region.box.ranges for region in self.regions]
            if self.solver.name in _WITHOUT_BOUNDS:
                started, result = time.monotonic(), self._lifted(guess, None, 0.95)
                is_late = time.monotonic() > started + 0.9 * (self.deadline - started)
                if result.objective is not None or result.status != "limit" or is_late:
                    return result
            elif self.solver.name in _GLOBAL and (within := self._within_proved_box(guess)):
                return within
        best: Result | None = None
        point: Snapshot = []
        for factor in (1.0, *_WIDENINGS):
            if factor > 1 and time.monotonic() > self.deadline:
                break
            guess = [_widened(region.box.ranges, factor) for region in self.regions]
            self._apply(guess)
            result = self.attempt()
            if result.status in _NO_ANSWER and best is None:
                return result
            if result.objective is None:
                if best is not None:
                    break
                if result.status == "infeasible" and self._is_infeasible(guess):
                    return result
                if result.status == "unbounded":
                    return result
                if factor == 1 and (unbounded := self._without_bounds(guess, None)):
                    return unbounded
                continue
            if best is not None and not self._improves(result, best):
                break
            best, point, kept = result, self.solver.values(), guess
            if (proved := self._proved(result, guess)) is not None:
                return proved
            if factor == 1 and (unbounded := self._without_bounds(guess, result)):
                return unbounded
            self.solver.restore(point)
        if best is None:
            warning = "no feasible point was found as the derived bounds were widened"
            return self.solver.verdict(result.solver, "limit", None, warning, *result.warnings)
        self._apply(kept)
        self.solver.restore(point)
        if edges := [name for region in self.regions for name in region.on_edge()]:
            return self._unproved(
                best, f"{', '.join(edges)} stays on a derived bound; there may be no optimum"
            )
        status = "local" if best.status == "optimal" else best.status
        names = (
            v.name for r in self.regions for n, v in r.variables.items() if any(r.derived_sides(n))
        )
        warning = self._within or _UNPROVED.format(", ".join(islice(names, 6)))
        return replace(best, status=status, bound=None, warnings=[*best.warnings, warning])

    def _within_proved_box(self, guess: Boxes) -> Result | None:
        """For a solver that needs bounds, let the interval route find some that are proved."""
        start = self.solver.values()
        proof = self._lifted(guess, "interval", 0.5)
        if proof.status == "infeasible" or any("no optimum" in text for text in proof.warnings):
            return proof
        self.solver.restore(start)
        if proof.status != "optimal":
            return None
        result = self.attempt()
        return None if result.status == "infeasible" else result

    def _proved(self, result: Result, guess: Boxes) -> Result | None:
        """Return the result over a box that holds every point this good, if one is found."""
        assert result.objective is not None
        needed = enclosure(self.solver, self.regions, self._worsened(result.objective))
        if needed is not None and _covers(guess, needed) and self._apply(guess):
            return result
        if needed is None or not _is_finite(needed) or not self._apply(needed):
            return None
        again = self.attempt()
        if again.objective is None or self._improves(result, again):
            return None
        return again

    def _without_bounds(self, guess: Boxes, within: Result | None) -> Result | None:
        """Let the interval route prove the tails, where no quadrature rule needs the bounds."""
        if self.solver.name not in _WITHOUT_BOUNDS or any(
            r.integrals or r.frozen for r in self.regions
        ):
            return None
        result = self._lifted(guess, "interval", 0.5)
        found = result.objective is not None
        if within is not None and (not found or self._improves(within, result)):
            return None
        if result.status == "local":
            self._within = result.warnings[-1]
        return result if result.status in ("optimal", "infeasible") else None

    def _lifted(self, guess: Boxes, name: str | None, share: float) -> Result:
        for region in self.regions:
            region.release()
        result = self.attempt(name, share=share)
        # Bounds are left that hold the point, for solvers that need some.
        pairs = zip(self.regions, guess, strict=True)
        self._apply(
            guess
            if result.objective is None
            else [_holding(*pair, result.status == "optimal") for pair in pairs]
        )
        return result

    def _is_infeasible(self, guess: Boxes) -> bool:
        """Whether the model stays infeasible over a box that holds all its feasible points."""
        needed = enclosure(self.solver, self.regions, None)
        if needed is None or (_covers(guess, needed) and self._apply(guess)):
            return True
        return _is_finite(needed) and self._apply(needed) and self.attempt().status == "infeasible"

    def _apply(self, boxes: Boxes) -> bool:
        """Set the bounds; return whether the quadrature rules reach that far."""
        for region, ranges in zip(self.regions, boxes, strict=True):
            region.apply(ranges)
        return not any(region.capped for region in self.regions)

    @cached_property
    def _sign(self) -> int:
        return 1 if self.solver.objective.sense == pyo.minimize else -1

    def _worsened(self, objective: float) -> float:
        return objective + self._sign * self.solver.gap * abs(objective)

    def _improves(self, result: Result, other: Result) -> bool:
        assert result.objective is not None and other.objective is not None
        return self._sign * (other.objective - self._worsened(result.objective)) > 0

    @staticmethod
    def _unproved(result: Result, warning: str) -> Result:
        return replace(result, status="limit", bound=None, warnings=[*result.warnings, warning])


def is_decisive(region: Region, model: pyo.Block) -> bool:
    """Whether the optimum within the region's present bounds is the answer as it stands."""
    box = region.box
    is_proved = box.proved and not box.unbounded and box.limit is None and not region.capped
    return is_proved and region.ranges is box.ranges and region.is_unchanged(model)


def _beats(result: Result, limit: float) -> bool:
    return result.objective is not None and result.objective < limit - 1e-9 * abs(limit)


def _widened(ranges: Mapping[str, Range], factor: float) -> dict[str, Range]:
    widened = {}
    for name, (low, high) in ranges.items():
        reach = (factor - 1) * (high - low)
        widened[name] = (
            low / factor if low > 0 else low - reach,
            high * factor if high > 0 else high + reach,
        )
    return widened


def _holding(region: Region, ranges: Mapping[str, Range], proved: bool) -> dict[str, Range]:
    """Around a proved optimum, the ranges also keep clear of a pole at zero."""
    held = {}
    for name, (low, high) in ranges.items():
        if (x := region.variables[name].value) is not None:
            clear = proved and low == 0 and x > 0 and region.variables[name].is_continuous()
            low, high = x / 10 if clear else min(low, x), max(high, x)
        held[name] = low, high
    return held


def _covers(outer: Boxes, inner: Boxes) -> bool:
    return all(
        wide[name][0] <= low and high <= wide[name][1]
        for wide, narrow in zip(outer, inner, strict=True)
        for name, (low, high) in narrow.items()
    )


def _is_finite(boxes: Boxes) -> bool:
    return all(math.isfinite(high - low) for ranges in boxes for low, high in ranges.values())
