"""Statements that compare the outcomes of two scenarios, or of any two models."""

from typing import Unpack

from sympy import Expr

from perishopt.formulations.core.claim import Claim, Rivalry, Subject
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation

from .. import catalog
from ..model.replays import planner
from .hypotheses import Given
from .optimum import ClaimOptions, Model, checked_quantity, claim_of


def at_least(
    first: Model,
    second: Model,
    quantity: str | Expr,
    other: str | Expr | None = None,
    *,
    given: Given = None,
    **more: Unpack[ClaimOptions],
) -> Claim:
    """Claim that a quantity in the first model's outcome is at least that in the second's.

    Args:
        first, second: scenarios, or any two models of which one has all the other's parameters.
        quantity: as in `rises`, or `"total"` for the parties' total.
        other: the quantity of the second, if it is another.
        given, more: as in `rises`.
    """
    a, b = catalog.resolved(first), catalog.resolved(second)
    q, r = checked_quantity(a, quantity), checked_quantity(b, quantity if other is None else other)
    name = "".join(filter(str.isalnum, str(q)))
    words = f"in the outcome of {a.id}, {q} is at least {r if r != q else 'that'} in {b.id}"
    return _claim(Rivalry(a, b, q, r), f"{name}_at_least_{b.id}", words, given, more)


def coordinates(
    contract: Model,
    joint: Model | None = None,
    *,
    given: Given = None,
    **more: Unpack[ClaimOptions],
) -> Claim:
    """Claim that the parties' total under a contract is the joint optimum.

    Args:
        joint: by default one planner, who sets all that any party could decide.
        given, more: as in `rises`.
    """
    a = catalog.resolved(contract)
    if a.statement is None or a.statement.play is None:
        raise InputError(f"{a.id} is no scenario: state one, as with c.sequence or c.offer")
    b = planner(a) if joint is None else catalog.resolved(joint)
    if b.statement and b.statement.play and b.statement.play.kind != "joint":
        raise InputError(f"{b.id} is no planner's problem: give c.joint(), or leave it out")
    words = f"the total of {a.id} is the optimum of {b.id}"
    return _claim(Rivalry(a, b, "total", "objective", True), "coordinates", words, given, more)


def _claim(rivalry: Rivalry, name: str, words: str, given: Given, more: ClaimOptions) -> Claim:
    subject = Subject("comparison", rivalry=rivalry)
    more = {"id": f"{rivalry.first.id}_{name}", **more}
    return claim_of(_wider(rivalry.first, rivalry.second), name, words, subject, given, more)


def _wider(first: Formulation, second: Formulation) -> Formulation:
    """The one whose instances have values for both."""
    own, theirs = (x.example.as_dict().keys() for x in (first, second))
    if own >= theirs or own <= theirs:
        return first if own >= theirs else second
    raise InputError(
        f"neither model has all the other's parameters: only {first.id} has {min(own - theirs)}, "
        f"and only {second.id} has {min(theirs - own)}"
    )
