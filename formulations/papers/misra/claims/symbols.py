"""The theorems' symbols, and the formulas that are tied to the Pyomo models."""

from typing import Any, NamedTuple

from sympy import Eq, Integral, Limit, Subs, Symbol, exp, log, symbols

from perishopt.formulations.core.claim import symbolic
from perishopt.formulations.core.theorem import Theorem, Tie

from .. import method
from ..parameters import MisraParameters
from .calculus import changed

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


class Case(NamedTuple):
    formulation: str
    given: list[Any]


def restricted(name: str, *given: Any, **values: Any) -> Case:
    """Return a model under relations on its parameters, and with some held at these values."""
    held = (Eq(ANY.as_dict()[symbol], x, evaluate=False) for symbol, x in values.items())
    return Case(f"misra.{name}", [*given, *held])


def integral(params: MisraParameters, time: Any) -> Any:
    """Return the integral of e^(α·s^β) from 0 to t."""
    return Integral(exp(params.decay_scale * s**params.decay_shape), (s, 0, time))


def built_up(time: Any) -> Any:
    """Return (19)."""
    return (psi - lam) * (1 - exp(-alpha * time)) / alpha


def needed(time: Any) -> Any:
    """Return (20)."""
    return lam * (exp(alpha * time) - 1) / alpha


def slow_decay(value: Any, params: MisraParameters = ANY) -> Any:
    """Let α·T → 0, with the cost c·α of decay as it is."""
    return Limit(Subs(value, (params.decay_scale, c), (s * params.decay_scale, c / s)), s, 0)


def tie(case: Case, producing: Any, resting: Any, sides: Any = None, **parts: Any) -> Tie:
    """Tie a cycle to a model, with the two `sides` of its continuity."""
    length = producing + resting
    rows = sides and {
        "phases": Eq(length, length, evaluate=False),
        "continuity": Eq(*sides, evaluate=False),
    }
    variables = {"T1": producing, "T2": resting, "T": length}
    return Tie(case.formulation, variables, constraints=rows, given=case.given, **parts)


CONSTANT = restricted("exact", beta=1)


def resting_after(peak: Any) -> Any:
    """Return the T2 of (20)."""
    return log(1 + alpha * peak / lam) / alpha


def exact_cost(producing: Any, resting: Any) -> dict[Any, Any]:
    """Name the parts of (13), less λ·c, for a cycle that meets (12) under constant decay."""
    # The units lost are α times the area A under the stock.
    area = ((psi - lam) * producing - lam * resting) / alpha
    return {T: producing + resting, A: area, N: c3 + (c1 + c * alpha) * A, K: N / T}


def exact_tie(producing: Any, resting: Any) -> Tie:
    """Tie the names of `exact_cost`, and I0."""
    sides, parts = (built_up(producing), needed(resting)), {"I0": I0, "holding_cost": c1 * A / T}
    return tie(CONSTANT, producing, resting, sides, objective=K, quantities=parts)


CLASSICAL_COST = c3 * lam / Q + c1 * Q * (1 - lam / psi) / 2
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


def least_at(cost: Any, x: Any, best: Any, falling: Any, rising: Any) -> list[Any]:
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
