"""A Pyomo builder's model in SymPy, with symbols for the parameters."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pyomo.environ as pyo
import sympy
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.gdp import Disjunction

from perishopt.formulations.core.bounds.region import region_of, statement
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.maths.quadrature import TRIANGULAR, UNIFORM

from ..model.symbols import by_symbol
from .traced import formula, traced

_ARITHMETIC = (
    numeric.SumExpression,
    numeric.ProductExpression,
    numeric.DivisionExpression,
    numeric.PowExpression,
    numeric.NegationExpression,
)
_FUNCTIONS = {
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "log10": lambda x: sympy.log(x, 10),
    "max": sympy.Max,
    "min": sympy.Min,
}


class Domain(NamedTuple):
    low: Any
    high: Any
    integer: bool
    positive: bool


class Algebra:
    """One model in SymPy. Bounds that were derived for the solvers are no part of it.

    Attributes:
        rows: by kind and name, the objective, each named quantity, constraint and domain.
            A constraint is a tuple of relations.
        numeric: the keys of the rows that hold for the example only.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.numeric: set[tuple[str, str]] = set()
        self._symbols = {id(part): own(name) for name, part in by_symbol(model)}
        regions = [r for block in model.block_data_objects() if (r := region_of(block))]
        self._integrals = {id(each.expression): each for r in regions for each in r.integrals}
        self._derived = {
            id(variable): region.derived_sides(name)
            for region in regions
            for name, variable in region.variables.items()
        }
        for kind in (Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint):
            for part in model.component_data_objects(kind, active=True):
                raise InputError(f"cannot write {part.name} in symbols: it is a {kind.__name__}")
        for variable in model.component_data_objects(pyo.Var):
            self._symbols.setdefault(id(variable), own(variable.name.replace("._", ".").strip("_")))
        self.rows: dict[tuple[str, str], Any] = dict(self._rows())

    @property
    def has_integrals(self) -> bool:
        return bool(self._integrals)

    def _rows(self) -> Iterator[tuple[tuple[str, str], Any]]:
        for part in self.model.component_data_objects(pyo.Objective, active=True):
            sense = "minimise" if part.is_minimizing() else "maximise"
            yield (sense, part.name), self._read(statement(part))
        for part in self.model.component_data_objects(pyo.Constraint, active=True):
            yield ("subject to", part.name), self._relations(part.expr)
        for name, part in by_symbol(self.model):
            if not part.is_variable_type() and statement(part) is not None:
                yield ("where", name), self._read(statement(part))
        for part in self.model.component_data_objects(pyo.Var):
            yield ("over", self._symbols[id(part)].name), self._domain(part)

    def _domain(self, variable: Any) -> Domain:
        if variable.fixed:
            return Domain(formula(variable.value), formula(variable.value), False, False)
        ends = []
        # The public accessors evaluate a bound together with the domain's.
        for side, given in enumerate((variable._lb, variable._ub)):
            natural = variable.domain.bounds()[side]
            if (
                given is None
                or self._derived.get(id(variable), (False, False))[side]
                or (natural is not None and pyo.value(given) != variable.bounds[side])
            ):
                given = natural
            ends.append(None if given is None else self._read(given))
        positive = variable.domain is pyo.PositiveReals and ends[0] == 0
        return Domain(ends[0], ends[1], variable.is_integer(), positive)

    def _relations(self, node: Any) -> tuple[Any, ...]:
        if not hasattr(node, "args"):
            return ()
        sides = [None if each is None else self._read(each) for each in node.args]
        if isinstance(node, relational.EqualityExpression):
            return (sympy.Eq(*sides, evaluate=False),)
        strict = node.strict if isinstance(node.strict, tuple) else (node.strict,)
        return tuple(
            (sympy.Lt if sharp else sympy.Le)(left, right, evaluate=False)
            for left, right, sharp in zip(sides, sides[1:], strict, strict=False)
            if left is not None and right is not None
        )

    def _read(self, node: Any) -> Any:
        if id(node) in self._symbols:
            return self._symbols[id(node)]
        if integral := self._integrals.get(id(node)):
            z = formula(integral.rate) * self._read(integral.variable) ** formula(integral.power)
            return _mean_exp(z, integral.distribution)
        if not hasattr(node, "is_expression_type"):
            return formula(node)
        if not node.is_expression_type():
            return formula(pyo.value(node))
        if node.is_named_expression_type():
            return self._read(node.arg(0))
        if isinstance(node, relational.RelationalExpression):
            return sympy.And(*self._relations(node))
        args = [self._read(each) for each in node.args]
        if isinstance(node, _ARITHMETIC):
            return node._apply_operation(args)
        if isinstance(node, numeric.Expr_ifExpression):
            return sympy.Piecewise((args[1], args[0]), (args[2], True))
        name = node.getname()
        return (_FUNCTIONS.get(name) or getattr(sympy, name, None) or sympy.Function(name))(*args)


def own(name: str) -> Any:
    """The symbol of a decision or a quantity, which differs from a parameter's of that name."""
    return sympy.Symbol(name, of_model=True)


def algebra(formulation: Formulation) -> Algebra:
    """Return the model of the example, having compared it with those of two other instances.

    A number that lost its symbols, as in `math.sqrt`, shows in a row that differs among them.
    """
    # Pyomo drops a term that is 0, and its symbol with it.
    start = _moved(formulation.example, 0.0)
    found, near, far = (_traced(formulation, _moved(start, step)) for step in (0.0, 0.03, 0.3))
    found = found or Algebra(formulation.build())
    if near and far and near.rows == far.rows:
        found = near  # The example itself may be a special case, as a Weibull shape of 1 is.
    others = [each.rows for each in (near, far) if each] or [{}]
    found.numeric = {
        key for key, row in found.rows.items() if any(x.get(key) != row for x in others)
    }
    if found.numeric:
        # A count that was computed from the data may be the same in all three.
        found.numeric |= {k for k, row in found.rows.items() if k[0] == "where" and row.is_number}
    return found


def _traced(formulation: Formulation, params: Parameters) -> Algebra | None:
    try:
        return Algebra(formulation.build(traced(params)))
    except Exception:  # A user's builder may insist on plain floats, or refuse the instance.
        return None


def _moved(params: Parameters, step: float) -> Parameters:
    """Move each value by a different share, as far as the rules allow, and off zero."""
    for k, (name, value) in enumerate(params.as_dict().items(), 2):
        share = step * math.log(k)
        if params.slot(name).field.integer:
            tries = [value + 1, value - 1] if step else []
        else:
            tries = [value * (1 + share), value * (1 - share)] if value else [1e-12]
        for changed in tries:
            with suppress(InputError):
                params = params.replace(**{name: changed})
                break
    return params


def _mean_exp(z: Any, distribution: Any) -> Any:
    """What a Gauss sum stands for: the mean of exp(z·X), where X is a product of Betas."""
    if distribution is UNIFORM:
        return (sympy.exp(z) - 1) / z
    if distribution is TRIANGULAR:
        return 2 / z**2 * (sympy.exp(z) - 1 - z)
    shapes = [(formula(a), formula(b)) for a, b in distribution]
    return sympy.hyper([a for a, _ in shapes], [a + b for a, b in shapes], z)
