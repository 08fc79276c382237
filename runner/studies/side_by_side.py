"""Scenarios side by side: the table by which a paper compares its regimes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.statement import Statement

from ..catalog import available, resolved
from ..files.columns import flattened_rows, unused
from ..files.printed import digits
from ..files.printed.phrases import Phrase, formula, joined, words
from ..files.printed.sheet import Column, Sheet
from ..files.printed.table import Printable, Table, check_title, label_of
from ..model.defaults import TIME_LIMIT, check_time_limit
from ..model.notation import symbol_of
from ..model.replays import of_statement, planner, scenario_of
from .outcomes import NOISE, Data, Equilibrium, check_alike, instance_of, outcomes, why_no_baseline
from .tables.policies import DASH
from .transfers import Window, windows

Named = Stated | Formulation | str
Cell = float | str | None
_UNDETERMINED = "undetermined"
FOLLOWERS_DIGITS = (
    "The proof covers the leader's payoff; a follower's may differ in its last digits."
)
_ENDS, _MONEY = ("low", "high"), ("payoff", "gain")


class _Entry(NamedTuple):
    """One column of the printed table."""

    label: str
    outcome: Equilibrium
    gains: dict[str, Cell]
    efficiency: float | None
    windows: list[Window]
    notes: list[Phrase]


class _Line(NamedTuple):
    name: str
    heading: Phrase
    cells: list[Cell]
    group: str


@dataclass(frozen=True, repr=False)
class SideBySide(Printable):
    """The outcomes of several scenarios on one instance.

    Attributes:
        against: the label of the scenario on which the gains are measured.
    """

    against: str
    _entries: list[_Entry]
    _remarks: list[str]
    _title: tuple[str | None, str | None] = (None, None)

    @property
    def table(self) -> pl.DataFrame:
        """A row for each scenario, or for each of its equilibria. What is undetermined is null.

        A party has its payoff and `party_gain`. An undetermined transfer `d` has `d_low` and
        `d_high`, between which every party gains.
        """
        lines = list(self._lines())
        rows = []
        for k, entry in enumerate(self._entries):
            row: dict[str, object] = {"scenario": entry.label}
            for line in lines:
                cell = line.cells[k]
                row[unused(line.name, row)] = None if cell == _UNDETERMINED else cell
            ends = {f"{x.name}_{end}": x._asdict()[end] for x in entry.windows for end in _ENDS}
            rows.append((row, ends, [note.text for note in entry.notes]))
        more = {name: unused(name, rows[0][0]) for _, ends, _ in rows for name in ends}
        last = unused("warnings", rows[0][0])
        return flattened_rows(
            [
                row | {column: ends.get(name) for name, column in more.items()} | {last: notes}
                for row, ends, notes in rows
            ]
        )

    @property
    def notes(self) -> list[str]:
        """What stands below the table: its basis, the ranges of transfers, and the warnings."""
        return [note.text for note in self._notes()]

    def _notes(self) -> list[Phrase]:
        labels: dict[Phrase, list[str]] = {}
        for entry in self._entries:
            for note in entry.notes:
                labels.setdefault(note, []).append(entry.label)
        own = (joined(f"{', '.join(x)}: ", note, ".") for note, x in labels.items())
        return [*map(words, self._remarks), *own]

    @cached_property
    def printed(self) -> Table:
        """The table of a paper, with a column a scenario."""
        lines = list(self._lines())
        columns = [Column(Phrase(), [x.heading for x in lines], "prose", is_key=True)]
        money = [x for line in lines if line.group in _MONEY for x in _numbers(line)]
        cells = zip(*(_shown(line, money) for line in lines), strict=True)
        columns += [
            Column(words(x.label), own) for x, own in zip(self._entries, cells, strict=True)
        ]
        groups = frozenset(k for k in range(1, len(lines)) if lines[k].group != lines[k - 1].group)
        sheet = Sheet(columns, groups, self._notes())
        label = label_of("scenarios", self._entries[0].outcome.scenario[2].id)
        own = Table(self.table, label, words("The scenarios side by side"), sheet)
        return own.titled(*self._title)

    def _lines(self) -> Iterator[_Line]:
        entries, symbols = self._entries, dict[str, Phrase]()
        for names in (_decisions, lambda source: source.reports):
            for x in (entry.outcome for entry in entries):
                new = (name for name in names(x.scenario[2]) if name not in symbols)
                symbols |= {name: formula(symbol_of(x.formulation, name), name) for name in new}
        kinds = {n: "cost" if x > 0 else "profit" for n, x in entries[0].outcome.signs.items()}
        yield _Line("status", words("status"), [x.outcome.status for x in entries], "status")
        for name, symbol in symbols.items():
            yield _Line(name, symbol, [_cell(x.outcome, name) for x in entries], "policy")
        for name, kind in kinds.items():
            cells = [_cell(x.outcome, name) for x in entries]
            yield _Line(name, words(f"{kind} of {name}"), cells, "payoff")
        total = words(f"total {max(kinds.values())}")
        yield _Line("total", total, [x.outcome.total for x in entries], "payoff")
        for name in kinds:
            gains = [x.gains[name] for x in entries]
            yield _Line(f"{name}_gain", words(f"gain of {name}"), gains, "gain")
        yield _Line("efficiency", words("efficiency %"), [x.efficiency for x in entries], "ratio")


def _decisions(source: Statement) -> list[str]:
    return [each.symbol.name for each in source.decisions]


def _numbers(line: _Line) -> list[float | None]:
    return [None if isinstance(cell, str) else cell for cell in line.cells]


def _shown(line: _Line, money: list[float | None]) -> list[Phrase]:
    """All payoffs and gains have the same decimals."""
    own = digits.alike(numbers := _numbers(line), numbers[0])
    if line.group in _MONEY:
        every = dict(zip(money, digits.alike(money), strict=True))
        own = [every[x] for x in numbers]
    elif line.group == "ratio":
        own = [digits.fixed(None if x is None else 100 * x, 2) for x in numbers]
    own = [x if x.text else DASH for x in own]
    return [words(x) if isinstance(x, str) else y for x, y in zip(line.cells, own, strict=True)]


def _cell(outcome: Equilibrium, name: str) -> Cell:
    return _UNDETERMINED if name in outcome.undetermined else outcome.values.get(name)


def side_by_side(
    scenarios: Iterable[Named] | Mapping[str, Named] | Named,
    params: Data = None,
    against: Named | None = None,
    time_limit: float = TIME_LIMIT,
    *,
    caption: str | None = None,
    label: str | None = None,
) -> SideBySide:
    """Solve scenarios, and compare their decisions, payoffs, gains and efficiencies.

    The efficiency is the planner's total cost over the scenario's, or the scenario's total profit
    over the planner's. That planner is `joint` with nothing given that a party could decide.

    Args:
        scenarios: a list of scenarios, formulations or ids, or a dict from labels to them. The id
            of a cycle stands for all its scenarios.
        params: the instance, or a dict of changes to the example.
        against: the scenario, or its label, on which gains are measured; by default the first,
            or what a lone offer or bargain is set against.
        time_limit: seconds for each solve.
    """
    check_time_limit(time_limit)
    check_title(*(title := (caption, label)))
    chosen, basis = labelled(scenarios, against)
    instances = {label: instance_of(each, params) for label, each in chosen.items()}
    solved = {label: outcomes(x, instances[label], time_limit) for label, x in chosen.items()}
    return replace(compared(solved, basis, time_limit), _title=title)


def compared(solved: Mapping[str, list[Equilibrium]], basis: str, time_limit: float) -> SideBySide:
    """It solves only a planner that is not among them, and the ranges of transfers."""
    for label in (x for x in solved if solved[x][0].signs != solved[basis][0].signs):
        raise InputError(
            f"{basis} and {label} cannot be compared: they have other numbers of items"
        )
    why = why_no_baseline(solved[basis])
    relative = f"Gains are relative to the scenario {basis}."
    remarks = [f"There are no gains, as the scenario {basis} {why}." if why else relative]
    baseline = None if why else solved[basis][0]
    planners = [x[0] for x in solved.values() if scenario_of(x[0].formulation)[1].kind == "joint"]
    entries = []
    for label, found in solved.items():
        best = _planned(found[0], planners, time_limit)
        for k, outcome in enumerate(found, 1):
            name = f"{label} ({k})" if len(found) > 1 else label
            entries.append(_entry(name, outcome, baseline, basis, best, time_limit))
        basis_of_ratio = (
            f"Efficiency is against the planner's total, {digits.alike([best.total])[0].text}."
        )
        remarks += [basis_of_ratio] * (best.status == "optimal")
    proved = (x.outcome for x in entries if x.outcome.status == "optimal")
    remarks += [FOLLOWERS_DIGITS] * any(has_followers(x.formulation) for x in proved)
    return SideBySide(basis, entries, list(dict.fromkeys(remarks)))


def has_followers(formulation: Formulation) -> bool:
    s = formulation.statement
    return bool(s and s.play and s.play.kind == "sequence" and len(s.play.stages) > 1)


def labelled(
    scenarios: Iterable[Named] | Mapping[str, Named] | Named, against: Named | None
) -> tuple[dict[str, Formulation], str]:
    """Return them by label, and the label of `against`, which comes first if it is new."""
    chosen: dict[str, Formulation] = {}
    if isinstance(scenarios, Mapping):
        chosen = {str(label): resolved(each) for label, each in scenarios.items()}
    else:
        several = scenarios if isinstance(scenarios, Iterable) else [scenarios]
        given = [scenarios] if isinstance(scenarios, str) else several
        listed = [x for each in given for x in _meant(each)]
        are_kin = len({scenario_of(each)[2].id for each in listed}) == 1
        for each in listed:
            if _label_of(each, chosen) is None:
                chosen[unused(_short(each) if are_kin else each.id, chosen)] = each
    if not chosen:
        raise InputError("there is no scenario to compare: give a list, such as [alone, deal]")
    basis = next(iter(chosen))
    if against is None and len(chosen) == 1 and (own := scenario_of(chosen[basis])[1].against):
        against = of_statement(own)
    if isinstance(against, str) and against in chosen:
        basis = against
    elif against is not None:
        other = resolved(against)
        basis = _label_of(other, chosen) or unused(_short(other), chosen)
        chosen = chosen if basis in chosen else {basis: other} | chosen
    for each in chosen.values():
        check_alike(chosen[basis], each)
    return chosen, basis


def _label_of(formulation: Formulation, chosen: Mapping[str, Formulation]) -> str | None:
    def mark(each: Formulation) -> tuple[object, ...]:
        return each.id, _cycle(each)

    return next((label for label, x in chosen.items() if mark(x) == mark(formulation)), None)


def _cycle(formulation: Formulation) -> tuple[object, ...]:
    """Cycles that a function has made may share an id, so the statement itself tells them apart."""
    _, play, source = scenario_of(formulation)
    return source, frozenset(play.given.items())


def _meant(given: object) -> list[Formulation]:
    if not isinstance(given, str):
        return [resolved(given)]
    found = available([given])
    return [each for each in found if each.statement and each.statement.play] or found


def _short(formulation: Formulation) -> str:
    return formulation.id.removeprefix(f"{scenario_of(formulation)[2].id}.")


def _planned(outcome: Equilibrium, planners: list[Equilibrium], time_limit: float) -> Equilibrium:
    """Return the planner's outcome for the same cycle. A new one joins the `planners`."""
    joint = planner(outcome.formulation)
    known = next((x for x in planners if _cycle(x.formulation) == _cycle(joint)), None)
    if known is None:
        planners.append(known := outcomes(joint, outcome.params, time_limit)[0])
    return known


def _entry(
    label: str,
    outcome: Equilibrium,
    baseline: Equilibrium | None,
    basis: str,
    best: Equilibrium,
    time_limit: float,
) -> _Entry:
    notes, gains = list(map(words, outcome.warnings)), dict[str, Cell].fromkeys(outcome.signs)
    found: list[Window] = []
    if not outcome.values:
        return _Entry(label, outcome, gains, None, found, notes)
    transfers = [each.symbol.name for each in outcome.scenario[1].undetermined]
    if baseline is not None:
        found = list(windows(outcome, baseline, basis, time_limit)) if transfers else []
        for name in gains:
            is_open = name in outcome.undetermined
            gains[name] = _UNDETERMINED if is_open else outcome.gain(name, baseline)
    ranges = {each.name: joined("; ", each.words) for each in found}
    for name in transfers:
        symbol = formula(symbol_of(outcome.formulation, name), name)
        notes.append(joined(symbol, " cancels in the total", ranges.get(name, "")))
    efficiency = _efficiency(outcome, best)
    if isinstance(efficiency, str):
        notes.append(words(f"there is no efficiency, as {efficiency}"))
    ratio = None if isinstance(efficiency, str) else efficiency
    return _Entry(label, outcome, gains, ratio, found, notes)


def _efficiency(outcome: Equilibrium, best: Equilibrium) -> float | str:
    """Return the ratio, or why it means nothing."""
    total, most = outcome.total, best.total
    if total is None or most is None or best.status != "optimal":
        return f"the planner's problem has no proved optimum ({best.status})"
    is_cost = min(outcome.signs.values()) > 0
    if most <= NOISE * sum(abs(best.values[name]) for name in best.signs):
        return f"the planner's total {'cost' if is_cost else 'profit'} is not positive"
    if total < 0:
        return "the total is a loss"
    return most / total if is_cost else total / most
