"""What is optimised, by whom and within which limits, as papers write it."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy

from perishopt.formulations.statement import CYCLE, Decision, Play, Statement, before, own

from ..files import tex
from .indices import Subscripts

Show = Callable[[sympy.Basic], str]
_COMMA = r", \quad "


class Section(NamedTuple):
    heading: str
    lines: list[str]
    is_phase: bool = False


def payoff_names(statement: Statement) -> dict[sympy.Basic, str]:
    """A cost is TC and a profit Π. A bar marks its value in the scenario that is set against."""
    names: dict[sympy.Basic, str] = {}
    for name, party in statement.parties.items():
        letter, below = r"\mathit{TC}" if party.sign > 0 else r"\Pi", _words(name)
        names[own(name)] = f"{letter}_{{{below}}}"
        names[before(name)] = rf"\overline{{{letter}}}_{{{below}}}"
    return names


@dataclass(frozen=True)
class Problem:
    """`marked` has the names of the formulas that get a dagger; "" for the objective."""

    statement: Statement
    show: Show
    marked: Container[str] = ()

    @cached_property
    def _each(self) -> Subscripts:
        return Subscripts(self.statement)

    def sections(self) -> Iterator[Section]:
        s, play = self.statement, self.statement.play
        yield Section("payoffs", [self._defined(n, x.payoff) for n, x in s.parties.items()])
        if play is not None:
            yield from self._regime(play)
        else:
            yield from self._problems(s.parties)
            if s.objective is not None:
                yield Section(_aim(s.sign), [self._marked("", self.show(s.objective))])
            yield self._shared(s.parties)
            yield self._ranges("over", s.decisions)
        yield Section("horizon", list(self._horizon()))
        reports = [self._defined(n, x) for n, x in s.reports.items() if n not in s.parties]
        stated = sympy.Tuple(0 if s.objective is None else s.objective, *s.constraints.values())
        yield Section("where" if stated.has(*map(own, s.reports)) else "reporting", reports)

    def _horizon(self) -> Iterator[str]:
        if horizon := self.statement.horizon:
            j, length = self._each.letters[CYCLE], self.show(horizon.length)
            start, end = (self.show(x).rpartition("_")[0] for x in horizon.own[:2])
            joins = f"{start}_1 = 0", f"{start}_{{{j}+1}} = {end}_{{{j}}}", f"{end}_n = {length}"
            yield _COMMA.join(joins)
            span = (
                rf"= {j} \, {self.show(horizon.length / horizon.symbol)}"
                if horizon.equal
                else rf"\ge {start}_{{{j}}}"
            )
            yield f"{end}_{{{j}}} {span}{self._each.for_each(horizon.own[1])}"

    def _regime(self, play: Play) -> Iterator[Section]:
        s = self.statement
        if play.kind == "sequence":
            yield from self._sequence(play)
        elif play.kind == "simultaneous":
            yield Section("all at once", [self._reply(name) for name in s.parties])
            yield self._shared(s.parties)
        else:
            yield self._goal(play)
            yield self._shared(())
        idle = {each.symbol: each for each in play.undetermined}
        decisions = [idle.get(each.symbol, each) for each in s.decisions]
        yield self._ranges("over", [x for x in decisions if x.low != x.high])
        yield self._ranges("given", [x for x in decisions if x.low == x.high])
        notes = [self.show(x) + r"\text{ cancels in the total}" for x in idle]
        yield Section("undetermined", notes)
        if play.against is not None:
            bars = ", ".join(self.show(before(name)) for name in s.parties)
            source = tex.words(f"the payoffs in {play.against.id}")
            yield Section("against", [rf"{bars}\text{{: }}{source}"])

    def _goal(self, play: Play) -> Section:
        s, show = self.statement, self.show
        if play.kind == "offer":
            [[name]] = play.stages
            return Section(f"offer of {name}", [self._best(name, self._open())])
        if play.kind == "joint":
            terms = (
                f"{'+' if x.sign == s.sign else '-'} {self._summed(n)}"
                for n, x in s.parties.items()
            )
            return Section(_aim(s.sign), [" ".join(terms).removeprefix("+ ")])
        factors = []
        for name, power in play.power.items():
            gain = " - ".join(map(show, (before(name), own(name))[:: s.parties[name].sign]))
            over = self._each.across("prod", own(name))
            factors.append(rf"{over}\left({gain}\right)" + f"^{{{show(power)}}}" * (power != 1))
        return Section("maximise", [r"\,".join(factors)])

    def _summed(self, party: str) -> str:
        return self._each.across("sum", own(party)) + self.show(own(party))

    def _sequence(self, play: Play) -> Iterator[Section]:
        first, *later = play.stages
        replies: list[str] = []
        foreseen: list[str] = []
        for stage in reversed(later):
            labels = {name: f"({_words(f'reply of {name}')})" for name in stage}
            replies[:0] = [rf"{self._reply(n, foreseen)} \quad {labels[n]}" for n in stage]
            foreseen[:0] = labels.values()
        if len(first) == 1:
            yield Section(f"problem of {first[0]}", [self._best(first[0], self._open(first[0]))])
            yield Section("subject to", self._rows(self._own(first[0])) + replies)
        else:
            yield Section("first, at once", [self._reply(name, foreseen) for name in first])
            yield Section("then", replies)
        yield self._shared([name for stage in play.stages for name in stage])
        rule = f"go {'against' if play.pessimistic else 'in favour of'} the stage before"
        yield Section("ties", [tex.words(rule)] if later else [])

    def _problems(self, names: Iterable[str]) -> Iterator[Section]:
        for name in names:
            limits = [rf"\text{{subject to }} {row}" for row in self._rows(self._own(name))]
            yield Section(f"problem of {name}", [self._best(name, self._open(name)), *limits])

    def _best(self, name: str, decisions: str) -> str:
        payoff, sense = self.show(own(name)), _aim(self.statement.parties[name].sign)[:3]
        if not decisions:
            return payoff + r"\text{, with nothing to decide}"
        return rf"\{sense}_{{{decisions}}} \; {payoff}{self._each.for_each(own(name))}"

    def _reply(self, name: str, foreseen: Iterable[str] = ()) -> str:
        limits = [self.show(x) for each in self._own(name) for x in self._relations(each)]
        if not (decisions := self._open(name)):
            return _COMMA.join([tex.words(f"{name} has nothing to decide"), *limits])
        sense, limits = _aim(self.statement.parties[name].sign)[:3], [*limits, *foreseen]
        chosen, payoff = f"({decisions})" if ", " in decisions else decisions, self.show(own(name))
        among = rf"\{{ {payoff} : {_COMMA.join(limits)} \}}" if limits else payoff
        among += self._each.for_each(own(name))
        return rf"{chosen} \in \underset{{{decisions}}}{{\text{{arg {sense}}}}} \; {among}"

    def _open(self, party: str | None = None) -> str:
        s = self.statement
        symbols = (x.symbol for x in s.decisions if x.low != x.high)
        return ", ".join(self.show(x) for x in symbols if party in (None, s.owners.get(x.name)))

    def _own(self, party: str) -> list[str]:
        return [n for n in self.statement.constraints if self.statement.owners.get(n) == party]

    def _shared(self, movers: Container[str]) -> Section:
        """The constraints that no mover's problem has shown."""
        s = self.statement
        names = [name for name in s.constraints if s.owners.get(name, "") not in movers]
        return Section("shared limits" if movers else "subject to", self._rows(names))

    def _rows(self, names: Iterable[str]) -> list[str]:
        each = self._each.for_each
        return [
            self._marked(name, rf"{self.show(x)}{each(*x.args)} \quad ({_words(name)})")
            for name in names
            for x in self._relations(name)
        ]

    def _relations(self, name: str) -> list[sympy.Basic]:
        both = self.statement.constraints[name]
        for party in (each for each in self.statement.parties if before(each) in both.args):
            return [both.func(own(party), before(party), evaluate=False)]
        return list(sympy.ordered(sympy.And.make_args(both)))

    def _ranges(self, heading: str, decisions: Iterable[Decision]) -> Section:
        limits = [
            self._marked(x.symbol.name, _range(x, self.show) + self._each.for_each(x.symbol))
            for x in decisions
            if not (self.statement.horizon and x.symbol in self.statement.horizon.own[:2])
        ]
        return Section(heading, [_COMMA.join(limits)] if limits else [])

    def _defined(self, name: str, value: sympy.Expr) -> str:
        return self._marked(
            name, f"{self.show(own(name))} = {self.show(value)}{self._each.for_each(own(name))}"
        )

    def _marked(self, name: str, line: str) -> str:
        return line + r" \quad (\dagger)" * (name in self.marked)


def _aim(sign: int) -> str:
    return "minimise" if sign > 0 else "maximise"


def _words(name: str) -> str:
    return tex.words(name.replace("_", " "))


def _range(decision: Decision, show: Show) -> str:
    symbol, low, high, is_whole, _, is_open = decision
    if low == high:
        return f"{show(symbol)} = {show(low)}"
    start = "" if low == -sympy.oo else show(low) + (" < " if is_open else r" \le ")
    end = "" if high == sympy.oo else rf" \le {show(high)}"
    kind = r"\text{ whole}" if is_whole else "" if start or end else r"\text{ real}"
    return start + show(symbol) + end + kind
