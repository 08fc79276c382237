"""The seeded search for a counterexample to a claim that is written as code."""

import math
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from .relations import breach, confirmed_in_intervals
from .rounding import changed, simplified, to_digits

_NEAR = (0.8, 1.25, 0.5, 2.0, 0.2, 5.0, 0.1, 10.0)
# An edge is tried exactly, and missed by a little on either side.
_NUDGES = (1.0, 1.0, 1 - 1e-6, 1 + 1e-6, 0.99, 1.01)
_CLIMBS, _STRIDES = 2, (3.0, 2.0, 1.4)


@dataclass
class ClaimSearch:
    """One search. `tried` counts the instances that met the hypotheses."""

    claim: Claim
    formulation: Formulation
    tried: int = 0
    unconfirmed: int = 0
    """Instances that failed in floating point, but not provably in intervals."""
    deadline: float = math.inf
    advance: Callable[[int], None] = lambda count: None

    def run(self, seed: int, trials: int) -> Parameters | None:
        generator = np.random.default_rng([seed, zlib.crc32(self.claim.id.encode())])
        met = []
        for params in self._instances(generator, trials):
            if time.monotonic() > self.deadline:
                return None
            self.advance(1)
            if self._meets_hypotheses(params):
                met.append(params)
                if self._fails(params):
                    return self.simplified(params)
        found = next(filter(self._fails, self._climbed(met)), None) if self.claim.nearness else None
        return found and self.simplified(found)

    def refuting(self, params: Parameters, changes: Mapping[str, float]) -> Parameters | None:
        """Return the changed instance, if it is a counterexample."""
        return next(filter(self._refutes, changed(params, changes)), None)

    def breach(self, params: Parameters) -> tuple[int, Relation] | None:
        assert self.claim.holds is not None
        with np.errstate(all="ignore"):
            return breach(self.claim.holds(params), self.claim.tolerance)

    def _fails(self, params: Parameters) -> bool:
        self.tried += 1
        if self.breach(params) is None:
            return False
        is_rounding = confirmed_in_intervals(self.claim, params) is False
        self.unconfirmed += is_rounding
        return not is_rounding

    def _climbed(self, met: list[Parameters]) -> Iterator[Parameters]:
        """From the instances nearest to failing, change one value at a time while that nears it."""
        nearness = self.claim.nearness
        assert nearness is not None
        # It keeps to the ranges that have been drawn from, a little widened.
        ranges = {s: [p.as_dict()[s] for p in met] for s in met[0].as_dict()} if met else {}
        for best in sorted(met, key=nearness, reverse=True)[:_CLIMBS]:
            for factor in _STRIDES:
                for symbol, drawn in ranges.items():
                    value, low, high = best.as_dict()[symbol], min(drawn) / 1.2, max(drawn) * 1.2
                    steps = (
                        to_digits(min(max(value * f, low), high), 3) for f in (factor, 1 / factor)
                    )
                    for trial in (
                        p for x in steps if x != value for p in changed(best, {symbol: x})
                    ):
                        if time.monotonic() > self.deadline:
                            return
                        if self._meets_hypotheses(trial):
                            yield trial
                            if nearness(trial) > nearness(best):
                                best = trial
                                break

    def _meets_hypotheses(self, params: Parameters) -> bool:
        with np.errstate(all="ignore"):
            return self.claim.given is None or bool(self.claim.given(params))

    def _instances(self, generator: np.random.Generator, trials: int) -> Iterator[Parameters]:
        """The example, its neighbours, then random instances, half of them moved to an edge."""
        example, moves = self.formulation.example, self.claim.boundaries
        yield example
        neighbours = [
            {symbol: to_digits(value * factor, 2)}
            for factor in _NEAR
            for symbol, value in example.as_dict().items()
        ]
        for changes in [*self.formulation.cases, *neighbours][: trials // 4]:
            yield from changed(example, changes)
        for trial in range(trials - trials // 4):
            params = self.formulation.draw(generator)
            if not moves or trial % 2:
                yield params
                continue
            with np.errstate(all="ignore"):
                changes = moves[trial // 2 % len(moves)](params, generator)
            nudge = float(generator.choice(_NUDGES))
            nudged = {
                s: v if params.slot(s).field.integer else v * nudge for s, v in changes.items()
            }
            yield from changed(params, nudged)

    def simplified(self, params: Parameters) -> Parameters:
        return simplified(params, self.formulation.example, self._refutes)

    def _refutes(self, params: Parameters) -> bool:
        return (
            self._meets_hypotheses(params)
            and self.breach(params) is not None
            and confirmed_in_intervals(self.claim, params) is not False
        )
