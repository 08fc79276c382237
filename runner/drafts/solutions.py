"""The one solution of each scenario, which all tables and figures of a draft show."""

import math
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import pyomo.environ as pyo

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.instance import instance
from perishopt.solvers.result import Result

from ..files import tex
from ..model import scenarios
from ..model.defaults import preparation
from ..model.solve import bare_solve
from ..rows.row import Row, runs_off
from ..studies.tables.policies import WITHHELD
from .manuscript import Manuscript, Piece

# One problem that has no proof at all must not take the whole draft with it.
_SHARE = 0.8
# The first try of each, as a share of the limit and in seconds, lets the quick ones finish.
_FIRST_SHARE, _LONGEST_FIRST, _LEAST_SECONDS = 0.05, 5.0, 1.0
_WIDEST_GAP = 0.01


@dataclass
class Solve:
    """`given` and `took` are the seconds of its last try. `mark` tells equal scenarios."""

    name: str
    build: Callable[[], pyo.ConcreteModel]
    mark: Hashable = None
    against: "Solve | None" = None
    result: Result | None = None
    given: float = 0.0
    took: float = 0.0

    @property
    def is_unproved(self) -> bool:
        return self.result is not None and self.result.status in ("local", "limit")

    @property
    def is_late(self) -> bool:
        """Whether it was the time that kept it from a proof."""
        return self.is_unproved and self.took > 0.8 * self.given

    @property
    def seconds(self) -> float:
        """What another solve like it is expected to take."""
        return 2 * self.took if self.is_late else self.result.seconds if self.result else 0.0

    @property
    def depth(self) -> int:
        return self.against.depth + 1 if self.against else 0

    @property
    def advice(self) -> str:
        if self.against and self.against.is_unproved:
            return f"first prove {self.against.name}"
        if self.is_late:
            return (
                f"give a longer time limit (this solve had {self.given:.0f} s), or narrow the "
                "limits of the decisions"
            )
        return "give each decision a lower and an upper limit"


class Solutions:
    """Solves the models, and what they are set against.

    Attributes:
        baselines: for `scenarios.with_baselines`, so that no offer solves its baseline again.
    """

    def __init__(self, paper: Manuscript, models: Mapping[str, Formulation]) -> None:
        self._paper = paper
        self.baselines: dict[Hashable, Result] = {}
        self._of: dict[str, Solve] = {}
        instances = {label: _scenario(each) for label, each in models.items()}
        for label, each in models.items():
            name = f"the scenario {label}" if len(models) > 1 else "the example"
            mark = (own := instances[label]) and scenarios.mark_of(own)
            self._of[label] = Solve(name, partial(each.build, each.example), mark)
        self._all = list(self._of.values())
        for label, own in instances.items():
            self._link(self._of[label], own)

    def __getitem__(self, label: str) -> Solve:
        return self._of[label]

    def find(self, main: str) -> None:
        """Each gets a short try. Those that need more then share the time, the `main` one first."""
        paper = self._paper
        deadline = time.monotonic() + _SHARE * paper.seconds_left
        order = sorted(self._all, key=lambda x: (x.depth, x is not self._of[main]))
        first = min(_FIRST_SHARE * paper.time_limit, _LONGEST_FIRST)
        for each in order if len(order) > 1 else ():
            self._try(each, first)
        due = [x for x in order if _may_gain(x)]
        renewed = list[Solve]()
        for k, each in enumerate(due):
            seconds = (deadline - time.monotonic()) * 2 / (len(due) - k + 1)
            is_stale = each.result is None or any(each.against is x for x in renewed)
            if is_stale or (each.is_late and seconds > 2 * each.given):
                self._try(each, seconds)
                renewed.append(each)

    def doubts(self) -> str:
        """Name each that is not proved, on standard error and in a paragraph."""
        told = []
        for each in self._all:
            if (result := each.result) and each.is_unproved and not runs_off(result):
                what = "no policy was found" if result.objective is None else "its figures are"
                what += " those of the best policy found" * (result.objective is not None)
                why = f" ({'; '.join(result.warnings)})" * bool(result.warnings)
                text = f"{each.name} has the status {result.status}, and {what}{why}"
                text += f". For a proof, {each.advice}"
                self._paper.warn(f"not proved optimal: {text}")
                sentence = tex.escaped(f"{text[0].upper()}{text[1:]}.")
                told.append(f"\\textbf{{Not proved optimal.}} {sentence}\n")
        return "\n".join(told)

    def _link(self, solve: Solve, own: Statement | None) -> None:
        if not (own and own.play and (against := own.play.against)):
            return
        mark = scenarios.mark_of(against)
        solve.against = next((x for x in self._all if x.mark == mark), None)
        if solve.against is None:
            name = f"the scenario {against.id.rpartition('.')[2]}"
            solve.against = Solve(name, partial(scenarios.model, against), mark)
            self._all.append(solve.against)
            self._link(solve.against, against)

    def _try(self, solve: Solve, seconds: float) -> None:
        seconds, started = max(seconds, _LEAST_SECONDS), time.monotonic()
        solve.result = Result("auto", "error", warnings=["it could not be built"])

        def make(_: float) -> str:
            try:
                with preparation(seconds):
                    model = solve.build()
            except InputError as error:  # As when what it is set against has no outcome.
                solve.result = Result("auto", "error", warnings=[str(error)])
            else:
                solve.result = bare_solve(model, time_limit=seconds)
            return ""

        self._paper.run(Piece(f"solving {solve.name}", make, is_vital=True), seconds)
        solve.given, solve.took = seconds, time.monotonic() - started
        self.baselines[solve.mark] = solve.result
        self._paper.tell(f"{solve.name} is {solve.result.status} after {solve.took:.1f} s")


def _may_gain(solve: Solve) -> bool:
    is_open = solve.result is None or solve.is_late
    return is_open or bool(solve.against and _may_gain(solve.against))


def _scenario(formulation: Formulation) -> Statement | None:
    if (s := formulation.statement) and s.play and is_stated(formulation):
        with suppress(InputError):  # Its solve will say so.
            return instance(s, formulation.example.as_dict())
    return None


def is_no_result(row: Row) -> bool:
    """Whether a solve stopped too far from a proof for its policy to stand among optima."""
    if row.status != "limit" or row.objective is None:
        return False
    if row.bound is None or not math.isfinite(row.bound):
        return any("time limit" in text for text in row.warnings)
    return abs(row.objective - row.bound) > _WIDEST_GAP * abs(row.objective)


def withheld(row: Row) -> Row:
    blank = replace(row, objective=None, variables={}, warnings=[WITHHELD], verdict="unchecked")
    return blank if is_no_result(row) else row
