"""The random and fuzzy data of a cycle, and the numbers that sum them up."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol

from perishopt.formulations import uncertainty
from perishopt.formulations.calculus.substitution import Substitution
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.cycles.checks import Operand
from perishopt.formulations.cycles.entry import Entry
from perishopt.formulations.cycles.summaries import Summarised, with_uses
from perishopt.formulations.cycles.valuation import Evaluable
from perishopt.formulations.statement import Limits
from perishopt.formulations.transforms.spreads import open_rules
from perishopt.formulations.uncertainty import (
    METHODS,
    PRINCIPLES,
    Defuzzified,
    Expected,
    Fuzzy,
    Spread,
    Summary,
)

Arguments: TypeAlias = (
    Operand | Sequence[Operand] | Sequence[Sequence[Operand]] | Mapping[Operand, Operand]
)
_FORMS: dict[str, tuple[type[Spread], tuple[int, ...], str]] = {
    "normal": (uncertainty.Normal, (2,), "(mean, sd)"),
    "uniform": (uncertainty.Uniform, (2,), "(low, high)"),
    "triangular": (uncertainty.Triangular, (3,), "(low, mode, high)"),
    "exponential": (uncertainty.Exponential, (1,), "mean"),
    "beta": (uncertainty.Beta, (2, 4), "(a, b) or (a, b, low, high)"),
    "scenarios": (uncertainty.Discrete, (), "[(value, probability), ...]"),
}


class UncertainData:
    _enter: Entry

    @abstractmethod
    def _symbol(self, name: str, index: str) -> Symbol: ...

    @abstractmethod
    def _check(self, value: object, what: str) -> Expr: ...

    def random(self, name: str, **distribution: Arguments) -> Symbol:
        """Return an independent random quantity. It must end up inside `expected`.

        Args:
            distribution: one of `normal=(mean, sd)`, `uniform=(low, high)`,
                `triangular=(low, mode, high)`, `exponential=mean`, `beta=(a, b)` or
                `(a, b, low, high)`, and `scenarios=[(value, probability), ...]`. They may hold
                parameters and decisions.
        """
        return self._random(name, distribution)

    def fuzzy(self, name: str, points: Sequence[Operand]) -> Symbol:
        """Return a triangular or trapezoidal number. It must end up inside `defuzzified`."""
        return self._fuzzy(name, points)

    def expected(self, expr: Operand) -> Expr:
        """Return the mean over all the random quantities in an expression."""
        body = self._check(expr, "an expectation")
        return self._summarised(Expected, body, Expected(body))

    def defuzzified(
        self, expr: Operand, method: str = "signed_distance", principle: str = "extension"
    ) -> Expr:
        """Return one number for an expression in fuzzy numbers.

        Args:
            method: `signed_distance`, `graded_mean` or `centroid`.
            principle: `extension` takes the true range of the expression on each α-cut.
                `vertices` combines the numbers' points, one operation at a time.
        """
        for what, given, known in (
            ("method", method, METHODS),
            ("principle", principle, PRINCIPLES),
        ):
            if not isinstance(given, str) or given not in known:
                raise InputError(f"the {what} must be one of {', '.join(known)}; got {given!r}")
        body = marked = self._check(expr, "a defuzzified value")
        if principle == "vertices":
            marked = with_uses(body, set(self._bound_by(Defuzzified, body)))
        summary = Defuzzified(marked, METHODS.index(method), PRINCIPLES.index(principle))
        return self._summarised(Defuzzified, body, summary)

    def _random(self, name: str, distribution: Mapping[str, object], index: str = "") -> Symbol:
        if len(distribution) != 1 or distribution.keys() - _FORMS.keys():
            forms = ", ".join(f"{kind}={form}" for kind, (*_, form) in _FORMS.items())
            raise InputError(f"give {name} one distribution: {forms}")
        [(kind, given)] = distribution.items()
        spread, counts, form = _FORMS[kind]
        parts = _listed(list(given.items()) if isinstance(given, Mapping) else given)
        if not counts and parts and all(len(_listed(pair)) == 2 for pair in parts):
            parts = [part for pair in parts for part in _listed(pair)]
        elif len(parts) not in counts:
            raise InputError(f"{name} needs {kind}={form}; got {given!r}")
        return self._uncertain(
            name, spread, parts + [0, 1] * (kind == "beta" and len(parts) == 2), index
        )

    def _fuzzy(self, name: str, points: object, index: str = "") -> Symbol:
        if len(parts := _listed(points)) not in (3, 4):
            raise InputError(f"the fuzzy number {name} needs three or four points; got {points!r}")
        return self._uncertain(name, Fuzzy, parts, index)

    def _uncertain(self, name: str, kind: type[Spread], parts: list[object], index: str) -> Symbol:
        s, spread = (
            self._enter.statement,
            kind(*(self._check(x, f"the data of {name}") for x in parts)),
        )
        for other in sorted(spread.free_symbols & self._enter.spreads.keys(), key=str):
            if kind is Fuzzy or not isinstance(self._enter.spreads[other], Fuzzy):
                raise InputError(
                    f"the data of {name} hold {other}, which is uncertain too: state {name} as a "
                    "formula in independent ones"
                )
        if spread.free_symbols.isdisjoint(s.indices) and not spread.has(Summarised):
            list(open_rules(Symbol(str(name)), kind(*map(Substitution(s.example), spread.args))))
        symbol, entered = self._symbol(name, index), self._enter(spread)
        self._enter.add(bound={symbol: Limits(entered, entered)})
        self._enter.spreads[symbol] = spread
        return symbol

    def _bound_by(self, kind: type[Summary], body: Expr) -> dict[Symbol, Spread]:
        held = body.free_symbols
        return {x: own for x, own in self._enter.spreads.items() if x in held and kind.binds(own)}

    def _summarised(self, kind: type[Summary], body: Expr, summary: Expr) -> Expr:
        for symbol, spread in self._bound_by(Expected, body).items() if kind.is_fuzzy else ():
            if self._bound_by(kind, spread):
                raise InputError(f"{symbol} has fuzzy data: take c.expected inside c.defuzzified")
        bound = self._bound_by(kind, body)
        return Evaluable.of(summary, bound) if bound else body

    def _certain(self, value: Expr, what: str) -> Expr:
        for symbol in sorted(value.free_symbols & self._enter.spreads.keys(), key=str):
            is_fuzzy = isinstance(self._enter.spreads[symbol], Fuzzy)
            kind, call = ("fuzzy", "defuzzified") if is_fuzzy else ("random", "expected")
            raise InputError(f"{what} holds {symbol}, which is {kind}: put it inside c.{call}(...)")
        return value


def _listed(given: object) -> list[object]:
    is_one = isinstance(given, str | sympy.Expr | set) or not hasattr(given, "__iter__")
    return [given] if is_one else [*given]  # type: ignore[misc]
