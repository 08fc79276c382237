"""Which of a formulation's figures a table shows, and under which symbols."""

import re
from collections.abc import Collection, Iterable
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import pyomo.environ as pyo

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters, spelled_out
from perishopt.solvers.expressions.components import active_objective

from ...files.printed.phrases import Phrase, formula, listed
from ...model.schedules import numbered_by_cycle
from ...model.symbols import by_symbol, meaning
from ...rows.account import Meaning, quantities
from ...rows.parties import headline, objective_name

if TYPE_CHECKING:
    from perishopt.formulations.transforms.cases import Case

OBJECTIVE, CASE, ELASTICITY, STATUS = "objective", "case", "elasticity", "status"
Columns = str | Iterable[object] | None
_MOST_OF_ITEMS = 12
_SIGNS = {"<": "<", "<=": r"\le", "==": "=", ">=": r"\ge", ">": ">"}


class Choice(NamedTuple):
    """A column: a `figure`, its `change` in percent, or `case`, `elasticity` or `status`."""

    kind: str
    name: str = ""
    is_spare: bool = False
    is_asked: bool = False


class Headings:
    """The names of one instance. Of many items, it shows only the figures of these `items`."""

    def __init__(
        self, formulation: Formulation, params: Parameters, items: Collection[int | None] = ()
    ) -> None:
        self.formulation, self.params, self._items = formulation, params, items
        model, s = formulation.build(params), formulation.statement
        self.known: dict[str, Meaning] = quantities(model)
        self.headline = headline(formulation, params, items, model)
        self._stems = [stem for stems in numbered_by_cycle(model).values() for stem in stems]
        self._by_cycle = {*self._stems, *map(str, s.horizon.own)} if s and s.horizon else set()
        self.undetermined = frozenset[str]()
        objective = active_objective(model)
        self.sign = s.sign if s else int(objective.sense)
        self.goal = (
            meaning(objective, "")
            if objective.doc
            else f"total {'cost' if self.sign > 0 else 'profit'}"
        )
        if s and s.play:
            from ...model.replays import undetermined

            self.undetermined, self.goal = undetermined(s), objective_name(s)
        variables = by_symbol(model, (pyo.Var,))
        self._domains = {name: x.domain.bounds() for name, x in variables if x.is_integer()}

    @cached_property
    def integers(self) -> dict[str, tuple[float, float]]:
        """The limits of each integer that is free. A builder's bounds may be derived ones."""
        found = {
            name: (-inf if low is None else low, inf if high is None else high)
            for name, (low, high) in self._domains.items()
        }
        s = self.formulation.statement
        # A builder may compute some of its statement's data itself.
        if s and all(self.params.find(symbol.name) for symbol in s.example):
            from perishopt.formulations.transforms.instance import instance

            own = (x for x in instance(s, self.params.as_dict()).decisions if x.integer)
            found = {x.symbol.name: (float(x.low), float(x.high)) for x in own}
        return {name: x for name, x in found.items() if x[0] != x[1] and name in self.decisions}

    @cached_property
    def decisions(self) -> list[str]:
        found = (name for name, each in self.known.items() if each.kind == "decision")
        return [name for name in found if name not in self._by_cycle]

    @cached_property
    def reports(self) -> list[str]:
        """Those of a cycle end with its parties' payoffs. A builder's are what is no cost part."""
        if (s := self.formulation.statement) is None:
            return [name for name, each in self.known.items() if each.kind == "derived"]
        left = [x for x in self.known if x not in self._by_cycle and x not in self.decisions]
        return [name for report in s.reports for name in of_items(report, left)]

    @cached_property
    def has_cases(self) -> bool:
        if (s := self.formulation.statement) is None:
            return False
        from perishopt.formulations.transforms.cases import cases_of

        return bool(cases_of(s))

    def symbol(self, name: str) -> Phrase:
        from ...model.notation import symbol_of

        latex = symbol_of(self.formulation, name)
        is_named = name != OBJECTIVE and (name in self.known or name.isidentifier())
        return formula(latex, name if is_named else plain(latex))

    def condition(self, case: "Case") -> Phrase:
        from ...model.cases import condition
        from ...model.notation import notation_of, symbol_of
        from ...typeset.printer import Printer

        s = self.formulation.statement
        assert s is not None
        held = (x for relation in case.shown for x in relation.free_symbols)
        names = {x: symbol_of(self.formulation, x.name) for x in held}
        written = Printer(names, notation_of(s).letters).doprint
        return listed(map(formula, condition(case, written, _SIGNS), condition(case)))

    def chosen(self, columns: Columns, has_changes: bool = False) -> list[Choice]:
        """Read the columns that a user asks for, or return the usual ones."""
        if columns is None:
            return self._usual()
        given = [columns] if isinstance(columns, str) else columns
        if not isinstance(given, Iterable):
            given = [given]
        names = [name.strip() for each in given for name in str(each).split(",")]
        if not (names := list(filter(None, names))):
            raise InputError(f"name at least one column: {self._offer(has_changes)}")
        return list(dict.fromkeys(self._choice(name, has_changes) for name in names))

    def _usual(self) -> list[Choice]:
        s = self.formulation.statement
        given = {str(x) for x, own in s.play.given.items() if own.is_number} if s and s.play else ()
        # The leader's payoff is the objective.
        same = [name for name, x in s.parties.items() if x.payoff == s.objective] if s else []
        payoffs = [x for name in (s.parties if s else ()) for x in of_items(name, self.reports)]
        items = [x for stem in self._stems for x in of_items(stem, self.reports)] if s else []
        named = {f"{stem}{item}" for stem in self._stems for item in self._items}
        idle = {*given, *same, *self.undetermined}
        idle |= {*items} - named if len(items) > _MOST_OF_ITEMS else set()
        found = [Choice("figure", x) for x in self.decisions if x in self.headline]
        found += [Choice("figure", x, x not in payoffs) for x in self.reports]
        found = [choice for choice in found if choice.name not in idle]
        return [*found, Choice("figure", OBJECTIVE), *[Choice(CASE)] * self.has_cases]

    def _choice(self, given: str, has_changes: bool) -> Choice:
        if name := self.named(given):
            return Choice("figure", name, is_asked=True)
        if given == STATUS or (given, True) in ((CASE, self.has_cases), (ELASTICITY, has_changes)):
            return Choice(given)
        if has_changes and (name := self.named(re.sub(r"\s*%$|_change$", "", given))):
            return Choice("change", name)
        raise InputError(f"there is no column {given!r}: {self._offer(has_changes)}")

    def named(self, given: str) -> str | None:
        """Return the figure that a name means, however its Greek letters are spelled."""
        names = {spelled_out(name): name for name in [*self.known, OBJECTIVE]}
        name = given if given in self.known else names.get(spelled_out(given))
        if name in self.undetermined:
            raise InputError(f"{name} is undetermined in {self.formulation.id}: set it with .given")
        if name in self._by_cycle:
            raise InputError(f"{name} has a value for each cycle: name one, such as {name}1")
        if name is None and any(of_items(stem, [given]) for stem in self._by_cycle):
            return given
        if name is None and given == self.symbol(OBJECTIVE).text:
            return OBJECTIVE
        return name

    def _offer(self, has_changes: bool) -> str:
        names = [x for x in [*self.decisions, *self.reports] if x not in self.undetermined]
        names[_MOST_OF_ITEMS * 2 :] = ["…"] * (len(names) > _MOST_OF_ITEMS * 2)
        names += [OBJECTIVE, *[CASE] * self.has_cases, STATUS, *[ELASTICITY] * has_changes]
        return f"choose from {', '.join(names)}" + ", or a change such as objective%" * has_changes


def plain(latex: str) -> str:
    return re.sub(r"\\[A-Za-z]+(?=\{)|[\\{}]", "", latex)


def of_items(stem: str, names: Collection[str]) -> list[str]:
    """Return the name itself, or else its numbered ones."""
    if stem in names:
        return [stem]
    return [name for name in names if re.fullmatch(rf"{re.escape(stem)}_?\d+", name)]
