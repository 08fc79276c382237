"""The parts of a Pyomo model: which are understood, which are active, and what they use."""

import math
from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.core.pyomoobject import PyomoObject
from pyomo.gdp import Disjunct, Disjunction

from .fold import Fold
from .problem import UnsupportedError
from .tolerance import FEASIBLE, TOLERANCE

BLOCKS = (pyo.Block, Disjunct)
# By name, so that the packages of those that are rarely used need not be imported.
_PLAIN = {
    *("Block", "Var", "Param", "Expression", "Objective", "Constraint", "Suffix", "Port"),
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "BuildAction", "BuildCheck", "ExternalFunction"),
}
_DISCRETE = {"BooleanVar", "Disjunct", "Disjunction", "LogicalConstraint", "SOSConstraint"}
_DISCRETISE = "discretise the model first, as with TransformationFactory('dae.collocation')"
_ADVICE = dict.fromkeys(_DISCRETE, "use the solver auto, or a transformation such as gdp.bigm") | {
    "Game": "its parties reply to each other, which only perishopt.solve with auto honours",
    "Schedule": "it is one of many cycles, which only perishopt.solve with auto joins",
    "DerivativeVar": _DISCRETISE,
    "Integral": _DISCRETISE,
    "Arc": "apply TransformationFactory('network.expand_arcs') first",
    "Complementarity": "apply TransformationFactory('mpec.simple_disjunction') first",
}
GAME_GUARD = "_a_game_that_only_perishopt_solves"
SCHEDULE_GUARD = "_a_horizon_that_only_perishopt_solves"
"""Second objectives. Solvers that would overlook such a block refuse the model for them."""


def active_objective(model: BlockData) -> ObjectiveData:
    every = everywhere(model, pyo.Objective)
    objectives = [each for each in every if each.local_name not in (GAME_GUARD, SCHEDULE_GUARD)]
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise UnsupportedError(f"a model needs exactly one active objective; this one has: {names}")
    return objectives[0]


def bounds_of(variable: VarData) -> tuple[float, float]:
    """A whole number's bound of 0.3/0.1 is 3."""
    lower, upper = variable.bounds
    ends = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    return (_rounded(ends[0]), _rounded(ends[1])) if variable.is_integer() else ends


def _rounded(end: float) -> float:
    if math.isfinite(end) and abs(end - round(end)) <= min(FEASIBLE * max(abs(end), 1), TOLERANCE):
        return float(round(end))
    return end


def is_plain(variable: VarData) -> bool:
    """Whether the domain is an interval of the reals or of the integers."""
    first, _, step = variable.domain.get_interval()
    return step == 0 or (step == 1 and (first is None or first % 1 == 0))


def active(block: BlockData, kind: type | tuple[type, ...]) -> Iterator[ComponentData]:
    """Yield a block's active parts of one kind, without those that a disjunct inside it holds."""
    return _active_parts(block, kind, (pyo.Block,))


def everywhere(model: BlockData, kind: type | tuple[type, ...]) -> Iterator[ComponentData]:
    """Yield a model's active parts of one kind, those in its disjuncts too."""
    return _active_parts(model, kind, BLOCKS)


def _active_parts(
    block: BlockData, kind: type | tuple[type, ...], inner: tuple[type, ...]
) -> Iterator[ComponentData]:
    """A solve asks dozens of times, and Pyomo's walk is slow even where it finds nothing."""
    held = getattr(block, "_ctypes", None)
    if held is None or not held.keys().isdisjoint(inner):
        return block.component_data_objects(kind, active=True, descend_into=inner)
    if held.keys().isdisjoint(kind if isinstance(kind, tuple) else (kind,)):
        return iter(())
    return block.component_data_objects(kind, active=True, descend_into=False)


class Nesting:
    """Call it for the disjuncts directly under a block.

    As in Pyomo, a disjunct lies where its disjunction does, wherever it is declared.
    """

    def __init__(self, model: BlockData) -> None:
        every = everywhere(model, Disjunction)
        self._members = ComponentSet(each for choice in every for each in choice.disjuncts)

    def __call__(self, block: BlockData) -> list[Disjunct]:
        own = [each for choice in active(block, Disjunction) for each in choice.disjuncts]
        own += [each for each in active(block, Disjunct) if each not in self._members]
        return [each for each in ComponentSet(own) if each.active] if own else []


def used_variables(model: BlockData, indicators: bool = True) -> ComponentSet:
    """Return the variables, Boolean ones too, of all that is active, wherever they are declared.

    Without `indicators`, a disjunction alone does not count as a use of its own.
    """
    found = ComponentSet()

    def leaf(node: PyomoObject) -> None:
        if hasattr(node, "is_variable_type") and node.is_variable_type():
            found.add(node)

    fold = Fold(leaf, lambda node, values: None)
    kinds = (pyo.Objective, pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction)
    for part in everywhere(model, kinds):
        if part.ctype is pyo.SOSConstraint:
            found.update(part.get_variables())
        elif part.ctype is Disjunction:
            found.update(disjunct.binary_indicator_var for disjunct in part.disjuncts * indicators)
        else:
            fold(part.expr)
    return found


def refuse_other_components(model: BlockData, algebraic: bool = False) -> None:
    """Refuse by name whatever is active and not understood; if `algebraic`, logic as well."""
    understood = _PLAIN if algebraic else _PLAIN | _DISCRETE
    for part in model.component_objects(active=True, descend_into=BLOCKS):
        kind = part.ctype.__name__
        if kind == "ContinuousSet" and "scheme" not in part.get_discretization_info():
            raise UnsupportedError(f"the ContinuousSet {part.name} is continuous: {_DISCRETISE}")
        if kind == "Suffix" and part.local_name == "sosno" and part.export_enabled() and len(part):
            raise UnsupportedError(f"the Suffix {part.name} is not read: use SOSConstraint")
        if kind in understood or (kind == "BooleanVar" and algebraic):
            continue
        # A container stays active when all its members have been transformed.
        if not part.is_indexed() or any(getattr(each, "active", True) for each in part.values()):
            advice = _ADVICE.get(kind, "state it as constraints")
            raise UnsupportedError(f"the {kind} {part.name} is not supported: {advice}")
    for variable in used_variables(model) if algebraic else ():
        if not variable.fixed and not is_plain(variable):
            raise UnsupportedError(f"the domain of {variable.name} has gaps: use the solver auto")
