"""A statement taken apart: what each item adds to the cost and to every shared limit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from ...operators import Across, Over, Total
from ...statement import LEVEL, TIME, WAIT, Datum, Decision, Statement, expressions
from ...transforms.instance import instance
from ...transforms.items import Indexing, numbered, sizes_in
from ...uncertainty import Expected
from ..expressions import compiled
from ..holdings import Holdings
from ..scope import Array, Scope


class InseparableError(Exception):
    """The message says what ties the items together in a way that no price can undo."""


class Kin(NamedTuple):
    """Items with the same formulas, as one instance. What exists only once is an item 0.

    Its first decisions stand for the columns of `data`, and the shared decisions follow. Its
    reports are its terms of the sums.
    """

    instance: Statement
    items: Array
    data: Array
    limits: dict[Symbol, tuple[Array, Array]]


class ItemSeparation:
    """The first of the sums is the cost. Each other must not exceed 0, or is `==` or `<` to it.

    A sum that enters in any other way becomes a shared decision, tied to it by an equality.
    """

    def __init__(self, statement: Statement, data: Mapping[str, float]) -> None:
        self._sizes = {"": 1} | dict(sizes_in(statement, data))
        self._values = {
            symbol: np.array([float(data[name]) for name in self._names(statement, symbol)])
            for symbol in statement.example
        }
        self._index, self._totals = Indexing(statement), dict[Expr, Symbol]()
        self._holdings = Holdings(statement)
        self._sums: list[dict[str, Expr]] = [{}]
        self.relations: list[str] = []
        s = replace(statement, reports={}, method={}, parties={}, play=None).mapped(self._plain)
        assert s.objective is not None
        self._sums[0], own = self._parted(s.sign * s.objective), {}
        for name, x in s.constraints.items():
            if self._index(x) or not x.has(Across):
                own[name] = x
            else:
                self._limit(x.lhs - x.rhs if x.rel_op == "==" else x.lts - x.gts, x.rel_op)
        s = replace(s, constraints=own, objective=S.Zero).mapped(self._opened)
        more = tuple(Decision(x, -sympy.oo, sympy.oo) for x in self._totals.values())
        self._statement = s = s.extended(decisions=more)
        self.shared = [d.symbol for d in s.decisions if d.symbol not in s.indices]

    def _names(self, s: Statement, symbol: Symbol) -> list[str]:
        if not (index := s.indices.get(symbol)):
            return [symbol.name]
        return [numbered(symbol.name, i + 1) for i in range(self._sizes[index])]

    def _column(self, expr: Expr, index: str) -> Array:
        if not expr.free_symbols <= self._values.keys():
            raise InseparableError(f"{expr} is no plain formula in the data")
        values = compiled(expr)(Scope(self._values)) + np.zeros(self._sizes[index])
        if np.isnan(values).any():
            raise InseparableError(f"{expr} has no value for some item")
        return values

    def _plain(self, expr: Expr) -> Expr:
        """Make a parameter of each sum over data alone."""

        def worked_out(total: Across) -> Expr:
            if not isinstance(total, Total) or self._index(total):
                raise InseparableError("it has a product over items, or a sum over two indices")
            if not total.free_symbols <= {*self._values, TIME, LEVEL, WAIT}:
                return total
            if total.has(TIME, LEVEL, WAIT):
                own = [x for x in total.free_symbols if self._index(x) == total.index]
                rows = range(self._sizes[total.index])
                each = ({x: _number(self._values[x][i]) for x in own} for i in rows)
                return sympy.Add(*(sympy.expand_mul(total.args[0].xreplace(x)) for x in each))
            symbol = Symbol(f"_sum{len(self._values)}", real=True)
            self._values[symbol] = self._column(total.args[0], total.index).sum(keepdims=True)
            return symbol

        return expr.replace(lambda part: isinstance(part, Across), worked_out)

    def _parted(self, expr: Expr) -> dict[str, Expr]:
        holders = [arg for arg in expr.args if arg.has(Total)]
        if isinstance(expr, Total):
            return {expr.index: self._opened(expr.args[0])}
        if holders and expr.is_Add:
            parts = [self._parted(arg) for arg in expr.args]
            return {i: sympy.Add(*(part.get(i, 0) for part in parts)) for i in self._sizes}
        if holders and isinstance(expr, Over | Expected):
            return {i: expr.func(x, *expr.args[1:]) for i, x in self._parted(holders[0]).items()}
        if len(holders) == 1 and expr.is_Mul:
            factor = sympy.Mul(*(arg for arg in expr.args if arg not in holders))
            return {i: factor * part for i, part in self._parted(holders[0]).items()}
        return {"": self._opened(expr)}

    def _opened(self, expr: Expr) -> Expr:
        def decided(total: Total) -> Symbol:
            if total.has(TIME, LEVEL, WAIT) or self._holdings.of(total):
                raise InseparableError("it has a sum over items within a rate or an integral")
            if total not in self._totals:
                self._totals[total] = symbol = Symbol(f"_total{len(self._totals)}", real=True)
                self._limit(total - symbol, "==")
            return self._totals[total]

        return expr.replace(lambda part: isinstance(part, Total), decided)

    def _limit(self, gap: Expr, relation: str) -> None:
        parts = self._parted(gap)
        self._sums.append(parts)
        self.relations.append(relation.replace(">", "<"))

    def kins(self) -> Iterator[Kin]:
        """Data of 0 or infinity change formulas, and an exponent of the level changes its law."""
        s = self._statement
        rates = sympy.Tuple(*(x for phase in s.phases for x in expressions(phase).values()))
        powers = sympy.Tuple(*(x.exp for x in rates.atoms(sympy.Pow) if x.base.has(LEVEL)))
        for index, size in self._sizes.items():
            own = {x: v for x, v in self._values.items() if index and s.indices.get(x) == index}
            groups = defaultdict[tuple[tuple[Symbol, float], ...], list[int]](list)
            exponents = powers.free_symbols
            for i in range(size):
                row = ((x, float(v[i])) for x, v in own.items())
                key = tuple((x, v) for x, v in row if v in (0, np.inf) or x in exponents)
                groups[key].append(i)
            for key, items in groups.items():
                columns = {x: v[items] for x, v in own.items() if x not in dict(key)}
                yield self._kin(index, np.array(items), dict(key), columns)

    def _kin(
        self, index: str, items: Array, alike: dict[Symbol, float], columns: dict[Symbol, Array]
    ) -> Kin:
        s = self._statement
        numbers = {x: v[0] for x, v in self._values.items() if x not in s.indices} | alike
        decisions = [d for d in s.decisions if d.symbol in self.shared]
        decisions += [d for d in s.decisions if s.indices.get(d.symbol) == index]
        limits = {
            d.symbol: (self._column(d.low, index)[items], self._column(d.high, index)[items])
            for d in decisions
        }
        constraints = {n: x for n, x in s.constraints.items() if self._index(x) == index}
        for k, d in enumerate(decisions):
            low, high = limits[d.symbol]
            decisions[k] = d._replace(low=_number(low.min()), high=_number(high.max()))
            # They hold even if an equality takes the place of the decision.
            for name, ends, relation in (
                (f"_low{k}", low, sympy.Ge),
                (f"_high{k}", high, sympy.Le),
            ):
                if ends.min() < ends.max():
                    columns[Symbol(name)] = ends
                    constraints[name] = relation(d.symbol, Symbol(name))
        given = (
            Decision(x, S.Zero if v.min() > 0 else -sympy.oo, sympy.oo) for x, v in columns.items()
        )
        phases = tuple(
            phase._replace(variant=phase.variant or self._index.of_phase(k) != index)
            for k, phase in enumerate(s.phases)
        )
        sums = {f"sum {k}": S(parts.get(index, 0)) for k, parts in enumerate(self._sums)}
        one = replace(
            s,
            parameters=tuple(Datum(x, float(value)) for x, value in numbers.items()),
            decisions=(*given, *decisions),
            phases=phases,
            constraints=constraints,
            objective=sums["sum 0"],
            sign=1,
            reports=sums,
            indices={},
            sizes={},
        ).pruned()
        if any(x.variant and np.inf in numbers.values() for x in one.phases):
            raise InseparableError("its items share a phase that may take no time")
        data = np.array([*columns.values()]).reshape(len(columns), len(items)).T
        found = instance(one, {x.name: value for x, value in numbers.items()})
        return Kin(found, items + bool(index), data, limits)


def _number(value: float) -> Expr:
    return sympy.Float(value) if value else S.Zero
