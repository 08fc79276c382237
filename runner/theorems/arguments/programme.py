"""A statement as the arguments see it: a cost, linear walls round the decisions, other limits."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import product

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.variants import Variants
from perishopt.formulations.uncertainty import spreads

from ..language.terms import OutOfReachError
from .calculus import slope, solved, vanishes
from .clauses import Clause, Clauses, is_settled
from .coordinates import (
    Restatement,
    as_two_limits,
    at_its_best,
    by_logarithms,
    by_shares,
    from_the_end,
    in_a_gap,
    settled,
    without,
)
from .inequalities import continuous, way_of
from .laws import meanings
from .poles import is_pole, stated_divisors
from .premises import Fact, Premises
from .quotients import expanded, factored, rational
from .summaries import made_certain, rules, with_supports
from .terms import in_sympy, named
from .validity import in_order, requirements
from .writer import CaseWriter, Writer

COST = named("f")


class _RestatedError(Exception):
    def __init__(self, *options: Restatement) -> None:
        self.options = options


def posed(statement: Statement, given: Premises) -> "Programme":
    if statement.horizon:
        raise OutOfReachError("no argument here takes a horizon")
    return _posed(Restatement(from_the_end(statement)), given)


def _posed(source: Restatement, given: Premises) -> "Programme":
    """A decision that is fixed, or that an equation settles, is written in the others."""
    for x, low, high, *_ in source.statement.decisions:
        if low == high:
            return _posed(source._replace(statement=without(source.statement, x, low)), given)
    try:
        return Programme(source, given)
    except _RestatedError as error:
        options = list(error.options)
    while len(options) > 1:
        with suppress(OutOfReachError):
            problem = _posed(options.pop(0), given)
            problem.spares += options[:-1]
            return problem
    return _posed(options[0], given)


class Programme:
    """Minimise `cost` within the `walls`, where none of the `curved` functions is negative.

    Args:
        source: the statement, and how it came from the user's.
        given: the parameters' ranges, and the user's hypotheses.

    Attributes:
        is_bent: whether a decision was replaced by a nonlinear formula, which alters convexity.
        poles: the corners that are excluded, as the cost has no value there.
        valid: the conditions on parameters without which the phases make no sense.
        feasible: those without which there is no policy, or no room to choose one.
        excluded: the names of the limits that the `curved` functions must exceed.
        spares: the same problem in other decisions.
    """

    def __init__(self, source: Restatement, given: Premises) -> None:
        statement, self.notes, self.is_bent, valid, self.asides = source
        assert statement.objective is not None
        self.statement, self._given = statement, given
        self.decisions = [each.symbol for each in statement.decisions]
        self.continuous = [each.symbol for each in statement.decisions if not each.integer]
        self.walls: list[Fact] = []
        self.spares: list[Restatement] = []
        self.poles: list[Fact] = []
        self.valid = list(valid)
        self.feasible: list[Fact] = []
        self.excluded: list[str] = []
        self._curved: dict[str, list[Clause]] = {}
        self._regions: dict[tuple[Fact, ...], Premises] = {}
        self._writing: CaseWriter | None = None
        self._functions: dict[Expr, Clauses] = {}
        for x, low, high, _, _, is_open in statement.decisions:
            self.walls += [Fact(x - low, is_open)] * (not low.is_infinite)
            self.walls += [Fact(high - x)] * (not high.is_infinite)
        if spreads(statement):
            raise _RestatedError(self._next(self._certain()))
        self._order_phases()
        for name, relation in statement.constraints.items():
            self._constrain(name, relation)
        self._validate()
        self._leave_room()
        cost = self._cases.of(statement.sign * statement.objective)
        self._avoid_poles(cost)
        self.cost = self._wrapped(COST, cost)
        self.notes += tuple(meanings([value for _, value in cost]))
        self.curved = {k: self._wrapped(named(f"g_{k}"), x) for k, x in self._curved.items()}

    @property
    def parameters(self) -> Premises:
        return self._given.where(*self.valid, *self.feasible)

    def within(self, walls: Sequence[Fact]) -> Premises:
        if (key := (*self.valid, *self.feasible, *walls)) not in self._regions:
            self._regions[key] = self.parameters.with_free(self.decisions, walls)
        return self._regions[key]

    @property
    def closed(self) -> Premises:
        return self.within(self.walls).where(*self.poles)

    @property
    def inside(self) -> Premises:
        return self.within([Fact(wall.value, True) for wall in self.walls]).where(*self.poles)

    def function(self, name: Expr, expr: Expr) -> Clauses:
        """Any expression of the statement, on the policies within the walls."""
        if expr not in self._functions:
            self._functions[expr] = self._wrapped(name, self._cases.of(expr))
        return self._functions[expr]

    def held(self, value: Expr) -> list[Symbol]:
        return [x for x in self.decisions if x in value.free_symbols]

    def ends(self, x: Symbol, way: int) -> list[tuple[Expr, bool]]:
        """Its lower limits, or with a `way` of −1 its upper ones, and whether each is excluded."""
        own = (wall for wall in self.walls if self.held(wall.value) == [x])
        return [(expanded(x - way * w.value), w.strict) for w in own if slope(w.value, x) == way]

    @property
    def is_box(self) -> bool:
        ends = sum(len(self.ends(x, way)) for x in self.decisions for way in (1, -1))
        return ends == len(self.walls)

    @cached_property
    def in_gaps(self) -> "Programme | None":
        """The same, with the distance from a wall such as t1 ≤ T in the place of a decision."""
        stated = [x for x in self.continuous if x != named(x.name)]  # Else it would never end.
        for wall, x in product(self.walls, stated):
            own = self.held(wall.value)
            if len(own) > 1 and x in own and {*own} <= {*self.continuous}:
                steepness, root = solved(wall.value, x) or (0, 0)
                way = way_of(steepness, self.parameters)
                if way and not self.ends(x, way) and not self.ends(x, 1):
                    own_gap = in_a_gap(self.statement, x, root, way)
                    found = _posed(self._next(own_gap), self._given)
                    return found.in_gaps or found
        return None

    @cached_property
    def others(self) -> list["Programme"]:
        """The same in other decisions, where that needs no more of the parameters."""
        found: list[Programme] = []
        with suppress(OutOfReachError):
            found += filter(None, [self.in_gaps] if not self.statement.members else [])
        positive = [x for x in self.continuous if Fact(x, True) in self.walls]
        sources = [*by_shares(self.statement, positive)]
        limits = [*self.walls, *self.poles]
        for x in positive if len(self.decisions) > 1 and len(self.cost.pieces) == 1 else ():
            is_free = sum(x in limit.value.free_symbols for limit in limits) == 1
            if is_free and not any(g.holds(x) for g in self.curved.values()):
                sources += at_its_best(self.statement, self.cost.pieces[0].value, x, self.closed)
        for source in (*self.spares, *map(self._next, sources)):
            with suppress(OutOfReachError):
                found.append(self._beside(source))
        return found

    def restated(self, statement: Statement) -> "Programme":
        """The same with other limits."""
        return self._beside(self._next(Restatement(statement)))

    def _beside(self, source: Restatement) -> "Programme":
        other = _posed(source, self._given)
        if not all(is_settled(x, self.parameters) for x in (*other.valid, *other.feasible)):
            raise OutOfReachError("it needs more of the parameters")
        return other

    def _next(self, found: Restatement) -> Restatement:
        notes, is_bent = (*self.notes, *found.notes), self.is_bent or found.is_bent
        asides = (*self.asides, *found.asides)
        return Restatement(found.statement, notes, is_bent, tuple(self.valid), asides)

    def _certain(self) -> Restatement:
        """What is known of a valid policy so far helps to find the formulas."""
        source, self.statement = self.statement, with_supports(self.statement)
        for value, strict in rules(source):
            if self.held(value) or not value.free_symbols <= self._given.points.keys():
                if not all(
                    is_settled(Fact(x.value, strict), self.closed) for x in self._cases.of(value)
                ):
                    raise OutOfReachError(f"a spread is valid only if {Fact(value).relation}")
            else:
                self._require("spread", self._cases.of(value), strict, self.valid)
        with suppress(OutOfReachError):
            self._order_phases()
        for name, relation in source.constraints.items():
            with suppress(OutOfReachError, _RestatedError):
                self._constrain(name, relation)
        with suppress(OutOfReachError):
            self._validate()
        if self.closed.is_empty:
            raise OutOfReachError("no policy is valid")
        return made_certain(source, self.closed)

    @property
    def _cases(self) -> CaseWriter:
        if self._writing is None or self._writing.region is not self.closed:
            self._writing = CaseWriter(self.statement, self.closed)
        return self._writing

    def _wrapped(self, name: Expr, pieces: Sequence[Clause]) -> Clauses:
        own = [Clause(conditions, factored(value)) for conditions, value in pieces]
        return Clauses(name, own, self.closed, self.inside).without_edges()

    def _order_phases(self) -> None:
        for phase in self.statement.phases:
            name, length = f"{phase.name} length", phase.end - phase.start
            if Variants(self.statement).held(length):
                self._demand(name, partial(in_order, phase))
            else:
                self._require(name, self._cases.of(length), False, self.valid)
            if self._curved:
                raise OutOfReachError(f"{phase.name} may end before it starts")

    def _constrain(self, name: str, relation: sympy.Basic) -> None:
        if relation is sympy.true:
            return
        if not relation.is_Relational:
            raise OutOfReachError(f"the constraint {name} cannot be met")
        if not isinstance(relation, sympy.Eq):
            slack = self._cases.of(relation.gts - relation.lts)
            self._require(name, slack, "=" not in relation.rel_op, self.feasible)
            return
        [(_, value), *others] = self._cases.of(relation.lhs - relation.rhs)
        if not others and vanishes(value):
            return
        for x in reversed(self.continuous) if not others else ():
            if (line := solved(value, x)) and way_of(line[0], self.closed):
                raise _RestatedError(self._next(settled(self.statement, name, x, line[1])))
        with suppress(OutOfReachError):
            self._validate()
        options = () if others else by_logarithms(self.statement, name, value, self.closed)
        raise _RestatedError(*map(self._next, (*options, as_two_limits(self.statement, name))))

    def _validate(self) -> None:
        for phase in self.statement.phases:
            # What the rates must meet may help to settle the level.
            for _ in range(2):
                self._demand(phase.name, partial(requirements, phase))

    def _demand(self, what: str, facts_of: Callable[[Writer], list[Fact]]) -> None:
        found = self._cases.each(facts_of)
        if any(conditions and facts for conditions, facts in found):
            raise OutOfReachError(f"{what} may be invalid in some case")
        for k, fact in enumerate(fact for _, facts in found for fact in facts):
            name = f"{what} {len(self._curved) + k + 1}"
            if not any(x[0].value == fact.value for x in self._curved.values()):
                self._require(name, [Clause((), fact.value)], fact.strict, self.valid)

    def _require(self, name: str, slack: list[Clause], strict: bool, assumed: list[Fact]) -> None:
        if not slack:
            raise OutOfReachError("the limits leave no room to choose a policy")
        fact, held = Fact(expanded(slack[0].value), strict), self.held(slack[0].value)
        if len(slack) == 1 and is_settled(fact, self.closed) and held:
            return
        if len(slack) == 1 and not self.held(fact.value):
            assumed += [fact] * (not is_settled(fact, self.parameters))
        elif len(slack) == 1 and all(self.is_linear(fact.value, x) for x in held):
            weight, root = solved(fact.value, held[0]) or (0, 1)
            if root == 0 and not way_of(weight, self.parameters) and Fact(held[0]) in self.walls:
                # Unless the weight is positive, that decision can only be 0.
                parts = (x**k for x, k in rational(weight).factors)
                open_ = (x for x in parts if way_of(x, self.parameters) < 1)
                assumed.append(Fact(expanded(sympy.Mul(*open_)), True))
            self.walls.append(self._plain(fact))
        else:
            self._curved[name] = slack
            self.excluded += [name] * strict

    def is_linear(self, value: Expr, x: Symbol) -> bool:
        return x not in value.free_symbols or bool(
            (line := solved(value, x)) and not self.held(line[0])
        )

    def _plain(self, wall: Fact) -> Fact:
        """A wall on one decision is that decision less its limit, or the reverse."""
        x, *others = self.held(wall.value)
        steepness, root = solved(wall.value, x) or (0, 0)
        way = 0 if others else way_of(steepness, self.parameters)
        return Fact(way * (x - root), wall.strict) if way else wall

    def _leave_room(self) -> None:
        """Eliminate one decision after another, to see for which parameters there is an inside."""
        for wall in self.walls[::-1]:
            others = [each for each in self.walls if each is not wall]
            self.walls = others if self.within(others).implies(wall) else self.walls
        values = [wall.value for wall in self.walls]
        for x in self.decisions:
            roots: dict[int, list[Expr]] = {1: [], -1: []}
            for value in (value for value in values if x in value.free_symbols):
                line = solved(value, x)
                if not line or self.held(line[0]) or not (way := way_of(line[0], self.parameters)):
                    raise OutOfReachError(f"it is not known on which side a limit bounds {x}")
                roots[way].append(line[1])
            values = [value for value in values if x not in value.free_symbols]
            values += [expanded(high - low) for low, high in product(roots[1], roots[-1])]
        for value in values:
            self.feasible += [Fact(value, True)] * (
                not is_settled(Fact(value, True), self.parameters)
            )
        if self.inside.is_empty:
            raise OutOfReachError("the limits leave no room to choose a policy")

    def _avoid_poles(self, cost: Sequence[Clause]) -> None:
        stated = stated_divisors(self.statement, self._cases)
        below = [
            [x for x in (*stated, *(x for x, _ in rational(value).divisors)) if self.held(x)]
            for _, value in cost
        ]
        self.walls = [
            Fact(wall.value, True)
            if all(is_pole(wall, self.held(wall.value)[0], own, self.closed) for own in below)
            else wall
            for wall in self.walls
        ]
        for divisor in (x for x in below[0] if all(x in own for own in below)):
            way = way_of(divisor, self.closed, False)
            if (
                way
                and not way_of(divisor, self.closed)
                and all(map(partial(self.is_linear, divisor), self.decisions))
            ):
                self.poles.append(Fact(way * divisor, True))
        for divisor in (x for x in stated if not continuous(1 / x, self.closed)):
            raise OutOfReachError(f"the objective divides by {in_sympy(divisor)}, which may be 0")
