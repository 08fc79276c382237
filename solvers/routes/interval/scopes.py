"""What lies inside an integral of an `ExtendedGraph`, and what it takes from outside."""

from collections.abc import Sequence
from fractions import Fraction

from perishopt.solvers.arithmetic.means import Distribution
from perishopt.solvers.expressions.graph import Node, ordered


def inputs(states: Sequence[Node]) -> list[Node]:
    """Return the largest parts of the states' equations that do not change with their clock."""
    index = states[0].args[2].index

    def is_inside(node: Node) -> bool:
        return any(index <= other < 0 for other in node.variables)

    found = ordered(states, below=lambda node: node.args if is_inside(node) else ())
    return [node for node in found if node.variables and not is_inside(node)]


def clocked_under(wanted: Sequence[Node]) -> list[Node]:
    """Return the nodes that change with the states' clock, each after its arguments."""
    index = wanted[0].args[2].index
    found = ordered(wanted, below=lambda node: node.args if index in node.variables else ())
    return [node for node in found if index in node.variables]


def is_estimated(roots: Sequence[Node]) -> bool:
    """Whether they hold a state that is not linear in itself, which nothing here encloses."""
    return any(node.kind == "own" for node in ordered(roots))


def outside(node: Node) -> Sequence[Node]:
    """For `ordered`: what a node's value is computed from, without going into an integral."""
    return (node.args[1], *inputs(node.args[:1])) if node.kind == "at" else node.args


def unconditional(node: Node) -> Sequence[Node]:
    """For `ordered`: as `outside`, but without going into a case either."""
    return node.args[:1] if node.kind == "choose" else outside(node)


def regular(node: Node, clock: Node) -> tuple[Fraction, Node]:
    """Write a node as clock^power times a rest that has no pole or logarithm of the clock."""
    graph, none = node.graph, (Fraction(0), node)
    if clock.index not in node.variables:
        return none
    if node is clock:
        return Fraction(1), graph.number(1)
    if node.kind == "log" and node.args[0] is clock:
        return Fraction(-1, 64), graph.apply("entropy", clock ** Fraction(1, 64)) * 64
    if node.kind not in ("sum", "product"):
        return none
    parts = [(*regular(arg, clock), weight) for arg, weight in node.parts]
    if node.kind == "product":
        power = sum((own * weight for own, _, weight in parts), Fraction(0))
        return Fraction(power), graph.product([(rest, weight) for _, rest, weight in parts])
    if node.constant:
        parts.append((Fraction(0), graph.number(1), node.constant))
    power = min(own for own, _, _ in parts)
    return power, graph.sum((rest * clock ** (own - power), w) for own, rest, w in parts)


def distribution_of(node: Node) -> Distribution:
    shapes = [Fraction(weight) for weight in node.weights]
    return tuple(zip(shapes[::2], shapes[1::2], strict=True))
