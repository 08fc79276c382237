"""Laws of stock that are not linear in the level."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Expr, S, Symbol

from perishopt.formulations.calculus.forms import change_of
from perishopt.formulations.operators import Label
from perishopt.formulations.statement import LEVEL, TIME, Phase, Quantity

from .calculus import integral, slope, vanishes
from .clauses import is_settled
from .inequalities import continuous, way_of
from .premises import Fact, Premises
from .proof import Step
from .quotients import expanded, factored, rational
from .terms import Course, fresh

HELD = Symbol("I", real=True, inner=True)


def branches(rate: Expr) -> list[Expr]:
    """Its formulas between its kinks in the level."""
    for part in sympy.ordered(rate.atoms(sympy.Min, sympy.Max, sympy.Piecewise)):
        if part.has(LEVEL):
            values = [x.expr for x in part.args] if part.is_Piecewise else part.args
            return [x for value in values for x in branches(rate.xreplace({part: value}))]
    return [rate]


def straightened(change: Expr, region: Premises) -> tuple[Expr, Expr] | None:
    """Under dI/dt = a·I^b + c·I with b < 1 and a ≤ 0, return 1 − b and the law of I^(1 − b)."""
    powers = [x for x in change.atoms(sympy.Pow) if x.base == LEVEL]
    if len(powers) != 1 or powers[0].exp.has(TIME, LEVEL):
        return None
    power, y = 1 - powers[0].exp, sympy.Dummy()
    masked = change.xreplace({powers[0]: y})
    a, c = slope(masked, y), slope(masked, LEVEL)
    if (a + c).has(y, LEVEL) or not vanishes(masked - a * y - c * LEVEL):
        return None
    is_sure = is_settled(Fact(power, True), region) and is_settled(Fact(-a), region)
    return (power, power * (a + c * LEVEL)) if is_sure else None


def root_of(value: Expr, power: Expr, region: Premises) -> Expr:
    """Positive factors get roots of their own, which derivatives leave as they are."""
    rest, found = S.One, S.One
    for factor, k in rational(value).factors:
        is_known = factor.free_symbols <= region.points.keys() and continuous(factor, region)
        way = way_of(factor, region) if is_known else 0
        rest *= S(way or factor) ** k
        found *= (way * factor) ** (k / power) if way else 1
    return found * factored(rest) ** (1 / power)


def on_its_course(
    name: str, quantity: Quantity, phase: Phase, region: Premises, write: Callable[[Expr], Expr]
) -> Expr | None:
    """A quantity of a whole phase that is empty at one end, under a law without time.

    The level is then a function of the time from that end. Where the law is positive, that time
    is the integral of its reciprocal over the level. So the level rises with whatever raises it.
    """
    is_forward = phase.initial is not None
    law = change_of(phase) * (1 if is_forward else -1)
    near, far = (phase.start, phase.end)[:: 1 if is_forward else -1]
    symbols = list(sympy.ordered(law.free_symbols - {LEVEL}))
    is_plain = {*symbols} <= region.points.keys() and not law.has(sympy.Piecewise)
    if (phase.initial if is_forward else phase.final) != 0 or not is_plain:
        return None
    forms = [write(x.xreplace({LEVEL: HELD})) for x in branches(law)]
    levels = region.with_free([HELD], [Fact(HELD)])
    is_tame = not phase.demand.has(LEVEL) if phase.share is not None else _is_slow(forms, region)
    if not is_tame or not all(is_settled(Fact(x, True), levels) for x in forms):
        return None
    ways = "+" + "".join(_way([slope(form, x) for form in forms], levels) for x in symbols)

    label = f"{phase.name}_level" + f"_{quantity.phase}" * phase.variant

    def level(time: Expr) -> Expr:
        return Course(Label(label), Label(ways), time, *symbols)

    length, x = expanded(write(phase.end - phase.start)), fresh(region.points)
    if quantity.integrand is None:
        return {near: S.Zero, far: level(length)}.get(quantity.end)
    if (quantity.start, quantity.end) != (phase.start, phase.end):
        return None
    if quantity.kind == "integral":
        return None
    if (weight := quantity.integrand / LEVEL).free_symbols <= region.points.keys():
        return write(weight) * integral(level(x), x, S.Zero, length)
    own = [*sympy.ordered({*symbols} | quantity.integrand.free_symbols - {LEVEL})]
    is_known = quantity.integrand.free_symbols - {LEVEL} <= region.points.keys()
    return Course(Label(name), Label("?" * (1 + len(own))), length, *own) if is_known else None


def meanings(formulas: Sequence[Expr]) -> list[Step]:
    """What a reader must know of the levels that have no formula."""
    text = (
        "Let {} be the level at a given time from the phase's empty end. That time is the integral "
        "of the reciprocal of a positive law, so the level rises with it, and with whatever raises "
        "the law. A name that ends in slope is the size of such a derivative."
    )
    courses = (x.args for formula in formulas for x in formula.atoms(Course))
    names = {label.name for label, ways, *_ in courses if ways.name[0] == "+"}
    return [Step(text, (Symbol(name),)) for name in sorted(names)]


def _is_slow(forms: list[Expr], region: Premises) -> bool:
    """A law that grows no faster than the level keeps that finite."""
    terms = (term for form in forms for term in sympy.Add.make_args(sympy.expand_mul(form)))
    powers = [term.as_independent(HELD, as_Add=False)[1].as_base_exp() for term in terms]
    return all(
        base == 1 or (base == HELD and not k.has(HELD) and is_settled(Fact(1 - k), region))
        for base, k in powers
    )


def _way(rates: list[Expr], region: Premises) -> str:
    if not all(continuous(rate, region) for rate in rates):
        return "?"
    ways = {way_of(factored(rate), region, False) for rate in rates if not vanishes(rate)}
    return "+" if ways <= {1} else "-" if ways == {-1} else "?"
