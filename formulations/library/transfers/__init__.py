"""Shah and Trivedi's model with payments at which the vendor and every buyer gain."""

from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.papers import shah

from .parameters import TransferParameters

_INTEGRATED = shah.PAPER.get("exact")
_TWO_BUYERS: dict[str, Any] = {"R": [4e4, 8e4], "hB": [0.15, 0.17], "thetaB": [0.08, 0.1]}


def _sample(generator: np.random.Generator) -> dict[str, float]:
    return shah.sample(generator, buyers=3)


transfers = Formulation(
    id="extensions.transfers",
    description="Shah, with the payments at which all gain",
    example=TransferParameters(**_INTEGRATED.example.as_dict(), R3=6e4, hB3=0.2, thetaB3=0.12),
    model=Deferred(f"{__name__}.model", "model"),
    exact=Deferred(f"{__name__}.oracle", "oracle"),
    stock=_INTEGRATED.stock,
    sampler=_sample,
    cases=[_TWO_BUYERS],
)


def _room_for_payments(params: TransferParameters) -> tuple[float, str, float]:
    found = transfers.oracle(params).variables
    return found["KV"] + found["KB"], "<=", found["K0"]


room_for_payments = Claim(
    id="extensions.room_for_payments",
    statement="Integration never raises the joint cost, so some payments suit everyone.",
    formulation=transfers,
    given=lambda params: _INTEGRATED.oracle(params).solved,
    holds=_room_for_payments,
    trials=48,
)
