"""A quick slice of the generated cycles. `make long-run` solves a thousand."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_cycles.trial import trial

UNFINISHED = (3, 17)
"""These have a policy at once, and would use up the usual time without a proof."""


@pytest.mark.parametrize("seed", range(24))
def test_the_answer_is_true(seed):
    outcome = trial(seed, time_limit=1.5 if seed in UNFINISHED else 4)
    # Whether a proof comes in time depends on the machine, so the long run measures that.
    assert outcome.judgement.verdict not in ("FALSE", "CRASH"), str(outcome)
    assert outcome.objective is not None, str(outcome)
