"""The order in which the user wrote the terms of a sum, and the factors of a product."""

from collections.abc import Callable, Mapping, Sequence

import sympy
from sympy import Basic, Expr, Symbol

from ..naming import Operation
from ..statement import Statement, expressions
from ..uncertainty import spreads

Signature = frozenset[str]


class TermOrder:
    """SymPy forgets it, so it is pieced together from the statement's `operations`.

    What they leave open goes by the order in which quantities were used and symbols declared.
    """

    def __init__(self, statement: Statement) -> None:
        self._operations = statement.naming.operations
        self._made: dict[Signature, int] = {}
        for time, (_, left, right) in enumerate(self._operations):
            self._made.setdefault(frozenset().union(*left, *right), time)
        data = [*statement.example, *spreads(statement)]
        declared = (*data, *(x.symbol for x in statement.decisions), *statement.quantities)
        names = (*(x.name for x in declared), *statement.reports)
        self._places = {name: k for k, name in enumerate(names)}
        self._data = {x.name for x in data}
        rates = (x for phase in statement.phases for x in expressions(phase).values())
        self._prices = self._data.difference(*map(signature, rates))
        self._quantities = {x.name for x in statement.quantities}

    def terms(self, expr: Expr, meant: Mapping[Symbol, Expr] = {}) -> list[Expr]:
        """`meant` has what some symbols stand for."""
        terms = sympy.Add.make_args(expr)
        own = {x: frozenset(map(signature, sympy.Add.make_args(x.xreplace(meant)))) for x in terms}
        times = {x: self._time(frozenset().union(*own[x])) for x in terms}
        is_written = all(times[x] is not None for x in terms if not x.as_coeff_Mul()[1].is_Atom)
        curved = (x for x in terms if x.has(sympy.exp, sympy.log))
        is_written = is_written and all(signature(x) in self._made for x in curved)
        is_written = is_written and not any(x.is_number for x in terms)

        def key(term: Expr, since: int) -> tuple[object, ...]:
            time = times[term]
            if is_written and time is not None:
                # What was made before the sum began stood in a variable, and mostly comes last.
                return 1, time < since, time, self._place(term.xreplace(meant))
            is_curved = term.has(sympy.exp, sympy.log)
            is_minus = term.could_extract_minus_sign()
            return 2 * term.is_number, not is_curved, is_minus, self._place(term.xreplace(meant))

        return self._arranged(terms, own, True, key)

    def factors(self, factors: Sequence[Expr]) -> list[Expr]:
        """Without a record: numbers, prices, rates, other symbols, and then all that is larger."""

        def key(factor: Expr, _: int) -> tuple[object, ...]:
            base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
            size = 0 if base.is_Atom else 1 if base.is_Add else 2
            names = signature(base)
            time = self._made.get(names, len(self._operations)) if size else 0
            kinds = not names <= self._data, not names <= self._prices
            return size, time, *kinds, self._place(factor)

        own = {x: frozenset([signature(x)]) for x in factors if not x.is_number}
        numbers = sorted((x for x in factors if x.is_number), key=lambda x: not x.is_Number)
        return numbers + self._arranged(list(own), own, False, key)

    def _arranged(
        self,
        parts: Sequence[Expr],
        own: Mapping[Expr, frozenset[Signature]],
        is_sum: bool,
        key: Callable[[Expr, int], tuple[object, ...]],
    ) -> list[Expr]:
        """The largest operation among the parts comes first, as Python works from the left."""
        if len(parts) < 2:
            return list(parts)
        every = frozenset().union(*(own[x] for x in parts))

        def sides(operation: Operation) -> list[list[Expr]]:
            return [[x for x in parts if own[x] <= side] for side in operation[1:]]

        fitting = [
            (len(x.left | x.right), -time)
            for time, x in enumerate(self._operations)
            if x.is_sum == is_sum and x.left | x.right <= every and x.left.isdisjoint(x.right)
            if all(sides(x))
        ]
        if not fitting:
            return sorted(parts, key=lambda x: key(x, 0))
        time = -max(fitting)[1]
        left, right = sides(self._operations[time])
        rest = sorted((x for x in parts if x not in left + right), key=lambda x: key(x, time))
        return [x for side in (left, right) for x in self._arranged(side, own, is_sum, key)] + rest

    def _time(self, names: Signature) -> int | None:
        """When a term was made, or else the last of its parts."""
        if names in self._made:
            return self._made[names]
        return max((time for part, time in self._made.items() if part <= names), default=None)

    def _place(self, part: Basic) -> tuple[object, ...]:
        names = signature(part)
        places = sorted(self._places.get(x, len(self._places)) for x in names)
        used = sorted(self._places[x] for x in names & self._quantities)
        return used, places, sympy.count_ops(part), str(part)


def signature(expr: Basic) -> Signature:
    return frozenset(symbol.name for symbol in expr.free_symbols)
