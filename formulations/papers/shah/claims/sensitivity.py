"""The four observations that follow Tables 2–8."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import oracles
from ..costs import best_cycle
from ..parameters import ShahParameters
from .example import about_example
from .hypotheses import PRINTED, dearer_at_buyers, ordinary, to_assumptions
from .policies import EnclosedPolicies, Policy, pair, precise

_PERCENTS = np.array([90, 95, 100, 105, 110])
_STRONG, _WEAK = ("CV", "CB", "AV"), ("R2", "P", "hB2")
_FIRST, _SECOND = np.arange(1, 8), np.arange(1, 12)


def _ranking(p: ShahParameters) -> Relation:
    symbols, base = _STRONG + _WEAK, p.as_dict()
    # One axis each for the parameter that moves, its two ends, and the deliveries.
    moves = np.eye(len(symbols))[:, :, np.newaxis, np.newaxis] * [[-0.1], [0.1]]
    varied = p.replace(**{s: base[s] * (1 + move) for s, move in zip(symbols, moves, strict=True)})
    deliveries = [each.ravel() for each in np.meshgrid(_FIRST, _SECOND)]
    policies = best_cycle(varied, deliveries, exact=False)
    own = policies.variables["KB"].argmin(axis=-1, keepdims=True)
    alone = np.take_along_axis(policies.objective, own, axis=-1)[..., 0]
    swings = np.ptp(100 * (alone / policies.objective.min(axis=-1) - 1), axis=-1)
    return swings[len(_STRONG) :].max(), "<", swings[: len(_STRONG)].min()


class _Remark(NamedTuple):
    """That some peak stocks all rise, or all fall, as one parameter rises."""

    name: str
    number: int
    symbol: str
    peaks: tuple[str, ...]
    rises: bool
    effect: str
    condition: str = ""
    meets_condition: Callable[[ShahParameters], bool] = lambda p: True

    def varied(self, p: ShahParameters, percent: Number = _PERCENTS) -> ShahParameters:
        values = p.as_dict()
        return p.generic(values | {self.symbol: values[self.symbol] * percent / 100})

    def can_vary(self, p: ShahParameters) -> bool:
        low, high = (self.varied(p, percent) for percent in (90, 110))
        supplied = all(each.total_demand < each.production_rate < np.inf for each in (low, high))
        return supplied and dearer_at_buyers(low)

    def steps(self, variables: Policy) -> tuple[Number, str, Number]:
        stocks = np.array([variables[peak] for peak in self.peaks])
        return stocks[..., :-1], "<" if self.rises else ">", stocks[..., 1:]

    def optima(self, p: ShahParameters) -> Policy:
        return oracles.printed(p.replace(**self.varied(p).as_dict())).variables

    def at_optima(self, p: ShahParameters) -> Relation:
        return self.steps(self.optima(p))

    def at_fixed_deliveries(self, p: ShahParameters) -> Relation:
        deliveries = np.array([[1, 2, 4, 9], [1, 3, 6, 2]])[..., np.newaxis]
        varied = p.replace(**self.varied(p).as_dict())
        return self.steps(best_cycle(varied, list(deliveries), exact=False).variables)

    def certificate(self, exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        """Enclose the policies that (19) accepts on both sides of the worst step."""
        found = self.optima(p)
        before, _, after = self.steps(found)
        against = before - after if self.rises else after - before
        peak, step = np.unravel_index(against.argmax(), against.shape)
        relations, stocks = [], []
        for index in (step, step + 1):
            percent = int(_PERCENTS[index])
            shown = EnclosedPolicies(self.varied(exact, percent), self.varied(p, percent))
            policy = shown.accepted(pair({n: found[n][index] for n in ("n1", "n2")}))
            relations += shown.relations
            stocks.append(policy[self.peaks[peak]])
        return [*relations, (stocks[0], ">" if self.rises else "<", stocks[1])]

    def claims(self) -> list[Claim]:
        id, source = f"shah.{self.name}", f"Section 5, remark {self.number}"
        change = f"{self.symbol} rises from 10% below its value to 10% above in steps of 5%"
        return [
            about_example(
                id=id,
                statement=f"In the example, as {change}, {self.effect} at the optimum.",
                source=source,
                reading="Read as an observation on the example, and tried within 1% of it.",
                holds=self.at_optima,
            ),
            Claim(
                id=f"{id}_anywhere",
                statement=f"In any instance, as {change}, {self.effect} at the optimum.",
                source=source,
                reading="Read as a general rule. The paper draws it from its example only.",
                formulation=PRINTED,
                given=lambda p: ordinary(p) and self.can_vary(p),
                holds=self.at_optima,
                kind="beyond",
                failure=f"one step in {self.symbol} takes a peak stock from {{left}} to {{right}}",
                certificate=precise(self.certificate),
                boundaries=[to_assumptions],
                optima=[PRINTED],
                trials=440,
            ),
            Claim(
                id=f"{id}_fixed_deliveries",
                statement=f"With the deliveries fixed and stock dearer at the buyers"
                f"{self.condition}, {self.effect} at the best T2 as {self.symbol} rises.",
                source=source,
                formulation=PRINTED,
                given=lambda p: self.can_vary(p) and self.meets_condition(p),
                holds=self.at_fixed_deliveries,
                boundaries=[_to_large_second_buyer] if self.condition else [],
                repairs=f"{id}_anywhere",
                trials=84 if self.condition else 46,
            ),
        ]


def _to_large_second_buyer(p: ShahParameters, generator: np.random.Generator) -> dict[str, float]:
    first, second = p.buyer_demand
    second = max(second, 2 * first)
    return {"R1": first, "R2": second, "P": max(p.production_rate, 10 * (first + second))}


_REMARKS = [
    _Remark(
        "demand_effect",
        2,
        "R2",
        ("ImV",),
        True,
        "the vendor's peak stock rises",
        ", and with R2 ≥ 2·R1 and P ≥ 10·R",
        lambda p: (
            p.buyer_demand[1] >= 2 * p.buyer_demand[0] and p.production_rate >= 10 * p.total_demand
        ),
    ),
    _Remark("production_effect", 3, "P", ("ImB1", "ImB2"), False, "both buyers' peak stocks fall"),
    _Remark("holding_effect", 4, "hB2", ("ImV",), False, "the vendor's peak stock falls"),
]
CLAIMS = [
    about_example(
        id="shah.sensitivity_ranking",
        statement="In the example, PICR is more sensitive to each of CV, CB and AV than to any of "
        "R2, P and hB2.",
        source="Section 5, remark 1",
        reading="Sensitivity is the change in PICR from 10% below a value to 10% above, within "
        "0.1% of the example; 1% away, a change in the buyers' deliveries can upset the order. The "
        "remark's list breaks off after hB2, and what may follow is left out.",
        share=0.001,
        holds=_ranking,
    ),
    *(claim for remark in _REMARKS for claim in remark.claims()),
]
