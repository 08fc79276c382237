"""Solved policies as the rows of a table, each marked with what is to be said of it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple

import polars as pl

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import MAY_HAVE_NO_OPTIMUM

from ...catalog import resolved
from ...files.columns import flattened_rows, unused
from ...files.printed import digits
from ...files.printed.phrases import Phrase, joined, listed, mark, words
from ...files.printed.sheet import Column
from ...model.defaults import check_solver, check_time_limit
from ...rows.checkpoint import UNFINISHED
from ...rows.row import FAULTS, Row, Task, run, runs_off
from .headings import CASE, ELASTICITY, OBJECTIVE, STATUS, Choice, Headings

Data = Parameters | Mapping[str, float] | None
DASH = Phrase("--", "–", "-")
_WITHOUT_POLICY = {
    "infeasible": "Infeasible",
    "unbounded": "Unbounded, so there is no optimum",
    "limit": "No policy was found within the limits of the search",
}
WITHHELD = "No result: the solve stopped far from a proof."
_UNPROVED = "The best policy found, not proved optimal"
_WORDS = {CASE: "Case", ELASTICITY: "Elasticity", STATUS: "Status"}


class PolicyRow(NamedTuple):
    """A row of a table. `remark` goes before what its status and its warnings say."""

    row: Row
    data: Mapping[str, float]
    remark: str = ""
    elasticity: float | None = None

    def value(self, name: str) -> float | None:
        return self.row.variables.get(name, self.row.objective if name == OBJECTIVE else None)

    @property
    def title(self) -> str:
        """Only what is proved is called optimal."""
        return "the optimal policy" if self.row.status == "optimal" else "the best policy found"

    @property
    def note(self) -> str:
        row, lead = self.row, ""
        if row.status == UNFINISHED:
            return "Not solved, as the run was stopped."
        if WITHHELD in row.warnings:
            return WITHHELD
        if runs_off(row):
            lead = MAY_HAVE_NO_OPTIMUM.capitalize()
        elif row.objective is None and not (self.remark and row.status == "infeasible"):
            lead = _WITHOUT_POLICY.get(row.status, "Not solved")
        elif row.status in ("local", "limit"):
            lead = _UNPROVED
        warnings = [x.removesuffix(f": {MAY_HAVE_NO_OPTIMUM}") for x in row.warnings]
        warnings += ["the oracle disagrees"] * (row.verdict in FAULTS and row.verdict != "failed")
        told = ": ".join(filter(None, [lead, "; ".join(warnings)]))
        told = re.sub(r"^Not solved: invalid", "Invalid", told)
        told = re.sub(r"^(?:the|no|an?|there|this|it) ", lambda word: word[0].capitalize(), told)
        return " ".join(f"{text.rstrip('.')}." for text in (self.remark, told) if text)


Solver = Callable[[Formulation, Parameters, Mapping[str, float]], PolicyRow]
"""Solves an instance with some decisions fixed."""


def instance_of(formulation: Formulation, data: Data) -> Parameters:
    if isinstance(data, Mapping):
        data = formulation.example.replace(**data)
    if (params := formulation.own(data)).shape:
        raise InputError("this table is of one instance: pick it with .select(index)")
    return params


def headings_of(model: Stated | Formulation | str, params: Data) -> Headings:
    """Those of the instance that a user's arguments name."""
    formulation = resolved(model)
    return Headings(formulation, instance_of(formulation, params))


def solved(
    formulation: Formulation,
    params: Parameters,
    solver: str,
    time_limit: float,
    fixed: Mapping[str, float] = {},
) -> PolicyRow:
    check_solver(solver)
    check_time_limit(time_limit)
    return policy_of(run(Task(formulation, params, solver, fixed, time_limit)).row, params)


def solving(solver: str, time_limit: float) -> Solver:
    return lambda formulation, params, fixed: solved(formulation, params, solver, time_limit, fixed)


def policy_of(row: Row, params: Parameters) -> PolicyRow:
    """A point at which a search only stopped, as the objective kept improving, is left out."""
    row = replace(row, objective=None, variables={}) if runs_off(row) else row
    return PolicyRow(row, params.as_dict())


class PolicyRows:
    """The chosen columns of some policies. Changes are from the `base`."""

    def __init__(
        self,
        headings: Headings,
        choices: Sequence[Choice],
        policies: Sequence[PolicyRow],
        base: PolicyRow | None = None,
    ) -> None:
        self._headings, self._policies, self._base = headings, policies, base
        self._cases = {}
        if (s := headings.formulation.statement) and Choice(CASE) in choices:
            from ...model.cases import case_at

            found = (case_at(s, x.data, x.row.variables) for x in policies)
            self._cases = {k: case for k, case in enumerate(found) if case}
        self._values = {choice: self._of(choice) for choice in choices}
        self._lacking = []
        if any(policy.row.objective is not None for policy in policies):
            # An oracle gives fewer figures than a model has.
            blank = (
                x for x, own in self._values.items() if x.kind == "figure" and {*own} == {None}
            )
            for choice in list(blank):
                self._lacking += [headings.symbol(choice.name)] * choice.is_asked
                if not choice.is_asked:
                    del self._values[choice]
        texts = [policy.note for policy in policies]
        self._common = texts[0] if len(set(texts)) == 1 else ""
        own = dict.fromkeys(text for text in texts if text != self._common and text)
        self._marks = {text: mark(_letters(k)) for k, text in enumerate(own)}

    def columns(self) -> list[Column]:
        """The last one holds the marks, if there are any."""
        found = [self._column(choice, values) for choice, values in self._values.items()]
        marks = [self._marks.get(policy.note, Phrase()) for policy in self._policies]
        return found + [Column(Phrase(), marks, "name")] * bool(self._marks)

    def notes(self) -> list[Phrase]:
        cases = sorted(set(self._cases.values()), key=lambda case: case.number)
        told = [joined(f"Case {x.number}: ", self._headings.condition(x), ".") for x in cases]
        notes = [listed(told, " ")] * bool(told) + [words(self._common)] * bool(self._common)
        if self._lacking:
            notes.append(joined("The solver gives no value of ", listed(self._lacking), "."))
        return notes + [joined(sign, " ", text) for text, sign in self._marks.items()]

    def frame(self, lead: Sequence[Mapping[str, object]]) -> pl.DataFrame:
        """Return the same with all digits, after the `lead` of each row."""
        rows = [dict(each) for each in lead]
        for k, (row, policy) in enumerate(zip(rows, self._policies, strict=True)):
            for choice, values in self._values.items():
                name = f"{choice.name}_change" if choice.kind == "change" else choice.name
                row |= (
                    {} if choice.kind == STATUS else {unused(name or choice.kind, row): values[k]}
                )
            row[unused(STATUS, row)] = policy.row.status
            row[unused("note", row)] = policy.note or None
        return flattened_rows(rows)

    def _of(self, choice: Choice) -> list[float | None]:
        if choice.kind == CASE:
            numbers = {k: case.number for k, case in self._cases.items()}
            return [numbers.get(k) for k in range(len(self._policies))]
        if choice.kind == ELASTICITY:
            return [policy.elasticity for policy in self._policies]
        values = [policy.value(choice.name) for policy in self._policies]
        if choice.kind == "change":
            return [share(x, self._base and self._base.value(choice.name)) for x in values]
        return values

    def _column(self, choice: Choice, values: list[float | None]) -> Column:
        if choice.kind == STATUS:
            return Column(words("Status"), [words(x.row.status) for x in self._policies], "name")
        if choice.kind in _WORDS:
            heading = words(_WORDS[choice.kind])
            cells = [digits.fixed(x, 0 if choice.kind == CASE else 3) for x in values]
        elif choice.kind == "change":
            heading = joined(self._headings.symbol(choice.name), " (%)")
            cells = [digits.fixed(None if x is None else 100 * x, 2, True) for x in values]
        else:
            heading = self._headings.symbol(choice.name)
            cells = digits.alike(values, self._base and self._base.value(choice.name))
        shown = [cell if cell.text else DASH for cell in cells]
        return Column(heading, shown, is_spare=choice.is_spare)


def share(value: float | None, base: float | None) -> float | None:
    """Return a change as a share of the base's size, so that a rise is always positive."""
    if value is None or base is None:
        return None
    return 0.0 if value == base else (value - base) / abs(base) if base else None


def _letters(number: int) -> str:
    more, last = divmod(number, len(ascii_lowercase))
    return (_letters(more - 1) if more else "") + ascii_lowercase[last]
