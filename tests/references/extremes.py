"""Instances at the extremes, and the same instance in other units."""

import math

from perishopt import InputError

DECAY = {"misra": ["alpha"], "shah": ["thetaV", "thetaB1", "thetaB2"], "shinn": ["lambda"]}
UNSCALED = {"alpha", "beta", "bundles"}

# The powers of time, goods and money in each parameter.
FLOW, PER_ORDER, HOLDING, PRICE, RATE = (-1, 1, 0), (0, 0, 1), (-1, -1, 1), (0, -1, 1), (-1, 0, 0)
COORDINATION = {
    FLOW: "D P",
    (1, 0, 0): "L",
    PER_ORDER: "k1 k2",
    HOLDING: "h1 h2 s1 s2",
    PRICE: "p2",
}
DIMENSIONS = {
    "sivakumar": COORDINATION,
    "ravithammal": COORDINATION,
    "misra": {FLOW: "lambda psi", PRICE: "c", HOLDING: "c1", PER_ORDER: "c3"},
    "shah": {
        FLOW: "P R1 R2",
        HOLDING: "hV hB1 hB2",
        PER_ORDER: "AV AB",
        PRICE: "CV CB",
        RATE: "thetaV thetaB1 thetaB2",
    },
    "shinn": {
        FLOW: "D",
        PRICE: "P C",
        PER_ORDER: "A",
        HOLDING: "H",
        (0, 1, 0): "U",
        RATE: "lambda",
    },
}


def in_other_units(paper, params, time, goods, money):
    """Restate an instance with so many new units of time, goods and money to each old one."""
    values = params.as_dict()
    for (t, g, m), symbols in DIMENSIONS[paper].items():
        for symbol in values.keys() & set(symbols.split()):
            values[symbol] *= time**t * goods**g * money**m
    if paper == "misra":
        values["alpha"] /= time ** values["beta"]
    return params.replace(**values)


def extreme(formulation, rng):
    """Draw each parameter over six orders of magnitude, and often move one to an edge."""
    while True:
        try:
            return formulation.parameters(**_values(formulation, rng))
        except InputError:
            continue


def _values(formulation, rng):
    def decades(low, high):
        return 10 ** rng.uniform(low, high)

    paper, example = formulation.paper, formulation.example.as_dict()
    v = {s: value if s in UNSCALED else value * decades(-3, 3) for s, value in example.items()}
    for symbol in DECAY.get(paper, []):
        v[symbol] = decades(-12, 2)
    surplus = 1 + (decades(-9, -2) if rng.random() < 0.25 else decades(-2, 3))
    if paper == "misra":
        v["psi"] = v["lambda"] * surplus
        v["beta"] = 1.0 if formulation.id == "misra.quadratic" else 5 ** rng.uniform(-1, 1)
    elif paper == "shah":
        v["P"] = (v["R1"] + v["R2"]) * surplus
        if rng.random() < 0.8:  # Else most instances would be unbounded.
            v["hB1"], v["hB2"], v["CB"] = v["hB1"] + v["hV"], v["hB2"] + v["hV"], v["CB"] + v["CV"]
    elif paper == "shinn":
        v["alpha"], v["bundles"] = decades(-4, -0.05), round(decades(0, 3))
    else:
        v["P"] = v["D"] * surplus
        rate = v["h2"] * v["s2"] / (v["h2"] + v["s2"]) if "s2" in v else v["h2"]
        cycles = rng.integers(1, 9) if rng.random() < 0.3 else decades(-1, 3)
        v["L"] = cycles * math.sqrt(2 * v["k2"] / (v["D"] * rate))
    return v


def outcome(result, oracle):
    """Class a solver's answer. It is `wrong` only if it claims something false."""
    values = [result.objective, result.bound, *result.variables.values()]
    if any(value is not None and math.isnan(value) for value in values):
        return "wrong"
    both = result.objective is not None and oracle.objective is not None
    close = both and math.isclose(result.objective, oracle.objective, rel_tol=1e-6)
    if result.status in ("optimal", "infeasible", "unbounded") and oracle.status != "error":
        return "right" if result.status == oracle.status and (close or not both) else "wrong"
    if not result.warnings and result.status != "local":
        return "wrong"
    return "right, unproved" if close else "unsettled"
