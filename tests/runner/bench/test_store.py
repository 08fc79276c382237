"""The file of results, and the keys that keep stale rows from being reused."""

import json
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pyomo.environ as pyo
import pytest

from perishopt import InputError
from perishopt.bench import campaign, entrants
from perishopt.bench.plans import planned
from perishopt.bench.report import Benchmark
from perishopt.bench.store import SINCE_VERSION_2, opened
from perishopt.bench.suite import suite_instances
from perishopt.model.fingerprint import fingerprint

VERSION_1 = Path(__file__).parents[2] / "release" / "e9febd2" / "results.jsonl"


@pytest.mark.parametrize("lines", [0, 1])
def test_a_line_torn_anywhere_is_repaired(lines, tmp_path):
    whole = VERSION_1.read_bytes().splitlines(keepends=True)
    kept, torn = b"".join(whole[:lines]), whole[lines].rstrip()
    for length in (0, 1, 30, 200, len(torn) - 1, len(torn)):
        (tmp_path / "results.jsonl").write_bytes(kept + torn[:length])
        with opened(tmp_path) as store:
            store.add("solve", "new", {})
        with opened(tmp_path) as store:
            assert len(store.solves) == lines + 1 + (length == len(torn))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"format_version": 3, "record": "solve", "key": "k"}\n{"torn', "format_version 3"),
        (b'{"format_version": 3}', "format_version 3"),
        (b'{"format_version": 1, "objective": 3}\n', "line 1, is not a result"),
        (b"my notes, with no end of line", "line 1, is not a result"),
        (b"\xff\xfe\n", "line 1, is not a result"),
        (b'{"format_version": 1, "record": "solve", "key": "k"}\n[1]\n{"torn', "line 2"),
    ],
)
def test_other_files_are_refused_and_left_alone(content, message, tmp_path):
    (tmp_path / "results.jsonl").write_bytes(content)
    with pytest.raises(InputError, match=message), opened(tmp_path):
        pass
    assert (tmp_path / "results.jsonl").read_bytes() == content


CHANGES = [
    lambda m: None,
    lambda m: m.x.setub(4.000000001),
    lambda m: m.x.set_value(2),
    lambda m: m.x.fix(),
    lambda m: setattr(m.n, "domain", pyo.Reals),
    lambda m: m.room.deactivate(),
    lambda m: m.room.set_value(m.x + m.n == 4),
    lambda m: m.room.set_value(m.x + m.n >= 4),
    lambda m: m.room.set_value(m.x + m.n <= 4 + 1e-15),
    lambda m: m.cost.set_sense(pyo.maximize),
    lambda m: m.cost.set_value(pyo.exp(m.x)),
    lambda m: m.cost.set_value(pyo.log(m.x)),
    lambda m: m.cost.set_value(pyo.log(m.n)),
]


def test_every_change_to_a_model_changes_its_hash():
    models = [entrants.small_model() for _ in CHANGES]
    for change, model in zip(CHANGES, models, strict=True):
        change(model)
    assert len(set(map(fingerprint, models))) == len(CHANGES)


def key(spec="scip", time_limit=10.0, memory=100.0, content=None):
    (plan,) = planned(suite_instances("papers", ["shah.exact"])[:1], None)
    plan = plan._replace(content=content or plan.content)
    (entrant,) = entrants.entrants([spec], {})
    return campaign._Run(None, time_limit, memory, 1, None, None).entry(plan, entrant).key


def test_the_key_covers_model_solver_options_limits_and_version(monkeypatch):
    keys = [key(), key("highs"), key("scip,limits/gap=0.1"), key(time_limit=9.0), key(memory=99.0)]
    keys.append(key(content="another model"))
    assert key("renamed=scip") == keys[0]
    monkeypatch.setattr(entrants, "_version", lambda *_: "a later release")
    assert len({*keys, key()}) == len(keys) + 1


def test_another_process_gives_the_same_hash():
    script = (
        "from perishopt.model.fingerprint import fingerprint\n"
        "from perishopt.bench.suite import suite_instances\n"
        "print(*(fingerprint(each.build()) for each in suite_instances('quick')))"
    )
    there = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert there.stdout.split() == [fingerprint(each.build()) for each in suite_instances("quick")]


@pytest.mark.usefixtures("without_figures")
def test_version_1_resumes_and_gains_the_new_fields(tmp_path, monkeypatch):
    monkeypatch.setattr(Benchmark, "write", lambda *_: None)  # Its figures take seconds.
    instances = suite_instances("quick", ["sivakumar.reduced"])[:1]
    run = partial(campaign.run_benchmark, tmp_path, instances, polish=False, jobs=1)
    [new] = run(["scip"]).rows.to_dicts()
    assert new["nodes"] >= 1 and new["is_proved"] and (new["seed"], new["dimension"]) == (None, 1)
    file = tmp_path / "results.jsonl"
    record = json.loads(file.read_text())
    assert record["format_version"] == 2
    old = {name: x for name, x in record.items() if name not in SINCE_VERSION_2}
    file.write_text(line := json.dumps(old | {"format_version": 1}) + "\n")
    again = run(["scip"])
    assert again.reused == 1 and file.read_text() == line
    assert again.rows.to_dicts() == [new | {"nodes": None, "iterations": None}]


def test_a_stored_heuristic_of_version_2_opens(tmp_path):
    """Never regenerate that file."""
    shutil.copy(Path(__file__).with_name("version_2.jsonl"), tmp_path / "results.jsonl")
    with opened(tmp_path) as store:
        benchmark = Benchmark.of(list(store.solves.values()))
    rows, last = benchmark.rows, benchmark.traces.unique("seed", keep="last", maintain_order=True)
    assert rows.select("seed", "evaluations", "dimension", "outcome").rows() == [
        (0, 90, 1, "suboptimal"),
        (1, 90, 1, "suboptimal"),
    ]
    assert last["gap"].to_list() == pytest.approx(rows["gap"].to_list())
