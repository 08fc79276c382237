"""`SolverFactory("perishopt")`: the solver `auto`, with Pyomo's own results object."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import TYPE_CHECKING

from pyomo.common.collections import Bunch
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from perishopt.formulations.core.errors import InputError

if TYPE_CHECKING:
    from pyomo.core.base import Block, ObjectiveData

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "local": (SolverStatus.ok, TerminationCondition.feasible),
    "limit": (SolverStatus.aborted, TerminationCondition.other),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "unsupported": (SolverStatus.error, TerminationCondition.invalidProblem),
    "error": (SolverStatus.error, TerminationCondition.error),
}
_OPTIONS = ("solver", "time_limit", "polish")


@SolverFactory.register("perishopt", doc="perishopt's global solver for small models")
class PerishoptSolver:
    """Its options are `solver`, `time_limit` and `polish`. The rest go to the named solver."""

    name = "perishopt"

    def __init__(self, options: Mapping[str, object] | None = None, **more: object) -> None:
        self.options = Bunch(**{**(options or {}), **more})

    def __enter__(self) -> "PerishoptSolver":
        return self

    def __exit__(self, *error: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("perishopt").split(".")[:3])

    def solve(
        self,
        model: "Block",
        *,
        tee: bool = False,
        timelimit: float | None = None,
        options: Mapping[str, object] | None = None,
        load_solutions: bool = True,
        symbolic_solver_labels: bool = False,
        keepfiles: bool = False,
        **others: object,
    ) -> SolverResults:
        """No file is written, so `symbolic_solver_labels` and `keepfiles` change nothing."""
        from pyomo.core import Suffix

        from perishopt.solvers.checking.points import real_value, restore, snapshot, variables_of
        from perishopt.solvers.expressions.components import active_objective

        from .games import is_bargain
        from .solve import solve

        if others:
            raise InputError(f"SolverFactory('perishopt').solve does not take {', '.join(others)}")
        given = {**self.options, **(options or {})}
        own = {name: given.pop(name) for name in _OPTIONS if name in given}
        own |= {} if timelimit is None else {"time_limit": timelimit}
        before = snapshot(variables_of(model))
        imported = [(each, list(each.items())) for each in model.component_objects(Suffix)]
        result = solve(model, options=given or None, tee=tee, **own)
        if is_bargain(model) and result.objective is not None:
            # Pyomo's results speak of the model's own objective.
            product = real_value(active_objective(model))
            proved = product if result.status == "optimal" else None
            result = replace(result, objective=product, bound=proved)
        results = SolverResults()
        results.solver.name = f"perishopt ({result.solver})"
        results.solver.status, ending = _ENDINGS[result.status]
        timed_out = result.status == "limit" and any("time limit" in w for w in result.warnings)
        results.solver.termination_condition = (
            TerminationCondition.maxTimeLimit if timed_out else ending
        )
        results.solver.message = "; ".join(result.warnings) or result.status
        results.solver.wallclock_time = result.seconds
        results.problem.name = model.name
        if result.objective is not None:
            objective = active_objective(model)
            sense = int(objective.sense)
            bound = -sense * float("inf") if result.bound is None else result.bound
            results.problem.sense = objective.sense
            results.problem.lower_bound, results.problem.upper_bound = (bound, result.objective)[
                ::sense
            ]
            if not load_solutions:
                _store(results, model, objective, result.objective)
        if not load_solutions:
            restore(before)
            for suffix, entries in imported:
                suffix.clear_all_values()
                suffix.update(entries)
        return results


def _store(
    results: SolverResults, model: "Block", objective: "ObjectiveData", value: float
) -> None:
    """Keep the point where `model.solutions.load_from` finds it.

    By names alone it would find nothing in a disjunct, or outside a block that is solved apart.
    """
    from pyomo.core import SymbolMap

    from perishopt.solvers.checking.points import variables_of

    from .suffixes import importing

    solution, symbols = results.solution.add(), SymbolMap()

    def entry(table: dict[str, dict[str, float]], part: object) -> dict[str, float]:
        name = symbols.getSymbol(part, lambda each: each.name)
        if name not in table:
            table[name] = {}
        return table[name]

    entry(solution.objective, objective)["Value"] = value
    for variable in variables_of(model):
        if variable.value is not None:
            entry(solution.variable, variable)["Value"] = variable.value
    for name, suffix in importing(model).items():
        table = solution.variable if name == "rc" else solution.constraint
        for part, number in suffix.items():
            entry(table, part)[name.capitalize()] = number
    results._smap = symbols
