"""What the prover has shown on the way to a theorem, and by which method."""

from typing import Literal, NamedTuple

from sympy import Basic
from sympy.logic.boolalg import Boolean

Method = Literal["algebra", "chain", "cases", "growth", "intervals", "lemma", "condition"]


class ProofLink(NamedTuple):
    """The `claim` follows from the hypotheses, the links before it, and its own `links`.

    Attributes:
        details: for `growth` the function, its variable and the order of the derivative; for
            `cases` what is split; for a `lemma` the values at which it is used.
        where: the case that it is about, or a lemma's own hypotheses.
    """

    claim: Boolean
    method: Method
    links: tuple["ProofLink", ...] = ()
    details: tuple[Basic, ...] = ()
    where: tuple[Boolean, ...] = ()
