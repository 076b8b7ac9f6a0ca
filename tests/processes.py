"""Other processes for tests. Every wait for one ends in time, and none outlives its test."""

import contextlib
import subprocess
import threading

PATIENCE = 240
"""Seconds, with room for compiling on a busy machine. A whole test gets a little more."""


def run(command, **options):
    """As `subprocess.run`."""
    return subprocess.run(command, timeout=PATIENCE, **options)


@contextlib.contextmanager
def started(command, **options):
    """Yield a process that is killed in the end, or when time is up, so that reads from it end."""
    with subprocess.Popen(command, **options) as process:
        watchdog = threading.Timer(PATIENCE, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


@contextlib.contextmanager
def dask_cluster(folder):
    """Yield a cluster of two workers on this machine."""
    import distributed

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
        "local_directory": folder,
    }
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options)
    try:
        cluster.wait_for_workers(2, timeout=PATIENCE)
        yield cluster
    finally:
        with contextlib.suppress(TimeoutError):  # a killed worker may be halfway back
            cluster.close(timeout=30)
