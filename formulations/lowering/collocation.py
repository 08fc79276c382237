"""Variables for the path of a level that has no formula, in the plain algebra of a model."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from perishopt.solvers.formulas import Node

from .rules import Rules, Sweep


class Collocation:
    """It replaces the paths that the model had. `numbers` gives the rules at the present policy."""

    def __init__(self, model: pyo.ConcreteModel, numbers: Callable[[], Rules]) -> None:
        self._model, self._numbers = model, numbers
        for name in ("_path_holds", "_path"):
            if model.component(name) is not None:
                model.del_component(name)

    def __call__(self, key: tuple[Node, Node], sweep: Sweep) -> NDArray:
        m = self._model
        if m.component("_path") is None:
            m._path, m._path_holds = pyo.VarList(), pyo.ConstraintList()
        starts = np.nan_to_num(self._numbers().paths[key])
        path = np.empty(starts.shape, object)
        for place, start in np.ndenumerate(starts):
            path[place] = variable = m._path.add()
            variable.set_value(float(start))
        for variable, value in zip(path.flat, sweep(path).flat, strict=True):
            m._path_holds.add(variable == value)
        return path
