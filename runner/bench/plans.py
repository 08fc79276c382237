"""What is known of each instance before any solver runs: its content, and its true optimum."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pyomo.environ as pyo

from perishopt.formulations.core.bounds.region import region_of
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, as_formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import Solution
from perishopt.solvers.expressions.components import active_objective

from ..files.journal import Record, digest
from ..model.fingerprint import fingerprint
from ..model.heuristics.landscape import dimension
from ..rows.comparison import own_cases
from ..workers.progress import progress
from .instance import Instance, refuse_beyond_algebra
from .suite import own_instances, suite_instances

# A worker builds the model twice and evaluates it at 50 digits, perhaps on a busier machine.
_BUILDS_OF_GRACE = 10
_GRACE_SECONDS, _GRACE_SHARE = 2.0, 0.1

Listed = str | Iterable[Instance | Formulation | tuple[Formulation, Iterable[Parameters]]] | None


class Planned(NamedTuple):
    """An instance with the hash of its model, and the fields that describe it in a result."""

    instance: Instance
    content: str
    fields: Record
    build_seconds: float

    def kill_after(self, time_limit: float) -> float:
        grace = _GRACE_SECONDS + _GRACE_SHARE * time_limit + _BUILDS_OF_GRACE * self.build_seconds
        return time_limit + grace


def listed(instances: Listed) -> list[Instance]:
    """Return the instances of a subset's name, or of a list that may hold whole formulations."""
    if instances is None or isinstance(instances, str):
        return suite_instances(instances or "all")
    found: list[Instance] = []
    for each in instances if isinstance(instances, Iterable) else [instances]:
        found += [each] if isinstance(each, Instance) else _own(each)
    if not found:
        raise InputError("there is no instance to solve")
    refuse_beyond_algebra(found, "benchmark")
    for each in (x for x in found if x.play and x.play.kind == "bargaining"):
        raise InputError(
            f"cannot benchmark {each.formulation.id}: its model maximises the Nash product, and "
            "its oracle gives the total"
        )
    name, count = Counter(each.name for each in found).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} instances are called {name}")
    return found


def _own(given: object) -> list[Instance]:
    if formulation := as_formulation(given):
        return own_instances(formulation, own_cases(formulation), ())
    if isinstance(given, tuple) and len(given) == 2 and (formulation := as_formulation(given[0])):
        return own_instances(formulation, [formulation.own(params) for params in given[1]], ())
    raise InputError(
        "instances are those of suite_instances(), formulations, or pairs of a formulation and "
        f"a list of its parameters; got {given!r}"
    )


def planned(instances: Sequence[Instance], label: str | None) -> list[Planned]:
    optima: dict[str, Solution | None] = {}
    plans = []
    with progress(label, len(instances)) as advance:
        for instance in instances:
            # All forms of one problem share its oracle, and each other's best points.
            problem = digest(instance.formulation.id, instance.params.as_dict())[:16]
            if problem not in optima:
                optima[problem] = instance.optimum()
            plans.append(_planned(instance, problem, optima[problem]))
            advance(1)
    return plans


def _dimension(model: pyo.ConcreteModel) -> int | None:
    try:
        return dimension(model)
    except Exception:  # A user's model may hold anything, and some solver may still take it.
        return None


def _planned(instance: Instance, problem: str, optimum: Solution | None) -> Planned:
    started = time.monotonic()
    try:
        model = instance.build()
        sign = int(active_objective(model).sense)
    except InputError as error:
        raise InputError(f"{instance.name}: {error}") from None
    except Exception as error:  # The worker meets the same fault, and makes a row of it.
        model, content, sign = None, digest(problem, repr(error)), 1
    else:
        content = fingerprint(model)
    status, finding = (None, None) if optimum is None else (optimum.status, optimum.finding)
    # Within derived bounds even an unbounded problem has a best point, and solvers see only those.
    if finding == "error" or (finding == "unbounded" and model is not None and region_of(model)):
        status = finding = None
    fields = {
        "instance": instance.name,
        "family": instance.family,
        "formulation": instance.formulation.id,
        "form": instance.form,
        "size": instance.size,
        "dimension": None if model is None else _dimension(model),
        "problem": problem,
        "sign": sign,
        "oracle_status": status,
        "oracle_finding": finding,
        "oracle_objective": None if optimum is None else optimum.objective,
    }
    return Planned(instance, content, fields, time.monotonic() - started)
