"""Spreading work over threads, processes and a real Dask cluster on this machine."""

import multiprocessing
import os
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import processes
import psutil
import pytest
from oracle import link_grid

import bddsig
from bddsig import BddsigError, InputError
from bddsig._support.spread import connect, spread

WORKER = [sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", "--no-dashboard"]
WORKER += ["--host", "127.0.0.1", "--nthreads", "1"]


@pytest.fixture(scope="module")
def system():
    graph, options = link_grid(4, 4, 2)
    return bddsig.from_graph(graph, **options)


@pytest.fixture
def cluster(tmp_path):
    """Each test has its own, since some kill workers, and a killed one may not come back."""
    pytest.importorskip("distributed")
    with processes.dask_cluster(tmp_path) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with connect(cluster.scheduler_address) as client:
        yield client


def assert_same_results(system, executor):
    options = {"samples": 99, "rng": 1, "memory_limit": 1e5}  # which leaves no room for bounds
    supply = system.supply(0.9, executor=executor, **options)
    assert (supply.method, supply.cut_off) == ("estimate", system.supply(0.9, **options).cut_off)
    service = bddsig.from_graph(nx.ladder_graph(30), source=0).served()
    assert service.signature(tolerance=1e-6, executor=executor) == service.signature(tolerance=1e-6)
    assert system.signature(exact=True, executor=executor) == system.signature(exact=True)
    assert system.sample_signature(99, rng=1, executor=executor) == system.sample_signature(
        99, rng=1
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_results_come_in_order_and_few_are_held(threads):
    started = []

    def work(shared, task):
        started.append(task)
        return shared + task

    for i, result in enumerate(spread(work, 10, range(200), stage="Test", threads=threads)):
        assert result == 10 + i
        assert len(started) <= i + 4 * threads


def test_an_error_stops_the_work_and_leaves_the_executor_open():
    started = []

    def work(shared, task):
        started.append(task)
        return shared / task

    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(ZeroDivisionError):
            list(spread(work, 1, range(1000), stage="Test", executor=pool))
        assert pool.submit(len, started).result(processes.PATIENCE) <= 8
    with pytest.raises(InputError, match="takes no tasks"):
        list(spread(work, 1, [1], stage="Test", executor=pool))


def test_a_pool_of_processes(system):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same_results(system, pool)
        with pytest.raises(InputError, match="cannot be sent to another process"):
            list(spread(max, threading.Lock(), [1], stage="Test", executor=pool))
        psutil.Process(pool.submit(os.getpid).result(processes.PATIENCE)).kill()
        with pytest.raises(BddsigError, match="worker of the executor died"):
            system.sample_signature(10, executor=pool)


def test_dask_gives_identical_results(client, system):
    assert_same_results(system, client)
    assert_same_results(system, client.get_executor())
    scale = 7
    closure = bddsig.from_function(lambda s: sum(s) / scale, types={1: "a", 2: "a", 4: "b"})
    assert closure.sample_signature(50, rng=1, executor=client) == closure.sample_signature(
        50, rng=1
    )


@pytest.mark.filterwarnings("error:Sending large graph")
def test_dask_gets_the_shared_input_once_for_each_worker(client):
    large = np.random.default_rng(0).random(1_500_000)

    class Stamped:
        def __reduce__(self):
            return os.urandom, (8,)  # different at each arrival

    def work(shared, task):
        time.sleep(0.01)
        return os.getpid(), shared[0], shared[1][task]

    for executor in (client, client.get_executor()):
        results = list(spread(work, (Stamped(), large), range(80), stage="", executor=executor))
        assert [value for *_, value in results] == large[:80].tolist()
        assert len({pid for pid, *_ in results}) == len({stamp for _, stamp, _ in results}) == 2
        left = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "bddsig" in n])
        assert list(left.values()) == [[], []]


def test_errors_on_dask_are_passed_on_or_named(client, system):
    with pytest.raises(ZeroDivisionError):
        list(spread(divmod, 1, [1, 0], stage="Test", executor=client))
    client.close()
    with pytest.raises(InputError, match="must be open"):
        system.sample_signature(10, executor=client)


@pytest.mark.parametrize("method", ["sample_signature", "signature"])
def test_killing_a_worker_changes_nothing(client, method):
    graph, options = link_grid(6, 6, 2)
    compute = getattr(bddsig.from_graph(graph, **options), method)
    options = {"exact": True} if method == "signature" else {"samples": 20_000, "rng": 1}
    expected, killed = compute(**options), []

    def kill_once(stage, done, total):
        if done == 1 and stage in ("Sampling", "Counting") and not killed:
            killed.append(min(client.run(os.getpid).values()))
            psutil.Process(killed[0]).kill()

    with bddsig.progress(kill_once):
        assert compute(**options, executor=client) == expected
    assert killed


def test_killing_every_worker_that_held_the_input_changes_nothing(cluster, client):
    pids = set(client.run(os.getpid).values())
    results = spread(
        lambda n, task: (n * task, os.getpid()), 3, range(100), stage="", executor=client
    )
    seen = [next(results)]
    for pid in pids:
        psutil.Process(pid).kill()
    with processes.started([*WORKER, cluster.scheduler_address]):  # the others may not come back
        seen += results
    assert [value for value, _ in seen] == list(range(0, 300, 3))
    assert seen[0][1] in pids
    assert seen[-1][1] not in pids


def test_a_worker_may_die_while_the_input_is_sent(client):
    worker = psutil.Process(min(client.run(os.getpid).values()))
    worker.suspend()
    threading.Timer(0.3, worker.kill).start()
    assert list(spread(pow, 2, range(4), stage="Test", executor=client)) == [1, 2, 4, 8]


def test_a_killed_client_leaves_nothing_behind(client):
    def left():
        on_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        names = client.run_on_scheduler(
            lambda dask_scheduler: [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]
        )
        return [name for group in (names, *on_workers) for name in group if "bddsig" in name]

    code = f"""from bddsig._support.spread import connect, spread
with connect({client.scheduler.address!r}) as client:
    for result in spread(pow, 2, range(9), stage="", executor=client):
        input("started\\n")"""
    assert not left()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with processes.started([sys.executable, "-c", code], **pipes) as other:
        other.stdout.readline()
        held = left()
        other.kill()
    assert len(held) == 4
    deadline = time.monotonic() + 20
    while left() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not left()


def test_a_scheduler_that_does_not_answer():
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        port = silent.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"wrong://127.0.0.1:{port}"):
            with (
                pytest.raises(BddsigError, match="no Dask scheduler"),
                connect(address, timeout=0.2),
            ):
                pass
    with pytest.raises(InputError, match="address looks like"), connect(""):
        pass


def test_a_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(BddsigError, match="'dask' extra"), connect(""):
        pass
