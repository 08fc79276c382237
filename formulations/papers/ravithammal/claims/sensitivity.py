"""The remarks of Section 3 on how the saving moves with holding and shortage costs."""

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from ...coordination import method
from ...coordination.claims import edges, enumeration
from ..parameters import RavithammalParameters
from ..rates import chain

_VENDOR_COSTS = ("h1", "s1")
_STEP = 1.25
_FALLING = {"h2": "s1·h2² ≤ h1·s2·(2·h2 + s2)", "s2": "h1·s2² ≤ s1·h2·(2·s2 + h2)"}
"""Where a/b falls as each of the buyer's costs rises."""


def remark(symbol: str) -> Claim:
    """Return the claim that the saving rises with a vendor's cost, or falls with a buyer's."""
    return Claim(
        id=f"saving_with_{symbol}",
        statement=f"Raising {_effect(symbol)}.",
        source="Section 3, Conclusion" if symbol.startswith("h") else "Section 3",
        reading="The remark is made on Table 1. It is read as a general rule, for the saving SP_M2 "
        "between the true optima of (1) and (4).",
        formulation="coordinated",
        kind="error" if symbol == "s1" else "beyond",
        failure="the saving goes from {left}% to {right}%"
        if symbol in _VENDOR_COSTS
        else "the saving goes from {right}% to {left}%",
        holds=lambda params: _moves_as_claimed(params, symbol),
        given=lambda params: edges.uncoordinated_feasible(chain(params)),
        optima=["uncoordinated", "coordinated"],
    )


def repair(symbol: str) -> Claim:
    """Return the same for n = 1, where the saving rises with a/b."""

    def given(params: RavithammalParameters) -> bool:
        raised = _raised(params, symbol)
        monotone = symbol in _VENDOR_COSTS or _ratio_falls(raised, symbol)
        return monotone and _one_order_a_lot(params) and _one_order_a_lot(raised)

    condition = f", with {_FALLING[symbol]}," if symbol in _FALLING else ","
    return Claim(
        id=f"saving_with_{symbol}_at_n1",
        statement=f"As long as (13) gives n = 1 and g(1) ≥ 0{condition} raising {_effect(symbol)}.",
        source="repair of Section 3",
        formulation="coordinated",
        holds=lambda params: _moves_as_claimed(params, symbol),
        given=given,
        trials=300,
        repairs=f"saving_with_{symbol}",
    )


def _effect(symbol: str) -> str:
    party, change = ("vendor", "lower") if symbol in _VENDOR_COSTS else ("buyer", "raise")
    return f"the {party}'s {symbol}, here by a quarter, does not {change} the percentage saved"


def _raised(params: RavithammalParameters, symbol: str) -> RavithammalParameters:
    values = params.as_dict()
    return params.generic(values | {symbol: values[symbol] * _STEP})


def _by_claimed_saving(params: RavithammalParameters, symbol: str) -> list[RavithammalParameters]:
    """Return the instance and its raised twin, first the one that is said to save less."""
    pair = [params, _raised(params, symbol)]
    return pair if symbol in _VENDOR_COSTS else pair[::-1]


def _moves_as_claimed(params: RavithammalParameters, symbol: str) -> Relation:
    less, more = map(_saving, _by_claimed_saving(params, symbol))
    return less, "<=", more


def _saving(params: RavithammalParameters) -> Number:
    model = chain(params)
    return 100 * (1 - enumeration.coordinated(model) / enumeration.uncoordinated(model))


def _one_order_a_lot(params: RavithammalParameters) -> bool:
    model = chain(params)
    return method.unconstrained_multiple(model) == 1 and edges.shelf_life_slack(model)


def _ratio_falls(params: RavithammalParameters, symbol: str) -> bool:
    """The condition in `_FALLING`. Where it holds, it holds at every lower value of that cost."""
    holding = params.vendor_holding_cost, params.buyer_holding_cost
    shortage = params.vendor_shortage_cost, params.buyer_shortage_cost
    (vendor, buyer), (vendor_other, buyer_other) = (
        (holding, shortage) if symbol == "h2" else (shortage, holding)
    )
    return vendor_other * buyer**2 <= vendor * buyer_other * (2 * buyer + buyer_other)
