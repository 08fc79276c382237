"""What a researcher would write by hand: the paper's model in Pyomo, solved by SCIP, one by one.

As a script, it solves Sivakumar's problem (4) for each row of a CSV file. It uses nothing of
perishopt.
"""

import csv
import math
import sys
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode


def coordinated(v: Mapping[str, float]) -> Any:
    D, P, L, k1, k2, h1, h2, p2 = (v[s] for s in ("D", "P", "L", "k1", "k2", "h1", "h2", "p2"))
    Q0 = math.sqrt(2 * D * k2 / h2)
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, 50))
    m.K = pyo.Var(bounds=(0.1, 10))
    m.d = pyo.Var(bounds=(0, 1))
    Q = m.K * Q0
    holding = (m.n - 1) * (1 - D / P) * h1 * Q / 2
    m.cost = pyo.Objective(expr=D * k1 / (m.n * Q) + holding + p2 * D * m.d)
    m.fresh = pyo.Constraint(expr=m.n * Q / D <= min(L, 1e3))
    m.accept = pyo.Constraint(expr=D * k2 / Q + h2 * Q / 2 - h2 * Q0 <= p2 * D * m.d)
    return m


def shah(v: Mapping[str, float]) -> Any:
    P, theta, R = v["P"], v["thetaV"], v["R1"] + v["R2"]
    m = pyo.ConcreteModel()
    m.n = pyo.Var([1, 2], domain=pyo.PositiveIntegers, bounds=(1, 50))
    m.T1, m.T2 = pyo.Var(bounds=(1e-4, 5)), pyo.Var(bounds=(1e-3, 5))
    T = m.T1 + m.T2
    rising, falling = pyo.exp(-theta * m.T1), pyo.exp(theta * m.T2)
    m.continuity = pyo.Constraint(expr=(P - R) * (1 - rising) == R * (falling - 1))
    held = ((P - R) * (theta * m.T1 + rising - 1) + R * (falling - 1 - theta * m.T2)) / theta**2
    total = v["AV"] + v["hV"] * held + v["CV"] * P * m.T1
    for i in (1, 2):
        demand, decay = v[f"R{i}"], v[f"thetaB{i}"]
        x = decay * T / m.n[i]
        stock = m.n[i] * demand * (pyo.exp(x) - 1 - x) / decay**2
        shipped = m.n[i] * demand * (pyo.exp(x) - 1) / decay
        total += (v[f"hB{i}"] - v["hV"]) * stock + v["AB"] * m.n[i]
        total += v["CB"] * (shipped - demand * T) - v["CV"] * shipped
    m.cost = pyo.Objective(expr=total / T)
    return m


def solve(model: Any) -> Any:
    # Else SCIP can hang on a full pipe, which would flatter the comparison.
    tee.OVERRIDE_CAPTURE_OUTPUT = CaptureOutputMode.DISABLE_FD_CAPTURE
    options = {"limits/gap": 1e-6, "limits/time": 10, "display/verblevel": 0}
    return pyo.SolverFactory("scip_direct").solve(model, options=options, load_solutions=False)


if __name__ == "__main__":
    with open(sys.argv[1], newline="") as rows:
        for row in csv.DictReader(rows):
            try:
                results = solve(coordinated({name: float(text) for name, text in row.items()}))
                print(results.problem.upper_bound)
            except Exception as error:  # SCIP's LP solver gives up on a few rows.
                print(error)
