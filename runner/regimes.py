"""The regimes under which a cycle's parties can decide."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from itertools import count

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.checks import Operand, checked
from perishopt.formulations.statement import Play, Statement

from .scenario import Scenario
from .stated import Solvable


class Regimes(Solvable):
    id: str
    _scenarios: dict[str, object]
    _made: dict[str, Scenario]
    """Each scenario under its latest name, by the id that it had without one."""

    @property
    @abstractmethod
    def statement(self) -> Statement: ...

    @abstractmethod
    def _formulation_of(self, statement: Statement, remark: str = "") -> Formulation: ...

    def joint(self) -> Scenario:
        """One planner decides everything, for the least total cost or the most total profit."""
        return self._scenario(Play("joint"))

    def sequence(self, *stages: str | Sequence[str], ties: str = "optimistic") -> Scenario:
        """Each stage sees the earlier ones and foresees the later.

        The objective is the first mover's payoff.

        Args:
            stages: a party's name, or a tuple of those who move at once.
            ties: whether a follower who is indifferent does what is best for the stage before
                it, or what is worst: `optimistic` or `pessimistic`.
        """
        if ties not in ("optimistic", "pessimistic"):
            raise InputError(f"ties must be 'optimistic' or 'pessimistic'; got {ties!r}")
        order = tuple(
            tuple(map(self._party, stage if isinstance(stage, list | tuple) else [stage]))
            for stage in stages
        )
        if not order or not all(order):
            raise InputError("name who moves at each stage, as in c.sequence('vendor', 'buyer')")
        names = [name for stage in order for name in stage]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"{name} stands twice in the order, but a party moves once")
        return self._scenario(Play("sequence", order, ties == "pessimistic"))

    def simultaneous(self) -> Scenario:
        """All move at once. `Result.equilibria` has every pure Nash equilibrium.

        The objective is the total, as in `joint`, at the equilibrium where that is best.
        """
        return self._scenario(Play("simultaneous"))

    def offer(self, party: str, against: Scenario) -> Scenario:
        """One party sets every decision. Each other must do at least as well as in `against`."""
        return self._scenario(Play("offer", ((self._party(party),),)), self._own(against))

    def bargaining(self, against: Scenario, power: Mapping[str, Operand] | None = None) -> Scenario:
        """The Nash bargaining solution over the gains on `against`. The objective is the total.

        Args:
            power: each party's weight, a number or an expression in parameters; by default equal.
        """
        s = self.statement
        power = dict.fromkeys(s.parties, 1) if power is None else power
        if not isinstance(power, Mapping) or {*map(self._party, power)} != s.parties.keys():
            example = dict.fromkeys(s.parties, 1)
            raise InputError(f"power must give every party its weight, as {example} does")
        weights = {n: checked(power[n], f"the power of {n}", s.example) for n in s.parties}
        values = [weight.xreplace(s.example) for weight in weights.values()]
        if not all(0 <= value < sympy.oo for value in values) or not sum(values):
            raise InputError(f"the powers must be finite, not negative and not all 0; got {power}")
        return self._scenario(Play("bargaining", power=weights), self._own(against))

    def _scenario(self, play: Play, against: Scenario | None = None) -> Scenario:
        if not self.statement.parties:
            raise InputError(f"{self.id} has no parties: add them with c.party")
        return Scenario(self, play, against)

    def _scenario_id(self, name: str, content: object) -> str:
        """Scenarios that would share a name are numbered, in the order in which they are made."""
        ids = (f"{self.id}.{name}{f'-{k}' * (k > 1)}" for k in count(1))
        return next(id for id in ids if self._scenarios.setdefault(id, content) == content)

    def _party(self, name: object) -> str:
        if not isinstance(name, str) or name not in self.statement.parties:
            known = ", ".join(self.statement.parties) or "none yet: add them with c.party"
            raise InputError(f"{name!r} is no party of {self.id}; it has {known}")
        return name

    def _own(self, against: object) -> Scenario:
        if not isinstance(against, Scenario) or against._cycle is not self:
            raise InputError(f"against must be a scenario of {self.id}, such as c.sequence(...)")
        return against
