"""What a cycle's model does for a solve, so that the verdict is about the cycle itself."""

from contextlib import AbstractContextManager

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from .breaches import UnprovedValidityError, breach
from .components import Components
from .rules import LADDER

_NO_LENGTH = "the best cycle has no length: is the objective a cost per unit of time?"
_INEXACT = "Pyomo's own values at this point are inexact: no Gauss rule at hand is accurate here"


class Review:
    def __init__(self, parts: Components) -> None:
        self.parts = parts

    @property
    def has_rules(self) -> bool:
        return self.parts.has_rules

    @property
    def is_watched(self) -> bool:
        return bool(self.parts.survey.validity.watches)

    @property
    def marker(self) -> pyo.Param:
        return self.parts.model._stand_in

    def hidden_levels(self) -> list[tuple[VarData, set[str]]]:
        """Return the variable of each, with the names of the decisions that change it."""
        formulas = self.parts.survey.formulas
        names = [each.symbol.name for each in formulas.instance.decisions]
        return [
            (self.parts.levels[formulas.named[x][0].name], {names[k] for k in formulas.causes(x)})
            for x in formulas.hidden
        ]

    def exact(self) -> AbstractContextManager[None]:
        return self.parts.exact()

    def tangent(self) -> AbstractContextManager[None]:
        return self.parts.tangent()

    def bar_invalid(self, deadline: float, policy: list[float] | None = None) -> tuple[bool, str]:
        survey, is_guess, found = self.parts.survey, policy is not None, False
        policy = policy or self.parts.policy()
        surely = not is_guess and not self.parts.is_estimated
        watches = survey.validity.watches
        try:
            for k in range(len(watches)):
                if is_guess and any(each.watch == k for each in self.parts.breaches):
                    continue
                if own := breach(survey.formulas, watches, k, policy, deadline, surely):
                    self.parts.bar(own)
                    found = True
        except UnprovedValidityError as doubt:
            return found, str(doubt)
        except (ArithmeticError, ValueError) as error:
            return found, f"the policy cannot be shown to be valid: {error}"
        return found, ""

    def refit(self, finely: bool) -> bool:
        parts, policy = self.parts, np.array(self.parts.policy(), float)
        if changed := not parts.survey.formulas.suit(scales := parts.survey.lengths(policy)):
            parts.rescale(scales)
        every = LADDER if finely else parts.survey.affordable()
        ladder = every[LADDER.index(parts.accuracy) :] or [parts.accuracy]
        accuracy = parts.survey.fitted([policy], ladder)
        self._is_accurate = accuracy is not None
        if changed or accuracy not in (None, parts.accuracy):
            parts.accuracy, changed = accuracy or parts.accuracy, True
            parts.write()
        parts.settle_cases()
        return changed

    def settle(self) -> None:
        if self.parts.model.component("_path") is not None:
            self.parts.write()
        self.parts.settle_cases()

    def remarks(self) -> list[str]:
        survey, policy = self.parts.survey, np.array(self.parts.policy(), float)
        lengths = survey.true_lengths(policy)
        values = survey.formulas.values(policy.tolist())
        lacking = [name for name, node in survey.reports.items() if np.isnan(values(node))]
        return [
            *[_NO_LENGTH] * (max(lengths, default=1.0) < 1e-12),
            *(f"the report {name} has no value here that can be vouched for" for name in lacking),
            *[_INEXACT] * (not self._is_accurate),
        ]
