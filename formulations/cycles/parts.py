"""The terms of a cycle's objective, as the parts of its cost or profit."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy
from sympy import Expr

from ..calculus.formulas import in_usual_notation
from ..core.errors import InputError
from ..core.parameters import Parameters
from ..core.solution import ObjectivePart
from ..operators import Total
from ..statement import CYCLE, Datum, Statement, title
from ..transforms.instance import instance

_LONGEST_LABEL = 44


def parts(
    statement: Statement, params: Parameters, variables: Mapping[str, float], objective: float
) -> list[ObjectivePart]:
    """Value each term under a policy. A report that is a sum of terms stands above them."""
    from ..oracle import reports

    def rank(term: Expr) -> tuple[list[int], str]:
        places = [statement.parameters.index(each) for each in _data(statement, term)]
        return places or [len(statement.parameters)], str(term)

    terms = sorted(_terms(statement, statement.objective), key=rank)
    if len(terms) < 2:
        return []
    valued = replace(statement, reports={f"term {k}": term for k, term in enumerate(terms)})
    try:
        found = reports(instance(valued, params.as_dict()), variables)
    except InputError:  # Terms can be infinite where their sum has a limit.
        return []
    values = dict(zip(terms, found.values(), strict=True))
    if not abs(sum(values.values()) - objective) <= 1e-6 * sum(map(abs, values.values())):
        # An optimum often lies on a jump, where rounding picks the side. The objective tells.
        jumping = [term for term in terms if term.has(sympy.Piecewise)]
        if not jumping:
            return []
        values = {term: values[term] for term in terms if term not in jumping}
        values[sympy.Add(*jumping)] = objective - sum(values.values())
    left = {term: _part(statement, term, value) for term, value in values.items()}
    return [*_named(statement, left, variables), *left.values()] if len(left) > 1 else []


def _named(
    statement: Statement, left: dict[Expr, ObjectivePart], variables: Mapping[str, float]
) -> Iterator[ObjectivePart]:
    """Yield the reports that are parts, and take their terms out of `left`."""
    every = len(left)
    for name, report in statement.reports.items():
        for own in (_terms(statement, report), _terms(statement, -report)):
            if name in variables and len(own) < every and own <= left.keys():
                inner = [left.pop(term) for term in list(left) if term in own]
                yield ObjectivePart(name, variables[name], statement.meanings.get(name, ""))
                if len(inner) > 1:
                    yield from (part._replace(depth=1) for part in inner)


def _terms(statement: Statement, expression: Expr) -> set[Expr]:
    """Split a sum, and also a sum per unit of time, as in (A + h·area)/T."""
    found: Counter[Expr] = Counter()
    for term in sympy.Add.make_args(expression):
        above, below = sympy.fraction(term)
        sums = [factor for factor in sympy.Mul.make_args(above) if factor.is_Add]
        if len(sums) == 1 and below.free_symbols and not _data(statement, above / sums[0]):
            found.update(each * (above / sums[0]) / below for each in sums[0].args)
        elif isinstance(term, Total) and term.index == CYCLE:
            found.update(Total.over(each, CYCLE) for each in sympy.Add.make_args(term.args[0]))
        else:
            found[term] += 1
    return {times * term for term, times in found.items()}


def _data(statement: Statement, expression: Expr) -> list[Datum]:
    return [each for each in statement.parameters if each.symbol in expression.free_symbols]


def _part(statement: Statement, term: Expr, value: float) -> ObjectivePart:
    data = statement.example.keys()
    factors = sorted(term.as_ordered_factors(), key=lambda x: not x.free_symbols <= data)
    shown = (in_usual_notation(factor, statement) for factor in factors)
    formula = sympy.sstr(sympy.Mul(*shown, evaluate=False), order="none")
    formula = title(formula).replace("**", "^").replace("*", "·")
    own = _data(statement, sympy.fraction(term)[0])
    sources = "; ".join(f"{p.symbol}: {p.description}" for p in own if p.description)
    if len(formula) > _LONGEST_LABEL:
        formula = formula[: _LONGEST_LABEL - 1] + "…"
    return ObjectivePart(formula, value, sources)
