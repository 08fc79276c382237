"""A scenario's outcome, party by party, in the account of one instance and in short tables."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import ObjectivePart
from perishopt.solvers.by_item import ItemTable

from ..model.diagnosis import decisions
from ..model.symbols import indexed

if TYPE_CHECKING:
    from pyomo.environ import Block

    from perishopt.formulations.statement import Statement

_MOST_OF_ITEMS = 12


def headline(
    formulation: Formulation,
    params: Parameters,
    items: Collection[int | None] = (),
    model: "Block | None" = None,
) -> dict[str, bool]:
    """Name the decisions and payoffs that a short table shows, and whether each is an integer.

    Of many items, it shows only the decisions of these `items`.
    """
    model, s = formulation.build(params) if model is None else model, formulation.statement
    found = decisions(model)
    for index, stems in indexed(model).items() if s else ():
        names = ItemTable.of(index, stems, found).names & found.keys()
        names -= {f"{stem}{item}" for stem in stems for item in items}
        found = {n: x for n, x in found.items() if n not in names or len(names) <= _MOST_OF_ITEMS}
    if s is None or s.play is None:
        return found
    from ..model.replays import undetermined

    shown, left_open = found | dict.fromkeys(s.parties, False), undetermined(s)
    return {name: is_whole for name, is_whole in shown.items() if name not in left_open}


def objective_name(s: "Statement") -> str:
    assert s.play is not None
    word = _word(s.sign)
    return f"{word} of {s.play.stages[0][0]}" if s.play.stages else f"total {word}"


def sections(
    s: "Statement", params: Parameters, values: Mapping[str, float], notes: Mapping[str, str]
) -> dict[str, list[ObjectivePart]]:
    """Return the figures under their titles. `notes` has the meaning of each of the `values`."""
    from perishopt.formulations.cycles.parts import parts
    from perishopt.formulations.transforms.items import of_items

    assert s.play is not None
    given, idle = s.play.given, {each.symbol for each in s.play.undetermined}
    found: dict[str, list[ObjectivePart]] = {f"Decisions of {name}": [] for name in s.parties}
    for symbol in (each.symbol for each in s.decisions if each.symbol.name in values):
        name, owner = symbol.name, s.owners.get(symbol.name)
        title = "Given" if symbol in given or owner is None else f"Decisions of {owner}"
        note = "; ".join(filter(None, [notes.get(name), "undetermined" * (symbol in idle)]))
        found.setdefault(title, []).append(ObjectivePart(name, values[name], note))
    found["Payoffs"] = []
    for name, party in ((name, x) for name, x in s.parties.items() if name in values):
        found["Payoffs"].append(ObjectivePart(name, values[name], f"its {_word(party.sign)}"))
        own = replace(s, objective=party.payoff, reports={}, parties={}, constraints={}, play=None)
        terms = parts(own, params, values, values[name])
        found["Payoffs"] += [term._replace(depth=1) for term in terms]
    # A party of an index has a payoff for each item.
    payoffs = {name: of_items(name, values) for name in s.parties}
    if all(payoffs.values()):
        sign = min(party.sign for party in s.parties.values())
        total = sign * sum(party.sign * sum(payoffs[name]) for name, party in s.parties.items())
        found["Payoffs"].append(ObjectivePart(f"total {_word(sign)}", total, ""))
    shown = {*s.parties, *(each.symbol.name for each in s.decisions)}
    rest = (name for name in values if name not in shown)
    found["Derived quantities"] = [ObjectivePart(x, values[x], notes.get(x, "")) for x in rest]
    return found


def keeper(s: "Statement", constraint: str) -> str:
    owner = s.owners.get(constraint.partition("[")[0])
    return f"a limit of {owner}" if owner else ""


def _word(sign: int) -> str:
    return "cost" if sign > 0 else "profit"
