"""The commands on a real Dask cluster, which the test starts on this machine."""

import pytest

PLUGIN = """
from perishopt import Cycle
c = Cycle("mine.fresh")
A, theta = c.parameters(A=250, theta=0.1)
T = c.decision("T")
stock = c.stock(0, T, demand=1000, decay=theta)
c.minimize((A + 3 * stock.area + 20 * stock.decayed) / T)
"""


@pytest.mark.parametrize(
    "line",
    [
        "solve sivakumar.reduced --input lives.csv",
        "sweep sivakumar.reduced --vary L=0.12,0.2,0.25 --solver auto",
        "verify ravithammal.buyer --random 2 --solver interval",
        "sensitivity mine.fresh --by 25% --plugin mine.py",
    ],
)
def test_a_cluster_gives_the_same_rows(cli, cluster, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGIN)
    rows = "".join(f"1e4,2e4,{life},300,100,2,5,30\n" for life in (0.25, 0.12, 0.2))
    (tmp_path / "lives.csv").write_text("D,P,L,k1,k2,h1,h2,p2\n" + rows)
    [worker] = cluster.workers.values()
    before = worker.state.executed_count
    local = cli(*line.split(), "--format", "json")
    remote = cli(*line.split(), "--format", "json", "--scheduler", cluster.scheduler_address)
    assert remote.code == 0 and worker.state.executed_count > before
    assert [r | {"seconds": 0} for r in remote.rows] == [r | {"seconds": 0} for r in local.rows]


def test_a_log_cannot_come_from_a_cluster(cli, cluster):
    run = cli("solve", "shinn.exact", "--verbose", "--scheduler", cluster.scheduler_address)
    assert run.code == 2 and "--verbose" in run.err
