"""What Shah and Trivedi state or take for granted, in the paper's order."""

from perishopt.formulations.core.claim import Claim

from . import approximation, example, integration, model, procedure, sensitivity, vendor_share

CLAIMS: list[Claim] = [
    *model.STOCK,
    *approximation.CLAIMS,
    *vendor_share.CLAIMS,
    *model.COSTS,
    *procedure.CLAIMS,
    *example.CLAIMS,
    *integration.CLAIMS,
    *sensitivity.CLAIMS,
]
