import os
import signal
from pathlib import Path

import pytest

from tests.support import arrays, contents, write_project

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow


class KillOneWorker(distributed.WorkerPlugin):
    """The first worker to finish a table dies with it."""

    def __init__(self, marker):
        self.marker = marker

    def transition(self, key, start, finish, **details):
        if finish == "memory" and not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_same_output(cli, kill):
    write_project(arrays(fan_in=4))
    command, marker = (
        ("compress", "verilog", "--samples", "samples.txt", "--effort", "1", "-o"),
        Path("killed").resolve(),
    )
    cli(*command, "local", "-j1")
    shape = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**shape, worker_dashboard_address="127.0.0.1:0") as cluster,
        distributed.Client(cluster) as client,
    ):
        if kill:
            client.register_plugin(KillOneWorker(marker))
        cli(*command, "cluster", "--scheduler", cluster.scheduler_address)
    assert marker.exists() == kill
    assert contents("cluster") == contents("local")
