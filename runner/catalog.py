"""The formulations and claims that are on offer, by id."""

import difflib
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import import_module
from typing import TypeVar

from . import data
from .formulations.claim import Claim
from .formulations.errors import InputError
from .formulations.formulation import Formulation

PAPERS = ("sivakumar", "ravithammal", "misra", "shah", "shinn")

Entry = TypeVar("Entry", Formulation, Claim)


def get(id: str) -> Formulation:
    """Return the formulation with this id, such as `sivakumar.coordinated`."""
    return _one("formulation", id, available(), "list")


def available(names: Iterable[str] = ()) -> list[Formulation]:
    """Return the formulations of the given papers or ids; without any, all of them."""
    return _chosen("formulation", _built_in(), _listed(names), "list")


def get_claim(id: str) -> Claim:
    return _one("claim", id, claims([id]), "claims")


def claims(names: Iterable[str] = ()) -> list[Claim]:
    """Return the claims of the given papers or ids; without any, all of them."""
    names = _listed(names)
    asked = {name.partition(".")[0] for name in names}
    papers = [paper for paper in PAPERS if paper in asked or not names or not asked <= {*PAPERS}]
    modules = (import_module(f".formulations.{paper}.claims", __package__) for paper in papers)
    return _chosen(
        "claim", [claim for module in modules for claim in module.CLAIMS], names, "claims"
    )


@cache
def _built_in() -> tuple[Formulation, ...]:
    modules = {paper: import_module(f".formulations.{paper}", __package__) for paper in PAPERS}
    return tuple(f for paper in PAPERS for f in modules[paper].formulations(data.example(paper)))


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _one(kind: str, id: str, entries: Sequence[Entry], command: str) -> Entry:
    known = {entry.id: entry for entry in entries}
    if id not in known:
        raise unknown(kind, id, known, command)
    return known[id]


def _chosen(kind: str, entries: Sequence[Entry], names: list[str], command: str) -> list[Entry]:
    known = dict.fromkeys(name for entry in entries for name in (entry.paper, entry.id))
    for name in names:
        if name not in known:
            raise unknown(f"paper or {kind}", name, known, command)
    return [entry for entry in entries if not names or entry.id in names or entry.paper in names]


def unknown(kind: str, name: str, known: Iterable[str], command: str) -> InputError:
    close = [k for k in known if k.startswith(f"{name}.")] or difflib.get_close_matches(name, known)
    hint = f"Did you mean {' or '.join(close)}? " if close else ""
    return InputError(f"unknown {kind} {name!r}. {hint}`perishopt {command}` shows them all.")
