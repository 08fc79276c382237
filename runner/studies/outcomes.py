"""What each party gets in a scenario, and what it gains on another."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.statement import Play, Statement
from perishopt.formulations.transforms.items import sizes_in, unrolled

from ..model.defaults import preparation
from ..model.replays import scenario_of, undetermined
from ..rows.row import runs_off

if TYPE_CHECKING:
    from perishopt.solvers.result import Result

Data = Parameters | Mapping[str, float] | None
NOISE = 1e-7
"""A gain within this share of the payoffs' size is none."""
# What a table shows in its own way.
_RETOLD = ("is undetermined, as it cancels", "equilibria; also")


class Equilibrium(NamedTuple):
    """One equilibrium of a scenario. Without one there are no `values`.

    Attributes:
        undetermined: the transfers that cancel in the total, and all that they move.
    """

    formulation: Formulation
    params: Parameters
    status: str
    values: Mapping[str, float] = {}
    warnings: tuple[str, ...] = ()
    undetermined: frozenset[str] = frozenset()

    @property
    def scenario(self) -> tuple[Statement, Play, Statement]:
        return _for_each_item(self.formulation, self.params)

    @property
    def signs(self) -> dict[str, int]:
        return _signs(self.scenario[0])

    @property
    def total(self) -> float | None:
        """The total cost or, if any party maximises, the profits less the costs."""
        if not self.values:
            return None
        signs = self.signs
        return min(signs.values()) * sum(sign * self.values[name] for name, sign in signs.items())

    def value(self, name: str) -> float | None:
        return None if name in self.undetermined else self.values.get(name)

    def gain(self, party: str, against: "Equilibrium") -> float | None:
        after, before = self.value(party), against.value(party)
        if after is None or before is None:
            return None
        is_none = abs(after - before) <= NOISE * max(abs(after), abs(before))
        return 0.0 if is_none else self.signs[party] * (before - after)


def _for_each_item(
    formulation: Formulation, params: Parameters
) -> tuple[Statement, Play, Statement]:
    """As `scenario_of`, with a party, a decision and a report of each of the instance's items."""
    s, play, source = scenario_of(formulation)
    if not s.sizes:
        return s, play, source
    s, source = (unrolled(each, sizes_in(each, params.as_dict())) for each in (s, source))
    return s, s.play or play, source


def _signs(statement: Statement) -> dict[str, int]:
    return {name: party.sign for name, party in statement.parties.items()}


def check_alike(one: Formulation, other: Formulation) -> None:
    if _signs(scenario_of(one)[0]) != _signs(scenario_of(other)[0]):
        raise InputError(
            f"{one.id} and {other.id} cannot be compared: they need the same parties, each with "
            "a cost in both or a profit in both"
        )


def instance_of(formulation: Formulation, data: Data) -> Parameters:
    if isinstance(data, Mapping):
        data = formulation.example.replace(**data)
    params = formulation.own(data)
    if params.shape:
        raise InputError("scenarios are compared on one instance: pick it with .select(index)")
    return params


def outcomes(formulation: Formulation, params: Parameters, time_limit: float) -> list[Equilibrium]:
    """Return each equilibrium, the best in total first; or one without values."""
    from ..model.solve import bare_solve

    with preparation(time_limit):
        try:
            model = formulation.build(params)
        except InputError as error:  # As when what it is set against has no outcome.
            return [Equilibrium(formulation, params, "error", warnings=(str(error),))]
    return outcomes_in(formulation, params, bare_solve(model, time_limit=time_limit))


def outcomes_in(
    formulation: Formulation, params: Parameters, result: "Result"
) -> list[Equilibrium]:
    left_open = undetermined(_for_each_item(formulation, params)[0])
    warnings = tuple(x for x in result.warnings if not any(text in x for text in _RETOLD))
    if result.objective is None or runs_off(result):
        return [Equilibrium(formulation, params, result.status, warnings=warnings)]
    return [
        Equilibrium(formulation, params, result.status, values, warnings, left_open)
        for values in result.equilibria or [result.variables]
    ]


def why_no_baseline(found: list[Equilibrium]) -> str | None:
    """Say why no gain can be measured from a scenario's outcomes."""
    if len(found) > 1:
        return f"has {len(found)} equilibria"
    if not found[0].values:
        return "has no outcome"
    return "leaves the payoffs undetermined" if found[0].undetermined & {*found[0].signs} else None
