"""What marks a file as our own results, and how its text is kept from running as a formula."""

import re
from collections.abc import Callable, Collection

import polars as pl

from perishopt.formulations.core.errors import InputError

VERSION_FIELD = "format_version"
VERSION = 1
UNREAD_FIELD = "unread_parameters"
"""The symbols for which a bad row gave no number. Read back, their blank cells take no default."""
CASE_FIELD = "objective_case"
"""Only an objective with cases has it. Users often call a column of their own `case`."""
FIELDS = (
    *("formulation", "solver", "status", "objective", "bound", "parameters", "variables"),
    *("oracle_objective", "gap", "verdict", "seconds", "warnings", UNREAD_FIELD, VERSION_FIELD),
    CASE_FIELD,
)
_OF_STUDIES = re.compile(r"binding|changes|elasticity|\S+_(?:percent|change)")

VariablesAmong = Callable[[str, Collection[str]], Collection[str] | None]
"""Picks from names the variables of the formulation with an id; gives None for an unknown id."""

# Apostrophes already there get one more, so that `restored` is an exact inverse.
_FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"
_SIGNED_NUMBER = r"^\s*[+-][$€£]?[0-9.,][0-9., ]*(?:[eE][+-]?[0-9]+)?\s*[%€]?$"


def neutralised(text: pl.Series) -> pl.Series:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.str.contains(f"^{_FORMULA}")
    if not risky.any():
        return text
    risky &= ~text.str.contains(_SIGNED_NUMBER)
    return pl.select(pl.when(risky).then("'" + text).otherwise(text).alias(text.name)).to_series()


def restored(text: pl.Series) -> pl.Series:
    """Undo `neutralised`."""
    return text.str.replace(f"^'({_FORMULA})", "${1}")


def result_columns(names: list[str]) -> set[int]:
    """Return where the results stand in a file that we wrote; the user's columns come before."""
    if VERSION_FIELD not in names or "status" not in names:
        return {i for i, name in enumerate(names) if name in (VERSION_FIELD, UNREAD_FIELD)}
    last = {name: i for i, name in enumerate(names)}
    start = last.get("formulation", min(last[name] for name in FIELDS if name in last))
    named = {last[name] for name in FIELDS if name in last and last[name] > start}
    return set(range(start, last[VERSION_FIELD])) | named | {last[VERSION_FIELD]}


def unexplained_columns(names: list[str]) -> set[int]:
    """Return the columns among the results that are variables, or else were added by the user."""
    last = {name: index for index, name in enumerate(names)}
    after = range(last.get("warnings", len(names)), len(names))
    ours = {last[name] for name in FIELDS if name in last}
    ours |= {index for index in after if _OF_STUDIES.fullmatch(names[index])}
    return result_columns(names) - ours


def check_version(origin: str, versions: pl.Series) -> None:
    """Refuse results whose layout this release may not know."""
    for version in versions.drop_nulls().unique():
        if version.strip() not in ("", VERSION_FIELD, str(VERSION), f"{VERSION}.0"):
            raise InputError(
                f"{origin} has {VERSION_FIELD} {version!r}, but this perishopt reads version "
                f"{VERSION}. If a newer release wrote the file, upgrade perishopt."
            )
