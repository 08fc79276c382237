"""Each quantity of a cycle as a formula, from the solution of its phase's equation."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from ..statement import LEVEL, TIME, WAIT, Limits, Phase, Quantity, Statement
from .integrals import definite, exponential, is_finite, tidy

Kinks = dict[sympy.Rel, tuple[Expr, bool]]
INNER = sympy.Symbol("s", real=True, clock=True)
INNERMOST = sympy.Symbol("v", real=True, clock=True)
_KINKED = (sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside)
_MOST_CASES = 16


class _TimeOrder(NamedTuple):
    """One order of the times that matter: those within the phase, and those before it."""

    chain: tuple[Expr, ...]
    early: tuple[Expr, ...] = ()
    condition: Boolean = sympy.true

    def place(self, time: Expr) -> int:
        """The position in the chain: −1 before it, and its length after it."""
        if time in self.chain:
            return self.chain.index(time)
        return -1 if time in self.early else len(self.chain)

    def truths(self, kinks: Kinks) -> list[dict[sympy.Rel, Boolean]]:
        """Whether each condition holds, on each span of the chain."""
        return [
            {r: S(after == (self.place(time) <= k)) for r, (time, after) in kinks.items()}
            for k in range(len(self.chain) - 1)
        ]


def level_of(phase: Phase) -> sympy.FunctionClass:
    """The level as an unknown function of time."""
    return sympy.Function(f"{'I' if phase.share is None else 'B'}_{phase.name}")


def change_of(phase: Phase) -> Expr:
    """The right side of the phase's differential equation."""
    if phase.share is None:
        return phase.production - phase.demand - phase.decay * LEVEL + phase.growth * LEVEL
    return on_clock(phase.demand * phase.share, phase)


def on_clock(expr: Expr, phase: Phase) -> Expr:
    return expr.xreplace({WAIT: phase.end - TIME})


def in_pieces(expr: Expr, *symbols: sympy.Symbol) -> Expr:
    """Write each kink in these symbols as a Piecewise."""

    def pieces(kink: Expr) -> Expr:
        if isinstance(kink, sympy.Abs):  # SymPy leaves one that it cannot show to be real.
            return sympy.Piecewise((x := kink.args[0], x >= 0), (-x, True))
        return kink.rewrite(sympy.Piecewise, deep=False)

    return expr.replace(lambda part: isinstance(part, _KINKED) and part.has(*symbols), pieces)


class Forms:
    """Derives the formulas. What no rule integrates stays an `Integral`.

    Args:
        example: the parameters' values. Only signs are taken from them, as `assumed` records.
        truncate: applied to each integrand first, to get a series.
    """

    def __init__(
        self,
        statement: Statement,
        example: Mapping[sympy.Symbol, float],
        truncate: Callable[[Expr], Expr] = lambda integrand: integrand,
    ) -> None:
        self._statement, self._truncate = statement, truncate
        self._example = {symbol: sympy.Float(value) for symbol, value in example.items()}
        self.assumed: dict[Boolean, None] = {}
        self._signed = {s: sympy.Dummy(nonnegative=True) for s, v in example.items() if v >= 0}
        self._ranges: dict[sympy.Symbol, Limits] = {}
        for each in statement.decisions:
            if each.low.is_nonnegative:
                self._signed[each.symbol] = sympy.Dummy(nonnegative=True)
        for symbol, limits in statement.bound.items():
            if all(end.xreplace(self._signed).is_nonnegative for end in limits):
                self._ranges[symbol] = limits
                self._signed[symbol] = sympy.Dummy(nonnegative=True)
        self._levels: dict[Hashable, Expr | None] = {}

    def of(self, quantity: Quantity) -> Expr:
        """Return the formula, which may hold the symbols of earlier quantities."""
        phase = self._statement.phases[quantity.phase]
        change = in_pieces(change_of(phase), TIME)
        integrand = quantity.integrand
        if integrand is not None:
            integrand = in_pieces(on_clock(integrand, phase), TIME)
        parts = [] if integrand is None else [integrand]
        if integrand is None or integrand.has(LEVEL):
            parts.append(change)
        kinks, limits = self._kinks(parts), [quantity.start, quantity.end]
        cases = self._cases(phase, [*(time for time, _ in kinks.values()), *limits])
        if len(cases) > _MOST_CASES:
            kinks, cases = {}, self._cases(phase, limits)
        values = (self._in_case(quantity, change, integrand, kinks, case) for case in cases)
        return sympy.Piecewise(*zip(values, (case.condition for case in cases), strict=True))

    def levels(self, phase: Phase) -> list[tuple[Boolean, list[tuple[Expr, tuple[Expr, Expr]]]]]:
        """Return the level on each span between kinks. The first case that holds applies."""
        change = in_pieces(change_of(phase), TIME)
        kinks = self._kinks([change])
        if len(cases := self._cases(phase, (time for time, _ in kinks.values()))) > _MOST_CASES:
            kinks, cases = {}, self._cases(phase, ())
        found = []
        for case in cases:
            changes = [change.xreplace(truths) for truths in case.truths(kinks)]
            curves, _ = self._solved(phase, changes, case.chain)
            found.append((case.condition, list(zip(curves, pairwise(case.chain), strict=True))))
        return found

    def without_zero_powers(self, expr: Expr) -> Expr:
        """Settle 0^p, which SymPy leaves open for a symbolic p."""
        settled = {}
        for power in sorted(expr.atoms(sympy.Pow), key=str):
            if power.base == 0:
                exponents = self._at_limits(power.exp)
                diverges = any(x.xreplace(self._example).is_nonpositive for x in exponents)
                settled[power] = S.NaN if diverges else S.Zero
                if not diverges:
                    self.assumed |= dict.fromkeys(x > 0 for x in exponents)
        return expr.xreplace(settled)

    def _at_limits(self, expr: Expr) -> list[Expr]:
        """Its values with each bound symbol at either of its limits."""
        found = [expr]
        for symbol, limits in reversed([*self._statement.bound.items()]):
            found = list(dict.fromkeys(x.xreplace({symbol: end}) for x in found for end in limits))
        return found

    def _is_nonnegative(self, expr: Expr) -> bool:
        if holds := bool(expr.xreplace(self._signed).is_nonnegative):
            used = sorted(expr.free_symbols & self._example.keys() & self._signed.keys(), key=str)
            self.assumed |= dict.fromkeys(symbol >= 0 for symbol in used)
            for symbol in sorted(expr.free_symbols & self._ranges.keys(), key=str):
                for end in self._ranges[symbol]:
                    self._is_nonnegative(end)
        return holds

    def _kinks(self, parts: Iterable[Expr]) -> Kinks:
        """Return when each condition that is linear in time turns, and if it holds after that."""
        kinks = {}
        for relation in sorted({r for part in parts for r in part.atoms(sympy.Rel)}, key=str):
            if relation.rel_op in ("==", "!=") or relation.has(LEVEL) or not relation.has(TIME):
                continue
            excess = relation.gts - relation.lts
            slope = excess.diff(TIME)
            if slope != 0 and not slope.has(TIME):
                rises = self._is_nonnegative(slope)
                if rises or self._is_nonnegative(-slope):
                    kinks[relation] = sympy.expand(-excess.xreplace({TIME: S.Zero}) / slope), rises
                    if not slope.is_number:
                        self.assumed[sympy.Ne(slope, 0)] = None
        return kinks

    def _cases(self, phase: Phase, times: Iterable[Expr]) -> list[_TimeOrder]:
        """The first case whose condition holds applies, so each states only upper limits."""
        cases = [_TimeOrder((phase.start, phase.end))]
        for time in dict.fromkeys(times):
            if time not in (phase.start, phase.end) and len(cases) <= _MOST_CASES:
                cases = [new for case in cases for new in self._placed(time, case)]
        return cases

    def _placed(self, time: Expr, case: _TimeOrder) -> Iterable[_TimeOrder]:
        chain, early, condition = case
        passed = [k for k, other in enumerate(chain) if self._is_nonnegative(time - other)]
        for k in range(max(passed, default=-1) + 1, len(chain)):
            surely = self._is_nonnegative(chain[k] - time)
            where = condition if surely else condition & (time <= chain[k])
            if k:
                yield _TimeOrder((*chain[:k], time, *chain[k:]), early, where)
            else:
                yield _TimeOrder(chain, (*early, time), where)
            if surely:
                return
        yield case

    def _in_case(
        self,
        quantity: Quantity,
        change: Expr,
        integrand: Expr | None,
        kinks: Kinks,
        case: _TimeOrder,
    ) -> Expr:
        phase, spans = self._statement.phases[quantity.phase], list(pairwise(case.chain))
        truths = case.truths(kinks)
        first, last = (
            min(max(case.place(time), 0), len(spans)) for time in (quantity.start, quantity.end)
        )
        if phase.start == phase.end:
            first = last = 0
        curves, levels = [S.Zero] * len(spans), list[Expr]()
        if integrand is None or integrand.has(LEVEL):
            curves, levels = self._solved(phase, [change.xreplace(x) for x in truths], case.chain)
        if integrand is None:
            return tidy(levels[last])

        def total(rate: Expr) -> Expr:
            rates = (
                rate.xreplace(x).xreplace({LEVEL: y}) for x, y in zip(truths, curves, strict=True)
            )
            pieces = list(zip(rates, spans, strict=True))[first:last]
            return sympy.Add(*(self._integral(each, TIME, *span) for each, span in pieces))

        found = total(integrand)
        is_plain = phase.growth == 0 and not (phase.production - phase.demand).has(LEVEL)
        is_plain = is_plain and not phase.decay.has(LEVEL)
        if quantity.kind == "decayed" and found.has(sympy.Integral) and is_plain:
            # What is neither sold nor left has decayed: one integral in place of two.
            flow = total(in_pieces(phase.production - phase.demand, TIME))
            found = levels[0] + flow - levels[-1]
        return tidy(found)

    def _solved(
        self, phase: Phase, changes: list[Expr], chain: Sequence[Expr]
    ) -> tuple[list[Expr], list[Expr]]:
        """Return the level within each span, and at each time of the chain."""
        forward = phase.initial is not None
        step = 1 if forward else -1
        curves, levels = [], [phase.initial if forward else phase.final]
        for change, (known, other) in zip(changes[::step], pairwise(chain[::step]), strict=True):
            if (key := (change, (known, other), levels[-1], forward)) not in self._levels:
                self._levels[key] = self._level(*key)
            curve = self._levels[key]
            curves.append(level_of(phase)(TIME) if curve is None else curve)
            levels.append(self.without_zero_powers(curves[-1].xreplace({TIME: other})))
        return curves[::step], levels[::step]

    def _level(self, change: Expr, span: Sequence[Expr], level: Expr, forward: bool) -> Expr | None:
        """Solve dI/dt = source·I^b − loss·I, which is linear in I^(1 − b)."""
        weights: dict[Expr, Expr] = {}
        for power, weight in _by_power(change):
            weights[power] = weights.get(power, S.Zero) + weight
        loss = -weights.pop(S.One, S.Zero)
        weights = {power: weight for power, weight in weights.items() if weight != 0}
        if len(weights) > 1 or any(x.has(LEVEL) for x in (loss, *weights.values())):
            return None
        power, source = weights.popitem() if weights else (S.Zero, S.Zero)
        if power.has(TIME, LEVEL):
            return None
        known, rest = span[0], 1 - power
        rate = (rest * loss).xreplace({TIME: INNERMOST})
        # An integral that stays unevaluated should run forward in time.
        if forward:
            kept = exponential(-self._integral(rate, INNERMOST, INNER, TIME, span))
        else:
            kept = exponential(self._integral(rate, INNERMOST, TIME, INNER, span))
        flow = (rest * source).xreplace({TIME: INNER}) * kept
        if forward:
            added = self._integral(flow, INNER, known, TIME, span)
        else:
            added = self._integral(-flow, INNER, TIME, known, span)
        found = self.without_zero_powers(level**rest * kept.xreplace({INNER: known}) + added)
        return found ** (1 / rest) if is_finite(found) else None

    def _integral(
        self, integrand: Expr, x: sympy.Symbol, start: Expr, end: Expr, span: Sequence[Expr] = ()
    ) -> Expr:
        if integrand == 0:
            return S.Zero
        integrand = self._truncate(integrand)
        found = definite(integrand, x, start, end, span, self._is_nonnegative)
        if found is not None and is_finite(found := self.without_zero_powers(found)):
            return found
        constant, rest = integrand.as_independent(x, as_Add=False)
        return constant * sympy.Integral(rest, (x, start, end))


def _by_power(expr: Expr) -> list[tuple[Expr, Expr]]:
    """Return terms as a power of the level and its weight, which holds the level if all fails."""
    if not expr.has(LEVEL):
        return [(S.Zero, expr)]
    if expr.is_Add:
        return [pair for term in expr.args for pair in _by_power(term)]
    if expr.is_Mul:
        left, right = map(_by_power, expr.as_two_terms())
        return [(p + q, a * b) for p, a in left for q, b in right]
    base, power = expr.as_base_exp()
    return [(power, S.One) if base == LEVEL else (S.Zero, expr)]
