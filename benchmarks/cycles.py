"""Cycles from the first line of a script to `optimal`, beside two ways of doing without them.

Usage: python benchmarks/cycles.py
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import baseline
import pyomo.environ as pyo
from measuring import best_of, line
from scipy.integrate import solve_ivp
from scipy.optimize import differential_evolution

import perishopt
from perishopt.formulations import library


def closed_form(theta: Any, length: Any) -> tuple[Any, Any]:
    """Return the first level and the area for a unit of demand, as papers print them."""
    grown = pyo.exp(theta * length) - 1
    return grown / theta, (grown - theta * length) / theta**2


def integrated(theta: float, length: float) -> tuple[float, float]:
    backwards = solve_ivp(
        lambda t, y: [1 + theta * y[0], y[0]], (0, length), [0, 0], rtol=1e-9, atol=1e-12
    )
    return backwards.y[0, -1], backwards.y[1, -1]


def constant_decay(stock: Any, T: Any) -> Any:
    return (250 + (3 + 20 * 0.1) * 1000 * stock(0.1, T)[1]) / T


def partial_backlog(stock: Any, t1: Any, t2: Any) -> Any:
    lost = 1000 * (t2 - pyo.log(1 + 2 * t2) / 2)
    return (250 + (3 + 20 * 0.08) * 1000 * stock(0.08, t1)[1] + (8 / 2 + 12) * lost) / (t1 + t2)


def price_preservation(stock: Any, T: Any, p: Any, xi: Any) -> Any:
    first, area = stock(0.3 * pyo.exp(-0.01 * xi), T)
    return xi - ((1000 - 12 * p) * (p * T - 20 * first - 3 * area) - 250) / T


# Both baselines need bounds, which the cycles do without.
BY_HAND: dict[Callable[..., Any], list[tuple[float, float]]] = {
    constant_decay: [(0.01, 5)],
    partial_backlog: [(0.01, 5), (0, 5)],
    price_preservation: [(0.01, 5), (0, 1000 / 12), (0, 1000)],
}


def by_scip(cost: Callable[..., Any]) -> str:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(BY_HAND[cost])), bounds=lambda m, k: BY_HAND[cost][k])
    m.cost = pyo.Objective(expr=cost(closed_form, *m.x.values()))
    try:
        results = baseline.solve(m)
    except Exception:  # SCIP's numerical troubles arrive as a plain Exception.
        return "an error"
    return str(results.solver.termination_condition)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    found = call()
    return time.perf_counter() - started, found


def compare(cost: Callable[..., Any]) -> None:
    cycle = perishopt.get(f"library.{cost.__name__}")
    own = best_of(2, lambda: perishopt.solve(cycle.build()))
    oracle = best_of(2, cycle.oracle)
    scip, ending = timed(lambda: by_scip(cost))
    evolution, _ = timed(
        lambda: differential_evolution(
            lambda x: cost(integrated, *x), BY_HAND[cost], tol=1e-6, seed=0
        )
    )
    measured = f"{scip / own:.1f}× ({own:.2f} s against {scip:.2f} s, ending in {ending})"
    line(f"`{cycle.id}`, against SCIP by hand", measured, "10×", scip >= 10 * own)
    measured = f"{evolution / oracle:.1f}× ({oracle:.2f} s against {evolution:.2f} s)"
    line("its oracle, against differential evolution", measured, "10×", evolution >= 10 * oracle)


FIVE_DECISIONS = """
from sympy import exp
from perishopt import Cycle

c = Cycle("mine.five")
A, a, b, g, h, u, w, l = c.parameters(A=250, a=1000, b=12, g=1, h=3, u=20, w=8, l=12)
theta, k, delta = c.parameters(theta=0.3, k=0.01, delta=2)
t1, t2 = c.decision("t1"), c.decision("t2")
xi, ads = c.decision("xi", high=2000), c.decision("ads", high=20000)
p = c.decision("p", low=u, high=a / b)
demand = (a - b * p) * (1 + g * (1 - exp(-ads / 2000)))
stock = c.stock(0, t1, demand=demand, decay=theta * exp(-k * xi))
short = c.shortage(t1, t1 + t2, demand=demand, backlog=1 / (1 + delta * c.wait))
sold, bought = stock.sold + short.backlog, stock.initial + short.backlog
spent = A + u * bought + h * stock.area + w * short.area + l * short.lost
c.maximize((p * sold - spent) / (t1 + t2) - xi - ads)
"""


def script(source: str, first: str = "") -> float:
    """Return the seconds from a script's first line to `optimal`. `first` runs before that."""
    program = (
        f"{first}\nfrom time import perf_counter as now; _started = now()\n{source}\n"
        "_last = [x for x in globals().values() if isinstance(x, Cycle)][-1]\n"
        "assert _last.solve().status == 'optimal'; print(now() - _started)"
    )
    return min(float(subprocess.check_output([sys.executable, "-c", program])) for _ in range(2))


def main() -> None:
    cycles = [each for each in perishopt.available("library") if each.form == "cycle"]
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    sources = [
        Path(library.__file__).with_name(f"{name}.py").read_text() for name in library.CYCLES
    ]
    whole = [script(source) for source in sources]
    own = [script(source, "import sympy, pyomo.environ") for source in sources]
    median = statistics.median(whole)
    measured = f"median {median:.2f} s, at most {max(whole):.2f} s"
    line(f"a script to `optimal`, {len(sources)} scripts", measured, "median 1 s", median <= 1)
    line("the same without importing SymPy and Pyomo", f"median {statistics.median(own):.2f} s")
    five = script(FIVE_DECISIONS)
    line("a script with five decisions", f"{five:.1f} s", "10 s", five <= 10)
    slowest = max(best_of(1, each.oracle) for each in cycles)
    line("the oracle on their examples", f"at most {slowest:.2f} s", "1 s", slowest <= 1)
    for cost in BY_HAND:
        compare(cost)


if __name__ == "__main__":
    main()
