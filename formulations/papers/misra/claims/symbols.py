"""The theorems' names for the paper's equations, and their ties to the Pyomo models."""

from functools import partial
from typing import Any, NamedTuple

from sympy import Eq, Expr, Limit, Subs, Symbol, expand_mul, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import symbolic
from perishopt.formulations.core.theorem import LemmaUse, Theorem, Tie
from perishopt.formulations.maths.numbers import Number

from .. import equations, method
from ..equations import yearly_cost
from ..parameters import MisraParameters
from .hypotheses import changed

ANY = symbolic(MisraParameters)
DECAYING = changed(ANY, alpha=Symbol("alpha", positive=True))
UNDECAYED = changed(ANY, alpha=0)
lam, psi, c, c1, c3 = (ANY.as_dict()[name] for name in ("lambda", "psi", "c", "c1", "c3"))
alpha = DECAYING.decay_scale
FASTER = psi > lam

T1, T2, t, s = symbols("T1 T2 t s", positive=True)
# Names have no sign, so that SymPy cannot settle a relation before it sees what they stand for.
A, I0, K, N, Q, T = symbols("A I0 K N Q T", real=True)
PRODUCING, RESTING = symbols("T1 T2", real=True)


class Restriction(NamedTuple):
    formulation: str
    given: list[Boolean]


def restricted(name: str, *given: Boolean, **values: Expr | float) -> Restriction:
    """Return a model under relations on its parameters, and with some held at these values."""
    held = (Eq(ANY.as_dict()[symbol], x, evaluate=False) for symbol, x in values.items())
    return Restriction(f"misra.{name}", [*given, *held])


built_up = partial(equations.constant_rising_stock, DECAYING)
needed = partial(equations.constant_peak, DECAYING)
resting_after = partial(equations.constant_resting_time, DECAYING)


def slow_decay(value: Expr, params: MisraParameters = ANY) -> Expr:
    """Let α·T → 0, with the cost c·α of decay as it is."""
    return Limit(Subs(value, (params.decay_scale, c), (s * params.decay_scale, c / s)), s, 0)


def tie(
    case: Restriction,
    producing: Expr,
    resting: Expr,
    sides: tuple[Expr, Expr] | None = None,
    **parts: Any,
) -> Tie:
    """Tie a cycle to a model, with the two `sides` of its continuity."""
    length = producing + resting
    rows = sides and {
        "phases": Eq(length, length, evaluate=False),
        "continuity": Eq(*sides, evaluate=False),
    }
    variables = {"T1": producing, "T2": resting, "T": length}
    return Tie(case.formulation, variables, constraints=rows, given=case.given, **parts)


CONSTANT = restricted("exact", beta=1)


def carrying_cost(params: MisraParameters) -> Number:
    """Return c1 + c·α, the yearly cost of a unit in stock under constant decay."""
    return params.holding_cost + params.unit_cost * params.decay_scale


def exact_cost(producing: Expr, resting: Expr) -> dict[Expr, Expr]:
    """Name the parts of (13), less λ·c, for a cycle that meets (12) under constant decay."""
    # The units lost are α times the area A under the stock.
    area = ((psi - lam) * producing - lam * resting) / alpha
    cost = expand_mul(T * yearly_cost(DECAYING, producing, T, A / T), deep=False)
    return {T: producing + resting, A: area, N: cost, K: N / T}


def exact_tie(producing: Expr, resting: Expr) -> Tie:
    """Tie the names of `exact_cost`, and I0."""
    sides, parts = (built_up(producing), needed(resting)), {"I0": I0, "holding_cost": c1 * A / T}
    return tie(CONSTANT, producing, resting, sides, objective=K, quantities=parts)


def classical_cost(params: MisraParameters, lot: Number) -> Number:
    """Return the textbook cost of a production lot, which the paper's costs are held against."""
    holding = params.holding_cost * lot * method.idle_share(params) / 2
    return params.setup_cost * params.demand / lot + holding


CLASSICAL_COST = classical_cost(ANY, Q)
CLASSICAL_TIE = tie(
    restricted("exact", alpha=0),
    T1,
    (psi - lam) * T1 / lam,
    ((psi - lam) * T1, (psi - lam) * T1),
    objective=CLASSICAL_COST.subs(Q, psi * T1),
    quantities={"Q": psi * T1},
)


def quadratic_tie() -> Tie:
    """Tie (22) and (24)."""
    resting = method.resting_time(ANY, T1)
    cost = method.quadratic_cost(ANY, T1, resting)
    return tie(restricted("quadratic"), T1, resting, (resting, resting), objective=cost)


_a, _b, _best, _x = symbols("a b y x", positive=True)
_BALANCED = Theorem(_a / _best + _b * _best <= _a / _x + _b * _x, given=Eq(_b * _best**2, _a))


def least_at(
    cost: Expr, x: Expr, best: Expr, falling: Expr, rising: Expr
) -> list[Boolean | LemmaUse]:
    """Return the lemmas for which a cost that is `falling`/x + `rising`·x is least at `best`."""
    return [
        falling > 0,
        rising > 0,
        best > 0,
        Eq(rising * best**2, falling),
        Eq(cost, falling / x + rising * x),
        Eq(cost.subs(x, best), falling / best + rising * best),
        _BALANCED.at({_a: falling, _b: rising, _best: best, _x: x}),
    ]
