import os
import signal
import subprocess
import sys
import time

import psutil

from perishopt.workers.dispatch import mapped
from perishopt.workers.pool import Failure, _kill_descendants, in_workers


def test_values_come_back_in_order():
    assert mapped(lambda x: x * x, range(30), jobs=2) == [x * x for x in range(30)]


def test_each_kind_of_trouble_costs_one_item_and_leaves_no_worker():
    def act(kind):
        print("noise from a solver", flush=True)
        if kind == "memory":
            ballast = b"x" * 400_000_000
            time.sleep(len(ballast))
        actions = {"time": lambda: time.sleep(600), "crash": lambda: os._exit(3)}
        return 1 / 0 if kind == "exception" else actions.get(kind, lambda: "fine")()

    before = set(psutil.Process().children())
    kinds = ["time", "crash", "exception", "memory", "none"]
    found = dict(in_workers(act, kinds, 2, seconds=4, megabytes=200))
    assert [f.kind if isinstance(f, Failure) else f for _, f in sorted(found.items())] == [
        *kinds[:4],
        "fine",
    ]
    assert set(psutil.Process().children()) <= before


def test_a_worker_whose_parent_stops_before_greeting_it_ends_quietly():
    command = [sys.executable, "-m", "perishopt.workers.child", str(os.getpid())]
    run = subprocess.run(command, input="", capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


def test_a_worker_ignores_ctrl_c_and_its_programs_do_not():
    def interrupted(_):
        signal.raise_signal(signal.SIGINT)
        asks = "import signal; print(signal.getsignal(signal.SIGINT) == signal.SIG_IGN)"
        return subprocess.check_output([sys.executable, "-c", asks], text=True).strip()

    assert list(in_workers(interrupted, [None], 1)) == [(0, "False")]


def test_a_workers_programs_are_killed_where_there_are_no_process_groups():
    starts = (
        "import subprocess, sys; "
        "p = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(30)']); "
        "print(flush=True); print(p.wait())"
    )
    with subprocess.Popen([sys.executable, "-c", starts], stdout=subprocess.PIPE) as worker:
        worker.stdout.readline()
        _kill_descendants(worker.pid)
        assert int(worker.stdout.read()) != 0
