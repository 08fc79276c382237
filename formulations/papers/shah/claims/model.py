"""Section 3: the stock curves, the cycle and the joint cost."""

from .hypotheses import REGULAR, by_theorem

STOCK = [
    by_theorem(
        "model",
        "stock_curves",
        statement="The four stock curves solve (1)–(4) with their boundary conditions, and the "
        "falling ones start at the peaks (5)–(7).",
        source="eq. (1)–(7)",
    ),
    by_theorem(
        "model",
        "cycle_length",
        statement="With T1 from (8), the cycle is T = (P + θV·T2·R/2)·T2/(P − R).",
        source="eq. (9)",
    ),
]
COSTS = [
    by_theorem(
        "model",
        "joint_cost",
        statement="T·K is a vendor's term, free of n1 and n2, plus for each delivery AB and "
        "e = hB − hV + (CB − CV)·θB times the integral of its stock.",
        source="eq. (10)–(18)",
        reading=f"The paper does not collect the terms. {REGULAR}",
        kind="beyond",
    ),
    by_theorem(
        "model",
        "classical_limit",
        statement="K is a quotient of polynomials in the decay rates and in four values of "
        "(eˣ − 1 − x)/x², which tend to 1/2 as decay vanishes. At those limits it is the classical "
        "joint lot-size cost A/T + H·T/2, with A = AV + (n1 + n2)·AB and "
        "H = hV·R·(1 − R/P) + Σ (hB − hV)·Rᵢ/nᵢ.",
        source="eq. (18)",
        kind="beyond",
        reading="The paper builds on the joint lot-size models, but does not state this limit.",
    ),
]
