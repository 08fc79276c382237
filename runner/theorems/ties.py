"""Proving that a theorem's formulas are those of the models that it is tied to."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import symbolic
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.theorem import Theorem, Tie
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement, own

from .. import catalog
from .branches import validity
from .finding import Finding
from .forms import Form, elementary, form
from .language.domains import has_value
from .language.reading import FormulaReader, namesakes
from .language.sequent import assumed, listed, stated
from .language.terms import OutOfReachError, any_of, approximately, compared, underlying
from .prover.point import Point
from .prover.verdict import Verdict, judged, written

_SECONDS = 20.0
_MOST_CASES = 16
_MOVES = (5.0, 0.15)


def with_ties(finding: Finding, theorem: Theorem) -> Finding:
    """A theorem's ties are part of its proof."""
    if finding.verdict not in ("proved", "holds"):
        return finding
    if loose := loose_tie(theorem):
        return replace(finding, verdict="inconclusive", evidence=loose, proof=None)
    return replace(finding, evidence=finding.evidence + _reach(theorem))


def loose_tie(theorem: Theorem) -> str:
    """Say which formula is not proved to be the model's, if one is not."""
    for tie in theorem.ties:
        proof = _Proof(theorem, tie)
        try:
            proof.run()
        except OutOfReachError as error:
            return f"the tie to {proof.formulation.id} is not proved: {error}"
    return ""


def _reach(theorem: Theorem) -> str:
    """Say for which parameters the ties are made, if not for all."""
    own = ((tie, " and ".join(map(str, listed(tie.given, "given")))) for tie in theorem.ties)
    notes = (f"; tied to {catalog.resolved(t.formulation).id} where {x}" for t, x in own if x)
    return "".join(dict.fromkeys(notes))


@lru_cache(maxsize=1024)
def _judged(holds: Boolean | tuple[Boolean, ...], given: tuple[Boolean, ...]) -> Verdict:
    return judged(Theorem(holds, given), _SECONDS, 0)


class _Proof:
    """A tie must hold at all the values of the variables, as a theorem may put any in a formula.

    So of the theorem's hypotheses it uses only those on parameters.
    """

    def __init__(self, theorem: Theorem, tie: Tie) -> None:
        self.tie, self.formulation = tie, catalog.resolved(tie.formulation)
        self._theorem, self._example = theorem, self.formulation.example.as_dict()
        self._where = {name: sympy.sympify(value) for name, value in theorem.where.items()}
        given = listed(tie.given, "a tie's given")
        self._held = {x.lhs.name: float(x.rhs) for x in given if self._pins(x)}
        self._given = [x for x in given if not self._pins(x)]

    def run(self) -> None:
        """Take each case in which a builder's comparisons of its parameters can come out."""
        self._symbols = self._parameters()
        given, cases = self._hypotheses(), list[Boolean]()
        params = self._instance({})
        if params is None or not self._meets(params, given):
            params = self._uncovered(cases, given)
        while params is not None:
            if len(cases) == _MOST_CASES:
                raise OutOfReachError("its model takes too many forms")
            found = form(self.formulation, params, self._held)
            case = self._reading()(found.case)
            self._prove(self._general(found, params, (*given, case)))
            cases.append(case)
            params = self._uncovered(cases, given)

    def _pins(self, relation: Boolean) -> bool:
        is_equation = isinstance(relation, sympy.Eq) and relation.rhs.is_Number
        return is_equation and relation.lhs.is_Symbol and relation.lhs.name in self._example

    def _parameters(self) -> dict[str, Symbol]:
        """The theorem's symbol for each parameter, where the tie holds one."""
        tie = self.tie
        tied = [*tie.variables.values(), tie.objective, *(tie.constraints or {}).values()]
        parts = [sympy.sympify(x) for x in (*tied, *tie.quantities.values()) if x is not None]
        used = underlying(set().union(*(part.free_symbols for part in parts)), self._where)
        found = {symbol.name: symbol for symbol in used}
        for symbol in used - set(found.values()):
            raise namesakes(symbol.name)
        self._declared = symbolic(self.formulation.parameters, self._example).as_dict()
        return {name: found.get(name, symbol) for name, symbol in self._declared.items()}

    def _reading(
        self, more: Mapping[Symbol, Expr] = {}, case: Boolean = sympy.true
    ) -> FormulaReader:
        """Read the model's symbols as the theorem's. One that a case fixes becomes its number."""
        held = {name: sympy.sympify(value) for name, value in self._held.items()}
        held |= {x.lhs.name: x.rhs for x in sympy.And.make_args(case) if self._pins(x)}
        names = {self._symbols[name]: value for name, value in held.items()}
        for name, symbol in self._symbols.items():
            names |= dict.fromkeys({sympy.Symbol(name), self._declared[name]} - {symbol}, symbol)
        return FormulaReader({**names, **self._where, **more})

    def _hypotheses(self, case: Boolean = sympy.true) -> tuple[Boolean, ...]:
        read = self._reading(case=case)
        free = {name: s for name, s in self._symbols.items() if name not in self._held}
        signs = [
            x
            for n, s in free.items()
            if s != self._declared[n]
            for x in assumed(self._declared[n], s)
        ]
        rules = validity(self.formulation.parameters, {**free, **self._held})
        stated_own = [x for x in stated(self._theorem).given if x.free_symbols <= {*free.values()}]
        return tuple(map(read, listed([signs, rules, self._given, stated_own, case], "given")))

    def _instance(self, values: dict[str, float]) -> Parameters | None:
        with suppress(InputError):
            return self.formulation.example.replace(**{**values, **self._held})
        return None

    def _meets(self, params: Parameters, given: tuple[Boolean, ...]) -> bool:
        free = {self._symbols[n]: x for n, x in params.as_dict().items() if n not in self._held}
        if not all(map(math.isfinite, free.values())):
            return False
        point = Point({symbol: sympy.Rational(repr(float(x))) for symbol, x in free.items()})
        return point.is_admitted and all(map(point.truth, given))

    def _uncovered(self, cases: list[Boolean], given: tuple[Boolean, ...]) -> Parameters | None:
        """Return an instance that is in none of the cases, or None if it is proved that all are."""
        if sympy.true in cases:
            return None
        # Every symbol is named, so that a counterexample is a whole instance.
        every = (has_value(s) for name, s in self._symbols.items() if name not in self._held)
        verdict = _judged(any_of(*cases), (*given, *every))
        if verdict.word == "proved":
            return None
        if verdict.point is not None:
            values = {s.name: approximately(x) for s, x in verdict.point.values.items()}
            if params := self._instance(values):
                return params
        raise OutOfReachError(
            "the forms that its model takes are not shown to cover all parameters"
        )

    def _general(self, found: Form, params: Parameters, given: tuple[Boolean, ...]) -> Form:
        """A number that has lost its symbols, as in `math.sqrt`, shows at other instances.

        Return the form without the bounds that hold such a number.
        """
        decisions = found.statement.decisions
        for factor in () if is_stated(self.formulation) else _MOVES:
            other = form(self.formulation, self._moved(params, factor, given), self._held)
            if other.formulas != found.formulas:
                raise OutOfReachError(
                    "its builder computes a number outside arithmetic, as math.sqrt and "
                    "params.replace do: write x**0.5, and use the values as they are"
                )
            decisions = tuple(
                x if x in other.statement.decisions else x._replace(low=-sympy.oo, high=sympy.oo)
                for x in decisions
            )
        return found._replace(statement=replace(found.statement, decisions=decisions))

    def _moved(self, params: Parameters, factor: float, given: tuple[Boolean, ...]) -> Parameters:
        """Move each value by a different factor, as far as the hypotheses allow."""
        for k, (name, value) in enumerate(params.as_dict().items(), 2):
            own_factor = factor * (1 + math.log(k) / 10)
            for changed in (value * own_factor, value / own_factor, value + 1, value * 1.001):
                moved = self._instance(params.as_dict() | {name: changed})
                if moved and moved.as_dict()[name] != value and self._meets(moved, given):
                    params = moved
                    break
        return params

    def _prove(self, found: Form) -> None:
        model = found.statement
        names = {own(name): elementary(row) for name, row in model.reports.items()}
        names |= {each.symbol: each.low for each in model.decisions if each.low == each.high}
        names |= {own(name): sympy.sympify(x) for name, x in self.tie.variables.items()}
        read = self._reading(names, found.case)
        given = (*self._hypotheses(found.case), *map(read, self._domains(model)))
        stated_ones = dict(self._equations(model))
        equations = {part: read(relation) for part, relation in stated_ones.items()}
        used = set().union(*(each.free_symbols for each in equations.values()))
        for lacking in (each.symbol for each in model.decisions if each.symbol in used):
            raise OutOfReachError(f"its variables lack {lacking}")
        if not equations or _judged(tuple(equations.values()), given).word == "proved":
            return
        for part, relation in equations.items():
            verdict = _judged(relation, given)
            first = sympy.Or.make_args(stated_ones[part])
            if verdict.word == "inconclusive" and all(x.is_Equality for x in first):
                # It is enough that they lack a value at the same points, as 1/T does at 0.
                sides = (read(has_value(side)) for side in next(sympy.ordered(first)).args)
                both = [_judged(relation, (*given, side)) for side in sides]
                verdict = next((each for each in both if each.word != "proved"), both[0])
            if verdict.point is not None:
                where = f" at {written(verdict.point)}" * bool(verdict.point.values)
                raise OutOfReachError(f"{part} is not the statement's{where}")
            if verdict.word != "proved":
                raise OutOfReachError(f"{part}: {verdict.evidence}")

    def _domains(self, model: Statement) -> Iterator[Boolean]:
        decisions = {each.symbol.name: each for each in model.decisions}
        for name, value in self.tie.variables.items():
            if name not in decisions:
                raise InputError(f"{self.formulation.id} has no variable {name} to tie")
            _, low, high, is_whole, _, is_open = decisions[name]
            is_free = isinstance(value, sympy.Symbol) and value not in self._where
            if is_free and bool(value.is_integer) != is_whole:
                raise OutOfReachError(f"the domain of {name} is not the statement's")
            yield (
                has_value(own(name))
                if low.is_infinite
                else compared(own(name), ">" if is_open else ">=", low)
            )
            yield from () if high.is_infinite else [compared(own(name), "<=", high)]

    def _equations(self, model: Statement) -> Iterator[tuple[str, Boolean]]:
        tie = self.tie
        yield from ((f"the sign {x} that its formulas assume", x) for x in model.assumptions)
        if tie.objective is not None:
            if model.objective is None:
                raise OutOfReachError("its model has no objective")
            yield "the objective", compared(elementary(model.objective), "==", tie.objective)
        for name, value in tie.quantities.items():
            if name not in model.reports and all(x.symbol.name != name for x in model.decisions):
                raise InputError(f"{self.formulation.id} has no quantity {name} to tie")
            yield f"the quantity {name}", compared(own(name), "==", value)
        if tie.constraints is not None:
            for name in {**model.constraints, **tie.constraints}:
                row, relation = model.constraints.get(name), tie.constraints.get(name)
                yield f"the constraint {name}", _alike(row, relation)


def _alike(row: Boolean | None, relation: Boolean | None) -> Boolean:
    """Return the statement that a model's constraint has the relation's kind and its slack."""
    if row is None or relation is None:
        return sympy.false
    are_limits = all(getattr(each, "rel_op", "!=") != "!=" for each in (row, relation))
    if not are_limits or row.is_Equality != relation.is_Equality:
        return sympy.false
    gap, same = elementary(_gap(row)), _gap(relation)
    return any_of(*(compared(gap, "==", x) for x in [same, *[-same] * relation.is_Equality]))


def _gap(relation: sympy.Rel) -> Expr:
    return relation.lhs - relation.rhs if relation.is_Equality else relation.gts - relation.lts
