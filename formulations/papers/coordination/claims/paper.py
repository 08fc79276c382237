"""Turning a claim about the shared structure into a claim of one paper."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from perishopt.formulations.core.claim import Claim

from ..oracles import ChainOf

_TRIALS_BESIDE_A_PROOF = 120


@dataclass(frozen=True)
class Paper:
    """What tells one coordination paper's claims from the other's.

    Attributes:
        key: the first part of its ids.
        chain: its way from parameters to the shared structure.
        rates: what a and b are, for `{rates}` in a statement.
        assumption: where its standing assumption is met, if it has one.
        proviso: the words for that assumption, which end each statement.
    """

    key: str
    chain: ChainOf
    rates: str
    assumption: Callable[[Any], Any] | None = None
    proviso: str = ""

    def adopt(self, claim: Claim, source: str, **changes: Any) -> Claim:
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
            given=lambda params: all(hypothesis(params) for hypothesis in hypotheses),
            optima=[f"{self.key}.{name}" for name in claim.optima],
            trials=_TRIALS_BESIDE_A_PROOF if claim.proof else claim.trials,
            repairs=claim.repairs and f"{self.key}.{claim.repairs}",
        )

    def _through_chain(self, function: Any) -> Any:
        return function and (lambda params: function(self.chain(params)))

    def _move(self, move: Any) -> Any:
        return lambda params, generator: move(self.chain(params), generator)

    def _certificate(self, certify: Any) -> Any:
        return certify and (lambda exact, params: certify(self.chain(exact), self.chain(params)))
