"""The terms of a cycle's objective, as the parts of its cost or profit."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from ..calculus.formulas import in_usual_notation
from ..core.errors import InputError
from ..core.parameters import Parameters
from ..core.solution import ObjectivePart
from ..transforms.statement import Expr, Statement
from . import typeset
from .instances import Declared, OnInstance

_LONGEST_LABEL = 44


@dataclass(frozen=True, eq=False)
class Parts:
    """Values each term under a policy. A report that is a sum of terms stands above them."""

    statement: Statement
    declared: Mapping[Any, Declared]

    def __call__(
        self, params: Parameters, variables: Mapping[str, float], objective: float
    ) -> list[ObjectivePart]:
        terms = sorted(self._terms(self.statement.objective), key=self._rank)
        reports = {f"term {k}": term for k, term in enumerate(terms)}
        valued = OnInstance(
            replace(self.statement, reports=reports), tuple(self.declared), "oracle", "reports"
        )
        try:
            values = dict(zip(terms, valued(params, variables).values(), strict=True))
        except InputError:  # Terms can be infinite where their sum has a limit.
            return []
        if not abs(sum(values.values()) - objective) <= 1e-6 * sum(map(abs, values.values())):
            # An optimum often lies on a jump, where rounding picks the side. The objective tells.
            jumping = [term for term in terms if term.has(sympy.Piecewise)]
            if not jumping:
                return []
            values = {term: values[term] for term in terms if term not in jumping}
            values[sympy.Add(*jumping)] = objective - sum(values.values())
        left = {term: self._part(term, value) for term, value in values.items()}
        return [*self._named(left, variables), *left.values()] if len(left) > 1 else []

    def _named(
        self, left: dict[Expr, ObjectivePart], variables: Mapping[str, float]
    ) -> Iterator[ObjectivePart]:
        """Yield the reports that are parts, and take their terms out of `left`."""
        every = len(left)
        for name, report in self.statement.reports.items():
            for own in map(self._terms, (report, -report)):
                if name in variables and len(own) < every and own <= left.keys():
                    inner = [left.pop(term) for term in list(left) if term in own]
                    yield ObjectivePart(
                        name, variables[name], self.statement.meanings.get(name, "")
                    )
                    if len(inner) > 1:
                        yield from (part._replace(depth=1) for part in inner)

    def _terms(self, expression: Expr) -> set[Expr]:
        """Split a sum, and also a sum per unit of time, as in (A + h·area)/T."""
        found: Counter[Expr] = Counter()
        for term in sympy.Add.make_args(expression):
            above, below = sympy.fraction(term)
            sums = [factor for factor in sympy.Mul.make_args(above) if factor.is_Add]
            if len(sums) == 1 and below.free_symbols and not self._parameters(above / sums[0]):
                found.update(each * (term / sums[0]) for each in sums[0].args)
            else:
                found[term] += 1
        return {times * term for term, times in found.items()}

    def _parameters(self, expression: Expr) -> list[Any]:
        return [symbol for symbol in self.declared if symbol in expression.free_symbols]

    def _rank(self, term: Expr) -> tuple[list[int], str]:
        order = list(self.declared)
        return [order.index(symbol) for symbol in self._parameters(term)] or [len(order)], str(term)

    def _part(self, term: Expr, value: float) -> ObjectivePart:
        factors = sorted(
            term.as_ordered_factors(), key=lambda x: not x.free_symbols <= self.declared.keys()
        )
        shown = (in_usual_notation(factor, self.statement) for factor in factors)
        formula = sympy.sstr(sympy.Mul(*shown, evaluate=False), order="none")
        formula = typeset.title(formula).replace("**", "^").replace("*", "·")
        own = (self.declared[symbol] for symbol in self._parameters(sympy.fraction(term)[0]))
        sources = "; ".join(f"{p.symbol}: {p.description}" for p in own if p.description)
        if len(formula) > _LONGEST_LABEL:
            formula = formula[: _LONGEST_LABEL - 1] + "…"
        return ObjectivePart(formula, value, sources)
