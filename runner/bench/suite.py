"""The named instances of the benchmark, and the choice of some of them."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from ..catalog import PAPERS, available
from ..formulations.errors import InputError
from ..formulations.formulation import Formulation
from ..formulations.parameters import Parameters
from .instance import Instance

SUITE_VERSION = 1


def suite() -> list[Instance]:
    return [
        Instance(_name(f.id, "example", form), "papers", f, form, f.example)
        for f in available(PAPERS)
        for form in f.forms
    ]


def select(
    subset: str = "all",
    papers: Sequence[str] = (),
    forms: Sequence[str] = (),
    match: str | None = None,
) -> list[Instance]:
    if subset not in ("all", "quick", "papers"):
        raise InputError(f"unknown subset {subset!r}; choose from all, quick, papers")
    ids = {formulation.id for formulation in available(papers)}
    chosen = [
        each
        for each in suite()
        if each.formulation.id in ids
        and (not forms or each.form in forms)
        and fnmatchcase(each.name, match or "*")
    ]
    if not chosen:
        raise InputError("no instance of the suite meets all of those choices")
    return chosen


def own_instances(
    formulation: Formulation, instances: Iterable[Parameters], forms: Sequence[str] = ()
) -> list[Instance]:
    return [
        Instance(_name(formulation.id, f"{number:03}", form), "own", formulation, form, params)
        for number, params in enumerate(instances, start=1)
        for form in forms or [formulation.form]
    ]


def _name(*parts: str) -> str:
    return re.sub(r"\W", "_", "_".join(parts), flags=re.ASCII)
