"""The named expressions that hold a cycle's formulas in its Pyomo model.

Each has a body in plain algebra, with rules for integrals and binaries for cases. For the length of
a solve by the interval route, the exact formula takes its place.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from functools import cache, partial

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr import SumExpression

from perishopt.solvers.formulas import (
    Formula,
    Node,
    canonical,
    is_estimated,
    ordered,
    singular_arguments,
)

from .breaches import Breach, barring
from .collocation import Collocation
from .exact_forms import ExactForms
from .moves import Moves
from .names import ComponentNames
from .rules import Accuracy, Rules, Value, has_rule
from .survey import Survey

Key = tuple[str | int, ...]
_FINEST_STEP = 10_000


class Components:
    """A copy or a pickle leaves the graph behind, and makes it again when it is needed."""

    def __init__(
        self,
        model: pyo.ConcreteModel,
        survey: Survey,
        accuracy: Accuracy,
        scales: tuple[float, ...],
    ) -> None:
        self.model, self.instance, self.accuracy = model, survey.instance, accuracy
        self.scales = scales
        self.decisions: list[VarData] = []
        self.levels: dict[str, VarData] = {}
        """The variables of the hidden levels, by name."""
        self.breaches: list[Breach] = []
        self._survey: Survey | None = survey
        self._stated: dict[Key, tuple[Node, Node]] = {}
        self._edges: list[Node] = []
        self._holders: dict[Key, ExpressionData] = {}
        self._bodies: dict[Key, object] = {}
        self.names = ComponentNames(model, self.instance)
        self._meanings = {s.name: q.meaning for s, q in self.instance.quantities.items()}
        # A factor of 1 in each body that is not exact, by which a copy of one is known.
        model._stand_in = pyo.Param(initialize=1, mutable=True)
        model._formula = pyo.Expression(pyo.NonNegativeIntegers)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_survey": None, "_stated": {}, "_edges": []}

    @property
    def survey(self) -> Survey:
        if self._survey is None:
            self._survey = Survey(ExactForms(self.instance, self.scales))
        return self._survey

    def rescale(self, scales: tuple[float, ...]) -> None:
        self.scales, self._survey, self._stated = scales, None, {}

    def bar(self, breach: Breach) -> None:
        """Add the constraints that rule out a breach."""
        before, self._stated = set(self.stated), {}
        self.breaches.append(breach)
        if self.model.component("_valid") is None:
            self.model._valid = pyo.ConstraintList()
        for key, held in self.write().items():
            if key not in before:
                row = held >= 0
                self.model._valid.add(pyo.Constraint.Infeasible if row is False else row)

    @property
    def stated(self) -> dict[Key, tuple[Node, Node]]:
        """Each formula, with what its plain body is made from. Quantities come first."""
        if not self._stated:
            survey, own = self.survey, dict[Key, Node]()
            for k, breach in enumerate(self.breaches):
                rows = barring(survey.formulas, survey.validity.watches[breach.watch], breach)
                own |= {("breach", k, j): row for j, row in enumerate(rows)}
            own |= {("report", name): node for name, node in survey.reports.items()}
            own |= {("requirement", k): r.value for k, r in enumerate(survey.validity.requirements)}
            named: dict[Key, Node] = {}
            for x, (symbol, node) in survey.formulas.named.items():
                rows = survey.formulas.hidden.get(x, [])
                own |= {("level", symbol.name, k): row for k, row in enumerate(rows)}
                named |= {} if rows else {("quantity", symbol.name): node}
            every = named | {("objective",): survey.objective} | own
            self._stated = {key: (node, node) for key, node in every.items()} | dict(self._sides())
        return self._stated

    def _sides(self) -> Iterator[tuple[Key, tuple[Node, Node]]]:
        """A strict constraint is one whose side jumps to a breach on its edge."""
        lowering = self.survey.formulas.lowering
        for name, sides in self.survey.sides.items():
            kind, strict = self.instance.constraints[name].rel_op, False
            for k, side in enumerate(sides):
                if isinstance(side, float):
                    continue
                exact = plain = side
                other = sides[1 - k]
                if kind in "<>" and not strict and other not in (math.inf, -math.inf):
                    if isinstance(other, float):
                        other = lowering(self.instance.constraints[name].args[1 - k])
                    sign, strict = 1 if (kind == "<") == (k == 0) else -1, True
                    edge = (side - other) * sign
                    beyond = other + (other.graph.apply("abs", other) + 1) * sign
                    exact, plain = (
                        lowering.choose(edge, beyond, side),
                        side + self._half_step(edge) * sign,
                    )
                yield ("side", name, k), (exact, plain)

    def _half_step(self, edge: Node) -> Fraction:
        """Half the spacing of a linear form in whole numbers, which puts its edge on one side."""
        decisions = self.instance.decisions
        if not edge.is_linear or not all(
            index < len(decisions) and decisions[index].integer for index in edge.variables
        ):
            return Fraction(0)
        numbers = (edge.offset, *(weight for _, weight in edge.terms))
        common = math.lcm(*(Fraction(number).denominator for number in numbers))
        return Fraction(common <= _FINEST_STEP, 2 * common)

    @property
    def has_rules(self) -> bool:
        return has_rule(plain for _, plain in self.stated.values())

    @property
    def is_estimated(self) -> bool:
        return is_estimated([plain for _, plain in self.stated.values()])

    def _hidden(self) -> dict[Node, VarData]:
        formulas = self.survey.formulas
        return {x: self.levels[formulas.named[x][0].name] for x in formulas.hidden}

    @np.errstate(all="ignore")
    def _in_numbers(self) -> Rules:
        moves = Moves(self.survey.formulas, [self._guarded(x) for _, x in self.stated.values()])
        return moves.at(self.accuracy, np.array(self.policy(), float)[:, None])

    def write(self) -> dict[Key, Value]:
        """Give each formula its plain body. Return what stands for each."""
        formulas, self._switches = self.survey.formulas, dict[tuple[Node, Fraction, int], Value]()
        known = dict[Node, Value](zip(formulas.decisions, self.decisions, strict=True))
        known |= self._hidden()
        paths = Collocation(self.model, cache(self._in_numbers))
        rules, held = Rules(self.accuracy, known, self._switch, paths), dict[Key, Value]()
        variables = {("quantity", symbol.name): x for x, (symbol, _) in formulas.named.items()}
        self._edges = []
        try:
            for key, (exact, plain) in self.stated.items():
                body = held[key] = rules(self._guarded(plain))
                if key in variables or (exact.variables and exact.kind != "variable"):
                    held[key] = self._hold(key, body, exact is plain and _is_plain(exact))
                if key in variables:
                    known[variables[key]] = held[key]
        finally:
            self._switches.clear()
        return held

    def _hold(self, key: Key, body: Value, is_exact: bool) -> ExpressionData:
        if key not in self._holders:
            if key[0] == "quantity":
                name = str(key[1])
                holder = self.names.expression(name, 0.0, self._meanings[name], yielding=True)
                # Pyomo's LaTeX printer would write 3·(1000·T + 1) as 3 1000 T + 1.
                holder.parent_component().PRECEDENCE = SumExpression.PRECEDENCE
            else:
                self.model._formula[index := len(self.model._formula)] = 0.0
                holder = self.model._formula[index]
            self._holders[key] = holder
        elif self._is_changed(key):
            return self._holders[key]
        self._holders[key].set_value(body if is_exact else self.model._stand_in * body)
        self._bodies[key] = self._holders[key].arg(0)
        return self._holders[key]

    def _is_changed(self, key: Key) -> bool:
        """Whether the user has given it a body of their own."""
        now, before = self._holders[key].arg(0), self._bodies[key]
        return now is not before and not (isinstance(now, float) and now == before)

    def _guarded(self, root: Node) -> Node:
        """Let a case that is not taken read 1 where a root or a divisor would leave its domain."""
        graph, ranges = self.survey.formulas.graph, self.survey.formulas.lowering.range

        def change(_: Node, node: Node) -> Node:
            if node.kind != "choose" or node.is_clocked:
                return node
            edge, one = node.args[0], graph.number(1)

            def safe(case: Node, is_above: bool) -> Node:
                bases = singular_arguments(ordered([case]))
                risky = {base for base in bases if not base.is_clocked and ranges(base)[0] <= 0}

                def guard(old: Node, new: Node) -> Node:
                    if old not in risky:
                        return new
                    return graph.choose(edge, *((new, one) if is_above else (one, new)))

                return graph.rebuilt([case], guard)[0] if risky else case

            return graph.choose(edge, safe(node.args[1], True), safe(node.args[2], False))

        return graph.rebuilt([root], change)[0]

    def _switch(self, edge: Node, value: Value, jumps: bool) -> Value:
        """A binary that is 1 where the value is positive. Unlike a big M, this caps nothing."""
        form, level, sign = key = canonical(edge)
        if key in self._switches:
            return self._switches[key]
        if not jumps and (form, level, -sign) in self._switches:
            return 1 - self._switches[form, level, -sign]
        m, index = self.model, len(self._switches) + 1
        if m.component("_case") is None:
            m._case = pyo.VarList(domain=pyo.Binary)
            m._case_holds = pyo.ConstraintList()
        binary = self._switches[key] = m._case[index] if index in m._case else m._case.add()
        row = (2 * binary - 1) * (value + float(self._half_step(edge))) >= 0
        if index in m._case_holds:
            m._case_holds[index].set_value(row)
        else:
            m._case_holds.add(row)
        self._edges.append(edge)
        return binary

    def settle_cases(self) -> None:
        """Give the binaries the sides that the present policy takes."""
        if self.model.component("_case") is not None:
            if not self._edges:
                self.write()
            values = self.survey.formulas.values(self.policy())
            for binary, edge in zip(self.model._case.values(), self._edges, strict=False):
                binary.set_value(int(values.is_above(edge)))

    def policy(self) -> list[float]:
        return [v.value if v.value is not None else v.lb or 0.0 for v in self.decisions]

    def arguments(self) -> dict[int, ExpressionData | VarData]:
        """Return what stands for each of the graph's variables."""
        named, hidden = self.survey.formulas.named, self._hidden()
        own = {
            x.index: hidden[x] if x in hidden else self._holders["quantity", s.name]
            for x, (s, _) in named.items()
        }
        return own | dict(enumerate(self.decisions))

    @contextmanager
    def tangent(self) -> Iterator[None]:
        formulas, own = self.survey.formulas, self.arguments()
        values, graph = formulas.values(self.policy()), formulas.graph
        with ExitStack() as undo:
            for key, holder in self._holders.items():
                if not has_rule([node := self.stated[key][1]]) or self._is_changed(key):
                    continue
                slopes = {k: values(graph.derivative(node, k)) for k in sorted(node.variables)}
                if all(map(math.isfinite, slopes.values())):
                    steps = (x * (own[k] - values(graph.variable(k))) for k, x in slopes.items())
                    undo.callback(holder.set_value, self._bodies[key])
                    holder.set_value(sum(steps, values(node)))
            yield

    @contextmanager
    def exact(self) -> Iterator[None]:
        formulas, stated, own = self.survey.formulas, self.stated, self.arguments()

        def formula(node: Node, coarse: Callable[[], Formula] | None = None) -> Formula:
            return Formula(tuple(own[k] for k in sorted(node.variables)), node, coarse)

        def coarse(node: Node) -> Formula:
            return formula(formulas.coarse(node))

        is_own = not any(map(self._is_changed, self._holders))
        with ExitStack() as undo:
            for key, holder in self._holders.items():
                node = stated[key][0]
                if node.variables and not self._is_changed(key):
                    undo.callback(holder.set_value, self._bodies[key])
                    holder.set_value(formula(node, partial(coarse, node) if is_own else None))
            plain = (self.model.component(name) for name in ("_case_holds", "_path_holds"))
            for row in (row for rows in plain if rows is not None for row in rows.values()):
                if row.active:
                    undo.callback(row.activate)
                    row.deactivate()
            yield


def _is_plain(node: Node) -> bool:
    return not has_rule([node]) and not any(x.kind in ("ramp", "choose") for x in ordered([node]))
