"""The pricing of a stated model, by the oracle's numerical integration."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import sympy
from numpy.typing import NDArray

from perishopt.formulations.oracle import validity
from perishopt.formulations.oracle.landscape import Landscape, table
from perishopt.formulations.oracle.scope import TIE
from perishopt.formulations.statement import Phase, Statement, title
from perishopt.formulations.transforms.cases import Case

from .pricing import OBJECTIVE, TOLERANCE, Array, Limit, Priced, Pricing

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


class IntegratedPricing(Pricing):
    """`plain` is an instance of one level, with no horizon."""

    def __init__(self, plain: Statement) -> None:
        self.plain, self.sign = plain, plain.sign
        # With its constraints, a landscape would solve the equalities for some decisions.
        self._landscape = found = Landscape(replace(plain, constraints={}), {})
        self.names = [each.symbol.name for each in plain.decisions]
        self.low, self.high, self.integer = found.low, found.high, found.integer
        self.origin = np.minimum(found.origin + 1, (found.origin + found.high) / 2)
        self.origin = np.where(self.integer, found.origin, self.origin)
        self._formulas = {x.symbol.name: x.symbol for x in plain.decisions} | dict(plain.reports)
        self.shown = [name for name in self._formulas if not name.startswith("_")]
        self._formulas[OBJECTIVE] = plain.objective

    def _priced(self, points: Array, wanted: Sequence[str]) -> Priced:
        policies = self._landscape.policies(points, 2)
        values = np.empty((len(points), len(wanted)))
        for k, name in enumerate(wanted):
            values[:, k : k + 1] = policies.of(self._formulas[name])
        pairs, limits, strict = list[tuple[Array, Array]](), list[Limit](), list[int]()
        for name, relation in self.plain.constraints.items():
            if not isinstance(relation, sympy.Rel):
                relation = sympy.Le(int(not relation), 0, evaluate=False)
            is_equality = isinstance(relation, sympy.Eq)
            gap = relation.lhs - relation.rhs if is_equality else relation.gts - relation.lts
            strict += [len(pairs)] * (relation.rel_op in ("<", ">"))
            pairs.append(policies.sized(gap))
            limits.append(Limit(f"the constraint {name}", is_equality))
        for index, phase in enumerate(policies.instance.phases):
            steady = [] if policies.holdings.of_all(phase) else validity.signs(phase)
            own = [*map(policies.sized, steady), *validity.conditions(policies, index)]
            limits += [_validity(phase, bool(steady) and not k) for k in range(len(own))]
            pairs += own
        slacks, sizes = table(pairs, len(points))
        # What is 0 and has no size, as a phase of no length, is kept.
        shares = slacks / sizes
        shares[:, strict] -= 2 * TOLERANCE
        values[policies.beyond] = np.nan
        return Priced(values, shares, limits)

    @np.errstate(all="ignore")
    def cases(
        self, points: Array, cases: Sequence[Case], data: Mapping[str, float]
    ) -> NDArray[np.int_]:
        """Return the number of each policy's case, or 0. `data` are the instance's parameters."""
        policies, found = self._landscape.policies(points, 2), np.zeros(len(points), int)
        known = {*self.plain.quantities, *(x.symbol for x in self.plain.decisions)}

        def side(expr: sympy.Expr) -> Array:
            own = {x: sympy.S(float(data[x.name])) for x in expr.free_symbols if x.name in data}
            is_known = (expr := expr.xreplace(own)).free_symbols <= known
            return np.ravel(policies.of(expr) if is_known else np.nan)

        for case in reversed(cases):
            holds = np.ones(len(points), bool)
            for relation in case.conditions:
                a, b = map(side, relation.args)
                sign = np.where(np.isclose(a, b, TIE, 0), 0, np.sign(a - b))
                holds &= np.isin(sign, [k for k in (-1, 0, 1) if relation.func(k, 0)])
            found[holds] = case.number
        return found

    def model(self) -> "ConcreteModel":
        from perishopt.formulations.lowering import assembly

        return assembly.model(self.plain)


def _validity(phase: Phase, is_length: bool) -> Limit:
    fault = "a negative level or rate" + ", or a share above 1" * (phase.share is not None)
    words = "end before it starts" if is_length else f"have {fault}"
    return Limit(f"the validity of the phase {title(phase.name)}, which may not {words}")
