"""The paper's formulas in SymPy, under its own names, and their ties to the Pyomo models.

A formula that divides by λ has its limit as a second case, so the theorems cover λ = 0.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import sympy
from sympy import And, Eq, Implies, Or, Piecewise, exp

from perishopt.formulations.core.claim import symbolic
from perishopt.formulations.core.theorem import Theorem, Tie, Use

from .. import method
from ..parameters import ShinnParameters

Expr = Any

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
    def symbol(self) -> Any:
        parts = (sympy.latex(_symbolised(argument)) for argument in self.args)
        # Braces make SymPy print a symbol's name as it is.
        return sympy.Symbol(f"{{{self.template % tuple(parts)}}}", real=True)


def named(template: str) -> Callable[[Callable[..., Expr]], Any]:
    """Turn a formula into a `Name`, whose LaTeX has a `%s` for each argument."""
    return lambda f: type(f.__name__, (Name,), {"template": template, "formula": staticmethod(f)})


@cache
def spelled(part: Expr) -> Expr:
    """Put the formulas in place of the names."""
    part = sympy.sympify(part)
    return part.xreplace({name: spelled(name.formula(*name.args)) for name in part.atoms(Name)})


def derivative(part: Expr, *variables: Any) -> Expr:
    return sympy.Derivative(spelled(part), *variables)


def lemma(holds: Sequence[Expr], given: Sequence[Expr] = (), steps: Sequence[Any] = ()) -> Theorem:
    """Return a theorem that is not typeset, and so has no use for names."""
    uses = [
        x.theorem.at({symbol: spelled(value) for symbol, value in x.values.items()})
        if isinstance(x, Use)
        else spelled(x)
        for x in steps
    ]
    return Theorem([*map(spelled, holds)], [*map(spelled, given)], uses)


class Argument(NamedTuple):
    """A statement with its steps, which serves as a claim's theorem or as another's lemma."""

    holds: Sequence[Expr]
    given: Sequence[Expr] = ()
    steps: Sequence[Any] = ()

    def as_lemma(self) -> Theorem:
        """As one implication, its conclusions take one pass over the steps and not one each."""
        return lemma([Implies(And(*self.given), And(*self.holds))], steps=self.steps)

    def tied(self, *ties: Tie) -> Theorem:
        holds, given = ([*map(_symbolised, part)] for part in (self.holds, self.given))
        where = _definitions([*self.given, *self.holds], {})
        return Theorem(holds, given, [self.as_lemma()] if self.steps else [], where, ties=ties)


def _symbolised(part: Expr) -> Expr:
    return part.xreplace({name: name.symbol for name in part.atoms(Name)})


def _definitions(parts: Iterable[Expr], found: dict[Any, Expr]) -> dict[Any, Expr]:
    for part in parts:
        for name in sorted(part.atoms(Name), key=sympy.default_sort_key):
            if name.symbol not in found:
                value = name.formula(*name.args)
                _definitions([value], found)[name.symbol] = _symbolised(value)
    return found


def or_without_decay(formula: Expr, limit: Expr) -> Expr:
    return Piecewise((formula, lam > 0), (limit, True))


@named(r"Q(%s)")
def order(cycle: Expr) -> Expr:
    """Return (7)."""
    return or_without_decay(D * (exp(lam * cycle) - 1) / lam, D * cycle)


@named(r"I(%s)")
def area(cycle: Expr) -> Expr:
    """Return the unit-years of stock in a cycle."""
    return or_without_decay(D * (exp(lam * cycle) - 1 - lam * cycle) / lam**2, D * cycle**2 / 2)


def lasting(count: Expr) -> Expr:
    """Return the cycle of an order of so many bundles."""
    return or_without_decay(sympy.log(lam * count * U / D + 1) / lam, count * U / D)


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
    return sympy.sqrt(2 * net(index) / (D * carrying))


@named(r"\Pi_{%s}(%s)")
def profit(index: Expr, cycle: Expr) -> Expr:
    """Return (11)."""
    return D * (P - C) - net(index) / cycle - carrying * D * cycle / 2


@named(r"\Pi_{%s}^{\mathrm{exact}}(%s)")
def exact_profit(index: Expr, cycle: Expr) -> Expr:
    """Return (9), with e^(+λT)."""
    return D * (P - C) - (net(index) + carrying * area(cycle)) / cycle


def feasible(index: Expr, cycle: Expr) -> Expr:
    """Say that j and T meet the models' constraints."""
    return And(*_constraints(index, cycle).values())


def reaches(index: Expr) -> Expr:
    """Say that T_j exists and is at least I_j^L."""
    return And(net(index) > 0, peak(index) >= lower(index))


def misses(index: Expr) -> Expr:
    return Or(net(index) <= 0, peak(index) < lower(index))


def is_last(index: Expr) -> list[Expr]:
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


def _constraints(index: Expr, cycle: Expr) -> dict[str, Expr]:
    return {
        "full_bundles": order(cycle) >= (index - 1) * U,
        "paid_part": order(cycle) <= (index - alpha) * U,
        "bundle_limit": order(cycle) <= n * U,
    }
