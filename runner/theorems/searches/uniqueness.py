"""The search for an instance with two optimal policies, or with none."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from perishopt.formulations.core.parameters import Parameters

from ...rows.summary import changes
from ..finding import settings
from ..language.terms import OutOfReachError
from .instances import DrawnInstances
from .jumps import Line
from .optima import KnownOptima, Optimum
from .rivals import RivalOptima, TiedPolicies
from .trial import Counterexample, Trial

_MOST_ARGUED = 3
_PROVED_WITHOUT = {"infeasible": "no policy is feasible", "unbounded": "no policy is optimal"}


class Uniqueness(Trial):
    """`argue` says why an instance has no optimum, or raises `OutOfReachError`."""

    def __init__(
        self,
        instances: DrawnInstances,
        optima: KnownOptima,
        argue: Callable[[Parameters], str],
        with_transfers: bool = True,
    ) -> None:
        super().__init__(instances, optima)
        self._rivals, self._argue, self._argued = RivalOptima(optima, with_transfers), argue, 0
        self._followed: list[tuple[Parameters, str]] = []

    @cached_property
    def _scales(self) -> dict[str, float]:
        first = self.instances.at(0)
        policy = self._rivals.policy(self.optima.at(first)) if first else {}
        return {name: abs(value) for name, value in policy.items()}

    def examine(self, params: Parameters) -> None:
        best = self.optima.at(params)
        if (status := best.row.status) in _PROVED_WITHOUT:
            self.failed.append((params,))
            if not self.found:
                plain = self.simplest(params, lambda x: self.optima.at(x).row.status == status)
                self._refute(Counterexample(plain, _PROVED_WITHOUT[status], "solver"))
        elif best.is_approached or not best.values:
            if self.found and best.is_approached:
                self.failed.append((params,))  # No condition is offered that would leave it in.
            elif not self._is_argued(params):
                self.left_out[best.lack] += 1
        elif isinstance(tie := self._rivals.of(params, self._scales), str):
            self.left_out[tie] += 1
        elif tie is None:
            self.passed += [(params,)] * ((params,) not in self.passed)
            self._follow_integers(best)
        else:
            self.failed.append((params,))
            if not self.found:
                self.found = _of_tie(params, tie)
                plain = self.simplest(params, lambda x: isinstance(self._tie(x), TiedPolicies))
                with suppress(TimeoutError):
                    if plain != params and isinstance(tie := self._tie(plain), TiedPolicies):
                        self._refute(_of_tie(plain, tie))

    def cross_check(self, count: int) -> None:
        """A proof supposes that the model is valid, but without that no policy is optimal."""
        drawn = filter(None, map(self.instances.at, range(count)))
        self.visit(x for x in drawn if self.optima.at(x).row.status in _PROVED_WITHOUT)

    def pursue(self, count: int) -> None:
        for base, name in self._lines(count):
            if not (self.found or self.doubt):
                self._follow(base, name)

    def _lines(self, count: int) -> list[tuple[Parameters, str]]:
        """Each parameter is followed from the first instance, and then from others."""
        names = [name for name in self.instances.centre if not self.instances.is_whole(name)]
        bases = [params for (params,) in self.passed]
        lines = [(base, name) for base in bases[:1] for name in names]
        lines += zip(bases[1 : count // 4], names * count, strict=False)
        return [line for line in lines if line not in self._followed]

    def _follow_integers(self, best: Optimum) -> None:
        """No drawn instance has a tie of integers, but most lines do, so they need not wait."""
        has_integers = any(isinstance(x, int) for x in self._rivals.policy(best).values())
        if has_integers and self.optima.is_plain and self.position and not self.found:
            for line in self._lines(0)[:1]:
                self._follow(*line)

    def _follow(self, base: Parameters, name: str) -> None:
        jump = Line(self.instances, self._rivals, base, name).jump()
        self._followed.append((base, name))
        if jump and jump.tie:
            self._refute(_of_tie(jump.params, jump.tie))
        elif jump:
            where = ", ".join(changes(jump.params, self.optima.formulation.example))
            self.doubt = f"{jump.name} jumps near {where}, where two policies may tie"

    def _refute(self, found: Counterexample) -> None:
        self.found = found
        self.failed.append((found.params,))

    def _tie(self, params: Parameters) -> TiedPolicies | str | None:
        return self._rivals.of(params, self._scales) if self.optima.at(params).values else None

    def _is_argued(self, params: Parameters) -> bool:
        """A solve that ends without an optimum proves nothing, but an argument may."""
        if self.found or self._argued >= _MOST_ARGUED or not self.optima.at(params).is_approached:
            return False
        self._argued += 1
        try:
            self._refute(Counterexample(params, self._argue(params), "proof"))
        except OutOfReachError:
            return False
        reasons = {}

        def has_none(trial: Parameters) -> bool:
            self.optima.seconds()
            with suppress(OutOfReachError):
                reasons[repr(trial)] = self._argue(trial)
            return repr(trial) in reasons

        if (plain := self.simplest(params, has_none)) != params:
            self._refute(Counterexample(plain, reasons[repr(plain)], "proof"))
        return True


def _of_tie(params: Parameters, tie: TiedPolicies) -> Counterexample:
    first, second = map(settings, tie.policies)
    words = f"both {first} and {second} are equilibria"
    if tie.objective is not None:
        words = f"the optimum {tie.objective:.8g} is reached both at {first} and at {second}"
    remedy = (
        f"that is only because {tie.transfer} cancels in the total: to ask about the other "
        f"decisions, set it with .given({tie.transfer}=...), or take the table of theorems"
    )
    return Counterexample(params, words, "solver", tie.policies, remedy=remedy * bool(tie.transfer))
