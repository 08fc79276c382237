"""The named instances of the benchmark, and the choice of some of them."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.suite import SuiteCase
from perishopt.formulations.papers import PAPERS

from ..catalog import available, shipped
from .growing import GROWING, QUICK, formulation_for
from .instance import Instance, has_horizon

SUITE_VERSION = 5
"""Raised whenever a name, a parameter, the `quick` subset or the drawing of the boxes changes."""

FAMILIES = (
    "papers",
    "binding",
    "ties",
    "scaling",
    "tiny_decay",
    "multiples",
    "infeasible",
    "sizes",
    "library",
    *GROWING,
)
SUBSETS = ("all", "quick", *FAMILIES)
_QUICK_OF_LIBRARY = {"library_constant_decay_example_cycle", *QUICK}


def suite() -> list[Instance]:
    """Return every instance, family by family."""
    instances = []
    for family in FAMILIES:
        for case in sorted(_cases(family), key=lambda case: case.turn):
            formulation = formulation_for(case)
            params = formulation.example.replace(**case.changes)
            instances += [
                Instance(
                    _name(case.id, case.label, form), family, formulation, form, params, case.size
                )
                for form in case.forms or formulation.forms
            ]
    return instances


def _cases(family: str) -> Iterable[SuiteCase]:
    if family in GROWING:
        return GROWING[family]()
    if family == "library":
        return (
            SuiteCase(each.id, f"case{number}" if number else "example", changes)
            for each in shipped(family)
            if not has_horizon(each)
            for number, changes in enumerate([{}, *each.cases])
        )
    return (case for paper in PAPERS.values() for case in paper.families().get(family, list)())


def suite_instances(
    subset: str = "all",
    papers: Sequence[str] = (),
    forms: Sequence[str] = (),
    match: str | None = None,
) -> list[Instance]:
    """Return those of a subset that are of the papers or ids and the forms, and match a glob."""
    if subset not in SUBSETS:
        raise InputError(f"unknown subset {subset!r}; choose from {', '.join(SUBSETS)}")
    everything = suite()
    _check_forms("the suite", forms, [each.form for each in everything])
    ids = {formulation.id for formulation in available(papers)}
    quick = {name for paper in PAPERS.values() for name in paper.quick()} | _QUICK_OF_LIBRARY
    chosen = [
        each
        for each in everything
        if (each.name in quick if subset == "quick" else subset in ("all", each.family))
    ]
    offered = {each.formulation.id: None for each in chosen}
    if not (chosen := [each for each in chosen if each.formulation.id in ids]):
        raise InputError(f"the subset {subset} holds only {', '.join(offered)}")
    offered = {each.form: None for each in chosen}
    if not (chosen := [each for each in chosen if not forms or each.form in forms]):
        raise InputError(f"the chosen instances have only the forms {', '.join(offered)}")
    return matching(chosen, match)


def matching(instances: list[Instance], match: str | None) -> list[Instance]:
    """Return the instances whose whole name matches a glob; there must be one."""
    found = [each for each in instances if match is None or fnmatchcase(each.name, match)]
    if not found:
        raise InputError(
            f"no name matches {match!r}; the pattern must cover a whole name, such as "
            f"{instances[0].name}, and `*` stands for any text"
        )
    return found


def own_instances(
    formulation: Formulation, instances: Iterable[Parameters], forms: Sequence[str] = ()
) -> list[Instance]:
    """Number a user's instances, in the given forms or else in the default one."""
    _check_forms(formulation.id, forms, formulation.forms)
    found = []
    for number, params in enumerate(map(formulation.own, instances), start=1):
        lists = [getattr(params, name) for name, field in params.fields.items() if field.per]
        size = len(lists[0]) if lists else None
        for form in dict.fromkeys(forms or [formulation.form]):
            name = _name(formulation.id, f"{number:03}", form)
            found.append(Instance(name, "own", formulation, form, params, size))
    return found


def _check_forms(owner: str, wanted: Iterable[str], offered: Iterable[str]) -> None:
    known = dict.fromkeys(offered)
    for form in wanted:
        if form not in known:
            raise InputError(f"{owner} has no form {form!r}; it has {', '.join(known)}")


def _name(*parts: str) -> str:
    return re.sub(r"\W", "_", "_".join(parts), flags=re.ASCII)
