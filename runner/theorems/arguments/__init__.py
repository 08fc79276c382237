"""The field's arguments, tried on a statement."""

from collections.abc import Sequence

from sympy import Expr
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.formulation import Formulation

from ..language.terms import OutOfReachError
from .proof import Proof


class Arguments:
    """Each method gives a proof, or raises `OutOfReachError` with the reason.

    Args:
        given: hypotheses on the parameters. Symbols count by their names.
    """

    def __init__(self, formulation: Formulation, given: Sequence[Boolean] = ()) -> None:
        self._formulation, self._given = formulation, given

    def convex(self, seconds: float) -> Proof:
        raise OutOfReachError("no argument applies")

    def unique(self, seconds: float) -> Proof:
        raise OutOfReachError("no argument applies")

    def monotone(self, quantity: str | Expr, parameter: str, way: int, seconds: float) -> Proof:
        """`way` is 1 for never falls, and −1 for never rises."""
        raise OutOfReachError("no argument applies")
