"""Solving the model of a scenario: its game, if it holds one, and what it says of the result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo

from perishopt.formulations.core.review import ModelReview
from perishopt.solvers.games import entry
from perishopt.solvers.games.rules import Game, GameData
from perishopt.solvers.result import Result

from .reviewed import exactly
from .session import Session
from .symbols import quantities

_ATTRIBUTE = "_perishopt_conclusion"
_BARGAIN = "_perishopt_bargain"
_GRACE_SECONDS = 0.25
_WATCHED = (
    "the replies are not proved, as whether a policy is valid must be checked at every time here: "
    "give limits that keep every stock and rate from below zero"
)


def set_conclusion(model: pyo.Block, conclude: Callable[[Result], Result]) -> None:
    setattr(model, _ATTRIBUTE, conclude)


def concluded(model: pyo.Block, result: Result) -> Result:
    return getattr(model, _ATTRIBUTE, lambda same: same)(result)


def mark_bargain(model: pyo.Block) -> None:
    setattr(model, _BARGAIN, True)


def is_bargain(model: pyo.Block) -> bool:
    """Its objective is the Nash product, while its result has the total."""
    return hasattr(model, _BARGAIN)


def game_of(model: pyo.Block) -> GameData | None:
    return next(model.component_data_objects(Game, active=True, descend_into=False), None)


def played(session: Session, game: GameData, reviews: list[ModelReview]) -> Result:
    if refusal := session.refusal("a game of several levels", "solve it with auto"):
        return refusal
    with exactly(reviews):
        result = entry.solve(
            session.model, game, session.deadline, partial(quantities, session.model)
        )
    if result.objective is None:
        return _doubted(result, reviews)
    for review in reviews:
        is_invalid, doubt = review.bar_invalid(session.deadline + _GRACE_SECONDS)
        if is_invalid or doubt:
            return Result(result.solver, "limit", warnings=[doubt or _WATCHED])
        review.refit(finely=False)
    remarks = [remark for review in reviews for remark in review.remarks()]
    return _doubted(replace(result, warnings=[*result.warnings, *remarks]), reviews)


def _doubted(result: Result, reviews: list[ModelReview]) -> Result:
    """A reply that was held against a policy may itself be invalid at some time."""
    if not any(review.is_watched for review in reviews):
        return result
    return unproved(result, _WATCHED)


def unproved(result: Result, doubt: str) -> Result:
    if result.status in ("optimal", "infeasible"):
        result = replace(result, status="limit" if result.objective is None else "local")
    return replace(result, bound=None, warnings=[*result.warnings, doubt])
