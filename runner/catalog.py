"""The formulations that are on offer, by id."""

import difflib
from collections.abc import Iterable
from functools import cache
from importlib import import_module

from . import data
from .formulations.errors import InputError
from .formulations.formulation import Formulation

PAPERS = ("sivakumar", "ravithammal", "misra", "shah", "shinn")


def get(id: str) -> Formulation:
    """Return the formulation with this id, such as `sivakumar.coordinated`."""
    known = {formulation.id: formulation for formulation in available()}
    if id not in known:
        raise InputError(_unknown("formulation", id, known))
    return known[id]


def available(names: Iterable[str] = ()) -> list[Formulation]:
    """Return the formulations of the given papers or ids; without any, all of them."""
    everything = list(_built_in())
    names = [names] if isinstance(names, str) else list(names)
    known = [name for f in everything for name in (f.paper, f.id)]
    for name in names:
        if name not in known:
            raise InputError(_unknown("paper or formulation", name, known))
    return [f for f in everything if not names or f.id in names or f.paper in names]


@cache
def _built_in() -> tuple[Formulation, ...]:
    modules = {paper: import_module(f".formulations.{paper}", __package__) for paper in PAPERS}
    return tuple(f for paper in PAPERS for f in modules[paper].formulations(data.example(paper)))


def _unknown(kind: str, name: str, known: Iterable[str]) -> str:
    close = [k for k in known if k.startswith(f"{name}.")] or difflib.get_close_matches(name, known)
    hint = f"Did you mean {' or '.join(close)}? " if close else ""
    return f"unknown {kind} {name!r}. {hint}`perishopt list` shows them all."
