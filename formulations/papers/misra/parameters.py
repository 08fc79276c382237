"""The data of Misra's model."""

from collections.abc import Iterable

from perishopt.formulations.core.parameters import Parameters, parameter
from perishopt.formulations.maths.numbers import Number


class MisraParameters(Parameters):
    """Production in lots of an item that decays at the Weibull rate α·β·t^(β−1)."""

    demand: Number = parameter("lambda", "demand per year")
    production_rate: Number = parameter("psi", "production per year", infinite=True)
    unit_cost: Number = parameter("c", "the cost of a decayed unit", zero=True)
    holding_cost: Number = parameter("c1", "the cost per unit held a year")
    setup_cost: Number = parameter("c3", "the cost per set-up")
    decay_scale: Number = parameter("alpha", "the scale of the Weibull rate", zero=True)
    decay_shape: Number = parameter("beta", "the shape of the Weibull rate", default=1.0)

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        yield self.production_rate > self.demand, "psi", "must exceed lambda (demand)"


class ConstantDecayParameters(MisraParameters):
    """The paper's case 2: a constant rate of decay."""

    def rules(self) -> Iterable[tuple[Number, str, str]]:
        yield from super().rules()
        yield self.decay_shape == 1, "beta", "must be 1, as (22) and (24) assume constant decay"
