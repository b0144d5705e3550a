"""The Dask driver, on worker processes that listen on the loopback interface."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from reference import product, random

import bitchart
import bitchart.dask
from bitchart._shards import Operand, count_shards

A, B = random(800, 500, 0.03, 1), random(500, 700, 0.03, 2)
C = product(A, B)
MEMORY_LIMIT = 2**30


@pytest.fixture(scope="module")
def client():
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        memory_limit=MEMORY_LIMIT,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture(autouse=True)
def operands(in_a_fresh_folder):
    bitchart.save("a.bcm", A)
    bitchart.save("b.bcm", B)


def test_the_product_is_right_and_nothing_else_is_left(client):
    np.save("b.npy", B.T)
    report = bitchart.dask.multiply(client, "a.bcm", Path("b.npy"), "c.npy", transpose_b=True)
    assert report == bitchart.Report(C.shape, C.sum(), 0)
    assert np.array_equal(np.load("c.npy"), C)
    assert sorted(os.listdir()) == ["a.bcm", "b.bcm", "b.npy", "c.npy"]


def test_more_shards_than_rows(client):
    bitchart.save("a.bcm", A[:2])
    bitchart.dask.multiply(client, "a.bcm", "b.bcm", "c.bcm", shards=5, threads=2)
    assert np.array_equal(bitchart.load("c.bcm"), C[:2])


def test_the_work_and_not_the_cluster_decides_the_shards(client):
    bitchart.random(100_000, 64, density=0.1, out="a.bcm")
    bitchart.random(64, 40_000, density=0.1, out="b.bcm")
    job = bitchart._files.Job(
        *map(os.path.abspath, ["a.bcm", "b.bcm", "c.bcm"]), False, False, bitchart._files.Reading()
    )
    assert client.submit(bitchart.dask._count_shards, job, 1).result() == 6

    def square(side, ones, size, in_place=True):
        return count_shards(*[Operand(side, side, ones, size, in_place)] * 2, threads=1)

    assert square(0, 0, 256) == square(1000, 500_000, 125_000) == 1
    assert 1000 < square(2**20, 2**38, 2**37) < 2000
    # Each shard would convert these files again.
    assert 50 < square(2**20, 2**38, 2**37, in_place=False) < 100
    # Thirty ones a row: each shard reads B for about as long as it multiplies.
    assert 10 < square(10**7, 3 * 10**8, 12 * 10**8) < 100


class Mishap(WorkerPlugin):
    """Kills the first worker to start a third shard. Notes the shards then, and at the merge."""

    def __init__(self, folder):
        self.folder, self.started = folder, 0

    def note(self, name):
        shards = (self.folder / "c.bcm.bitchart-shards").glob("*.bcm")
        stamps = {path.name: [path.stat().st_ino, path.stat().st_mtime_ns] for path in shards}
        with open(self.folder / name, "x") as file:
            json.dump(stamps, file)

    def transition(self, key, start, finish, **_):
        if finish == "executing" and "merge" in key:
            self.note("at-merge.json")
        elif finish == "executing" and "make_shard" in key:
            self.started += 1
            if self.started == 3:
                try:
                    self.note("at-kill.json")
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)


def test_a_killed_worker_costs_no_finished_shard(client, tmp_path):
    before = set(client.run(os.getpid).values())
    client.register_plugin(Mishap(tmp_path), name="mishap")
    report = bitchart.dask.multiply(client, "a.bcm", "b.bcm", "c.bcm", shards=8)
    client.wait_for_workers(2)
    client.unregister_worker_plugin("mishap")

    assert len(before - set(client.run(os.getpid).values())) == 1
    assert np.array_equal(bitchart.load("c.bcm"), C)
    at_kill, at_merge = (json.loads(Path(f"at-{it}.json").read_text()) for it in ["kill", "merge"])
    assert 2 <= len(at_kill) < len(at_merge) == 8
    assert at_kill.items() <= at_merge.items()
    # Dask ran the dead worker's two finished tasks again, and they found their rows on disk.
    assert report.resumed_rows >= 200


def test_a_second_call_goes_on_from_a_failed_one(client):
    # This stands where the merge keeps its lock.
    os.mkdir("c.npy.bitchart-journal")
    with pytest.raises(OSError, match="c.npy"):
        bitchart.dask.multiply(client, "a.bcm", "b.bcm", "c.npy", shards=5)
    assert not os.path.exists("c.npy")
    os.rmdir("c.npy.bitchart-journal")
    assert bitchart.dask.multiply(client, "a.bcm", "b.bcm", "c.npy").resumed_rows == len(C)
    assert np.array_equal(np.load("c.npy"), C)


def test_a_task_keeps_to_its_workers_memory(client):
    def limit_to(limit):
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", limit))

    # Without the monitor's thresholds, the worker does not pause at a limit that it is far past.
    client.run(
        lambda dask_worker: setattr(dask_worker.memory_manager, "memory_pause_fraction", False)
    )
    limit_to(20 * 2**20)
    try:
        with pytest.raises(MemoryError, match="10.0 MiB is too little"):
            bitchart.dask.multiply(client, "a.bcm", "b.bcm", "c.bcm")
    finally:
        limit_to(MEMORY_LIMIT)


@pytest.mark.parametrize(
    "a, out, error, words",
    [
        ("missing.bcm", "c.bcm", FileNotFoundError, "missing.bcm"),
        ("b.bcm", "c.bcm", ValueError, "shapes do not fit"),
        ("a.bcm", "c.xyz", ValueError, "c.xyz"),
        ("a.bcm", "nowhere/c.bcm", FileNotFoundError, "nowhere"),
    ],
)
def test_a_workers_error_reaches_the_caller(client, a, out, error, words):
    with pytest.raises(error, match=words):
        bitchart.dask.multiply(client, a, "b.bcm", out)
    assert not os.path.exists(out)


def test_the_example_in_the_manual(client):
    page = Path(__file__).parents[2] / "docs/cluster.md"
    example = page.read_text().split("```python\n")[1].split("```")[0]
    exec(example.replace("tcp://scheduler:8786", client.scheduler.address), {})
    assert np.array_equal(bitchart.load("c.bcm"), C)
