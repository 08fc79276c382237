"""The values of nodes at a point. A point outside a function's domain gives NaN."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from .graph import FUNCTIONS, Node, Point, ordered
from .tolerance import function_size, power_size, product_size

_TERMS_PER_LINE = 50


def values_at(roots: Sequence[Node], point: Point) -> dict[Node, float]:
    """Return the value of every node under `roots`; the cheaper way for a single point."""
    values: dict[Node, float] = {}
    for node in ordered(roots):
        try:
            if node.kind == "variable":
                value = float(point[node.index])
            elif node.kind == "sum":
                value = node.constant + sum([w * values[arg] for arg, w in node.parts])
            elif node.kind == "product":
                value = math.prod([math.pow(values[arg], p) for arg, p in node.parts])
            elif node.kind in FUNCTIONS:
                value = FUNCTIONS[node.kind](values[node.args[0]])
            else:
                value = node.graph.value(node, point)
        except (ArithmeticError, ValueError):
            value = math.nan
        values[node] = value
    return values


def largest_term(node: Node, values: dict[Node, float]) -> float:
    return max([abs(node.offset), *(abs(weight * values[term]) for term, weight in node.terms)])


def sizes_of(values: dict[Node, float]) -> dict[Node, float]:
    """Return the size of each node that `values_at` gave: the yardstick of a miss."""
    sizes: dict[Node, float] = {}
    for node, value in values.items():
        size = abs(value)
        if node.kind == "sum":
            size = max([abs(node.constant), *(abs(w) * sizes[arg] for arg, w in node.parts)])
        elif node.kind == "product" and math.isfinite(value):
            with suppress(OverflowError):
                powers = [((values[arg], sizes[arg]), p, values[arg] ** p) for arg, p in node.parts]
                size = product_size([(each[2], power_size(*each)) for each in powers])
        elif node.args and math.isfinite(value):
            size = function_size(node.kind, (values[node.args[0]], sizes[node.args[0]]), value)
        sizes[node] = size
    return sizes


def compiled(roots: Sequence[Node]) -> Callable[[Point], list[float]]:
    """Return a function of a list of floats that gives the values of `roots`."""
    lines = [line for node in ordered(roots) for line in _statements(node)]
    body = "".join(f"        {line}\n" for line in lines)
    source = (
        f"def evaluate(x):\n    try:\n{body}"
        f"        return [{', '.join(f'v{root.serial}' for root in roots)}]\n"
        f"    except (ArithmeticError, ValueError):\n        return [nan] * {len(roots)}\n"
    )
    # The source holds only numbers and names made here, never text from the model.
    made: dict[str, Callable[[Point], list[float]]] = {}
    exec(source, {**FUNCTIONS, "pow": math.pow, "nan": math.nan, "inf": math.inf}, made)
    return made["evaluate"]


def _statements(node: Node) -> list[str]:
    name = f"v{node.serial}"
    if node.kind == "variable":
        return [f"{name} = x[{node.index}]"]
    if node.kind == "product":
        factors = (f"v{a.serial}" if p == 1 else f"pow(v{a.serial}, {p!r})" for a, p in node.parts)
        return [f"{name} = {' * '.join(factors)}"]
    if node.kind != "sum":
        return [f"{name} = {node.kind}(v{node.args[0].serial})"]
    terms = [f"{weight!r} * v{arg.serial}" for arg, weight in node.parts]
    if node.constant or not terms:
        terms.append(repr(float(node.constant)))
    # Python's compiler recurses on long sums.
    return [
        f"{name} {'+=' if first else '='} {' + '.join(terms[first : first + _TERMS_PER_LINE])}"
        for first in range(0, len(terms), _TERMS_PER_LINE)
    ]
