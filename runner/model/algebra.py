"""A Pyomo builder's model as a `Statement`, with symbols for the parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import pyomo.environ as pyo
import sympy
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr.base import ExpressionBase
from pyomo.gdp import Disjunction
from sympy import Expr
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.bounds.region import region_of
from perishopt.formulations.core.bounds.region import statement as body_of
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.maths.quadrature import TRIANGULAR, UNIFORM
from perishopt.formulations.statement import Datum, Decision, Statement, own

from .symbols import by_symbol, meaning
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


class Algebra:
    """One model in SymPy. Bounds that were derived for the solvers are no part of it.

    Attributes:
        statement: its named expressions are the reports, and stand by their symbols in formulas.
        numeric: the names of the `rows` that hold for the example only.
    """

    def __init__(
        self, formulation: Formulation, params: Parameters, held: Mapping[str, float] = {}
    ) -> None:
        """Run the builder on `params`, of which those that are `held` enter as numbers."""
        is_plain = held.keys() >= params.as_dict().keys()
        given = params if is_plain else params.generic({**traced(params).as_dict(), **held})
        model = formulation.build(given)
        self.numeric: set[str] = set()
        named = dict(by_symbol(model))
        self._symbols = {id(part): own(name) for name, part in named.items()}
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
        variables = list(model.component_data_objects(pyo.Var))
        for variable in variables:
            self._symbols.setdefault(id(variable), own(variable.name.replace("._", ".").strip("_")))
        aim = next(model.component_data_objects(pyo.Objective, active=True), None)
        rows = model.component_data_objects(pyo.Constraint, active=True)
        bodies = {n: body_of(x) for n, x in named.items() if not x.is_variable_type()}
        meanings = {name: meaning(part, name) for name, part in named.items()}
        example = formulation.example
        fields = {name: example.slot(name).field for name in example.as_dict()}
        self.statement = Statement(
            formulation.id,
            parameters=tuple(_data(example)),
            decisions=tuple(self._decision(variable, meanings) for variable in variables),
            constraints={row.name: sympy.And(*self._relations(row.expr)) for row in rows},
            objective=None if aim is None else self._read(body_of(aim)),
            sign=1 if aim is None or aim.is_minimizing() else -1,
            reports={name: self._read(x) for name, x in bodies.items() if x is not None},
            meanings=meanings,
            indices={sympy.Symbol(name): x.per for name, x in fields.items() if x.per},
        )

    @property
    def has_integrals(self) -> bool:
        return bool(self._integrals)

    @property
    def rows(self) -> dict[str, object]:
        """Each formula and each decision by its name, and the objective by none."""
        s = self.statement
        decisions = {each.symbol.name: each for each in s.decisions}
        return {"": s.objective, **s.constraints, **s.reports, **decisions}

    def _decision(self, variable: VarData, meanings: Mapping[str, str]) -> Decision:
        symbol = self._symbols[id(variable)]
        words = meanings.get(symbol.name, "an auxiliary variable")
        if variable.fixed:
            return Decision(symbol, formula(variable.value), formula(variable.value), False, words)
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
            ends.append(sympy.oo * (2 * side - 1) if given is None else self._read(given))
        is_open = variable.domain is pyo.PositiveReals and ends[0] == 0
        return Decision(symbol, ends[0], ends[1], variable.is_integer(), words, is_open)

    def _relations(self, node: ExpressionBase) -> tuple[Boolean, ...]:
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

    def _read(self, node: ExpressionBase) -> Expr:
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


def _data(example: Parameters) -> Iterator[Datum]:
    for name, value in example.as_dict().items():
        field = example.slot(name).field
        words = "" if field.name.rstrip("_") == name else field.name.replace("_", " ")
        low = -math.inf if field.signed else 0.0
        symbol = sympy.Symbol(name)
        yield Datum(symbol, float(value), field.description or words, low, integer=field.integer)


def algebra(formulation: Formulation) -> Algebra:
    """Return the model of the example, having compared it with those of two other instances.

    A number that lost its symbols, as in `math.sqrt`, shows in a row that differs among them.
    """
    # Pyomo drops a term that is 0, and its symbol with it.
    start = _moved(example := formulation.example, 0.0)
    found, near, far = (_traced(formulation, _moved(start, step)) for step in (0.0, 0.03, 0.3))
    found = found or Algebra(formulation, example, example.as_dict())
    if near and far and near.rows == far.rows:
        found = near  # The example itself may be a special case, as a Weibull shape of 1 is.
    others = [each.rows for each in (near, far) if each] or [{}]
    found.numeric = {
        key for key, row in found.rows.items() if any(x.get(key) != row for x in others)
    }
    if found.numeric:
        # A count that was computed from the data may be the same in all three.
        found.numeric |= {name for name, x in found.statement.reports.items() if x.is_number}
    return found


def _traced(formulation: Formulation, params: Parameters) -> Algebra | None:
    try:
        return Algebra(formulation, params)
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


def _mean_exp(z: Expr, distribution: Sequence[tuple[float, float]]) -> Expr:
    """What a Gauss sum stands for: the mean of exp(z·X), where X is a product of Betas."""
    if distribution is UNIFORM:
        return (sympy.exp(z) - 1) / z
    if distribution is TRIANGULAR:
        return 2 / z**2 * (sympy.exp(z) - 1 - z)
    shapes = [(formula(a), formula(b)) for a, b in distribution]
    return sympy.hyper([a for a, _ in shapes], [a + b for a, b in shapes], z)
