"""Scenarios side by side: the table by which a paper compares its regimes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import NamedTuple

import polars as pl

from perishopt.formulations.core.display import html_table
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated

from ..catalog import available, resolved
from ..files import markup, tex
from ..files.columns import flattened_rows, unused
from ..files.destination import MARKUPS, destination
from ..files.output import write, write_text
from ..model.defaults import TIME_LIMIT, check_time_limit
from ..model.replays import of_statement, planner, scenario_of
from ..rows.summary import aligned
from .outcomes import NOISE, Data, Outcome, check_alike, instance_of, outcomes, why_no_baseline
from .transfers import Window, windows

Named = Stated | Formulation | str
Cell = float | str | None
_UNDETERMINED = "undetermined"
_ENDS = ("low", "high")


class _Entry(NamedTuple):
    """One column of the printed table."""

    label: str
    outcome: Outcome
    gains: dict[str, Cell]
    efficiency: float | None
    windows: list[Window]
    notes: list[str]


class _Line(NamedTuple):
    name: str
    heading: str
    cells: list[Cell]


@dataclass(frozen=True)
class SideBySide:
    """The outcomes of several scenarios on one instance.

    Attributes:
        against: the label of the scenario on which the gains are measured.
    """

    against: str
    _entries: list[_Entry]
    _remarks: list[str]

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
            rows.append((row, ends, entry.notes))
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
        labels: dict[str, list[str]] = {}
        for entry in self._entries:
            for note in entry.notes:
                labels.setdefault(note, []).append(entry.label)
        return [*self._remarks, *(f"{', '.join(x)}: {note}." for note, x in labels.items())]

    def save(self, path: str | Path) -> None:
        """Write `.tex` or `.md` as it prints, or the `table` as `.csv`, `.xlsx` or `.json`."""
        self._write(destination(Path(path), None), Path(path))

    def _write(self, format: str, output: Path | None) -> None:
        if format in MARKUPS:
            write_text(self._markup(format), output)
        elif format == "table":
            write_text(f"{self!r}\n", output)
        else:
            write(self.table, format, output)

    def _lines(self) -> Iterator[_Line]:
        entries, decisions, reports = self._entries, dict[str, None](), dict[str, None]()
        for source in (entry.outcome.scenario[2] for entry in entries):
            decisions |= dict.fromkeys(each.symbol.name for each in source.decisions)
            reports |= dict.fromkeys(source.reports)
        words = {
            n: "cost" if sign > 0 else "profit" for n, sign in entries[0].outcome.signs.items()
        }
        yield _Line("status", "status", [x.outcome.status for x in entries])
        for name in {**decisions, **reports, **words}:
            heading = f"{words[name]} of {name}" if name in words else name
            yield _Line(name, heading, [_cell(x.outcome, name) for x in entries])
        yield _Line("total", f"total {max(words.values())}", [x.outcome.total for x in entries])
        for name in words:
            yield _Line(f"{name}_gain", f"gain of {name}", [x.gains[name] for x in entries])
        yield _Line("efficiency", "efficiency %", [x.efficiency for x in entries])

    def _printed(self) -> tuple[list[str], list[list[Cell]]]:
        """Return the headings and a column a scenario, with the efficiency in percent."""
        *lines, last = self._lines()
        percents: list[Cell] = [
            round(100 * x, 2) if isinstance(x, float) else x for x in last.cells
        ]
        lines.append(last._replace(cells=percents))
        columns = zip(*(line.cells for line in lines), strict=True)
        return [line.heading for line in lines], list(map(list, columns))

    def _markup(self, format: str) -> str:
        headings, columns = self._printed()
        is_latex = format == "latex"
        first = [
            markup.Math(tex.symbol(x)) if is_latex and tex.is_symbol(x) else x for x in headings
        ]
        own = (
            markup.TableColumn(entry.label, cells, numeric=True)
            for entry, cells in zip(self._entries, columns, strict=True)
        )
        notes = [markup.text(note, format) for note in self.notes]
        notes = [rf"{{\footnotesize\noindent {x}\par}}" if is_latex else x for x in notes]
        table = markup.table([markup.TableColumn("", first), *own], format)
        return table + "".join(f"\n{note}\n" for note in notes)

    def _texts(self) -> list[list[str]]:
        headings, columns = self._printed()
        rows = zip(headings, *columns, strict=True)
        return [["", *(x.label for x in self._entries)], *(list(map(_text, row)) for row in rows)]

    def _repr_html_(self) -> str:
        header, *rows = self._texts()
        notes = "".join(f"<div><small>{escape(note)}</small></div>" for note in self.notes)
        return html_table("", rows, header) + notes

    def __repr__(self) -> str:
        text = "\n".join([*map(str.rstrip, aligned(self._texts())), "", *self.notes]).rstrip()
        # A user's text must not steer the terminal.
        return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _cell(outcome: Outcome, name: str) -> Cell:
    return _UNDETERMINED if name in outcome.undetermined else outcome.values.get(name)


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e6 <= abs(cell) < 1e15 else f"{cell + 0.0:.{markup.DIGITS}g}"
    return "" if cell is None else str(cell)


def side_by_side(
    scenarios: Iterable[Named] | Mapping[str, Named] | Named,
    params: Data = None,
    against: Named | None = None,
    time_limit: float = TIME_LIMIT,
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
    chosen, basis = labelled(scenarios, against)
    instances = {label: instance_of(each, params) for label, each in chosen.items()}
    solved = {label: outcomes(x, instances[label], time_limit) for label, x in chosen.items()}
    for label in (x for x in solved if solved[x][0].signs != solved[basis][0].signs):
        raise InputError(
            f"{basis} and {label} cannot be compared: they have other numbers of items"
        )
    why = why_no_baseline(solved[basis])
    remarks = [f"There are no gains, as {basis} {why}." if why else f"Gains are on {basis}."]
    baseline = None if why else solved[basis][0]
    planners = [x[0] for x in solved.values() if scenario_of(x[0].formulation)[1].kind == "joint"]
    entries = []
    for label, found in solved.items():
        best = _planned(found[0], planners, time_limit)
        for k, outcome in enumerate(found, 1):
            name = f"{label} ({k})" if len(found) > 1 else label
            entries.append(_entry(name, outcome, baseline, basis, best, time_limit))
        basis_of_ratio = f"Efficiency is against the planner's total, {_text(best.total)}."
        remarks += [basis_of_ratio] * (best.status == "optimal")
    return SideBySide(basis, entries, list(dict.fromkeys(remarks)))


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


def _planned(outcome: Outcome, planners: list[Outcome], time_limit: float) -> Outcome:
    """Return the planner's outcome for the same cycle. A new one joins the `planners`."""
    joint = planner(outcome.formulation)
    known = next((x for x in planners if _cycle(x.formulation) == _cycle(joint)), None)
    if known is None:
        planners.append(known := outcomes(joint, outcome.params, time_limit)[0])
    return known


def _entry(
    label: str,
    outcome: Outcome,
    baseline: Outcome | None,
    basis: str,
    best: Outcome,
    time_limit: float,
) -> _Entry:
    notes, gains = list(outcome.warnings), dict[str, Cell].fromkeys(outcome.signs)
    found: list[Window] = []
    if not outcome.values:
        return _Entry(label, outcome, gains, None, found, notes)
    transfers = [each.symbol.name for each in outcome.scenario[1].undetermined]
    if baseline is not None:
        found = list(windows(outcome, baseline, basis, time_limit)) if transfers else []
        for name in gains:
            is_open = name in outcome.undetermined
            gains[name] = _UNDETERMINED if is_open else outcome.gain(name, baseline)
    ranges = {each.name: f"; {each.words}" for each in found}
    notes += [f"{name} cancels in the total{ranges.get(name, '')}" for name in transfers]
    efficiency = _efficiency(outcome, best)
    if isinstance(efficiency, str):
        notes.append(f"there is no efficiency, as {efficiency}")
    ratio = None if isinstance(efficiency, str) else efficiency
    return _Entry(label, outcome, gains, ratio, found, notes)


def _efficiency(outcome: Outcome, best: Outcome) -> float | str:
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
