"""A paper: its formulations, and the rest of what its folder knows of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module, util
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from perishopt import data

from .formulation import Formulation

if TYPE_CHECKING:
    from .approximation import Approximation
    from .claim import Claim
    from .figures import Captioned
    from .printed import PrintedNumber
    from .suite import SuiteCase

_Part = TypeVar("_Part")


class Highlight(NamedTuple):
    """One of a paper's main findings, for a reader who has a minute.

    Both texts are plain, but for LaTeX between dollar signs. Their figures are computed.

    Attributes:
        title: the finding, in one sentence.
        size: what it comes to, in two or three.
        claims: the ids of the claims behind it, if it does not concern printed numbers alone.
    """

    title: str
    size: str
    claims: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Paper:
    """What the commands ask of a paper. The heavy parts are modules, imported when needed.

    Attributes:
        package: the paper's folder, whose name starts its ids.
        assemble: a function from the values of the printed example to the formulations.
        tables: the printed tables whose rows are instances.
        printed_units: what a column of those tables must be multiplied by, by symbol.
        illustrations: the figures that the manual shows, by the name of their file.
        latex: the symbols as the paper prints them, where the default differs. A name alone
            holds for all its formulations, and `buyer.objective` for one.
    """

    package: str
    authors: str
    title: str
    assemble: Callable[[Mapping[str, float]], list[Formulation]]
    tables: Sequence[str] = ()
    printed_units: Mapping[str, float] = field(default_factory=dict)
    illustrations: Mapping[str, str] = field(default_factory=dict)
    latex: Mapping[str, str] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.package.rpartition(".")[2]

    @cached_property
    def formulations(self) -> list[Formulation]:
        def printed(each: Formulation) -> Formulation:
            prefix = f"{each.id.partition('.')[2]}."
            own = {name.removeprefix(prefix): x for name, x in self.latex.items()}
            return replace(each, latex={name: x for name, x in own.items() if "." not in name})

        return list(map(printed, self.assemble(data.example(self.key))))

    def get(self, name: str) -> Formulation:
        """Return a formulation by the part of its id after the dot."""
        return {each.id: each for each in self.formulations}[f"{self.key}.{name}"]

    def table_rows(self, table: str) -> Iterator[tuple[dict[str, float], dict[str, str]]]:
        """Yield the parameters that each row of a printed table sets, with the whole row."""
        example = data.example(self.key)
        for row in data.table(f"{self.key}_{table}"):
            given = (symbol for symbol in row if symbol in example)
            yield {s: round(float(row[s]) * self.printed_units.get(s, 1), 9) for s in given}, row

    def claims(self) -> list["Claim"]:
        return self._part("claims", "CLAIMS", [])

    def highlights(self) -> list[Highlight]:
        """Return at most five findings, the weightiest first."""
        return self._part("highlights", "highlights", list)()

    def entries(self) -> list["PrintedNumber"]:
        """Return each printed number with its recomputation."""
        return self._part("printed", "entries", list)()

    def approximations(self) -> list["Approximation"]:
        return self._part("approximations", "approximations", list)()

    def figures(self) -> dict[str, "Captioned"]:
        """Return the plots that explain the paper, each with its caption, by name."""
        return self._part("figures", "figures", dict)()

    def families(self) -> Mapping[str, Callable[[], Iterable["SuiteCase"]]]:
        """Return the paper's cases in each family of the benchmark suite."""
        return self._part("suite", "FAMILIES", {})

    def quick(self) -> set[str]:
        """Name its instances in the subset `quick`."""
        return self._part("suite", "QUICK", set())

    def _part(self, module: str, name: str, default: _Part) -> _Part:
        path = f"{self.package}.{module}"
        return getattr(import_module(path), name) if util.find_spec(path) else default
