"""The formulations and claims that are on offer, by id: the papers', the library's and plugins'."""

import difflib
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from perishopt.formulations import library, papers
from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, as_formulation

from . import plugins

PAPERS = tuple(papers.PAPERS)

Entry = TypeVar("Entry", Formulation, Claim)
_files: dict[Path, plugins.Plugin] = {}


def get(id: str) -> Formulation:
    """Return the formulation with this id (`available` lists them)."""
    # The papers' own come first, so that a plugin can ask for them while it is being loaded.
    return _built_in().get(id) or _one("formulation", id, _related(id), "list")


def _related(id: str) -> list[Formulation]:
    added = [(plugin.origin, each) for plugin in _plugins([id]) for each in plugin.formulations]
    return _merged(_built_in().values(), added)


def resolved(formulation: object) -> Formulation:
    """Take a formulation, a cycle or an id."""
    return as_formulation(formulation) or get(str(formulation))


def available(names: Iterable[str] = ()) -> list[Formulation]:
    """Return the formulations of the given papers or ids; without any, all of them."""
    names = _listed(names)
    added = [(plugin.origin, each) for plugin in _plugins(names) for each in plugin.formulations]
    return _chosen("formulation", _merged(_built_in().values(), added), names, "list")


def shipped(name: str) -> list[Formulation]:
    """Return the library's formulations of a family or id, without what plugins have added."""
    offered = (each for plugin in _library([name]) for each in plugin.formulations)
    return [each for each in offered if name in (each.paper, each.id)]


def papers_and_files() -> list[str]:
    """Name the papers and what was loaded from files, but not the library or installed plugins."""
    return [*PAPERS, *(each.id for plugin in _files.values() for each in plugin.formulations)]


def get_claim(id: str) -> Claim:
    return _one("claim", id, claims([id]), "claims")


def claims(names: Iterable[str] = ()) -> list[Claim]:
    """Return the claims of the given papers or ids; without any, all of them."""
    names = _listed(names)
    own = [claim for paper in papers.PAPERS.values() for claim in paper.claims()]
    added = [(plugin.origin, claim) for plugin in _plugins(names) for claim in plugin.claims]
    return _chosen("claim", _merged(own, added), names, "claims")


def is_installed(claim: Claim) -> bool:
    """Whether a fresh process knows the claim, as it does not if it came from a file."""
    return all(claim is not added for plugin in _files.values() for added in plugin.claims)


def load_plugin(path: str | Path) -> None:
    """Run a Python file, and offer its formulations and claims by id from now on."""
    path = Path(path)
    before = dict(_files)
    _files[path.resolve()] = plugins.from_file(path)
    try:
        available([each.id for each in _files[path.resolve()].formulations] or PAPERS)
    except InputError:
        _files.clear()
        _files.update(before)
        raise


def plugin_files() -> list[Path]:
    """Return the files that were loaded as plugins, and those beside them that they import."""
    from .plugins.siblings import imported_files

    return [each for path in _files for each in (path, *imported_files(path))]


def plugin_options(id: str) -> list[str]:
    """Return the options that a command needs to know this formulation."""
    files = [] if id in _built_in() else _files.values()
    return [word for plugin in files for word in ("--plugin", plugin.origin)]


@cache
def _built_in() -> dict[str, Formulation]:
    return {each.id: each for paper in papers.PAPERS.values() for each in paper.formulations}


def _library(names: Iterable[str]) -> list[plugins.Plugin]:
    """Load the modules that the names ask for: the one that an id spells, or else its family."""
    asked = [f"{name}.".split(".")[:2] for name in names]
    return [
        _module(module)
        for family, modules in library.MODULES.items()
        for module in modules
        if any(own == family and (rest == module or rest not in modules) for own, rest in asked)
    ]


@cache
def _module(name: str) -> plugins.Plugin:
    module = import_module(f"{library.__name__}.{name}")
    return plugins.collected(module.__name__, module)


def _plugins(names: list[str]) -> list[plugins.Plugin]:
    """Of the library, load only what the names ask for, unless one of them is not known."""
    others = [*plugins.installed(), *_files.values()]
    known = {*PAPERS, *library.MODULES}
    for plugin in others:
        known |= {each.paper for each in plugin.formulations} | {c.paper for c in plugin.claims}
    are_known = names and all(name.partition(".")[0] in known for name in names)
    return [*_library(names if are_known else library.MODULES), *others]


def _merged(own: Iterable[Entry], added: Iterable[tuple[str, Entry]]) -> list[Entry]:
    known = {entry.id: entry for entry in own}
    for origin, entry in added:
        if known.setdefault(entry.id, entry) is not entry:
            raise InputError(f"{origin}: the id {entry.id} is taken; choose another")
    return list(known.values())


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _one(kind: str, id: str, entries: list[Entry], command: str) -> Entry:
    known = {entry.id: entry for entry in entries}
    if id not in known:
        raise _unknown(kind, id, known, command)
    return known[id]


def _chosen(kind: str, entries: list[Entry], names: list[str], command: str) -> list[Entry]:
    known = dict.fromkeys(name for entry in entries for name in _names(entry))
    for name in names:
        if name not in known:
            raise _unknown(f"paper or {kind}", name, known, command)
    return [entry for entry in entries if not names or not {*names}.isdisjoint(_names(entry))]


def _names(entry: Formulation | Claim) -> tuple[str, ...]:
    """A scenario is chosen by the id of its cycle too."""
    s = entry.statement if isinstance(entry, Formulation) else None
    cycle = [s.play.source.id] if s and s.play and s.play.source else []
    return entry.paper, *cycle, entry.id


def _unknown(kind: str, name: str, known: Iterable[str], command: str) -> InputError:
    close = [k for k in known if k.startswith(f"{name}.")] or difflib.get_close_matches(name, known)
    hint = f"Did you mean {' or '.join(close)}? " if close else ""
    return InputError(f"unknown {kind} {name!r}. {hint}`perishopt {command}` shows them all.")
