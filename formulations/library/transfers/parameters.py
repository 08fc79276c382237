"""Shah and Trivedi's data, where the policy without integration is well defined."""

from collections.abc import Iterable

from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.shah.parameters import ShahParameters


class TransferParameters(ShahParameters):
    """One vendor and a list of buyers, at none of whom stock costs less than at the vendor."""

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        yield from super().rules()
        buyers = zip(self.buyer_holding_cost, self.buyer_decay, strict=True)
        for i, (holding, decay) in enumerate(buyers, start=1):
            markup = self.buyer_unit_cost - self.vendor_unit_cost
            holds = holding + markup * decay >= self.vendor_holding_cost
            yield holds, f"hB{i}", f"must be at least hV − (CB − CV)·thetaB{i}"
