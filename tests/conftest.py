import gc
import json
import os
from typing import NamedTuple

import pytest

from perishopt.cli import main
from perishopt.workers.memory import collect_seldom

# The test processes fill the cores already, and Ipopt's threads would only spin against them.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
collect_seldom()  # The first command would do so, but only after all the tests are collected.


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not valid JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capfd):
    """Run the command line in this process. An uncaught exception fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Run(ended.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture(autouse=True, scope="module")
def _spare_the_collector():
    """What earlier modules have cached would make each full collection take a second."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def without_figures(monkeypatch):
    """For a campaign whose figures no one looks at. They take longer than its solves."""
    monkeypatch.setattr("perishopt.bench.report.drawn", lambda *_: "no test looks at it")


@pytest.fixture(autouse=True)
def _forget_plugins(monkeypatch):
    monkeypatch.setattr("perishopt.catalog._files", {})


@pytest.fixture(scope="module")
def cluster(request, tmp_path_factory):
    """Start a real Dask cluster on this machine. An indirect parameter sets its threads."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=getattr(request, "param", 1),
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        local_directory=str(tmp_path_factory.mktemp("dask")),
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started
