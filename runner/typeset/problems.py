"""What is optimised, by whom and within which limits, as papers write it."""

from collections.abc import Container, Iterable, Iterator, Sequence

import sympy

from perishopt.formulations.statement import CYCLE, Decision, Play, before, own

from ..files import tex
from .boxes import width
from .costs import DAGGER, Costs
from .passages import Part, Sentence, capital, listed, the

_COMMA = r", \quad "
_LONGEST_SUBSCRIPT = 90.0


class ProblemText:
    def __init__(self, costs: Costs) -> None:
        self._costs, self._eq, self._s = costs, costs.eq, costs.eq.statement

    def parts(self) -> Iterator[Part]:
        s, play = self._s, self._s.play
        if play is None:
            for name in s.parties:
                yield from self._party(name, f"The problem of {the(name)} is")
            if s.objective is not None:
                yield from self._best("The problem is", self._costs.head(), s.sign, self._open())
            yield from self._limits(s.parties, is_joined=s.objective is not None)
        elif play.kind == "sequence":
            yield from self._sequence(play)
        elif play.kind == "simultaneous":
            yield Sentence("All move at once, and each takes the others' decisions as given:")
            yield from (part for name in s.parties for part in self._reply(name))
            yield from self._limits(s.parties, is_joined=False)
        else:
            yield from self._goal(play)
            yield from self._limits((), is_joined=True)
        yield from self._horizon()
        yield from self._remarks(play) if play else ()
        if names := [name for name in s.constraints if self._is_of_data(name)]:
            yield Sentence("The data must meet")
            yield from self._rows(names)

    def _is_of_data(self, name: str) -> bool:
        return bool(self._s.constraints[name].free_symbols <= self._s.example.keys())

    def _remarks(self, play: Play) -> Iterator[Part]:
        show, idle = self._eq.show, [each.symbol for each in play.undetermined]
        fixed = [x for x in self._s.decisions if x.low == x.high and x.symbol not in idle]
        if fixed:
            yield Sentence("It is given that ", *listed(map(self._range, fixed)), ".")
        if idle:
            yield Sentence("The total does not depend on ", *listed(map(show, idle)), ".")
        if play.against is not None:
            # The one who makes an offer is held to nothing.
            names = [name for name in self._s.parties if (name,) not in play.stages]
            scenario = play.against.id.rpartition(".")[2].replace("_", " ")
            if names:
                verb = "are the payoffs" if names[1:] else f"is the payoff of {the(names[0])}"
                bars = listed(show(before(name)) for name in names)
                yield Sentence("Here ", *bars, f" {verb} in the scenario “{scenario}”.")

    def _horizon(self) -> Iterator[Part]:
        if horizon := self._s.horizon:
            notation, show, (start, end) = self._eq.notation, self._eq.show, horizon.own[:2]
            first, last = (notation.numbered(end, item) for item in ("0", notation.sizes[CYCLE]))
            step = rf"{notation.letters[CYCLE]}\,{show(horizon.length / horizon.symbol)}"
            order = f"{show(end)} = {step}" if horizon.equal else rf"{show(start)} \le {show(end)}"
            yield Sentence("The cycles fill the horizon:")
            rows = f"{first} = 0", f"{last} = {show(horizon.length)}", order, notation.range(CYCLE)
            yield from self._eq.display("horizon", _COMMA.join(rows))

    def _goal(self, play: Play) -> Iterator[Part]:
        s, eq = self._s, self._eq
        if play.kind == "offer":
            [[name]] = play.stages
            lead, head = f"The offer of {the(name)} solves", self._costs.head(name)
            yield from self._best(lead, head, s.sign, self._open())
            return
        ranked = sorted(s.parties.items(), key=lambda pair: pair[1].sign != s.sign)
        terms = (
            f"{'+' if x.sign == s.sign else '-'} {self._across('sum', n)}{eq.show(own(n))}"
            for n, x in ranked
        )
        total = " ".join(terms).removeprefix("+ ")
        yield Sentence(f"The total {'cost' if s.sign > 0 else 'profit'} is")
        yield from eq.display("objective", f"{self._costs.head()} = {total}")
        if play.kind == "joint":
            yield from self._best("One planner solves", self._costs.head(), s.sign, self._open())
            return
        factors = []
        for name, power in play.power.items():
            gain = " - ".join(map(eq.show, (before(name), own(name))[:: s.parties[name].sign]))
            raised = f"^{{{eq.show(power)}}}" * (power != 1)
            factors.append(rf"{self._across('prod', name)}\left({gain}\right){raised}")
        yield from self._best("The Nash bargain solves", r"\,".join(factors), -1, self._open())

    def _across(self, operator: str, party: str) -> str:
        notation = self._eq.notation
        return "".join(notation.across(operator, index) for index in notation.indices(own(party)))

    def _sequence(self, play: Play) -> Iterator[Part]:
        first, *later = play.stages
        if len(first) == 1:
            lead = "moves first, and solves" if later else "solves"
            yield from self._party(first[0], f"{capital(the(first[0]))} {lead}")
        else:
            yield Sentence("The first stage moves at once:")
            yield from (part for name in first for part in self._reply(name))
        for k, stage in enumerate(later, 1):
            names = " and ".join(map(the, stage))
            foresight = ", which foresees the later stages" * (k < len(later))
            yield Sentence(f"{'given' if k == 1 else 'and'} the reply of {names}{foresight},")
            yield from (part for name in stage for part in self._reply(name))
        yield from self._limits([name for stage in play.stages for name in stage], is_joined=False)
        if later:
            side = "against" if play.pessimistic else "in favour of"
            yield Sentence(f"A follower's ties go {side} the stage before.")

    def _party(self, name: str, lead: str) -> Iterator[Part]:
        if not (decisions := self._open(name)):
            yield Sentence(f"{capital(the(name))} has nothing to decide.")
        else:
            head = self._costs.head(name) + self._eq.for_each(own(name))
            yield from self._best(lead, head, self._s.parties[name].sign, decisions)
        if names := self._own(name):
            yield Sentence("subject to" if decisions else "It requires that")
            yield from self._rows(names)

    def _best(self, lead: str, goal: str, sign: int, decisions: Sequence[str]) -> Iterator[Part]:
        below = _below(decisions)
        is_plain = below or not decisions or goal.endswith(f"({', '.join(decisions)})")
        over = [] if is_plain else [", over ", *listed(decisions), ","]
        yield Sentence(lead, *over)
        yield from self._eq.display("problem", rf"{_sense(sign)}{below} \; {goal}")

    def _reply(self, name: str) -> Iterator[Part]:
        eq = self._eq
        limits = [eq.show(x) for each in self._own(name) for x in self._relations(each)]
        if not (decisions := self._open(name)):
            formula = _COMMA.join([tex.words(f"{the(name)} has nothing to decide"), *limits])
        else:
            chosen = decisions[0] if "," not in ",".join(decisions) else f"({', '.join(decisions)})"
            head = self._costs.head(name)
            among = rf"\{{ {head} : {_COMMA.join(limits)} \}}" if limits else head
            sense = _sense(self._s.parties[name].sign) + _below(decisions)
            formula = (
                rf"{chosen} \in \operatorname{{arg}}{sense} \; {among}{eq.for_each(own(name))}"
            )
        yield from eq.display(f"reply-{name}", formula)

    def _open(self, party: str = "") -> list[str]:
        s = self._s
        symbols = (x.symbol for x in s.decisions if x.low != x.high)
        fixed = self._eq.notation.indices(own(party)) if party else []
        theirs = (x for x in symbols if party in ("", s.owners.get(x.name)))
        return self._costs.decisions(theirs, fixed)

    def _own(self, party: str) -> list[str]:
        names = (name for name in self._s.constraints if self._s.owners.get(name) == party)
        return [name for name in names if not self._is_of_data(name)]

    def _limits(self, movers: Container[str], is_joined: bool) -> Iterator[Part]:
        """The constraints that no mover's problem has shown, and the ranges of the decisions."""
        s = self._s
        names = [name for name in s.constraints if s.owners.get(name, "") not in movers]
        names = [name for name in names if not self._is_of_data(name)]
        idle = {each.symbol: each for each in (s.play.undetermined if s.play else ())}
        decisions = (idle.get(each.symbol, each) for each in s.decisions)
        ranges = [
            self._range(x) + self._eq.for_each(x.symbol) + self._dagger(x.symbol.name)
            for x in decisions
            if (x.low != x.high or not s.play) and not (s.horizon and x.symbol in s.horizon.own[:2])
        ]
        if names or ranges:
            yield Sentence("subject to" if is_joined else "The decisions must also meet")
        yield from self._rows(names)
        yield from self._eq.display("limits", _COMMA.join(ranges)) if ranges else ()

    def _rows(self, names: Iterable[str]) -> Iterator[Part]:
        eq = self._eq
        for name in names:
            for relation in self._relations(name):
                shown = eq.show(relation)
                if relation.is_Relational:
                    full = relation.func(*map(eq.closed, relation.args), evaluate=False)
                    is_new = full.args != tuple(map(eq.written, relation.args))
                    if is_new and not full.has(sympy.Piecewise):
                        shown += rf", \quad \text{{that is, }} {eq.show(full)}"
                after = eq.for_each(*relation.args) + self._dagger(name)
                yield from eq.display(name, shown + after)

    def _relations(self, name: str) -> list[sympy.Basic]:
        both = self._s.constraints[name]
        for party in (each for each in self._s.parties if before(each) in both.args):
            return [both.func(own(party), before(party), evaluate=False)]
        return [
            x.func(*map(self._costs.side, x.args), evaluate=False) if x.is_Relational else x
            for x in sympy.ordered(sympy.And.make_args(both))
        ]

    def _dagger(self, name: str) -> str:
        return DAGGER * (name in self._costs.marked)

    def _range(self, decision: Decision) -> str:
        show = self._eq.show
        _, low, high, is_whole, _, is_open = decision
        symbol = show(decision.symbol)
        if low == high:
            return f"{symbol} = {show(low)}"
        if is_whole and low.is_Integer and high == low + 1:
            return rf"{symbol} \in \{{{low}, {high}\}}"
        if is_whole and low.is_Integer and high == sympy.oo:
            return rf"{symbol} \in \{{{low}, {low + 1}, \dots\}}"
        if low == -sympy.oo:
            shown = "" if high == sympy.oo else rf"{symbol} \le {show(high)}"
        elif high == sympy.oo:
            shown = symbol + (" > " if is_open else r" \ge ") + show(low)
        else:
            shown = show(low) + (" < " if is_open else r" \le ") + rf"{symbol} \le {show(high)}"
        kind = rf"{symbol} \in \mathbb{{{'Z' if is_whole else 'R'}}}"
        return _COMMA.join([shown] * bool(shown) + [kind] * (is_whole or not shown))


def _sense(sign: int) -> str:
    return r"\min" if sign > 0 else r"\max"


def _below(decisions: Sequence[str]) -> str:
    shown = ", ".join(decisions)
    return f"_{{{shown}}}" if shown and width(shown) <= _LONGEST_SUBSCRIPT else ""
