"""What each party saves by coordination, against the vendor's best answer to the buyer's EOQ."""

from collections.abc import Mapping

from perishopt.formulations.core.display import saving
from perishopt.formulations.core.solution import Remarks

from .chain import buyer_cost
from .oracles import ChainOf, uncoordinated
from .parameters import CoordinationParameters


def savings(
    params: CoordinationParameters, variables: Mapping[str, float], chain_of: ChainOf
) -> Remarks:
    alone = uncoordinated(params, chain_of)
    if not alone.solved:
        return {"Without coordination": "the buyer's EOQ outlasts the shelf life"}
    vendor_alone, buyer_alone = alone.objective, alone.variables["buyer_cost"]
    discount = variables.get("discount_cost", 0.0)
    vendor = variables["setup_cost"] + variables["holding_cost"] + discount
    buyer = variables.get("buyer_cost", buyer_cost(chain_of(params), variables["Q"])) - discount
    saved, share = vendor_alone + buyer_alone - vendor - buyer, params.buyer_share
    remarks = {
        "The vendor, against no coordination": saving(vendor_alone, vendor),
        "The buyer, against no coordination": saving(buyer_alone, buyer),
    }
    if saved > 1e-6 * vendor_alone:
        remarks[f"If the buyer gets alpha = {share:g} of the joint saving"] = (
            f"the buyer saves {share * saved:.6g}, the vendor {(1 - share) * saved:.6g}"
        )
    return remarks
