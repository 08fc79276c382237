"""The search for two instances between which a quantity at the optimum moves the wrong way."""

import math
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np
import sympy

from perishopt.formulations.core.claim import USUAL_STEP, Subject
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from ..by_name import each_of, values_of
from ..finding import failure
from ..rounding import to_digits
from .instances import DrawnInstances
from .optima import KnownOptima
from .trial import FIRST_LOOK, Counterexample, Trial

_SHORTER = (1.0, 0.1, 0.01, 1e-3, 1e-4)
_CLEAR, _MOST_TIED = 0.01, 8
_TRIALS_PER_CLIMB, _STRIDES = 20, (4.0, 2.5, 1.6)
_LEAPS, _SHORTEST = (0.2, 1 / 30, 30.0, 5.0), 0.03
_UNCONFIRMED = "in which a move the other way could not be told from a tie or from rounding"


class _Move(NamedTuple):
    """As the parameter rises by `share`, the worst `item` errs by the share `size`."""

    low: Parameters
    high: Parameters
    share: float
    item: int
    before: float
    after: float
    size: float


class Signs(Trial):
    """With the usual step the claim is of any rise. Another is the only one that counts.

    Of two opposite claims one is mostly false, and only the other is shown. So where it `waits`,
    a fault is at first only a `suspicion`, as it takes solves to confirm it.
    """

    def __init__(
        self,
        instances: DrawnInstances,
        optima: KnownOptima,
        subject: Subject,
        tolerance: float,
        waits: bool = False,
    ) -> None:
        super().__init__(instances, optima)
        self._subject, self._tolerance = subject, tolerance
        self._is_any_step = subject.by == USUAL_STEP
        self._moves: list[_Move] = []
        self._floor, self._tied = 0.0, 0
        self._suspects: list[_Move] = []
        self._refuting: _Move | None = None
        self._waits = waits

    @cached_property
    def has_cases(self) -> bool:
        drawn = filter(None, map(self.instances.at, range(40)))
        return any(map(self._step_at, drawn))

    def examine(self, params: Parameters) -> None:
        if (step := self._step_at(params)) is None or (move := self._judged(*step)) is None:
            return
        if move.size <= self._tolerance and (self.position < FIRST_LOOK or self.found):
            self._leap(params, _LEAPS[self.position % len(_LEAPS)], False)

    def wanted(self, ahead: int, count: int) -> list[list[Parameters]]:
        position = self.position + ahead
        if len(self.passed) + ahead >= count or not (params := self.instances.at(position)):
            return []
        low, share = self._step_at(params) or (None, 0.0)
        short = [low, low and self._raised(low, share)]
        long = self._ends(params, _LEAPS[position % len(_LEAPS)]) if position < FIRST_LOOK else ()
        return [list(filter(None, short)), [x for x in long if x and x != params]]

    def confirm(self) -> None:
        while self._suspects and not self.found:
            self._judge(self._suspects[0])
            del self._suspects[0]
        self._suspects, self.suspicion = [], 0.0

    def simplify(self) -> None:
        if (move := self._refuting) and move.share > self._subject.by:
            any(self._is_taken(*step) for step in self._shortened(move.low, 1 + move.share))
        if (move := self._refuting) is None:
            return
        least, share = max(min(move.size / 2, _CLEAR), self._tolerance), move.share

        def fails(params: Parameters) -> bool:
            return not isinstance(own := self._move(params, share), str) and own.size > least

        self._is_taken(self.simplest(move.low, fails), share)

    def _is_taken(self, low: Parameters, share: float) -> bool:
        """Put this rise in the place of the counterexample, if it is one too."""
        if isinstance(move := self._move(low, share), str) or move.size <= self._tolerance:
            return False
        if move != self._refuting and self._is_confirmed(move):
            self._refute(move)
        return move == self._refuting

    def pursue(self, count: int) -> None:
        """Most short rises miss a threshold, such as a price break, which a long one passes."""
        starts = [move.low for move in self._moves[:count]]
        self._waits = False
        for k, (params, factor) in enumerate(zip(starts, cycle(_LEAPS[::-1]))):
            if not self.found:
                self._leap(params, factor, follows_integers=k % 5 == 0)
        super().pursue(count // 3)
        generator = np.random.default_rng(self.instances.seed)
        nearest = sorted(self._moves, key=self._nearness, reverse=True)
        for move in nearest[: count // _TRIALS_PER_CLIMB]:
            self._climb(move, generator)

    def _raised(self, params: Parameters, share: float) -> Parameters | None:
        new = {}
        for name, old in params.entries(self._subject.parameter).items():
            value = to_digits(old + share * abs(old), 14)
            new[name] = math.ceil(value) if self.instances.is_whole(name) else value
        found = self.instances.changed(params, new)
        return None if found == params else found

    def _step_at(self, params: Parameters) -> tuple[Parameters, float] | None:
        """Find a rise from the instance, or else up to it, that keeps to the hypotheses."""
        names = params.entries(self._subject.parameter)
        for share in (self._subject.by * x for x in _SHORTER[: None if self._is_any_step else 1]):
            if self._raised(params, share):
                return params, share
            lower = {name: to_digits(x - share * abs(x), 6) for name, x in names.items()}
            lower |= {n: math.floor(x) for n, x in lower.items() if self.instances.is_whole(n)}
            if (low := self.instances.changed(params, lower)) and self._raised(low, share):
                return low, share
        return None

    def _move(self, low: Parameters, share: float) -> _Move | str:
        """Return the move, or what is said of an instance that has none."""
        if (high := self._raised(low, share)) is None:
            return ""
        both = []
        for params in (low, high):
            if not (best := self.optima.at(params)).values or best.is_approached:
                return best.lack
            both.append(values_of(self._subject.quantity, best.values))
        if not np.isfinite(np.concatenate(both)).all():
            return "in which the quantity has no value"
        # A decision that rests at 0 may come out as 1e-15.
        self._floor = self._floor or 1e-4 * (max(map(abs, both[0])) or 1.0)
        moves = [
            _Move(low, high, share, k, a, b, (a - b) / max(abs(a), abs(b), self._floor))
            for k, (a, b) in enumerate(zip(*both, strict=False))
        ]
        self.changes = self.changes or any(abs(x.size) > self._tolerance for x in moves)
        signed = (move._replace(size=self._subject.way * move.size) for move in moves)
        return max(signed, key=lambda move: move.size)

    def _judged(self, low: Parameters, share: float) -> _Move | None:
        if isinstance(move := self._move(low, share), str):
            self.left_out.update(filter(None, [move]))
            return None
        if move.size > self._tolerance and self._waits and not self.found:
            self._suspects.append(move)
            self.suspicion = max(self.suspicion, move.size)
        else:
            self._judge(move)
        return move

    def _judge(self, move: _Move) -> None:
        case = move.low, move.high
        if move.size <= self._tolerance:
            self.passed += [case] * (case not in self.passed)
        elif (self.found and move.size > _CLEAR) or self._is_confirmed(move):
            if self.found:
                self.failed.append(case)
            else:
                self._refute(move)
            return
        else:
            self.left_out[_UNCONFIRMED] += 1
            self._tied += move.size > _CLEAR
            if self._tied >= _MOST_TIED:
                self.doubt = "several policies seem optimal, and differ in the quantity"
        self._moves.append(move)

    def _nearness(self, move: _Move) -> float:
        """The move is set against the objective's, else a parameter without effect would win."""
        low, high = map(self.optima.at, (move.low, move.high))
        if move.size > 0 or str(self._subject.quantity) == "objective":
            return move.size
        return (move.size - self._tolerance) / (abs(low.excess(high)) + self._tolerance)

    def _climb(self, best: _Move, generator: np.random.Generator) -> None:
        """Change one value at a time, and go on in a direction while that nears a failure."""
        names = list(self.instances.centre)
        for stride in _STRIDES:
            for name in generator.permutation(names).tolist()[:8]:
                factor = stride ** generator.choice([-1.0, 1.0])
                for attempt in range(3):
                    if self.found or self.doubt:
                        return
                    params = self.instances.scaled(best.low, {name: factor})
                    move = params and self._judged(params, best.share)
                    if move and self._nearness(move) > self._nearness(best):
                        best = move
                    elif attempt:
                        break
                    else:
                        factor = 1 / factor

    def _ends(
        self, params: Parameters, factor: float
    ) -> tuple[Parameters | None, Parameters | None]:
        """Those of a long rise from the instance, or with a factor below 1 up to it."""
        values = params.entries(self._subject.parameter).items()
        lower = {key: to_digits(x * min(factor, 1), 14) for key, x in values}
        low = self.instances.changed(params, lower)
        return low, low and self._raised(low, max(factor, 1 / factor) - 1)

    def _leap(self, params: Parameters, factor: float, follows_integers: bool) -> None:
        """Follow a long rise down to where it goes the wrong way, or where an integer changes."""
        (low, _), ratio = self._ends(params, factor), max(factor, 1 / factor)
        if self.doubt or low is None or not self._is_suspect(low, ratio, follows_integers):
            return
        # The long rise is a counterexample too. It is shortened if it is going to be shown.
        is_enough = self._waits and self._is_any_step and not self.found
        steps = [(low, ratio - 1)] if is_enough else self._shortened(low, ratio, follows_integers)
        failures = len(self.failed)
        for step in steps:
            if len(self.failed) == failures:
                self._judged(*step)

    def _is_suspect(self, low: Parameters, ratio: float, follows_integers: bool) -> bool:
        if isinstance(move := self._move(low, ratio - 1), str):
            return False
        first, second = (self.optima.at(x).row.variables for x in (move.low, move.high))
        steps = (x != second.get(key) for key, x in first.items() if isinstance(x, int))
        return move.size > _CLEAR / 100 or (follows_integers and any(steps))

    def _shortened(
        self, low: Parameters, ratio: float, follows_integers: bool = False
    ) -> list[tuple[Parameters, float]]:
        """Return the rises to try: the usual one where the fault lies, and the shortest seen."""
        while ratio > 1 + _SHORTEST:
            half = to_digits(ratio**0.5, 4)
            starts = filter(None, [low, self._raised(low, half - 1)])
            suspects = (x for x in starts if self._is_suspect(x, half, follows_integers))
            if (start := next(suspects, None)) is None:
                break
            low, ratio = start, half
        values = low.entries(self._subject.parameter).items()
        plain = self.instances.changed(low, {key: to_digits(x, 3) for key, x in values}) or low
        # Where the instances in between have no optimum, only the long rise shows the fault.
        return [(plain, self._subject.by), *[(low, ratio - 1)] * self._is_any_step]

    def _is_confirmed(self, move: _Move) -> bool:
        """Whether no optimal policy of either instance has its quantity beyond halfway."""
        low, high = map(self.optima.at, (move.low, move.high))
        if str(self._subject.quantity) == "objective":
            if low.row.bound is None or high.row.bound is None:
                return self._is_seen_by_oracle(move, move.size > _CLEAR / 100)
            slack = abs(low.row.bound - move.before) + abs(high.row.bound - move.after)
            return abs(move.after - move.before) > slack
        if not self.optima.is_plain:
            return self._is_seen_by_oracle(move, move.size > _CLEAR / 10)
        names = {name: sympy.Symbol(name) for name in low.values}
        quantity = self._subject.quantity
        formula = sympy.Symbol(quantity) if isinstance(quantity, str) else quantity
        formula, side = each_of(formula, names)[move.item], 1 if move.after > move.before else -1
        middle, is_proved = (move.before + move.after) / 2, True
        for params, way in ((move.low, side), (move.high, -side)):
            if (is_sure := self.optima.rules_out(params, formula, way, middle)) is False:
                return False
            is_proved &= bool(is_sure)
        return is_proved or self._is_seen_by_oracle(move, move.size > _CLEAR / 10)

    def _is_seen_by_oracle(self, move: _Move, without_one: bool) -> bool:
        """An oracle shares no tolerance with the solver, and breaks ties in its own way."""
        formulation, found = self.optima.formulation, []
        if formulation.exact is None:
            return without_one
        for params in (move.low, move.high):
            self.optima.seconds()
            try:
                best = self.optima.by_oracle(params)
                known = {**params.as_dict(), **best.variables, "objective": best.objective}
                known = {name: x for name, x in known.items() if x is not None}
                found.append(values_of(self._subject.quantity, known)[move.item])
            except (InputError, IndexError):
                return False
        errors = abs(found[0] - move.before) + abs(found[1] - move.after)
        return errors < abs(move.after - move.before) / 10

    def _refute(self, move: _Move) -> None:
        self.failed.append((move.low, move.high))
        name = self._subject.parameter
        rise = f"rises by {100 * move.share:g}%"
        if len(after := move.high.entries(name)) == 1 and self.instances.is_whole(*after):
            rise = f"rises to {after.popitem()[1]:g}"
        sides = failure(move.before, "==", move.after, "goes from {left} to {right}")
        item = f" of item {move.item + 1}" if move.item else ""
        words = f"{self._subject.quantity}{item} {sides} as {name} {rise}"
        self.found, self._refuting = Counterexample(move.low, words, "solver"), move
