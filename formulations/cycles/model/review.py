"""The look at a solver's answer that keeps it from being an artefact of a quadrature rule."""

from dataclasses import replace
from typing import Any

import numpy as np

from .endless import BOTTOMLESS, FAR, without_optimum
from .reading import ORDERS, Accuracy
from .survey import ERROR, Survey
from .validity import fault_inside

_SPREADS = (2.0, 30.0, 1e4)
_GAP = 1e-6
_INEXACT = "no Gauss rule at hand is accurate enough here, so the answer is not proved"
_ARTEFACT = "far out, the Gauss rule makes a policy look better than it is: limit the decisions"
_NO_LENGTH = "the best cycle has no length: is the objective a cost per unit of time?"


class Review:
    def __init__(self, parts: Any, survey: Survey, accuracy: Accuracy) -> None:
        self.parts, self.survey, self.accuracy = parts, survey, accuracy
        self._is_accurate = True

    def _policy(self) -> Any:
        variables = self.parts.decisions.values()
        return np.array([v.value if v.value is not None else v.lb or 0.0 for v in variables], float)

    def refit(self) -> bool:
        """Make the rules fit the model's present point. Return whether it must be solved again."""
        survey, policy, accuracy = self.survey, self._policy(), self.accuracy
        cost = survey.outputs(accuracy, policy[:, None])[0, 0]
        if np.abs(policy).max() > FAR or cost < -BOTTOMLESS:
            return False
        lengths = survey.lengths(accuracy, policy)
        # A closed form was chosen for its digits at about this length.
        if any(now < before / 30 for now, before in zip(lengths, accuracy.scales, strict=True)):
            accuracy = accuracy._replace(scales=lengths)
        while not (accurate := self._suffices(accuracy, policy)) and accuracy.order < ORDERS[-3]:
            accuracy = Accuracy(ORDERS[ORDERS.index(accuracy.order) + 1], lengths)
        self._is_accurate = accurate
        here = policy[:, None]
        before, now = (
            (survey.outputs(each, here) for each in (self.accuracy, accuracy))
            if accuracy != self.accuracy
            else (0, 0)
        )
        if accuracy.order == self.accuracy.order and np.allclose(before, now, rtol=ERROR, atol=0):
            return False
        self.accuracy = accuracy
        self.parts.read(accuracy)
        return True

    def _suffices(self, accuracy: Accuracy, policy: Any) -> bool:
        """Whether the rule is accurate at the policy, and hides no better one near it or far."""
        others = [self.survey.around(policy, factor, 60) for factor in _SPREADS]
        policies, known = np.hstack(others), dict[int, Any]()
        if self.survey.errors(accuracy, policies, known)[0] > ERROR:
            return False
        coarse, fine = (each[0] for each in self.survey.pair(accuracy, policies, known))
        best, gap = fine[0], _GAP * abs(fine[0])
        with np.errstate(all="ignore"):
            return not np.any((coarse >= best) & (np.minimum(fine, 2 * fine - coarse) < best - gap))

    def verdict(self, result: Any) -> Any:
        """Return the result in the cycle's own terms. The model holds its point."""
        instance, policy = self.survey.instance, self._policy()
        if endless := without_optimum(result, self.survey, self.accuracy, policy):
            return endless
        coarse, fine = (each[0, 0] for each in self.survey.pair(self.accuracy, policy[:, None]))
        if fine - coarse > abs(coarse) / 10:
            return replace(result, status="limit", objective=None, bound=None, warnings=[_ARTEFACT])
        with np.errstate(all="ignore"):
            fault = fault_inside(instance, self.accuracy, policy)
        if fault:
            warning = f"at the best policy found, {fault}: bar that with a constraint or a limit"
            return replace(result, status="error", objective=None, bound=None, warnings=[warning])
        if self.survey.longest(self.accuracy, policy) < 1e-12:
            result = replace(result, warnings=[*result.warnings, _NO_LENGTH])
        if not self._is_accurate:
            status = "local" if result.status == "optimal" else result.status
            return replace(result, status=status, bound=None, warnings=[*result.warnings, _INEXACT])
        return result
