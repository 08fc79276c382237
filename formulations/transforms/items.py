"""A statement with its indices written out: one symbol, phase, limit or party for each item."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import count, takewhile
from typing import TypeVar

import sympy
from sympy import Expr, Symbol

from ..core.errors import InputError
from ..operators import Across, Over, Slope, Total
from ..statement import CYCLE, Decision, Member, Play, Record, Statement, changed, expressions
from ..uncertainty import Spread

Value = TypeVar("Value")


def numbered(name: str, item: int) -> str:
    """As `Parameters` numbers a list: `D1`, but `k1_1`."""
    return f"{name}{'_' * name[-1].isdigit()}{item}"


def of_items(name: str, values: Mapping[str, Value]) -> list[Value]:
    """Return the value of a name for each item, or its one value."""
    each = takewhile(values.__contains__, (numbered(name, i) for i in count(1)))
    return [values[x] for x in ([name] if name in values else each)]


def sizes_in(statement: Statement, data: Mapping[str, object]) -> tuple[tuple[str, int], ...]:
    """The number of items comes with the data, for each index that has parameters."""
    sizes = dict(statement.sizes)
    for symbol in statement.example.keys() & statement.indices.keys():
        size = 0
        while numbered(symbol.name, size + 1) in data:
            size += 1
        sizes[statement.indices[symbol]] = size
    return tuple(sizes.items())


class Indexing:
    """Says of any part of a statement for which index it exists once an item, if for any."""

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self._known: dict[sympy.Basic, str] = dict(statement.indices)

    def __call__(self, *parts: sympy.Basic) -> str:
        found = sorted({self._of(part) for part in parts} - {""})
        if len(found) > 1:
            raise InputError(
                f"in {self._statement.id}, one formula holds both {found[0]} and {found[1]}, "
                "which is not supported: two indices may meet only where one is summed by itself"
            )
        return found[0] if found else ""

    def of_phase(self, position: int) -> str:
        return self(*expressions(self._statement.phases[position]).values())

    def of_party(self, name: str) -> str:
        return self(self._statement.parties[name].payoff)

    def check_value(self, decision: Symbol, value: Expr, what: str) -> None:
        if (index := self(value)) not in ("", self(decision)):
            raise InputError(
                f"in {self._statement.id}, {what} {decision} has a value for each {index}, but "
                f"there is not one {decision} for each"
            )

    def expanded(self, expr: Expr) -> Expr:
        """Multiply out, and leave only an item's own factors in a sum, so that terms cancel."""

        def spread(total: Total) -> Expr:
            terms = map(sympy.Mul.make_args, sympy.Add.make_args(sympy.expand_mul(total.args[0])))

            def is_own(x: Expr) -> bool:
                return not x.is_number if total.index == CYCLE else self(x) == total.index

            parts = (sympy.sift(x, is_own, binary=True) for x in terms)
            return sympy.Add(
                *(sympy.Mul(*rest, Total.over(sympy.Mul(*own), total.index)) for own, rest in parts)
            )

        return sympy.expand_mul(expr.replace(lambda part: isinstance(part, Total), spread))

    def _of(self, part: sympy.Basic) -> str:
        if part not in self._known:
            s = self._statement
            if quantity := s.quantities.get(part):
                own = (
                    *expressions(quantity).values(),
                    *expressions(s.phases[quantity.phase]).values(),
                )
                self._known[part] = self(*own)
            elif isinstance(part, Across):
                inner = self(part.args[0])
                self._known[part] = "" if inner == part.index else inner
            else:
                self._known[part] = self(*s.bound.get(part, part.args))
        return self._known[part]


@lru_cache(maxsize=16)
def unrolled(statement: Statement, sizes: tuple[tuple[str, int], ...]) -> Statement:
    """The parameters stay symbols, so that all rows with as many items share this work."""
    return _Unrolled(statement, dict(sizes)).statement()


class _Unrolled:
    """Item 0 stands for whatever exists only once."""

    def __init__(self, statement: Statement, sizes: Mapping[str, int]) -> None:
        self._old, self._sizes, self._index = statement, sizes, Indexing(statement)
        self._made: dict[tuple[sympy.Basic, int], sympy.Basic] = {}
        self._members: dict[str, Member] = {}

    def statement(self) -> Statement:
        s, index = self._old, self._index
        hosts = [(k, i) for k in range(len(s.phases)) for i in self._items(index.of_phase(k))]
        places = {host: place for place, host in enumerate(hosts)}
        return replace(
            s,
            parameters=tuple(
                x._replace(
                    symbol=self._at(x.symbol, i),
                    example=x.values[min(i, len(x.values)) - 1],
                    values=(),
                )
                if i
                else x
                for x in s.parameters
                for i in self._items(index(x.symbol))
            ),
            decisions=tuple(self._decisions(s.decisions)),
            phases=tuple(
                self._record(s.phases[k], i)._replace(name=s.phases[k].name + f"_{i}" * bool(i))
                for k, i in hosts
            ),
            quantities={
                self._at(symbol, i): self._record(q, i)._replace(
                    phase=places.get((q.phase, i), places.get((q.phase, 0), 0))
                )
                for symbol, q in s.quantities.items()
                for i in self._items(index(symbol))
            },
            constraints=self._by_name(s.constraints),
            objective=None if s.objective is None else self._at(s.objective, 1),
            reports=self._by_name(s.reports),
            method={
                self._at(symbol, i): self._at(value, i)
                for symbol, value in s.method.items()
                for i in self._items(index(symbol))
            },
            bound={
                self._at(symbol, i): self._record(limits, i)
                for symbol, limits in s.bound.items()
                for i in self._items(index(symbol))
            },
            parties={
                self._name(name, i): self._record(party, i)
                for name, party in s.parties.items()
                for i in self._items(index.of_party(name))
            },
            play=s.play and self._play(s.play),
            meanings=dict(self._for_members(s.meanings)),
            owners={name: self._owner(name, owner) for name, owner in self._for_members(s.owners)},
            indices={},
            sizes={},
            members=self._checked(),
        )

    def _items(self, index: str) -> range:
        return range(1, self._sizes[index] + 1) if index else range(1)

    def _name(self, name: str, item: int, index: str = "") -> str:
        if not item:
            return name
        member = Member(name, item, index)
        if (other := self._members.setdefault(own := numbered(name, item), member))[:2] != member[
            :2
        ]:
            raise self._clash(own, other.name)
        self._members[own] = max(other, member)
        return own

    def _clash(self, name: str, base: str) -> InputError:
        return InputError(
            f"in {self._old.id}, {name} is also the name of an item's {base}: rename it"
        )

    def _checked(self) -> dict[str, Member]:
        s = self._old
        for name in (*(x.symbol.name for x in s.declared), *s.constraints, *s.reports):
            if name in self._members:
                raise self._clash(name, self._members[name].name)
        return self._members

    def _at(self, part: sympy.Basic, item: int) -> sympy.Basic:
        index = self._index(part)
        if not index and not part.args:
            return part
        if (key := (part, item * bool(index))) not in self._made:
            if isinstance(part, Symbol):
                found = Symbol(self._name(part.name, item, index), **part._assumptions_orig)
            elif isinstance(part, Across) and part.index in self._sizes:
                for x in (x for x in self._loose(part) if self._index(x) == part.index):
                    raise InputError(
                        f"in {self._old.id}, a derivative or an integral by one {part.index}'s "
                        f"{x.name[1:].rpartition('_')[0]} reaches into a sum over all of them, "
                        "which is not supported: vary a factor that they share"
                    )
                items = self._items(part.index)
                body = part.args[0]
                found = part.joined(*(self._at(body, item if index else i) for i in items))
            elif isinstance(part, Over) and part.has(Across):
                # One integral of all the items would tie them together.
                body, x = (self._at(arg, item) for arg in part.args)
                terms = sympy.Add.make_args(sympy.expand_mul(body, deep=False))
                found = sympy.Add(*(Over(term, x) for term in terms))
            else:
                args = [self._at(arg, item) for arg in part.args]
                plain = {"evaluate": False} if part.is_Relational else {}
                found = part if args == list(part.args) else part.func(*args, **plain)
            self._made[key] = found
        return self._made[key]

    def _loose(self, part: sympy.Basic) -> set[Symbol]:
        """The symbols of integrals and derivatives that it holds, and does not bind itself."""
        s = self._old
        if not s.bound or part in s.bound:
            return {x for x in s.bound.keys() & {part} if not isinstance(s.bound[x].low, Spread)}
        inner = part.args
        if quantity := s.quantities.get(part):
            inner = (
                *expressions(quantity).values(),
                *expressions(s.phases[quantity.phase]).values(),
            )
        found = set[Symbol]().union(*map(self._loose, inner))
        return found - {part.args[1]} if isinstance(part, Over | Slope) else found

    def _record(self, record: Record, item: int) -> Record:
        return changed(record, lambda part: self._at(part, item))

    def _decisions(self, decisions: tuple[Decision, ...]) -> Iterator[Decision]:
        for each in decisions:
            for item in self._items(self._index(each.symbol)):
                yield self._record(each, item)._replace(symbol=self._at(each.symbol, item))

    def _by_name(self, parts: Mapping[str, Expr]) -> dict[str, Expr]:
        return {
            self._name(name, item, self._index(part)): self._at(part, item)
            for name, part in parts.items()
            for item in self._items(self._index(part))
        }

    def _for_members(self, values: Mapping[str, Value]) -> Iterator[tuple[str, Value]]:
        bases = {member.name for member in self._members.values()}
        yield from ((name, x) for name, x in values.items() if name not in bases)
        yield from ((n, values[x.name]) for n, x in self._members.items() if x.name in values)

    def _owner(self, name: str, party: str) -> str:
        if not (index := self._index.of_party(party)):
            return party
        if name not in self._members or self._members[name].of != index:
            raise InputError(
                f"in {self._old.id}, there is one {party} for each {index}, but one {name} for "
                "them all: give it to a party that exists once"
            )
        return numbered(party, self._members[name].item)

    def _play(self, play: Play) -> Play:
        def each(name: str) -> list[tuple[str, int]]:
            return [(self._name(name, i), i) for i in self._items(self._index.of_party(name))]

        return self._record(play, 0)._replace(
            stages=tuple(
                tuple(n for name in stage for n, _ in each(name)) for stage in play.stages
            ),
            power={n: self._at(x, i) for name, x in play.power.items() for n, i in each(name)},
            undetermined=tuple(self._decisions(play.undetermined)),
        )
