"""Where a statement's names stand in its Pyomo model: `q2` is the entry `q[2]`."""

import pyomo.environ as pyo
from pyomo.core.base.component import Component
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.var import VarData

from ..statement import Statement


class ComponentNames:
    """A name that Pyomo has taken gets a `_`. One that is `yielding` also avoids the user's."""

    def __init__(self, model: pyo.ConcreteModel, instance: Statement) -> None:
        self._model, self._members = model, dict(instance.members)
        stated = (*instance.constraints, *instance.reports)
        self._reserved = {self._members[n].name if n in self._members else n for n in stated}
        self._indexed: dict[tuple[str, type], IndexedComponent] = {}
        model.symbols = {}
        sizes: dict[str, int] = {}
        for _, item, index in self._members.values():
            sizes[index] = max(item, sizes.get(index, 0))
        self._sets = {
            index: self.add(index, pyo.RangeSet(size), yielding=True)
            for index, size in sizes.items()
            if index
        }

    def add(self, name: str, component: Component, yielding: bool = False) -> Component:
        own = name
        while hasattr(self._model, own) or (yielding and own in self._reserved):
            own += "_"
        if own != name and not yielding:
            self._model.symbols[own] = name
        self._model.add_component(own, component)
        return component

    def variable(self, name: str, doc: str | None) -> VarData:
        component, item = self._place(name, pyo.Var, doc, dense=False)
        return component[item]

    def constraint(self, name: str, relation: object) -> ConstraintData | None:
        if name not in self._members:
            return self.add(name, pyo.Constraint(expr=relation))
        component, item = self._place(name, pyo.Constraint, None)
        return component.add(item, relation)

    def expression(
        self, name: str, value: object, doc: str | None, yielding: bool = False
    ) -> ExpressionData:
        component, item = self._place(name, pyo.Expression, doc, yielding)
        component[item] = value
        return component[item]

    def _place(
        self, name: str, kind: type, doc: str | None, yielding: bool = False, **options: bool
    ) -> tuple[IndexedComponent, int | None]:
        if (member := self._members.get(name)) is None:
            return self.add(name, kind(doc=doc), yielding), None
        if (key := (member.name, kind)) not in self._indexed:
            made = kind(self._sets[member.of], doc=doc, **options)
            self._indexed[key] = self.add(member.name, made, yielding)
            stem = made.local_name if yielding else member.name
            self._model.symbols[made.local_name] = stem + "_" * stem[-1].isdigit()
        return self._indexed[key], member.item
