"""The oracle of many instances of one cycle at once. Each still gets a search on every scale."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy

from ...core.errors import InputError
from ...core.solution import Solution
from ...statement import LEVEL, Statement, expressions
from ...transforms.instance import instance
from ...uncertainty import spreads
from ..scope import Array
from .search import best_policies
from .terrain import Terrain

__all__ = ["oracles"]

_FEWEST_ROWS, _MOST_ROWS = 4, 512


@np.errstate(all="ignore")
def oracles(statement: Statement, rows: Sequence[Mapping[str, float]]) -> list[Solution | None]:
    """Return each row's best policy, or None where it takes the search of a single instance."""
    found: list[Solution | None] = [None] * len(rows)
    is_game = statement.play is not None and statement.play.kind != "joint"
    if is_game or statement.horizon or statement.sizes or spreads(statement):
        return found
    # Once glibc has seen a large block freed, it stops returning each small one to the system,
    # which took a quarter of the time.
    np.empty(2**21)
    names = [each.symbol.name for each in statement.parameters]
    data = np.array([[row[name] for name in names] for row in rows], float)
    for shaping, members in _alike(statement, data).items():
        if len(members) < _FEWEST_ROWS or (template := _template(statement, shaping)) is None:
            continue
        for part in np.array_split(members, -(-len(members) // _MOST_ROWS)):
            columns = dict(zip(statement.example, data[part].T, strict=True))
            for row, solution in _searched(template, columns, len(part)).items():
                found[part[row]] = solution
    return found


Shaping = tuple[tuple[int, float], ...]
"""The positions and values of the data that change a statement's form."""


def _alike(statement: Statement, data: Array) -> dict[Shaping, list[int]]:
    """Group the rows by what is 0 or infinite in them, and by the powers of the level."""
    rates = sympy.Tuple(*(x for phase in statement.phases for x in expressions(phase).values()))
    powers = sympy.Tuple(*(x.exp for x in rates.atoms(sympy.Pow) if x.base.has(LEVEL)))
    in_power = np.array([powers.has(symbol) for symbol in statement.example], bool)
    groups = defaultdict(list)
    for k, row in enumerate(data):
        shaping = np.flatnonzero((row == 0) | np.isinf(row) | in_power)
        groups[tuple(zip(shaping.tolist(), row[shaping].tolist(), strict=True))].append(k)
    return groups


def _template(statement: Statement, shaping: Shaping) -> Statement | None:
    """Return the statement with those numbers in it, and the other parameters as symbols."""
    given = tuple(statement.parameters[k] for k, _ in shaping)
    values = {statement.parameters[k].symbol.name: value for k, value in shaping}
    try:
        return instance(replace(statement, parameters=given, method={}), values)
    except (InputError, TypeError, ValueError):  # A limit may depend on the other numbers.
        return None


def _searched(
    template: Statement, data: Mapping[sympy.Symbol, Array], count: int
) -> dict[int, Solution]:
    try:
        terrain = Terrain(template, data, count)
        if not terrain.is_suited:
            return {}
        points, costs = best_policies(terrain)
        variables = terrain.variables(points)
    except (InputError, np.linalg.LinAlgError):  # The search of each row says what is wrong.
        return {}
    whole = {d.symbol.name for d in template.decisions if d.integer}
    whole |= {name for name, x in template.reports.items() if x.is_Symbol and x.name in whole}
    found = {}
    for k in np.flatnonzero(np.isfinite([costs, *variables.values()]).all(0)):
        own = {s: round(x[k]) if s in whole else float(x[k]) for s, x in variables.items()}
        found[int(points[k, -1])] = Solution(template.sign * costs[k], own, searched=True)
    return found
