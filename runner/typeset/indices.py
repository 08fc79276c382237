"""The subscripts of what exists once for each item."""

import re
from collections.abc import Iterable

import sympy

from perishopt.formulations.calculus.forms import level_of
from perishopt.formulations.statement import CYCLE, Statement, before, expressions, own
from perishopt.formulations.transforms.horizon import differs
from perishopt.formulations.transforms.items import Indexing

from ..files import tex


class Subscripts:
    """Each index has a letter that no name has taken."""

    def __init__(self, statement: Statement) -> None:
        s, self._index = statement, Indexing(statement)
        taken = {*(each.symbol.name for each in s.declared), *s.reports}
        free = [x for x in "ijklmr" if x not in taken]
        free += [rf"i^{{({k})}}" for k in range(len(s.sizes) + 1)]
        self.letters = dict(zip([*s.sizes, *[CYCLE] * bool(s.horizon)], free, strict=False))
        self.indices: dict[sympy.Basic, str] = {}
        if s.sizes:
            symbols = *s.indices, *s.quantities, *s.bound
            self.indices |= {symbol: self._index(symbol) for symbol in symbols}
            self.indices |= {level_of(x): self._index.of_phase(k) for k, x in enumerate(s.phases)}
            self.indices |= {own(name): self._index(x) for name, x in s.reports.items()}
            for name in s.parties:
                self.indices |= dict.fromkeys((own(name), before(name)), self._index.of_party(name))
        self._differs = differs(s) if s.horizon else lambda _: False
        parts = {own(name): x for name, x in s.reports.items()}
        parts |= {level_of(x): sympy.Tuple(*expressions(x).values()) for x in s.phases}
        self._meant = parts

    def _by_cycle(self, *parts: sympy.Basic) -> list[str]:
        return [CYCLE] * any(self._differs(self._meant.get(part, part)) for part in parts)

    def added(self, symbol: sympy.Basic, shown: str) -> str:
        indices = filter(None, [self.indices.get(symbol), *self._by_cycle(symbol)])
        if not (letter := ",".join(self.letters[index] for index in indices)):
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
        indices = filter(None, [self.of(parts), *self._by_cycle(*parts)])
        return "".join(rf" \quad {tex.words(f'for each {x}')}\ {self.letters[x]}" for x in indices)

    def across(self, operator: str, part: sympy.Basic) -> str:
        """Return the sign that sums or multiplies it over its items, if it has any."""
        index = self.of([part])
        return rf"\{operator}_{{{self.letters[index]}}} " if index else ""
