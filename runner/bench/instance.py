"""One named problem of the benchmark."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution

if TYPE_CHECKING:
    import pyomo.environ as pyo

    from perishopt.formulations.statement import Play


@dataclass(frozen=True)
class Instance:
    """One form of one formulation, with its data.

    Attributes:
        name: letters, digits and `_`; it is the stem of the exported files.
        size: the buyers, bundles or products, where a family grows.
    """

    name: str
    family: str
    formulation: Formulation
    form: str
    params: Parameters
    size: int | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w+", self.name, re.ASCII):
            raise InputError(f"the name {self.name!r} may hold only letters, digits and `_`")

    @property
    def play(self) -> "Play | None":
        """The regime, if it is a scenario's."""
        return self.formulation.statement.play if self.formulation.statement else None

    def build(self) -> "pyo.ConcreteModel":
        """Return a new Pyomo model, whose start and bounds do not show where the optimum is."""
        from .boxes import blind

        model = self.formulation.build(self.params, self.form)
        # The forms of one problem get the same factors, so that they can be compared.
        seed = json.dumps([self.formulation.id, self.params.as_dict()])
        model.bounds_are_proved = blind(model, seed)
        return model

    def optimum(self) -> Solution | None:
        """Return the exact oracle's answer, if the formulation has an oracle."""
        return None if self.formulation.exact is None else self.formulation.oracle(self.params)


def has_horizon(formulation: Formulation) -> bool:
    return bool(formulation.statement and formulation.statement.horizon)


def refuse_beyond_algebra(instances: Sequence[Instance], verb: str) -> None:
    for id in (x.formulation.id for x in instances if has_horizon(x.formulation)):
        raise InputError(
            f"cannot {verb} {id}: the number of cycles in its horizon is a decision, and other "
            "solvers take only a model of fixed size. Use `perishopt solve`"
        )
    ids = {x.formulation.id: None for x in instances if x.play and x.play.has_levels}
    if ids:
        raise InputError(
            f"cannot {verb} {', '.join(ids)}: parties reply to each other there, and other solvers "
            "take only one level. Name a joint scenario or an offer, or use `perishopt solve`"
        )
