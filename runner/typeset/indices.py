"""The subscripts of what exists once for each item."""

import re
from collections.abc import Iterable

import sympy

from perishopt.formulations.calculus.forms import level_of
from perishopt.formulations.statement import Statement, before, own
from perishopt.formulations.transforms.items import Indexing

from ..files import tex


class Subscripts:
    """Each index has a letter that no name has taken."""

    def __init__(self, statement: Statement) -> None:
        s, self._index = statement, Indexing(statement)
        taken = {*(each.symbol.name for each in s.declared), *s.reports}
        free = [x for x in "ijklmr" if x not in taken]
        free += [rf"i^{{({k})}}" for k in range(len(s.sizes))]
        self.letters = dict(zip(s.sizes, free, strict=False))
        self.indices: dict[sympy.Basic, str] = {}
        if s.sizes:
            symbols = *s.indices, *s.quantities, *s.bound
            self.indices |= {symbol: self._index(symbol) for symbol in symbols}
            self.indices |= {level_of(x): self._index.of_phase(k) for k, x in enumerate(s.phases)}
            self.indices |= {own(name): self._index(x) for name, x in s.reports.items()}
            for name in s.parties:
                self.indices |= dict.fromkeys((own(name), before(name)), self._index.of_party(name))

    def added(self, symbol: sympy.Basic, shown: str) -> str:
        if not (letter := self.letters.get(self.indices.get(symbol, ""))):
            return shown
        # A subscript that is there already is continued: h_{v,i}.
        if (below := re.fullmatch(r"(.*)_\{((?:[^{}]|\{[^{}]*\})*)\}", shown)) is not None:
            return f"{below[1]}_{{{below[2]},{letter}}}"
        return f"{{{shown}}}_{{{letter}}}" if shown.endswith("}") else f"{shown}_{{{letter}}}"

    def of(self, parts: Iterable[sympy.Basic]) -> str:
        """Return the index for which they exist once an item, if any."""
        if not self.letters:
            return ""
        found = (self.indices.get(part) or self._index(part) for part in parts)
        return next(filter(None, found), "")

    def for_each(self, *parts: sympy.Basic) -> str:
        if not (index := self.of(parts)):
            return ""
        return rf" \quad {tex.words(f'for each {index}')}\ {self.letters[index]}"

    def across(self, operator: str, part: sympy.Basic) -> str:
        """Return the sign that sums or multiplies it over its items, if it has any."""
        index = self.of([part])
        return rf"\{operator}_{{{self.letters[index]}}} " if index else ""
