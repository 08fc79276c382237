"""The oracle of a statement with items. They are valued at once as rows, and tied by prices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sympy.logic.boolalg import Boolean

from ...core.errors import InputError
from ...core.parameters import Parameters
from ...core.solution import MAY_HAVE_MISSED, MAY_HAVE_NO_OPTIMUM, OUT_OF_RANGE, Solution
from ...statement import Statement
from ...transforms.instance import instance
from ...transforms.items import numbered, sizes_in
from .. import method as plain_method
from .. import oracle as plain_oracle
from .. import reports
from .blocks import InseparableError, ItemSeparation
from .search import runaway, searched
from .stack import Stack

_FEW = 6
"""So many decisions can also be searched all at once."""


def oracle(statement: Statement, params: Parameters) -> Solution:
    """Return the best valid policy that the search finds, with a note if it has left a gap."""
    if statement.play and statement.play.kind != "joint":
        return plain_oracle(instance(statement, params.as_dict()))
    return _optimum(statement, statement, params, plain_oracle)


def method(statement: Statement, params: Parameters) -> Solution:
    """Return the best valid policy with the decisions of the user's method held."""
    decisions, limits = list(statement.decisions), dict[str, Boolean]()
    for k, d in enumerate(decisions):
        if (value := statement.method.get(d.symbol)) is not None:
            decisions[k] = d._replace(low=value, high=value)
            ends = {f"_above{k}": d.symbol >= d.low, f"_below{k}": d.symbol <= d.high}
            limits |= {name: x for name, x in ends.items() if x.is_Relational}
    held = replace(statement, decisions=tuple(decisions)).extended(constraints=limits)
    return _optimum(statement, held, params, plain_method)


@np.errstate(all="ignore")
def _optimum(
    statement: Statement,
    held: Statement,
    params: Parameters,
    plain: Callable[[Statement], Solution],
) -> Solution:
    data, s = params.as_dict(), statement
    sizes = dict(sizes_in(s, data))
    names = [
        numbered(d.symbol.name, i + 1) if d.symbol in s.indices else d.symbol.name
        for d in s.decisions
        for i in range(sizes.get(s.indices.get(d.symbol, ""), 1))
    ]
    blank, is_few = dict.fromkeys(names, np.nan), len(names) <= _FEW
    try:
        stack = Stack(ItemSeparation(held, data))
    except (InseparableError, InputError) as error:
        whole = instance(s, data)  # Data that are at fault are refused here.
        if is_few:
            return plain(whole)
        note = f"the search has no answer for so many decisions, as {error}"
        return Solution(np.nan, blank, notes={note: True, OUT_OF_RANGE: False}, searched=True)
    if (stack.low > stack.high).any():
        return Solution(np.nan, blank, infeasible=True, searched=True)
    plan, doubt = searched(stack)
    is_valid, notes = plan.costs[0] < np.inf, {f"{MAY_HAVE_MISSED}, as {doubt}": bool(doubt)}
    if is_valid and runaway(stack, plan):
        note = f"the objective keeps improving as a decision runs off: {MAY_HAVE_NO_OPTIMUM}"
        return Solution(np.nan, blank, unbounded=True, notes={note: True}, searched=True)
    if not is_valid:
        if is_few:
            return plain(instance(s, data))
        return Solution(np.nan, blank, infeasible=True, notes=notes, searched=True)
    decided = stack.decisions(plan.points[0])
    variables = {name: decided[name] for name in names}
    if s.reports:
        variables |= reports(instance(s, data), variables)
    return Solution(s.sign * plan.costs[0], variables, notes=notes, searched=True)
