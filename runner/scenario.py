"""One regime under which a cycle's parties decide."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from sympy import Expr, Symbol

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.checks import Operand, checked
from perishopt.formulations.statement import Play, Statement
from perishopt.formulations.transforms.scenarios import staged

from .model.replays import regime_words, with_its_models
from .stated import Solvable
from .typeset.mathematics import Mathematics

_FOR_ALL_ITEMS = "; one formula sets it for all items, so make their values a parameter"


class CycleSource(Protocol):
    """What a scenario needs of its cycle."""

    id: str
    _made: dict[str, "Scenario"]

    @property
    def statement(self) -> Statement: ...

    def _formulation_of(self, statement: Statement, remark: str) -> Formulation: ...

    def _scenario_id(self, name: str, content: object) -> str: ...


@dataclass(frozen=True, eq=False)
class Scenario(Solvable):
    """A cycle under one regime, as `Cycle.joint`, `sequence` and their kin return it.

    It goes wherever a cycle does. What is stated of the cycle later holds here too.

    Attributes:
        id: by which the commands know it: the cycle's, and a last part that `named` can set.
    """

    _cycle: CycleSource
    _play: Play
    _against: "Scenario | None" = None
    _given: Mapping[Symbol, Expr] = field(default_factory=dict)
    id: str = ""

    def __post_init__(self) -> None:
        content = self._play, self._against and self._against.id, dict(self._given)
        unnamed = self._cycle._scenario_id(self._name(), content)
        object.__setattr__(self, "id", self.id or unnamed)
        self._cycle._made[unnamed] = self

    def given(self, **values: Operand) -> Self:
        """Return the scenario with decisions set to numbers or to expressions in parameters."""
        s, found = self._cycle.statement, dict(self._given)
        decisions = {each.symbol.name: each for each in s.decisions}
        for name, value in values.items():
            if name not in decisions:
                advice = f"; change a parameter with .solve({name}=...)"
                is_datum = any(symbol.name == name for symbol in s.example)
                if not is_datum and name.rstrip("0123456789_") in map(str, s.indices):
                    advice, is_datum = _FOR_ALL_ITEMS, True
                raise InputError(
                    f"given sets {name}, but the decisions are {', '.join(decisions)}"
                    + advice * is_datum
                )
            if isinstance(value, list | tuple) and decisions[name].symbol in s.indices:
                raise InputError(f"the given {name} is a list{_FOR_ALL_ITEMS}")
            own = checked(value, f"the given {name}", {each.symbol for each in s.declared})
            if others := own.free_symbols - s.example.keys():
                raise InputError(f"the given {name} holds the decision {min(others, key=str)}")
            if own.is_infinite or (decisions[name].integer and own.is_number and own % 1 != 0):
                kind = "finite" if own.is_infinite else "whole"
                raise InputError(f"the given {name} must be a {kind} number; got {value}")
            found[decisions[name].symbol] = own
        return replace(self, _given=found, id="")

    def named(self, name: str) -> Self:
        """Return the scenario with the id `cycle's id.name`."""
        if not isinstance(name, str) or not name.replace("-", "_").isidentifier():
            raise InputError(f"{name!r} is no name: use letters, digits, `_` and `-`")
        return replace(self, id=f"{self._cycle.id}.{name}")

    @property
    def statement(self) -> Statement:
        """The cycle's statement, with the objective and the rules of this regime."""
        against = self._against.statement if self._against else None
        if against and against.play and against.play.undetermined:
            name = against.play.undetermined[0].symbol
            raise InputError(
                f"{self.id} is set against {against.id}, where {name} and so the payoffs are "
                f"undetermined: set it there with .given({name}=...)"
            )
        source, given = self._cycle.statement, dict(self._given)
        return staged(self.id, self._play._replace(against=against, source=source, given=given))

    def formulation(self) -> Formulation:
        """Return the scenario as it now stands, as an ordinary `Formulation`."""
        return with_its_models(self._cycle._formulation_of(self.statement, self._words()))

    def mathematics(self) -> Mathematics:
        """Return the equations, the payoffs and each party's problem, as SymPy and LaTeX."""
        return Mathematics(self.statement)

    def __repr__(self) -> str:
        return f"Scenario({self.id!r}: {self._words()})"

    def _name(self) -> str:
        kind, stages = self._play.kind, self._play.stages
        name = f"{stages[0][0]}_offers" if kind == "offer" else kind
        if kind == "sequence":
            name = "-".join(map("_".join, stages)) + "-pessimistic" * self._play.pessimistic
        return "-".join([name, *(["given", *map(str, self._given)] if self._given else [])])

    def _words(self) -> str:
        play = self._play._replace(given=self._given)
        return regime_words(play, self._against.id if self._against else None)
