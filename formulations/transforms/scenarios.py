"""From parties and their payoffs to the problem of one regime."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from ..calculus.cancelling import cancels
from ..calculus.formulas import substituted
from ..calculus.integrals import is_finite
from ..core.errors import InputError
from ..operators import Across, Multiplied, Total
from ..statement import Decision, Play, Statement, before, expressions
from .items import Indexing

_HIGHEST_DEGREE = 20

TAKES_PART = "_takes_part"
"""After a party's name, it names the constraint that the party is no worse off than before."""


def given(statement: Statement, values: Mapping[Symbol, Expr]) -> Statement:
    """Set decisions to expressions in the parameters. Each stays, with its limits at its value."""
    limits: dict[str, sympy.Basic] = {}
    for symbol, value in values.items():
        Indexing(statement).check_value(symbol, value, "the given")
    for symbol, low, high, *_ in (each for each in statement.decisions if each.symbol in values):
        for side, relation in (("low", values[symbol] >= low), ("high", values[symbol] <= high)):
            if relation is sympy.false:
                value, *ends = (sympy.sstr(x, full_prec=False) for x in (values[symbol], low, high))
                raise InputError(f"{symbol} = {value} lies outside {' to '.join(ends)}")
            limits |= {} if relation is sympy.true else {f"{symbol}_{side}_limit": relation}
    decisions = tuple(
        x._replace(low=values[x.symbol], high=values[x.symbol]) if x.symbol in values else x
        for x in statement.decisions
    )
    found = statement.mapped(partial(_with_values, values))
    method = {symbol: x for symbol, x in found.method.items() if symbol not in values}
    return replace(found, decisions=decisions, method=method).extended(constraints=limits)


def _with_values(values: Mapping[Symbol, Expr], part: sympy.Basic) -> sympy.Basic:
    if part.is_Relational:
        return part.func(*(_with_values(values, side) for side in part.args), evaluate=False)
    # A form such as (e^(θT) − 1)/θ has a limit where the value would make it 0/0.
    return substituted(part, values) if part.has(*values) else part


def staged(id: str, play: Play) -> Statement:
    """Return the statement of a scenario, from the play's own source and given values."""
    assert play.source is not None
    s = replace(play.source, id=id)
    return played(given(s, play.given) if play.given else s, play).pruned()


def played(statement: Statement, play: Play) -> Statement:
    """Return the statement with the regime's objective, and each payoff as a report."""
    if statement.horizon and play.kind != "joint":
        raise InputError(f"in {statement.id}, parties over a horizon are solved only by c.joint()")
    _check_owners(statement, play)
    parties = statement.parties
    payoffs = {name: party.payoff for name, party in parties.items()}
    meanings = {n: f"{'cost' if x.sign > 0 else 'profit'} of {n}" for n, x in parties.items()}
    s = statement.extended(reports=payoffs, meanings=meanings)
    s = replace(s, play=play, method=s.method if play.kind == "joint" else {})
    if play.kind in ("sequence", "offer"):
        first = parties[play.stages[0][0]]
        s = replace(s, objective=first.payoff, sign=first.sign)
    else:
        s = with_total(s)
    if play.kind == "joint":
        return _without_transfers(s, play)
    if play.against is None:
        return s
    indices = {name: Indexing(s).of_party(name) for name in parties}
    for name in (name for (name,) in play.stages if indices[name]):
        raise InputError(f"in {s.id}, there is one {name} for each {indices[name]}: one must offer")
    s = s.extended(indices={before(name): index for name, index in indices.items() if index})
    gains = {name: x.sign * (before(name) - x.payoff) for name, x in parties.items()}
    if play.kind == "bargaining":
        whole = sum(_across(Total, x, indices[name]) for name, x in play.power.items())
        shares = ((gains[name] ** (x / whole), indices[name]) for name, x in play.power.items())
        goal = sympy.Mul(*(_across(Multiplied, *share) for share in shares))
        s = replace(s, play=play._replace(goal=goal))
    rows = {
        name + TAKES_PART: (sympy.Le if x.sign > 0 else sympy.Ge)(x.payoff, before(name))
        for name, x in parties.items()
        if (name,) not in play.stages
    }
    for name in rows.keys() & s.constraints.keys():
        raise InputError(f"{s.id} adds the constraint {name} itself: give yours another name")
    return s.extended(constraints=rows)


def with_total(statement: Statement) -> Statement:
    """Its objective is the total cost or, if any party maximises, the profits less the costs."""
    parties = statement.parties.values()
    sign = min(party.sign for party in parties)
    index, own = Indexing(statement), statement.parties.items()
    total = sympy.Add(
        *(x.sign * sign * _across(Total, x.payoff, index.of_party(n)) for n, x in own)
    )
    for symbol in transfers(statement, total):
        plain = total.xreplace({symbol: S.Zero})
        total = plain if is_finite(plain) else index.expanded(total).xreplace({symbol: S.One})
    return replace(statement, objective=total, sign=sign)


def _across(kind: type[Across], body: Expr, index: str) -> Expr:
    return kind.over(body, index) if index else body


def transfers(statement: Statement, total: Expr) -> list[Symbol]:
    """Return the open decisions that move payoffs, but leave their total as it is."""
    s = statement
    records: tuple[NamedTuple, ...] = (*s.phases, *s.quantities.values(), *s.bound.values())
    dynamics = sympy.Tuple(*(x for record in records for x in expressions(record).values()))
    payoffs = sympy.Tuple(*(party.payoff for party in s.parties.values()))
    paid, terms = payoffs.free_symbols - dynamics.free_symbols, Indexing(s).expanded(total)
    return [x.symbol for x in s.decisions if x.symbol in paid and cancels(x.symbol, terms)]


def _without_transfers(statement: Statement, play: Play) -> Statement:
    """A planner has no reason to choose one value of a transfer. It rests at a limit if it may."""
    idle, limits = transfers(statement, statement.objective), statement.constraints.values()
    resting = {
        x.symbol: x.low if x.low.is_finite else sympy.Min(x.high, 0)
        for x in statement.decisions
        if x.symbol in idle and not x.integer and not sympy.Tuple(*limits).has(x.symbol)
    }
    decisions = tuple(
        x._replace(low=resting[x.symbol], high=resting[x.symbol]) if x.symbol in resting else x
        for x in statement.decisions
    )
    open_ones = tuple(x for x in statement.decisions if x.symbol in idle)
    # Under some data, a transfer may have no value at all.
    rows = {
        f"{x.symbol}_high_limit": x.low <= x.high
        for x in open_ones
        if x.symbol in resting and (x.low <= x.high) is not sympy.true
    }
    found = replace(statement, decisions=decisions, play=play._replace(undetermined=open_ones))
    return found.extended(constraints=rows)


def transfer_notes(instance: Statement, values: Mapping[str, float]) -> list[str]:
    """Return a planner's warning for each transfer. Of the items', the first stands for all."""
    names: dict[str, str] = {}
    for name in (x.symbol.name for x in (instance.play.undetermined if instance.play else ())):
        member = instance.members.get(name)
        names.setdefault(f"each {member.of}'s {member.name}" if member else name, name)
    return [
        f"{what} is undetermined, as it cancels in the total: the payoffs are for {name} = {x:g}"
        + ", and so on" * (what != name)
        for what, name in names.items()
        if (x := values.get(name)) is not None
    ]


def settled(instance: Statement, payoffs: Mapping[str, float]) -> Statement:
    """Return an offer or a bargain as a problem of one level, given what each party had before."""
    values = {before(name): sympy.Float(repr(float(payoffs[name]))) for name in instance.parties}
    found = instance.mapped(partial(_with_values, values))
    if (goal := found.play and found.play.goal) is not None:
        # This follows from the parties' own limits, but has no transfer that could run off.
        signs = ((x.sign * found.sign, values[before(n)]) for n, x in found.parties.items())
        total = sum(sign * payoff for sign, payoff in signs)
        relation = (sympy.Le if found.sign > 0 else sympy.Ge)(found.objective, total)
        found = found.extended(
            constraints={"_total_gains": relation} if relation.is_Relational else {}
        )
        found = replace(found, objective=_without_roots(goal), sign=-1)
    return replace(found, play=None)


def _without_roots(goal: Expr) -> Expr:
    """A power of the product has the same maximum. A root has no slope where its gain is 0."""
    factors = [x.as_base_exp() for x in sympy.Mul.make_args(goal) if x.free_symbols]
    least = min((power for _, power in factors), default=S.One)
    if least * _HIGHEST_DEGREE < 1:
        return goal
    return sympy.Mul(
        *(base ** sympy.nsimplify(power / least, rational=True) for base, power in factors)
    )


def least_gain(instance: Statement, payoffs: Mapping[str, float]) -> Statement:
    """Return the problem whose optimum is 1, plus the share that all with power can gain."""
    assert instance.play is not None
    share, size = Symbol("_share", real=True), max(abs(payoffs[n]) for n in instance.parties) or 1
    rows = {
        f"_gain_of_{name}": x.sign * (before(name) - x.payoff) >= share * size
        for name, x in instance.parties.items()
        if instance.play.power[name] != 0
    }
    for name, relation in instance.constraints.items():
        stem = instance.members[name].name if name in instance.members else name
        rows |= {} if stem.endswith(TAKES_PART) else {name: relation}
    found = instance.extended(decisions=(Decision(share, -S.One / 2, S.One / 2),))
    found = replace(found, constraints=rows, objective=1 + share, sign=-1, play=None)
    return settled(found, payoffs)


def unbargained(instance: Statement) -> Statement:
    """Where some party cannot gain, the product is 0 throughout, and the total decides."""
    return replace(instance, play=instance.play and instance.play._replace(goal=None))


def _check_owners(s: Statement, play: Play) -> None:
    moving = {name for stage in play.stages for name in stage}
    planned = (s.horizon.symbol, *s.horizon.own[:2]) if s.horizon else ()
    for name in (x.symbol.name for x in s.decisions if x.low != x.high and x.symbol not in planned):
        if name not in s.owners:
            raise InputError(
                f"in {s.id}, the decision {name} has no owner: list it in a party's `decides`, "
                f"or set it with .given({name}=...)"
            )
        if play.kind == "sequence" and s.owners[name] not in moving:
            raise InputError(
                f"in {s.id}, {s.owners[name]} decides {name} but is missing from the order: "
                f"add it to c.sequence, or set {name} with .given"
            )
