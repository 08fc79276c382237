"""The case of its objective that a policy lies in, and a case's conditions as people write them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.cases import TIE, Case, cases_of
from perishopt.formulations.transforms.instance import instance

Values = Mapping[str, float | None]
_TURNED = {">": "<", ">=": "<="}
_TYPED = {"<": "<", "<=": "<=", "==": "=", ">=": ">=", ">": ">"}


def case_at(
    s: Statement, data: Mapping[str, float], policy: Values, tie: float = TIE
) -> Case | None:
    """Return None if the objective has no cases, or there is no policy."""
    known = {name: x for name, x in policy.items() if x is not None}
    if not known or not (found := cases_of(s)):
        return None
    if case := found.holding({**known, **data}, tie):
        return case
    from perishopt.formulations.oracle import reports

    # The row lacks a quantity, or a condition holds a sum or a mean.
    sides = list({side: 0 for each in found for x in each.conditions for side in x.args})
    asked = replace(s, reports={f"side {k}": side for k, side in enumerate(sides)})
    with suppress(InputError):
        values = reports(instance(asked, data), known)
        return found.holding({}, tie, dict(zip(sides, values.values(), strict=True)))
    return None


def condition(
    case: Case,
    written: Callable[[sympy.Expr], str] = lambda side: sympy.sstr(side, full_prec=False),
    signs: Mapping[str, str] = _TYPED,
) -> list[str]:
    """Return its relations, with `a <= x < b` for the two limits of one thing."""
    found, left = [], list(case.shown)
    while left:
        one = left.pop(0)
        pairs = ((a, b) for x in left if x.lhs == one.lhs for a, b in ((one, x), (x, one)))
        pair = next(((a, b) for a, b in pairs if ">" in a.rel_op and "<" in b.rel_op), None)
        start = ""
        if pair:
            (low, one), left = pair, [x for x in left if x not in pair]
            start = f"{written(low.rhs)} {signs[_TURNED[low.rel_op]]} "
        found.append(f"{start}{written(one.lhs)} {signs[one.rel_op]} {written(one.rhs)}")
    return found


def case_name(s: Statement, data: Mapping[str, float], policy: Values) -> str | None:
    """Such as `2: T >= M`."""
    case = case_at(s, data, policy)
    return case and f"{case.number}: {', '.join(condition(case))}"
