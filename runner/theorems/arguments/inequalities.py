"""Proving that a formula with integrals is not negative, in steps that a reader can follow."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Expr, S, Symbol

from perishopt.formulations.calculus.integrals import is_finite

from ..language.terms import OutOfReachError, replaced
from ..prover.point import Point
from .calculus import in_closed_form, merged, put, slope, solved, vanishes, without_zero_powers
from .continuity import is_continuous
from .premises import Fact, Premises, is_algebraic
from .proof import Step
from .quotients import factored, product, rational
from .signs import sign
from .terms import Between, Int, Loss, Unknown, height

# Limits on work, and not on time, so that what is proved does not depend on the machine.
_TERMS_A_GOAL = 3
_DEEPEST, _MOST_GOALS, _MOST_SPLITS, _MOST_TERMS_FOR_Z3 = 4, 160, 2, 14


@lru_cache(maxsize=20_000)
def shown(goal: Fact, region: Premises, depth: int = _DEEPEST) -> Step | None:
    """Prove it all over a region in which its formula is continuous."""
    attempts = (_Attempt().shown(goal, region, k) for k in sorted({min(depth, 2), depth}))
    return next(filter(None, attempts), None)


def simply(goal: Fact, region: Premises) -> Step | None:
    return shown(goal, region, 1)


def continuous(expr: Expr, region: Premises) -> bool:
    return is_continuous(expr, region, simply)


def derivative(expr: Expr, x: Symbol, region: Premises) -> Expr | None:
    """That of a continuous formula, if it has a continuous one."""
    found = slope(expr, x)
    return factored(without_zero_powers(found)) if continuous(found, region) else None


def way_of(expr: Expr, region: Premises, strict: bool = True) -> int:
    """1 or −1 if it provably has that sign, and otherwise 0."""
    return next((way for way in (1, -1) if simply(Fact(way * expr, strict), region)), 0)


def stated(goal: Fact) -> sympy.Rel:
    return (sympy.Gt if goal.strict else sympy.Ge)(goal.value, 0, evaluate=False)


def equation(left: Expr, right: Expr) -> sympy.Rel:
    return sympy.Eq(left, right, evaluate=False)


def tidied(value: Expr, region: Premises) -> Expr:
    """For a reader: factors that are positive if they can be, with their terms in groups."""
    way, parts = 1, []
    for factor, power in rational(value).factors:
        turn = -1 if not factor.is_Number and region.seen(factor) == {-1} else 1
        way *= turn ** abs(power)
        own = rational(turn * factor)
        groups = own.grouped([x for x in own.atoms if not x.is_Symbol])
        parts.append((sympy.Add(*(x * factored(y) for x, y in groups)), power))
    return product([(S(way), 1), *parts])


class _Attempt:
    def __init__(self) -> None:
        self._left = _MOST_GOALS
        self._done: dict[tuple[Fact, Premises, int], Step | None] = {}

    def shown(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        if (key := (goal, region, depth)) not in self._done:
            self._done[key] = None
            try:
                self._done[key] = _evident(goal, region) or self._by_factors(goal, region, depth)
            except OutOfReachError:
                return None
        return self._done[key]

    def _by_factors(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        if self._left < 0 or -1 in (seen := region.seen(goal.value)):
            return None
        self._left -= 1 + len(rational(goal.value).above) // _TERMS_A_GOAL
        if not seen and vanishes(goal.value):
            return None if goal.strict else Step("{}.", (equation(goal.value, S.Zero),))
        factors = rational(goal.value).factors
        way, needed = 1, list[Fact]()
        for factor, power in factors:
            strict, own = goal.strict or power < 0, sign(factor, region)
            if own and (own.strict or not strict):
                way *= own.way ** abs(power)
            elif strict or power % 2:
                guess = -1 if region.seen(factor) == {-1} else 1
                needed.append(Fact(guess * factor, strict))
                way *= guess ** abs(power)
        if way < 0:
            # No point has shown the sign of the last factor, which must then be the other one.
            odd = [x for x, power in factors if power % 2]
            if not needed or not {needed[-1].value, -needed[-1].value} & {*odd}:
                return None
            needed[-1] = needed[-1]._replace(value=-needed[-1].value)
        steps = []
        for fact in needed:
            if not (step := self._of_sum(fact, region, depth)):
                return None
            steps.append(step)
        if len(steps) == 1 and (factored(goal.value / needed[0].value)).is_Number:
            return steps[0]
        tool = "Z3" * any(x.by_z3 for factor, _ in factors if (x := sign(factor, region)))
        shown = stated(goal._replace(value=tidied(goal.value, region)))
        text = "{}, by the signs of its factors."
        return Step(text, (shown,), tuple(steps), tool, is_factored=True)

    def _of_sum(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        if -1 in region.seen(goal.value):
            return None
        if rational(goal.value).below:
            return self.shown(goal, region, depth)
        if is_algebraic(goal.value) and region.implies(goal):
            return _evident(goal, region) or Step("{}.", (stated(goal),), tool="Z3")
        if not goal.value.free_symbols:
            return _by_intervals(goal)
        ways = [self._by_exponents, self._by_terms]
        ways += [self._by_growth, self._by_integrand] * (depth > 0)
        found = (way(goal, region, depth) for way in ways if not is_algebraic(goal.value))
        return next(filter(None, found), None) or _by_z3(goal, region)

    def _by_exponents(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        if len(terms := sympy.Add.make_args(goal.value)) != 2:
            return None
        lesser, greater = sorted(terms, key=lambda term: not term.could_extract_minus_sign())
        ratio = factored(-greater / lesser)
        if not isinstance(ratio, sympy.exp) or not _evident(Fact(-lesser, True), region):
            return None
        step = self.shown(Fact(ratio.exp, goal.strict), region, depth)
        return step and Step("{}, by the sign of the exponent.", (stated(goal),), (step,))

    def _by_terms(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        own = rational(goal.value)
        signed = [x for x in own.atoms if _evident(Fact(x), region)]
        within = set().union(*(x.free_symbols for x in own.atoms if not x.is_Symbol))
        weights = [x for x in signed if x.is_Symbol and x not in within]
        others = [x for x in signed if not x.is_Symbol]
        splits = (own.grouped(by) for by in (others, weights, *([x] for x in weights + others)))
        hopeful = (
            groups
            for groups in splits
            if len(groups) > 1 and not any(-1 in region.seen(part) for _, part in groups)
        )
        for _, groups in zip(range(_MOST_SPLITS), hopeful, strict=False):
            steps: list[Step] = []
            is_strict = False
            for weight, part in groups:
                step = None
                if goal.strict and not is_strict and _evident(Fact(weight, True), region):
                    step = self.shown(Fact(part, True), region, depth)
                    is_strict = step is not None
                if not (step := step or self.shown(Fact(part), region, depth)):
                    break
                steps += [] if _evident(Fact(part), region) else [step]
            else:
                if is_strict or not goal.strict:
                    whole = sympy.Add(*(weight * factored(part) for weight, part in groups))
                    shown = stated(goal._replace(value=whole))
                    tool = "Z3" * any(x.by_z3 for _, y in groups if (x := sign(y, region)))
                    return Step("{}, term by term.", (shown,), tuple(steps), tool)
        return None

    def _by_integrand(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        x = region.unused
        for whole in (False, True):
            if (found := merged(goal.value, x, whole)) is None:
                return None
            body, low, high, rest = found
            span = region.between(low, high, True)
            if not _evident(Fact(high - low, whole), region):
                continue
            if -1 in span.seen(body) | region.seen(rest) or not continuous(body, span):
                continue
            for first, second in ((True, False), (False, True)) if goal.strict else [(False,) * 2]:
                if first and not _evident(Fact(high - low, True), region):
                    continue
                outer = self.shown(Fact(rest, second), region, depth - 1)
                if outer and (inner := self.shown(Fact(body, first), span, depth - 1)):
                    joined = Int(factored(body), x, low, high) + rest
                    steps = (inner.within([Between(low, x, high)]), outer)[: 1 + (rest != 0)]
                    return Step("{}, as it is {}.", (stated(goal), joined), steps)
        return None

    def _by_growth(self, goal: Fact, region: Premises, depth: int) -> Step | None:
        """It is not negative at one value of a symbol, and moves up from there."""
        y = region.unused
        for value, divisor in _forms(goal.value, region):
            for x, start, way in _starts(value, region):
                ends = (start, x) if way > 0 else (x, start)
                first, moving = put(value, {x: start}), put(value, {x: y})
                if not is_finite(first) or -1 in region.seen(first):
                    continue
                span, rate = region.between(*ends, True), way * slope(moving, y)
                if not is_finite(rate) or -1 in span.seen(rate):
                    continue
                if not continuous(moving, region.between(*ends, False)):
                    continue
                if not continuous(rate, span):
                    continue
                first, rate = (factored(without_zero_powers(part)) for part in (first, rate))
                for early, late in (
                    ((True, False), (False, True)) if goal.strict else [(False,) * 2]
                ):
                    if late and not self.shown(Fact(ends[1] - ends[0], True), region, depth - 1):
                        continue
                    begun = self.shown(Fact(first, early), region, depth - 1)
                    if begun and (grown := self.shown(Fact(rate, late), span, depth - 1)):
                        slant = _renamed(grown, y, x, ends)
                        text = "{}: divided by {}, it" if divisor != 1 else "{}: it"
                        text += (
                            f" is {{}} at {{}}, and {'rises' if way > 0 else 'falls'} with {{}}."
                        )
                        own = (
                            stated(goal),
                            *[divisor] * (divisor != 1),
                            first,
                            equation(x, start),
                            x,
                        )
                        return Step(text, own, (*[begun] * (not first.is_Number), slant))
        return None


def _renamed(step: Step, y: Symbol, x: Symbol, ends: tuple[Expr, ...]) -> Step:
    """A step about the values y on the way to x reads better in x, if it does not hold that too."""
    if x in step.symbols:
        return step.within([Between(ends[0], y, ends[1])])
    step = step.changed(lambda formula: replaced(formula, {y: x}))
    return step if ends[0] == 0 else step.within([Fact(ends[1] - ends[0], True).relation])


def _evident(goal: Fact, region: Premises) -> Step | None:
    found = sign(goal.value, region)
    if not found or not found.shows(goal.strict):
        return None
    text = "{}." if goal.value.is_Atom else "{}, by the signs of its parts."
    return Step(text, (stated(goal),), tool="Z3" * found.by_z3, is_evident=True)


def _forms(value: Expr, region: Premises) -> Iterator[tuple[Expr, Expr]]:
    """Divided by the weight of its deepest integral, it has a derivative without that."""
    own = rational(value)
    held = [atom for atom in own.atoms if isinstance(atom, Int | sympy.log)]
    if held and (weight := dict(own.grouped([top := max(held, key=height)])).get(top)):
        factors = rational(weight).factors[1:]
        signs = ((x, k, sign(x, region)) for x, k in factors)
        divisor = product((s.way * x, k) for x, k, s in signs if s and s.strict)
        if divisor != 1:
            yield sympy.Add(*(factored(term / divisor) for term in own.terms(own.above))), divisor
    yield value, S.One


def _starts(value: Expr, region: Premises) -> Iterator[tuple[Symbol, Expr, int]]:
    """Each symbol with a limit of it, and 1 for a lower one. Ends of integrals come first."""
    ends = set().union(*(x.args[3].free_symbols for x in value.atoms(Int)))
    held = [x for x in reversed([*region.points]) if x in value.free_symbols]
    for x in sorted(held, key=lambda x: x not in ends):
        for fact in reversed(region.facts):
            line = solved(fact.value, x) if x in fact.value.free_symbols else None
            if line and (own := sign(line[0], region)) and own.strict:
                yield x, line[1], own.way


def _by_intervals(goal: Fact) -> Step | None:
    closed = goal._replace(value=in_closed_form(goal.value))
    if closed.value.has(Int, Unknown) or Point({}).truth(stated(closed)) is not True:
        return None
    return Step("{}.", (stated(goal),), tool="interval arithmetic")


def _by_z3(goal: Fact, region: Premises) -> Step | None:
    """Integrals and functions are unknowns here, of which little is known."""
    own = rational(goal.value)
    if len(own.above) > _MOST_TERMS_FOR_Z3:
        return None
    near = (rational(fact.value).atoms for fact in region.facts)
    facts = []
    for atom in dict.fromkeys(x for atoms in (own.atoms, *near) for x in atoms if not x.is_Symbol):
        if found := sign(atom, region):
            facts.append(Fact((found.way or 1) * atom, found.strict))
        if isinstance(atom, sympy.exp):
            facts += [Fact(atom - 1 - atom.exp), Fact(1 - atom * (1 - atom.exp))]
        elif isinstance(atom, sympy.log):
            facts += [Fact(atom.args[0] - 1 - atom), Fact(atom - 1 + 1 / atom.args[0])]
        elif isinstance(atom, Loss) and atom.args[2] in (0, 1):
            gap, deviation, k = atom.args
            other = Loss(-gap, deviation, k)
            parity = atom + other - 1 if k == 0 else other - atom - gap
            facts += [Fact(other, True), Fact(parity), Fact(-parity)]
        elif atom.is_Pow and atom.exp == S.Half:
            square = sympy.Pow(atom, 2, evaluate=False) - atom.base
            facts += [Fact(square), Fact(-square)]
    if not facts or not region.implies(goal, tuple(facts)):
        return None
    text = "{}, from the limits and the signs of its parts, and from the tangents of exp and ln."
    return Step(text, (stated(goal),), tool="Z3")
