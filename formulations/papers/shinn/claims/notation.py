"""The formulas of `method` and `cycle` run on symbols, named, and tied to the Pyomo models.

A formula that divides by λ has its limit as a second case, so the theorems cover λ = 0.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import sympy
from sympy import And, Basic, Eq, Expr, Implies, Or, Piecewise, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import symbolic
from perishopt.formulations.core.theorem import LemmaUse, Theorem, Tie

from .. import method
from ..cycle import cycle_length, mean_stock, order_size
from ..parameters import ShinnParameters

Step: TypeAlias = Boolean | LemmaUse

p = symbolic(ShinnParameters)
D, P, C, A, H = p.demand, p.selling_price, p.unit_cost, p.order_cost, p.holding_cost
U, alpha, lam, n = p.bundle_size, p.free_share, p.decay_rate, p.bundles
i, j, k, m = sympy.symbols("i j k m", positive=True, integer=True)
T, S = sympy.symbols("T S", positive=True)
carrying = method.carrying_cost(p)


class Name(sympy.Function):
    """Stands for its formula. In a claim it becomes a symbol, which is defined under `where`."""

    template: str
    formula: Callable[..., Expr]

    @property
    def symbol(self) -> Symbol:
        parts = (sympy.latex(_symbolised(argument)) for argument in self.args)
        # Braces make SymPy print a symbol's name as it is.
        return sympy.Symbol(f"{{{self.template % tuple(parts)}}}", real=True)


def named(template: str) -> Callable[[Callable[..., Expr]], type[Name]]:
    """Turn a formula into a `Name`, whose LaTeX has a `%s` for each argument."""
    return lambda f: type(f.__name__, (Name,), {"template": template, "formula": staticmethod(f)})


@cache
def spelled(part: Basic) -> Basic:
    """Put the formulas in place of the names."""
    part = sympy.sympify(part)
    return part.xreplace({name: spelled(name.formula(*name.args)) for name in part.atoms(Name)})


def abstracted(part: Expr, values: Mapping[Expr, Symbol]) -> Expr:
    """Return a formula with symbols for its exponentials or logarithms, to leave only algebra."""
    return spelled(part).xreplace(values)


def derivative(part: Expr, *variables: Symbol | int) -> Expr:
    return sympy.Derivative(spelled(part), *variables)


def lemma(
    holds: Sequence[Boolean], given: Sequence[Boolean] = (), steps: Sequence[Step] = ()
) -> Theorem:
    """Return a theorem that is not typeset, and so has no use for names."""
    uses = [
        x.theorem.at({symbol: spelled(value) for symbol, value in x.values.items()})
        if isinstance(x, LemmaUse)
        else spelled(x)
        for x in steps
    ]
    return Theorem([*map(spelled, holds)], [*map(spelled, given)], uses)


class Derivation(NamedTuple):
    """A statement with its steps, which serves as a claim's theorem or as another's lemma."""

    holds: Sequence[Boolean]
    given: Sequence[Boolean] = ()
    steps: Sequence[Step] = ()

    def as_lemma(self) -> Theorem:
        """As one implication, its conclusions take one pass over the steps and not one each."""
        return lemma([Implies(And(*self.given), And(*self.holds))], steps=self.steps)

    def tied(self, *ties: Tie) -> Theorem:
        holds, given = ([*map(_symbolised, part)] for part in (self.holds, self.given))
        where = _definitions([*self.given, *self.holds], {})
        return Theorem(holds, given, [self.as_lemma()] if self.steps else [], where, ties=ties)


def _symbolised(part: Basic) -> Basic:
    return part.xreplace({name: name.symbol for name in part.atoms(Name)})


def _definitions(parts: Iterable[Basic], found: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
    for part in parts:
        for name in sorted(part.atoms(Name), key=sympy.default_sort_key):
            if name.symbol not in found:
                value = name.formula(*name.args)
                _definitions([value], found)[name.symbol] = _symbolised(value)
    return found


def _changed(**values: Expr) -> ShinnParameters:
    return p.generic(p.as_dict() | {p.slot(name).symbol: value for name, value in values.items()})


def _with_limit(formula: Callable[[ShinnParameters, Expr], Expr], argument: Expr) -> Expr:
    limit = formula(_changed(decay_rate=sympy.S.Zero), argument)
    return Piecewise((formula(p, argument), lam > 0), (limit, True))


def plain(fixed: Expr, rate: Expr = carrying) -> ShinnParameters:
    """Return parameters at which N_j is `fixed` for every j, and H + C·λ is `rate`."""
    return _changed(
        order_cost=fixed, holding_cost=rate, free_share=sympy.S.Zero, decay_rate=sympy.S.Zero
    )


@named(r"Q(%s)")
def order(cycle: Expr) -> Expr:
    """Return (7)."""
    return _with_limit(order_size, cycle)


@named(r"I(%s)")
def area(cycle: Expr) -> Expr:
    """Return the unit-years of stock in a cycle."""
    return _with_limit(lambda params, time: time * mean_stock(params, time), cycle)


def lasting(count: Expr) -> Expr:
    """Return the cycle of an order of so many bundles."""
    return _with_limit(cycle_length, count * U)


@named(r"I_{%s}^{L}")
def lower(index: Expr) -> Expr:
    return lasting(index - 1)


@named(r"I_{%s}^{U}")
def upper(index: Expr) -> Expr:
    return lasting(index - alpha)


@named(r"N_{%s}")
def net(index: Expr) -> Expr:
    return method.net_order_cost(p, index)


@named(r"T_{%s}")
def peak(index: Expr) -> Expr:
    """Return (12), which exists where `net` is positive."""
    return method.stationary_cycle(plain(net(index)), index)


@named(r"\Pi_{%s}(%s)")
def profit(index: Expr, cycle: Expr) -> Expr:
    """Return (11)."""
    return method.taylor_profit(plain(net(index)), index, cycle)


@named(r"\Pi_{%s}^{\mathrm{exact}}(%s)")
def exact_profit(index: Expr, cycle: Expr) -> Expr:
    """Return (9), with e^(+λT)."""
    return method.profit_at(plain(net(index)), index, cycle, area(cycle) / cycle)


def feasible(index: Expr, cycle: Expr) -> Boolean:
    """Say that j and T meet the models' constraints."""
    return And(*_constraints(index, cycle).values())


def reaches(index: Expr) -> Boolean:
    """Say that T_j exists and is at least I_j^L."""
    return And(net(index) > 0, peak(index) >= lower(index))


def misses(index: Expr) -> Boolean:
    return Or(net(index) <= 0, peak(index) < lower(index))


def is_last(index: Expr) -> list[Boolean]:
    """Say no more of the paper's m than its definition implies: the next j, if any, misses."""
    return [alpha < 1, index <= n, reaches(index), Or(Eq(index, n), misses(index + 1))]


@cache
def taylor_tie() -> Tie:
    return _tie("shinn.taylor", profit(j, T), {})


def exact_tie(**quantities: Expr) -> Tie:
    return _tie("shinn.exact", exact_profit(j, T), quantities)


def _tie(formulation: str, objective: Expr, quantities: dict[str, Expr]) -> Tie:
    constraints, quantities = (
        {name: spelled(part) for name, part in parts.items()}
        for parts in (_constraints(j, T), {"Q": order(T), **quantities})
    )
    return Tie(formulation, {"j": j, "T": T}, spelled(objective), constraints, quantities)


def _constraints(index: Expr, cycle: Expr) -> dict[str, Boolean]:
    return {
        "full_bundles": order(cycle) >= (index - 1) * U,
        "paid_part": order(cycle) <= (index - alpha) * U,
        "bundle_limit": order(cycle) <= n * U,
    }
