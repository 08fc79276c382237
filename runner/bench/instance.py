"""One named problem of the benchmark."""

import re
from dataclasses import dataclass
from typing import Any

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution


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

    def build(self) -> Any:
        """Return a new Pyomo model, which owes nothing to the oracle."""
        from ..solving.single import settle_bounds

        model = self.formulation.build(self.params, self.form)
        model.bounds_are_proved = settle_bounds(model)
        return model

    def optimum(self) -> Solution | None:
        """Return the exact oracle's answer, if the formulation has an oracle."""
        return None if self.formulation.exact is None else self.formulation.oracle(self.params)
