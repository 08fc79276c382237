"""The values of a planner's undetermined transfers at which every party gains."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy

from perishopt.formulations.cycles.formulation import formulation_of
from perishopt.formulations.statement import Statement

from ..files import markup
from ..files.columns import unused
from ..files.printed.phrases import Phrase, formula, joined, listed
from ..model.notation import symbol_of
from ..rows.row import Task, run
from .outcomes import Equilibrium


class Window(NamedTuple):
    """The least and the most of a transfer at which no party loses, where they are proved."""

    name: str
    words: Phrase
    low: float | None = None
    high: float | None = None


def windows(
    joint: Equilibrium, against: Equilibrium, label: str, time_limit: float
) -> Iterator[Window]:
    """The other decisions are held, but other transfers may take any value."""
    s, play, _ = joint.scenario
    idle = {each.symbol: each for each in play.undetermined}
    problem = _without_losers(joint, against)
    decisions = (x.symbol for x in s.decisions if x.low != x.high and x.symbol not in idle)
    held = {symbol.name: joint.values[symbol.name] for symbol in decisions}
    # Only then is every value between two good ones good.
    is_linear = not any(
        (row.lhs - row.rhs).diff(symbol).has(*idle) or _jumps(row, symbol)
        for row in problem.constraints.values()
        for symbol in idle
    )
    for symbol in idle:
        name, aims = symbol.name, (replace(problem, objective=symbol, sign=k) for k in (1, -1))
        rows = [run(Task(formulation_of(x), joint.params, "auto", held, time_limit)) for x in aims]
        low, high = (x.row.objective if x.row.status == "optimal" else None for x in rows)
        own, gains = _symbol(joint, name), f"every party gains relative to {label}"
        if any(x.row.status == "infeasible" for x in rows):
            yield Window(name, joined("there is no ", own, f" at which {gains}"))
        elif low is None or high is None:
            words = joined("the range of ", own, f" in which {gains} is not proved")
            yield Window(name, words, low, high)
        else:
            ends = [f"{x + 0.0:.6g}" for x in (low, high)]
            least, most = (markup.typeset(x, "latex") for x in ends)
            # The braces keep it on one line.
            latex = rf"{{{least} \le {symbol_of(joint.formulation, name)} \le {most}}}"
            span = formula(latex, f" ≤ {name} ≤ ".join(ends))
            words = joined(f"{gains} {'for' if is_linear else 'only within'} ", span)
            if others := [_symbol(joint, x.name) for x in idle if x != symbol]:
                words = joined(words, ", with a suitable ", listed(others, " and "))
            yield Window(name, words, low + 0.0, high + 0.0)


def _symbol(joint: Equilibrium, name: str) -> Phrase:
    return formula(symbol_of(joint.formulation, name), name)


def _jumps(row: sympy.Basic, symbol: sympy.Symbol) -> bool:
    return any(where.has(symbol) for x in row.atoms(sympy.Piecewise) for _, where in x.args)


def _without_losers(joint: Equilibrium, against: Equilibrium) -> Statement:
    s, play, _ = joint.scenario
    idle = {each.symbol: each for each in play.undetermined}
    rows = {name: row for name, row in s.constraints.items() if row.has(*idle)}
    taken = {*s.constraints, *(each.symbol.name for each in s.declared)}
    for name, party in s.parties.items():
        # The held decisions are rounded, so a payoff that only equals the old one must pass.
        if party.payoff.has(*idle) or (joint.gain(name, against) or 0) < 0:
            had = sympy.Float(repr(float(against.values[name])))
            relation = sympy.Le if party.sign > 0 else sympy.Ge
            rows[unused(f"{name}_gains", taken)] = relation(party.payoff, had, evaluate=False)
    decisions = tuple(idle.get(each.symbol, each) for each in s.decisions)
    return replace(
        s, decisions=decisions, constraints=rows, reports={}, method={}, parties={}, play=None
    )
