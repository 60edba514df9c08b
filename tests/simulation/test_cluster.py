"""Studies on a Dask cluster of two workers, against the same studies on this machine."""

import json
import os
import signal
import sys
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from recency.cli.main import run
from recency.errors import InputError, RunError
from recency.simulation.cluster import executor
from recency.simulation.study import simulate
from tests.network.peers import PATIENCE_S, Process, free_endpoint

# Without a host Dask listens everywhere, and probes an outside address to learn its own.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.address = free_endpoint()
        port = self.address.rpartition(":")[2]
        # By default the scheduler spends 30 s trying to fetch a dead worker's results.
        hasty = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "4s"}
        self.scheduler = self._start(folder / "scheduler", "scheduler", "--port", port, env=hasty)
        worker = [
            "worker",
            self.address,
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            folder,
        ]
        self.workers = [self._start(folder / f"worker-{n}", *worker) for n in range(2)]

    def _start(self, stem, *args, env=None):
        return Process(stem, ["-m", "dask", *args, *LOOPBACK], env)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The last two tests that use it take it apart."""
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        for worker in cluster.workers:
            worker.says("Registered to")
        yield cluster
    finally:
        for process in [*cluster.workers, cluster.scheduler]:
            process.kill()
            process.wait()


@pytest.mark.parametrize(
    "command",
    [
        "simulate bernoulli-5 --policy recency,thompson --runs 600 --slots 300",
        "reproduce --out figures --runs 2 --slots 256",
        "compare 0.csv 1.csv 2.csv --ones idle --policy recency,thompson",
    ],
)
def test_a_command_gives_the_same_numbers(command, cluster, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for seed in range(3):
        trace = np.random.default_rng(seed).random((300, 3)) < [0.3, 0.8, 0.5]
        np.savetxt(f"{seed}.csv", trace, "%d", ",")

    def printed(*flags):
        assert run([*command.split(), "--json", *flags]) == 0
        return capsys.readouterr()

    local, remote = printed(), printed("--scheduler", cluster.address)
    assert "Running on 2 Dask workers" in remote.err
    assert json.loads(remote.out) == json.loads(local.out)


def test_a_tasks_own_error_comes_back_and_its_keywords_are_its_own(cluster):
    with executor(cluster.address, PATIENCE_S) as pool:
        assert pool.submit(sorted, [1, -2], key=abs, reverse=True).result() == [-2, 1]
        with pytest.raises(InputError, match="--runs"):
            pool.submit(simulate, "bernoulli-5", runs=0).result()


def test_a_worker_killed_on_the_way_changes_no_number(cluster, tmp_path):
    size = {"policies": ["recency", "thompson"], "runs": 2048, "slots": 512}
    fuse = tmp_path / "fuse"
    fuse.touch()

    def run_or_die(run_batch, batch):
        if batch.number == 4 and fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return run_batch(batch)

    with executor(cluster.address, PATIENCE_S) as pool:
        fatal = SimpleNamespace(submit=partial(pool.submit, run_or_die))
        remote = simulate("bernoulli-5", **size, executor=fatal)
    assert {worker.poll() for worker in cluster.workers} == {None, -signal.SIGKILL}
    for theirs, ours in zip(remote.results, simulate("bernoulli-5", **size).results, strict=True):
        assert np.array_equal(theirs.weak_regret.mean, ours.weak_regret.mean)
        assert np.array_equal(theirs.mean_reward.error, ours.mean_reward.error)


def test_a_lost_scheduler_is_an_error_and_not_a_hang(cluster):
    with executor(cluster.address, PATIENCE_S) as pool:
        future = pool.submit(time.sleep, PATIENCE_S)
        cluster.scheduler.kill()
        with pytest.raises(RunError, match="Lost the Dask scheduler"):
            future.result(PATIENCE_S)


def test_no_scheduler():
    with pytest.raises(RunError, match="No Dask scheduler answers"), executor(free_endpoint(), 0.2):
        pass


@pytest.mark.parametrize("address", ["", "8786", "inproc://x", "127.0.0.1:70000", "127.0.0.1:1"])
def test_a_bad_address_or_no_dask(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    cause = "pip install distributed" if address == "127.0.0.1:1" else "not a scheduler's address"
    with pytest.raises(InputError, match=cause), executor(address):
        pass
