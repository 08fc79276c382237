"""The passages on a statement's data and stock: each phase's equation, and its solution."""

import re
from collections.abc import Iterator

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef

from perishopt.formulations.calculus.forms import level_of
from perishopt.formulations.statement import TIME, Phase, expressions
from perishopt.formulations.uncertainty import Defuzzified, Fuzzy, spreads

from ..files.markup import Math
from .equations import Equations, in_cases
from .paper_printer import Written, defuzzifier
from .passages import Part, Sentence


def uncertain_data(eq: Equations) -> Iterator[Part]:
    s = eq.statement
    for is_fuzzy in (False, True):
        own = {x: y for x, y in spreads(s).items() if isinstance(y, Fuzzy) == is_fuzzy}
        if own and is_fuzzy:
            yield Sentence("The fuzzy numbers are given by their corners:")
        elif own:
            alone = len(own) == 1 and not eq.notation.indices(*own)
            yield Sentence("The random quantity is" if alone else "Independently of each other,")
        for x, spread in own.items():
            sign = "=" if is_fuzzy else r"\sim"
            yield from eq.display(x.name, f"{eq.show(x)} {sign} {eq.show(spread)}{eq.for_each(x)}")
    stated = [s.objective or 0, *s.reports.values(), *s.constraints.values()]
    values = sympy.Tuple(*stated, *(x.payoff for x in s.parties.values())).atoms(Defuzzified)
    for shown, value in sorted({defuzzifier(x): x for x in values}.items()):
        rule = "arithmetic on the corners" if value.by_vertices else "the extension principle"
        method = value.method.replace("_", " ")
        yield Sentence("The operator ", Math(shown), f" takes the {method}, by {rule}.")


def level_meaning(phase: Phase) -> str:
    words = "stock level" if phase.share is None else "backlog"
    if phase.variant:
        return f"{words}, with other values"
    is_named = not re.fullmatch(r"(stock|shortage)\d*", phase.name)
    return words + f" ({phase.name.replace('_', ' ')})" * is_named


def stock(eq: Equations) -> Iterator[Part]:
    for k, (phase, stated) in enumerate(zip(eq.phases, eq.statement.phases, strict=True), 1):
        number = f"-{k}" * (len(eq.statement.phases) > 1)
        kind = "stock" if phase.share is None else "backlog"
        span, level = _span(eq, phase.start, phase.end), eq.show(eq.level(phase))
        yield Sentence("For ", Math(span), f", the {kind} ", Math(level), " obeys")
        each = eq.for_each(*expressions(stated).values())
        yield from eq.display(f"ode{number}", _differential(eq, phase) + each)
        yield from _solution(eq, phase, f"level{number}")


def _span(eq: Equations, start: Expr, end: Expr) -> str:
    return rf"{eq.show(start)} \le {eq.show(TIME)} \le {eq.show(end)}"


def _differential(eq: Equations, phase: Phase) -> str:
    def whole(rate: Expr) -> Expr:
        """A rate keeps its bracket after a minus."""
        rate = eq.along(rate, phase)
        return Written(rate) if rate.is_Add else rate

    level, now = level_of(phase), eq.level(phase)
    if phase.share is None:
        gains = whole(phase.production), whole(phase.growth) * now
        change = Written(*gains, -whole(phase.demand), -whole(phase.decay) * now)
    else:
        change = eq.along(phase.demand * phase.share, phase)
    time, known = (
        (phase.end, phase.final) if phase.initial is None else (phase.start, phase.initial)
    )
    sides = sympy.Derivative(level(TIME), TIME), change, level(time), known
    return r"{} = {}, \quad {} = {}".format(*map(eq.show, sides))


def _solution(eq: Equations, phase: Phase, label: str) -> Iterator[Part]:
    cases, level = eq.forms.levels(phase), eq.show(eq.level(phase))
    if any(curve.has(AppliedUndef) for _, pieces in cases for curve, _ in pieces):
        yield Sentence("The formulas below hold its solution as ", Math(level), ".")
        return
    for k, (where, pieces) in enumerate(cases):
        if where is S.true:
            yield Sentence("Otherwise it is" if k else "Its solution is")
        else:
            lead, verb = ("Otherwise, if ", ", it is") if k else ("If ", ", its solution is")
            yield Sentence(lead, Math(eq.condition(where)), verb)
        shaped = [(eq.shaped(curve, (a + b) / 2), (a, b)) for curve, (a, b) in pieces]
        if len(shaped) == 1:
            yield from eq.equation(label, level, shaped[0][0])
        else:
            rows = [(eq.show(x), rf"\text{{if }} {_span(eq, *span)}") for x, span in shaped]
            yield from eq.display(label, f"{level} = {in_cases(rows)}")
