"""A cycle or a scenario by numerical integration and search. It shares nothing with the model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from sympy import Expr, Symbol

from ..core.errors import InputError
from ..core.solution import MAY_HAVE_NO_OPTIMUM, OUT_OF_RANGE, Solution
from ..statement import Statement, before
from ..transforms.horizon import with_count
from ..uncertainty import spreads
from .dynamics import Policies
from .games.outcome import agreement, contract, equilibrium, sharpened
from .games.payoffs import UnsettledError
from .horizon import HorizonSearch
from .landscape import Landscape
from .limits import limit, settled
from .scope import Array
from .search import search

__all__ = ["method", "oracle", "reports", "stock"]


def oracle(instance: Statement) -> Solution:
    """Return the best valid policy of an instance, or the outcome of its play.

    A search that cannot settle a game has the finding `error`, and a note that says why.
    """
    if instance.play is None or instance.play.kind == "joint":
        return _optimum(instance, {})
    try:
        return _outcome(instance)
    except UnsettledError as error:
        notes = {f"the search has no answer, as {error}": True, OUT_OF_RANGE: False}
        return Solution(np.nan, _blank(instance), notes=notes, searched=True)


def method(instance: Statement) -> Solution:
    """Return the best valid policy with the decisions of the user's method held."""
    if spreads(instance):
        policies = Landscape(instance, {}).policies(np.zeros((1, len(instance.decisions))), 3)
        with np.errstate(all="ignore"):
            held = {s: np.ravel(policies.of(x))[0] for s, x in instance.method.items()}
        return _optimum(instance, held)
    return _optimum(instance, instance.method)


@np.errstate(all="ignore")
def stock(instance: Statement, variables: Mapping[str, float]) -> dict[str, tuple[Array, Array]]:
    """Return the times and levels of each phase under a policy. A backlog is negative."""
    policies = _given(instance := _plain(instance, variables), variables)
    for symbol, spread in spreads(instance).items():
        policies[symbol] = policies.column(spread.centre)
    curves = {}
    for index, phase in enumerate(instance.phases):
        if phase.variant:
            continue
        path = policies.path(index)
        mesh, levels, at_cuts = path.mesh, path.levels, path.at_cuts
        # Most nodes crowd the ends of the pieces, where a plot has no use for them.
        shown = abs(mesh.offset) > 1e-4 * mesh.at_nodes(abs(np.diff(mesh.cuts)))
        times = np.r_[mesh.cuts[0], (mesh.base + mesh.offset)[shown]]
        order = np.argsort(times, kind="stable")
        sign = 1 if phase.share is None else -1
        curves[phase.name] = (
            np.ravel(policies.of(phase.start))[0] + times[order],
            sign * np.r_[at_cuts[0], levels[shown]][order],
        )
    return curves


@np.errstate(all="ignore")
def reports(instance: Statement, variables: Mapping[str, float]) -> dict[str, float]:
    """Return the reports under a policy."""
    policies = _given(instance := _plain(instance, variables), variables)
    return {name: float(np.ravel(policies.of(x))[0]) for name, x in instance.reports.items()}


def _given(instance: Statement, variables: Mapping[str, float]) -> Policies:
    symbols = [d.symbol for d in instance.decisions]
    held = {s: float(variables[s.name]) for s in symbols if variables.get(s.name) is not None}
    if missing := [s.name for s in symbols if s not in held and not s.name.startswith("_")]:
        raise InputError(f"the stock of {instance.id} needs a value for {', '.join(missing)}")
    problem = Landscape(_without_past(instance), held)
    return problem.policies(_recovered(problem)[None], 3)


def _without_past(instance: Statement) -> Statement:
    """Drop the constraints on taking part in a contract, which need another scenario's payoffs."""
    past = {before(name) for name in instance.parties}
    kept = {name: x for name, x in instance.constraints.items() if not x.free_symbols & past}
    return replace(instance, constraints=kept)


def _recovered(problem: Landscape) -> Array:
    """Fit the hidden decisions to the equalities, which a rounded policy meets only nearly."""
    point = problem.origin + 1
    if not problem.free:
        return point
    if not problem.equalities:
        return search(problem).point
    for _ in range(8):
        steps = 1e-4 * (1 + abs(point))
        gaps = problem.gaps(np.vstack([point, point + np.diag(steps)]), 1)[0]
        gaps = np.nan_to_num(gaps)
        point = point - np.linalg.lstsq((gaps[1:] - gaps[0]).T / steps, gaps[0])[0]
        point = np.clip(point, problem.low, problem.high)
    return point


@np.errstate(all="ignore")
def _optimum(instance: Statement, held: Mapping[Symbol, Expr]) -> Solution:
    integers = {d.symbol for d in instance.decisions if d.integer}
    numbers = {symbol: complex(value) for symbol, value in held.items()}
    usable = all(
        np.isfinite(x) and not x.imag and (s not in integers or abs(x - round(x.real)) < 1e-9)
        for s, x in numbers.items()
    )
    if instance.horizon and usable:
        return _scheduled(instance, {s: x.real for s, x in numbers.items()})
    problem = Landscape(instance, {s: x.real for s, x in numbers.items()}) if usable else None
    blank = _blank(instance)
    if problem is None or problem.contradictory or (best := search(problem)).cost == np.inf:
        return Solution(np.nan, blank, infeasible=True, searched=True)
    best = settled(problem, best)
    if approach := limit(problem, best):
        value = instance.sign * approach.cost + 0.0
        towards = f" towards about {value:.6g}" if np.isfinite(value) else ""
        note = f"the objective keeps improving{towards} as {approach.how}: {MAY_HAVE_NO_OPTIMUM}"
        return Solution(
            np.nan, blank, unbounded=True, infimum=value, notes={note: True}, searched=True
        )
    variables = _variables(instance, problem.policies(best.point[None], max(problem.fineness, 3)))
    return Solution(instance.sign * best.cost, variables, searched=True)


def _scheduled(instance: Statement, held: Mapping[Symbol, float]) -> Solution:
    """The best schedule is valued again, as the plain statement of its cycles."""
    searched = HorizonSearch(instance, held)
    if (best := searched.run()) is None:
        off = searched.runs_off
        notes = {f"the objective keeps improving as n grows: {MAY_HAVE_NO_OPTIMUM}": off}
        return Solution(
            np.nan, {"n": np.nan}, infeasible=not off, unbounded=off, notes=notes, searched=True
        )
    plain = with_count(instance, len(best.rows))
    policies = _given(plain, searched.decisions(best))
    objective = float(np.ravel(policies.of(plain.objective))[0])
    return Solution(objective, _variables(plain, policies), searched=True)


def _plain(instance: Statement, variables: Mapping[str, float]) -> Statement:
    if instance.horizon and variables.get("n") is None:
        raise InputError(f"the stock of {instance.id} needs a value for n")
    return with_count(instance, variables["n"]) if instance.horizon else instance


@np.errstate(all="ignore")
def _outcome(instance: Statement) -> Solution:
    assert instance.play
    point: Array | None
    if instance.play.kind == "joint":
        best = _optimum(instance, {})
        if best.objective is None or any(
            d.symbol.name not in best.variables for d in instance.decisions
        ):
            return best
        point = sharpened(
            instance, np.array([best.variables[d.symbol.name] for d in instance.decisions], float)
        )
    elif instance.play.against is None:
        point = equilibrium(instance)
    else:
        past = _outcome(instance.play.against)
        if past.finding == "unbounded":
            raise UnsettledError(f"it finds no best policy in {instance.play.against.id}")
        point = None
        if past.objective is not None:
            cycle = contract(instance, past.variables)
            hints = [past]
            if instance.play.kind == "bargaining":
                hints.append(
                    _optimum(replace(cycle, objective=instance.objective, sign=instance.sign), {})
                )
            point = agreement(cycle, [x.variables for x in hints if x.objective is not None])
    if point is None:
        return Solution(np.nan, _blank(instance), infeasible=True, searched=True)
    problem = Landscape(
        _without_past(instance),
        {d.symbol: x for d, x in zip(instance.decisions, point, strict=True)},
    )
    far = [
        d.symbol.name
        for d, x in zip(instance.decisions, point, strict=True)
        if abs(x) > 10.0 ** (problem.largest - 1) and (d.high if x > 0 else d.low).is_infinite
    ]
    if far:
        note = f"a payoff keeps improving as {far[0]} grows without limit: {MAY_HAVE_NO_OPTIMUM}"
        return Solution(np.nan, _blank(instance), unbounded=True, notes={note: True}, searched=True)
    policies = problem.policies(np.empty((1, 0)), 3)
    objective = float(np.ravel(policies.of(instance.objective))[0])
    return Solution(objective, _variables(instance, policies), searched=True)


def _variables(instance: Statement, policies: Policies) -> dict[str, float]:
    integers = {d.symbol for d in instance.decisions if d.integer}
    values = {name: (x, float(np.ravel(policies.of(x))[0])) for name, x in _shown(instance).items()}
    return {name: round(value) if x in integers else value for name, (x, value) in values.items()}


def _blank(instance: Statement) -> dict[str, float]:
    return dict.fromkeys(_shown(instance), np.nan)


def _shown(instance: Statement) -> dict[str, Expr]:
    symbols = (d.symbol for d in instance.decisions)
    return {s.name: s for s in symbols if not s.name.startswith("_")} | dict(instance.reports)
