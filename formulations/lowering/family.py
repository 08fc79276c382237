"""Many instances of a cycle, lowered once: the parameters that differ become variables.

Each lies within its range over the instances, so every exact form and every requirement that is
made for that range holds for each of them.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Pow, Rational, S, Symbol

from perishopt.solvers.formulas import (
    ConstraintRow,
    ExtendedGraph,
    Minimisation,
    Node,
    Tape,
    UnsupportedError,
)

from ..statement import Decision, Statement
from ..transforms.instance import instance
from .exact_forms import ExactForms
from .survey import Survey

_ENDS = {"==": (0.0, 0.0), "<=": (-math.inf, 0.0), ">=": (0.0, math.inf)}
_MOST_INSTANCES = 0.85


class Lowered(NamedTuple):
    """The problem's variables are the decisions, the data that differ, and a spare one.

    Attributes:
        data: a column for each instance.
        shown: the decisions, quantities and reports, by name.
        margins: a policy at which one of them is nearly 0 may need a warning, or is refused.
        holds: the instances for which all this is valid.
    """

    problem: Minimisation
    data: NDArray
    shown: dict[str, Node]
    margins: list[Node]
    holds: NDArray


class _Placed(NamedTuple):
    """A decision with limits that all instances share, and the user's own in terms of it."""

    decision: Decision
    value: Expr
    start: float
    width: Expr = S.One


def lowered(
    statement: Statement, columns: Mapping[str, NDArray], policy: Mapping[str, float]
) -> Lowered:
    """`policy` is the best one of the first instance. It may raise `UnsupportedError`."""
    first = {x: float(columns[x.name][0]) for x in statement.example}
    varying = [x for x in first if np.ptp(columns[x.name])]
    data = np.array([columns[x.name] for x in varying], float)
    data = data.reshape(len(varying), len(next(iter(columns.values()))))
    free = [x for x in statement.decisions if x.low != x.high]
    placed = {x.symbol: _placed(x, varying, first, policy[x.symbol.name]) for x in free}
    values = {x.symbol: x.low for x in statement.decisions}
    values |= {x: each.value for x, each in placed.items()}
    widths = {f"_width{k}": each.width for k, each in enumerate(placed.values())}
    ranges = [
        Decision(x, Rational(min(v)), Rational(max(v)))
        for x, v in zip(varying, data.tolist(), strict=True)
    ]
    holds, powers = np.ones(data.shape[1], bool), dict[Expr, Expr]()
    for power, exponents in _exponents(statement, columns, varying).items():
        # u^n is read as e^(n·ln u). Where n is whole, that would lose every u < 0.
        if not power.base.is_nonnegative:
            holds &= np.abs(exponents - np.round(exponents)) > 1e-9
        if power.base.has(*placed):
            powers[power] = _with_least_power(power, exponents)
    statement = statement.mapped(lambda expr: expr.xreplace(powers).xreplace(values))
    for share in (x.decision.symbol for x in placed.values() if x.width is not S.One):
        statement = statement.mapped(partial(_with_plain_zeros, share))
    statement = replace(
        statement,
        parameters=tuple(each for each in statement.parameters if each.symbol not in varying),
        decisions=(*(each.decision for each in placed.values()), *ranges),
        reports={**statement.reports, **{x.name: v for x, v in values.items()}, **widths},
        method={},
        play=None,
    )
    start = np.array([*(each.start for each in placed.values()), *(first[x] for x in varying)])
    survey = _survey(instance(statement, {x.name: v for x, v in first.items()}), start, len(data))
    formulas, found = survey.formulas, survey.instance
    margins = [survey.reports.pop(name) for name in widths]
    margins += [x.value for x in survey.validity.requirements if not x.expected]
    if found.phases:
        margins.append(formulas(sympy.Add(*(x.end - x.start for x in found.phases))))
    shown = {symbol.name: x for x, (symbol, _) in formulas.named.items()} | survey.reports
    rows = [
        ConstraintRow(name, formulas(x.lhs) - formulas(x.rhs), *_ENDS[x.rel_op])
        for name, x in found.constraints.items()
    ]
    rows += [ConstraintRow(x.name, x.value, 0.0, math.inf) for x in survey.validity.requirements]
    written = _Writing(formulas, survey.lower[:, 0], data)
    problem = Minimisation(
        written.graph,
        written(survey.objective * found.sign),
        [row._replace(body=written(row.body)) for row in rows],
        np.append(survey.lower, -math.inf),
        np.append(survey.upper, math.inf),
        np.append(survey.integer, False),
        np.append(start, 0.0),
        coarse=cache(lambda: written(formulas.coarse(survey.objective) * found.sign)),
    )
    shown = {name: written(node) for name, node in shown.items()}
    margins = list(map(written, margins))
    written.is_closed = True
    return Lowered(problem, data, shown, margins, holds & written.holds)


@np.errstate(all="ignore")
def _exponents(
    statement: Statement, columns: Mapping[str, NDArray], varying: list[Symbol]
) -> dict[Pow, NDArray]:
    """Return the powers whose exponents are data that differ, with those exponents."""
    symbols, values = list(statement.example), [columns[x.name] for x in statement.example]
    return {
        power: sympy.lambdify(symbols, power.exp, "numpy")(*values)
        for power in {x for expr in statement.formulas() for x in expr.atoms(Pow)}
        if power.exp.has(*varying) and power.exp.free_symbols <= set(symbols)
    }


def _with_least_power(power: Pow, exponents: NDArray) -> Expr:
    """Show a power that every instance has, by which p·p^−b is seen to vanish far out."""
    if not (np.isfinite(exponents) & (exponents * exponents[0] > 0)).all():
        return power
    # It is no whole number, and leaves a rest of the same sign.
    size = Rational(2 * math.floor(32 * np.abs(exponents).min()) - 1, 64)
    shared = size if exponents[0] > 0 else -size
    return power.base**shared * power.base ** (power.exp - shared) if size > 0 else power


def _placed(
    own: Decision, varying: list[Symbol], first: Mapping[Symbol, float], best: float
) -> _Placed:
    """Count a decision from a limit that differs, as a share of the way to the other if it has one.

    Then a − b·p, with p up to a/b, is plainly not negative in any instance.
    """
    x, low, high = own.symbol, own.low, own.high
    if not (low.has(*varying) or high.has(*varying)):
        return _Placed(own, x, best)
    if own.integer or low.is_infinite:
        raise UnsupportedError(f"the limits of {x} differ")
    share, width = sympy.Dummy(x.name, nonnegative=True), S.One if high.is_infinite else high - low
    start = float(((best - low) / width).xreplace({s: S(v) for s, v in first.items()}))
    decision = Decision(share, S.Zero, high if high.is_infinite else S.One)
    return _Placed(decision, low + width * share, start, width)


def _with_plain_zeros(share: Symbol, expr: Expr) -> Expr:
    """Take the factor 1 − share out of each sum that is linear in it, and 0 at the upper limit."""

    def factored(part: Expr) -> Expr:
        is_line = part.is_polynomial(share) and not part.diff(share).has(share)
        if is_line and sympy.expand(part.xreplace({share: S.One})) == 0:
            return part.xreplace({share: S.Zero}) * (1 - share)
        return part

    return expr.replace(lambda part: part.is_Add and part.has(share), factored)


def _survey(found: Statement, start: NDArray, data: int) -> Survey:
    survey = Survey(ExactForms(found, [1.0] * len(found.phases), data))
    is_strict = any(x.rel_op not in _ENDS for x in found.constraints.values())
    if survey.formulas.hidden or survey.validity.watches or is_strict:
        raise UnsupportedError("each instance needs a review of its own")
    if not survey.formulas.suit(scales := survey.lengths(start)):
        survey = Survey(ExactForms(found, scales, data))
    survey.formulas.graph.unit = max(scales, default=1.0)
    return survey


class _Writing:
    """Writes a node in the decisions and the data alone, in a graph for the search."""

    def __init__(self, formulas: ExactForms, lower: NDArray, data: NDArray) -> None:
        self._range, self._data, self._signed = formulas.lowering.range, data, dict[Node, Node]()
        self._given = formulas.decisions[len(lower) - len(data) :]
        self.holds = np.ones(data.shape[1], bool)
        self.is_closed = False
        """Whether `holds` has been read, so that no more instances may be left out."""
        self.graph = graph = ExtendedGraph()
        graph.has_formulas, graph.is_searched, graph.unit = True, True, formulas.graph.unit
        graph.data = formulas.graph.data | {len(lower)}
        self._known = {
            x: graph.variable(x.index, low >= 0)
            for x, low in zip(formulas.decisions, lower, strict=True)
        }
        for variable, (_, node) in formulas.named.items():
            self._known[variable] = self(node)

    def __call__(self, node: Node) -> Node:
        return self.graph.rebuilt([node], self._changed)[0]

    def _changed(self, old: Node, new: Node) -> Node:
        if old.kind != "product" or old.is_clocked:
            return self._known.get(old, new)
        sums = [x for x in old.args if x.kind == "sum" and x.variables <= old.graph.data]
        for factor in sums:
            if factor not in self._signed:
                self._signed[factor] = self._with_sign(factor)
        if not sums:
            return new
        return self.graph.product((self._signed.get(x) or self(x), power) for x, power in old.parts)

    @np.errstate(all="ignore")
    def _with_sign(self, factor: Node) -> Node:
        """Show the sign of a factor such as P − D, where the ranges of P and of D overlap."""
        (low, high), own = self._range(factor), self(factor)
        if low < 0 < high:
            ends = Tape([factor], self._given)(self._data, self._data)[:, 0]
            for sign, end in zip((1, -1), ends, strict=True):
                keeps_all = (end > 0)[self.holds].all()
                if np.mean(end > 0) >= _MOST_INSTANCES and (keeps_all or not self.is_closed):
                    self.holds &= end > 0
                    least = float(end[end > 0].min())
                    return (self.graph.apply("abs", own * sign - least) + least) * sign
        return own
