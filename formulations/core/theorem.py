"""A statement in SymPy, written once: it is searched, confirmed, proved and typeset."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from sympy import Expr, Symbol
    from sympy.logic.boolalg import Boolean

    from .formulation import Formulation

Conditions: TypeAlias = "Boolean | Iterable[Conditions]"
"""A SymPy relation, a Boolean combination of them, or a list of either."""
Lemma: TypeAlias = "Conditions | Theorem | LemmaUse"


class Tie(NamedTuple):
    """Says which parts of a Pyomo model a theorem's formulas are. That is proved too.

    Attributes:
        formulation: the formulation, or its id.
        variables: for each of the model's variables, by its symbol in results, the theorem's symbol
            or an expression.
        objective: the model's objective.
        constraints: all its constraints by name, each with the same two sides; None if the theorem
            does not concern what is feasible.
        quantities: named expressions of the model, by their symbols in results.
        given: relations on the parameters, if the formulas are the model's only under those.
            `Eq(parameter, number)` holds one at a value, which may be infinite.
    """

    formulation: Formulation | str
    variables: Mapping[str, Expr | float]
    objective: Expr | None = None
    constraints: Mapping[str, Boolean] | None = None
    quantities: Mapping[str, Expr | float] = {}
    given: Conditions = ()


@dataclass(frozen=True, eq=False)
class Theorem:
    """`holds`, for all values of its symbols that meet their assumptions and `given`.

    Attributes:
        holds: a SymPy relation, a Boolean combination of them, or a list of either.
        given: the hypotheses, likewise.
        lemmas: steps, each proved before it is used. One is a relation that follows from the
            hypotheses and the steps before it, or `other_theorem.at({symbol: value})`.
        where: names for expressions, each of which may use the names before it.
        general: those names whose definitions the proof does without, but for their signs.
        ties: the models that the formulas belong to.
    """

    holds: Conditions
    given: Conditions = ()
    lemmas: Sequence[Lemma] = ()
    where: Mapping[Symbol, Expr | float] = field(default_factory=dict)
    general: Sequence[Symbol] = ()
    ties: Sequence[Tie] = ()

    def at(self, values: Mapping[Symbol, Expr | float] | None = None) -> LemmaUse:
        """Return this theorem as a lemma, with some of its symbols replaced."""
        return LemmaUse(self, dict(values or {}))


class LemmaUse(NamedTuple):
    theorem: Theorem
    values: Mapping[Symbol, Expr | float]
