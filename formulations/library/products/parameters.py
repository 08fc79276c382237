"""Sivakumar and Muniappan's data for each of several products, and the limit that they share."""

from collections.abc import Iterable
from functools import partial

from perishopt.formulations.core.parameters import Parameters, parameter
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers.sivakumar.parameters import SivakumarParameters

Each = tuple[Number, ...]
_each = partial(parameter, per="product")


class ProductParameters(Parameters):
    """Products whose lots share a store, or a budget if v is the cost of a unit."""

    demand: Each = _each("D", "the buyer's demand per year")
    production_rate: Each = _each("P", "the vendor's production per year", infinite=True)
    shelf_life: Each = _each("L", "the product's life in years", infinite=True)
    vendor_setup_cost: Each = _each("k1", "the vendor's cost per set-up")
    buyer_order_cost: Each = _each("k2", "the buyer's cost per order")
    vendor_holding_cost: Each = _each("h1", "the vendor's cost per unit held a year")
    buyer_holding_cost: Each = _each("h2", "the buyer's cost per unit held a year")
    unit_price: Each = _each("p2", "the price per unit that the buyer pays")
    unit_size: Each = _each("v", "the space or money that a unit takes up", zero=True)
    capacity: Number = parameter("W", "the space or money for one lot of each", infinite=True)

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        rates = zip(self.production_rate, self.demand, strict=True)
        for i, (rate, demand) in enumerate(rates, start=1):
            yield rate > demand, f"P{i}", f"must exceed D{i} (demand)"

    def products(self) -> list[SivakumarParameters]:
        """Return each product as an instance of `sivakumar.coordinated`."""
        names = SivakumarParameters.fields.keys() & self.fields.keys()
        return [
            SivakumarParameters(**{name: getattr(self, name)[i] for name in names})
            for i in range(len(self.demand))
        ]
