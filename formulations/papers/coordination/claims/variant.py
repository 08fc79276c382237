"""Turning a claim about the shared structure into a claim of one paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Generic, TypedDict, TypeVar, Unpack

from sympy import Eq, Expr, Limit, Symbol, oo, together

from perishopt.formulations.core.claim import Claim, Move, Relations, symbolic
from perishopt.formulations.core.theorem import Theorem

from ..chain import Chain, ChainOf, Params
from .problems import SYSTEM, D, a, b

P = Symbol("P", positive=True)
_Value = TypeVar("_Value")


class _Labels(TypedDict, total=False):
    kind: str
    reading: str
    repairs: str


def proved(
    id: str, statement: str, theorem: Callable[[], Theorem], **more: Unpack[_Labels]
) -> Claim:
    """Return a claim that is a theorem in a and b. Its ties, too, lack the paper."""
    return Claim(id=id, statement=statement, formulation="coordinated", theorem=theorem, **more)


@dataclass(frozen=True)
class Variant(Generic[Params]):
    """What tells one coordination paper's claims from the other's.

    Attributes:
        key: the first part of its ids.
        parameters: the class of its data.
        chain: its way from parameters to the shared structure.
        rates: what a and b are, for `{rates}` in a statement.
        assumption: where its standing assumption is met, if it has one.
        proviso: the words for that assumption, which end each statement.
    """

    key: str
    parameters: type[Params]
    chain: ChainOf[Params]
    rates: str
    assumption: Callable[[Params], bool] | None = None
    proviso: str = ""

    @cached_property
    def symbolic_rates(self) -> dict[Symbol, Expr]:
        chain = self.chain(symbolic(self.parameters))
        return {a: together(chain.vendor_rate), b: together(chain.buyer_rate)}

    def adopt(self, claim: Claim, source: str, **changes: Unpack[_Labels]) -> Claim:
        """Return as this paper's a claim whose functions take chains."""
        on_parameters = replace(
            claim,
            holds=self._through_chain(claim.holds),
            given=self._through_chain(claim.given),
            policy=self._through_chain(claim.policy),
            boundaries=[self._move(move) for move in claim.boundaries],
            certificate=self._certificate(claim.certificate),
        )
        return self.own(replace(on_parameters, source=source, **changes))

    def own(self, claim: Claim) -> Claim:
        """Return as this paper's a claim whose functions take its parameters."""
        hypotheses = [each for each in (self.assumption, claim.given) if each]
        statement = claim.statement.format(rates=self.rates)
        return replace(
            claim,
            id=f"{self.key}.{claim.id}",
            statement=f"{statement} {self.proviso}".strip(),
            formulation=f"{self.key}.{claim.formulation}",
            given=claim.holds and (lambda params: all(each(params) for each in hypotheses)),
            optima=[f"{self.key}.{name}" for name in claim.optima],
            theorem=claim.theorem and partial(self._theorem, claim.theorem),
            follows=claim.follows and f"{self.key}.{claim.follows}",
            repairs=claim.repairs and f"{self.key}.{claim.repairs}",
        )

    def classical_limit(self, infinite: Sequence[str], source: str) -> Claim:
        """Return the claim that a and b tend to h1 and h2 as the parameters `infinite` grow."""

        def theorem() -> Theorem:
            limits = list(self.symbolic_rates.values())
            for name in infinite:
                limits = [Limit(rate, Symbol(name, positive=True), oo) for rate in limits]
            plain = (Symbol(name, positive=True) for name in ("h1", "h2"))
            holds = [Eq(*sides, evaluate=False) for sides in zip(limits, plain, strict=True)]
            return Theorem(holds, ties=[SYSTEM])

        statement = (
            f"With {' and '.join(infinite)} infinite, a = h1 and b = h2: the model is that of a "
            "vendor and a buyer with instant supply and no shortages. {rates}"
        )
        reading = (
            "The model of Duan, Luo and Huo, which the paper extends, is taken to be this one; "
            "their paper was not consulted."
        )
        return self.adopt(proved("classical_limit", statement, theorem, reading=reading), source)

    def _theorem(self, shared: Theorem | Callable[[], Theorem]) -> Theorem:
        """The proof is for any a and b, unless the theorem itself says what they are."""
        theorem = shared() if callable(shared) else shared
        return replace(
            theorem,
            given=[P > D, *theorem.given],
            where=self.symbolic_rates | dict(theorem.where),
            general=() if a in theorem.where else (a, b),
            ties=[
                tie._replace(formulation=f"{self.key}.{tie.formulation}") for tie in theorem.ties
            ],
        )

    def _through_chain(
        self, function: Callable[[Chain], _Value] | None
    ) -> Callable[[Params], _Value] | None:
        return function and (lambda params: function(self.chain(params)))

    def _move(self, move: Move) -> Move:
        return lambda params, generator: move(self.chain(params), generator)

    def _certificate(
        self, certify: Callable[[Chain, Chain], Relations] | None
    ) -> Callable[[Params, Params], Relations] | None:
        return certify and (lambda exact, params: certify(self.chain(exact), self.chain(params)))
