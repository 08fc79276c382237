"""A statement about a formulation that can be searched for a counterexample, or proved."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .formulation import Formulation
from .parameters import Parameters

Relation = tuple[Any, str, Any]
"""Two sides around one of <, <=, ==, >= and >, such as `(cost, "<=", other_cost)`."""
Relations = Relation | Sequence[Relation] | bool
Move = Callable[[Any, np.random.Generator], Mapping[str, float]]


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A statement that should hold for every instance that meets its hypotheses.

    Attributes:
        id: `paper.name`.
        statement: the claim and its hypotheses, in words.
        formulation: the formulation, or its id, whose instances are searched.
        holds: a function from an instance to a relation, a list of them, or a truth value. Sides
            may be arrays. If it uses arithmetic alone, a counterexample is confirmed by running
            it on intervals.
        given: the hypotheses, as a function from an instance to a truth value.
        source: where the paper says it.
        boundaries: functions from an instance and a random generator to changes that put the
            instance on an edge, such as a tie.
        trials: how many instances to draw.
        tolerance: the share of the larger side by which a relation may be missed.
        proof: a function that yields SymPy expressions that must simplify to zero, and
            relations that must simplify to true.
        certificate: for a claim whose `holds` cannot take intervals, a function from a
            counterexample as intervals, and as floats, to relations that together refute it.
        optima: the ids of the formulations whose optimum the claim concerns. A solver checks
            them at the counterexample.
        policy: a function from a counterexample to the decisions that the `solve` line fixes.
        repairs: the id of the refuted claim that this one mends.
        reading: how an ambiguous passage is read here.
    """

    id: str
    statement: str
    formulation: Formulation | str
    holds: Callable[[Any], Relations]
    given: Callable[[Any], Any] | None = None
    source: str = ""
    boundaries: Sequence[Move] = ()
    trials: int = 300
    tolerance: float = 1e-9
    proof: Callable[[], Iterable[Any]] | None = None
    certificate: Callable[[Any, Any], Relations] | None = None
    optima: Sequence[str] = ()
    policy: Callable[[Any], Mapping[str, float]] | None = None
    repairs: str = ""
    reading: str = ""

    @property
    def paper(self) -> str:
        return self.id.partition(".")[0]


def symbolic(parameters: type[Parameters], symbols: Iterable[str] = ()) -> Any:
    """Return parameters that are positive SymPy symbols; `symbols` names those of a list."""
    import sympy

    names = [field.symbol for field in parameters.fields.values() if not field.per]
    return parameters.generic({n: sympy.Symbol(n, positive=True) for n in [*names, *symbols]})
