"""Misra's model with a three-parameter Weibull rate: decay starts after a delay."""

import math

import numpy as np

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.draws import between, rounded
from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.papers import misra

from .parameters import EXAMPLE, DelayParameters

_UNDELAYED = misra.PAPER.get("exact")


def _sample(generator: np.random.Generator) -> dict[str, float]:
    """The delay runs from a thirtieth of the EOQ's cycle to one and a half such cycles."""
    values = misra.sample(generator)
    cycle = math.sqrt(2 * values["c3"] / (values["c1"] * values["lambda"]))
    return values | {"gamma": rounded(cycle * between(generator, 1 / 30, 1.5))}


delayed_decay = Formulation(
    id="extensions.delayed_decay",
    description="Misra, with decay that starts after a delay",
    example=EXAMPLE,
    model=Deferred(f"{__name__}.model", "model"),
    exact=Deferred(f"{__name__}.cycle", "oracle"),
    stock=Deferred(f"{__name__}.cycle", "stock"),
    sampler=_sample,
    searches=True,
    solvers=("auto",),
    cases=[{"gamma": 0.0}, {"gamma": 1.0}, {"beta": 0.5}],
)


def _no_dearer(params: DelayParameters) -> tuple[float, str, float]:
    return delayed_decay.oracle(params).best, "<=", _UNDELAYED.oracle(params).best


delay_helps = Claim(
    id="extensions.delay_helps",
    statement="A delay in decay never raises the least cost.",
    formulation=delayed_decay,
    holds=_no_dearer,
    optima=[delayed_decay.id, _UNDELAYED.id],
    trials=30,
)
