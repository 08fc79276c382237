"""A quick slice of the generated statements. `make long-run` judges ten thousand."""

import sys
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))

from generated_statements import trial as trials

from perishopt.theorems.prover.verdict import Verdict


def test_no_verdict_is_false():
    outcomes = [trials.trial(seed, 0.15) for seed in range(60)]
    assert [objection for _, objection in outcomes if objection] == []
    counts = Counter(verdict for verdict, _ in outcomes)
    assert counts["proved"] >= 5 and counts["refuted"] >= 15


def test_the_judge_objects_to_a_prover_that_proves_everything(monkeypatch):
    monkeypatch.setattr(trials, "judged", lambda *_: Verdict("proved"))
    assert sum(bool(trials.trial(seed, 0.15)[1]) for seed in range(20)) >= 8
