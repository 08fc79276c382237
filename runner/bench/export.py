"""Exporting instances: their models, a MINLPLib-style file of optima, and an index."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import regions_of
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.solution import Solution
from perishopt.solvers.checking.points import variables_of
from perishopt.solvers.expressions.components import active_objective

from ..files.folder import OwnedFolder
from ..files.output import write
from ..model.symbols import by_symbol
from ..workers.progress import progress
from .export_models import SUFFIXES, Sizes, write_models
from .instance import Instance, refuse_beyond_algebra
from .suite import FAMILIES, SUITE_VERSION

_SUMMARIES = ("perishopt.solu", "index.json", "index.csv")
_BARGAIN = "unknown", None, "the objective is the Nash product of the gains, and not the total"


class IndexRow(Sizes):
    name: str
    family: str
    formulation: str
    form: str
    size: int | None
    sense: str
    status: str
    optimum: float | None
    best_known: float | None
    note: str | None
    parameters: dict[str, float]
    suite_version: int | None


def export(
    instances: Sequence[Instance], folder: Path, label: str | None = None
) -> tuple[list[IndexRow], int]:
    """Replace the export in `folder`. Return the index, and the count of stale files removed."""
    refuse_beyond_algebra(instances, "export")
    # Some file systems ignore case.
    for name, count in Counter(instance.name.lower() for instance in instances).items():
        if count > 1:
            raise InputError(
                f"{count} instances are called {name}; give the formulations other ids"
            )
    target = OwnedFolder(folder, "export")
    target.check([*_SUMMARIES, *(each.name + end for each in instances for end in SUFFIXES)])
    rows = []
    with target.staging() as stage:
        with progress(label, len(instances)) as advance:
            for instance in instances:
                rows.append(_exported(instance, stage))
                advance(1)
        solu, as_json, as_csv = (stage / name for name in _SUMMARIES)
        solu.write_bytes("".join(map(_solu_line, rows)).encode())
        write(rows, "json", as_json)
        write([{**row, "parameters": _listed(row["parameters"])} for row in rows], "csv", as_csv)
        return rows, target.adopt(stage)


def _exported(instance: Instance, folder: Path) -> IndexRow:
    try:
        model = instance.build()
        is_bargain = instance.play is not None and instance.play.kind == "bargaining"
        status, value, note = _BARGAIN if is_bargain else _known(instance.optimum(), model)
        sizes = write_models(model, folder / instance.name)
    except OSError:
        raise
    except Exception as error:  # A user's model may raise anything, and so may Pyomo's writers.
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"cannot export {instance.name}: {cause}") from error
    return {
        "name": instance.name,
        "family": instance.family,
        "formulation": instance.formulation.id,
        "form": instance.form,
        "size": instance.size,
        **sizes,
        "sense": "min" if active_objective(model).is_minimizing() else "max",
        "status": status,
        "optimum": value if status == "optimal" else None,
        "best_known": value,
        "note": note,
        "parameters": instance.params.as_dict(),
        "suite_version": SUITE_VERSION if instance.family in FAMILIES else None,
    }


def _known(
    solution: Solution | None, model: pyo.ConcreteModel
) -> tuple[str, float | None, str | None]:
    """Say what the oracle tells of the file, in which the derived bounds are real ones."""
    if solution is None:
        return "unknown", None, "the formulation has no oracle"
    if solution.status == "infeasible":
        return "infeasible", None, None
    if solution.status == "limit":
        return "unknown", None, "; ".join(solution.warnings)
    if not solution.solved:
        return "unknown", None, f"the oracle's status is {solution.status}"
    if not _holds_optimum(model, solution):
        return "unknown", None, "the bounds in the files are guesses that may cut off the optimum"
    if solution.searched:
        return "unknown", solution.objective, "the best known value is from a search, with no proof"
    return "optimal", solution.objective, None


def _holds_optimum(model: pyo.ConcreteModel, solution: Solution) -> bool:
    if model.bounds_are_proved:
        return True
    regions = regions_of(variables_of(model))
    bounded = {id(variable) for region in regions for variable in region.variables.values()}
    for symbol, part in by_symbol(model):
        if id(part) in bounded and symbol in solution.variables:
            low, high = part.bounds
            value = solution.variables[symbol]
            if (low is None or low <= value) and (high is None or value <= high):
                bounded.remove(id(part))
    return not bounded


def _solu_line(row: IndexRow) -> str:
    if row["status"] == "optimal":
        return f"=opt= {row['name']} {row['optimum']!r}\n"
    if row["best_known"] is not None:
        return f"=best= {row['name']} {row['best_known']!r}\n"
    return f"{'=inf=' if row['status'] == 'infeasible' else '=unkn='} {row['name']}\n"


def _listed(values: dict[str, float]) -> str:
    """One cell, as the papers' symbols clash and 200 buyers would take 600 columns."""
    return " ".join(f"{symbol}={value!r}" for symbol, value in values.items())
