"""Run independent tasks that share one large input: here, on an executor, or on a Dask cluster."""

import functools
import importlib.util
import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    ThreadPoolExecutor,
)
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from bddsig._support.errors import BddsigError, InputError, require, warn
from bddsig._support.progress import report
from bddsig._support.threads import thread_count

__all__ = ["connect", "spread"]

_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_Work: TypeAlias = Callable[[Any], Any]
_Queue: TypeAlias = tuple[_Work, int]
"""A function that submits a task and returns its future, and how many may be under way."""

_TASKS_A_WORKER = 4
_ATTEMPTS = 3
_unpacking = threading.Lock()


def spread(
    function: Callable[[_Shared, _Task], _Result],
    shared: _Shared,
    tasks: Sequence[_Task],
    *,
    stage: str,
    executor: Executor | None = None,
    threads: int | None = None,
) -> Iterator[_Result]:
    """Yield `function(shared, task)` for each task, in order.

    `executor` may also be a Dask client. Without one, at most `threads` tasks run at once, in this
    process. Only a few tasks for each worker are submitted ahead, so results cannot pile up.
    """
    work = functools.partial(function, shared)
    threads = threads or thread_count()
    if executor is None and min(threads, len(tasks)) <= 1:
        for done, task in enumerate(tasks):
            report(stage, done, len(tasks))
            yield work(task)
        return
    waiting = iter(tasks)
    futures: deque[Any] = deque()
    with _queue(work, executor, threads) as (submit, most):
        try:
            for done in range(len(tasks)):
                futures.extend(map(submit, islice(waiting, most - len(futures))))
                report(stage, done, len(tasks))
                result = futures[0].result()
                futures.popleft()
                yield result
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def connect(address: str, *, timeout: float = 10) -> Iterator[Any]:
    """Yield a client of the Dask scheduler at an address such as "tcp://host:8786"."""
    distributed = require("distributed", "dask")
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"a scheduler's address looks like tcp://host:8786, not {address!r}")
    try:
        client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise BddsigError(
            f"no Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler', "
            "and give the address that it prints, such as tcp://host:8786"
        ) from error
    with client:
        yield client


def _queue(work: _Work, executor: Any, threads: int) -> AbstractContextManager[_Queue]:
    if executor is None:
        return _own_threads(work, threads)
    if distributed := sys.modules.get("distributed"):
        if isinstance(executor, distributed.Client):
            return _on_dask(work, executor, {})
        if isinstance(executor, distributed.cfexecutor.ClientExecutor):
            return _on_dask(work, executor._client, executor._kwargs)
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}"
        )
    return _on_executor(work, executor, threads)


@contextmanager
def _own_threads(work: _Work, threads: int) -> Iterator[_Queue]:
    pool = ThreadPoolExecutor(threads, "bddsig")
    try:
        yield (lambda task: pool.submit(work, task)), _TASKS_A_WORKER * threads
    finally:
        pool.shutdown(wait=False)


@contextmanager
def _on_executor(work: _Work, executor: Executor, threads: int) -> Iterator[_Queue]:
    from concurrent.futures import ProcessPoolExecutor

    if isinstance(executor, ProcessPoolExecutor):
        work = functools.partial(_run_packed, _pack(work))

    def submit(task: Any) -> Any:
        try:
            return executor.submit(work, task)
        except BrokenExecutor:
            raise
        except RuntimeError as error:
            raise InputError(f"the executor takes no tasks: {error}") from error

    try:
        yield submit, _TASKS_A_WORKER * getattr(executor, "_max_workers", max(threads, 64))
    except BrokenExecutor as error:
        raise BddsigError(
            f"a worker of the executor died, perhaps for want of memory: {error}"
        ) from error


@contextmanager
def _on_dask(work: _Work, client: Any, options: dict[str, Any]) -> Iterator[_Queue]:
    """Send the work as a worker plugin, which the scheduler keeps and gives to each worker once.

    Scattered data would be lost with the workers that hold it, and data in a task would be sent
    again with every task. If the client is killed, a plugin of the scheduler clears up.
    """
    import distributed

    class Parcel(distributed.WorkerPlugin):  # type: ignore[misc]
        def __init__(self, packed: bytes) -> None:
            self.content = packed

    class Sweeper(distributed.SchedulerPlugin):  # type: ignore[misc]
        def __init__(self, name: str, owner: str) -> None:
            self.name, self.owner = name, owner

        def remove_client(self, scheduler: Any, client: str) -> None:
            if client == self.owner:
                scheduler.remove_plugin(self.name)
                if self.name in scheduler.worker_plugins:
                    scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.name)

    if client.status != "running" or client.asynchronous:
        raise InputError("the Dask client must be open, and not asynchronous")
    name, parcel = f"bddsig-{os.urandom(8).hex()}", Parcel(_pack(work))
    options = options | {"pure": False}
    try:
        if not (threads := sum(client.nthreads().values())):
            warn("the Dask cluster has no workers yet, so the work waits for one")
        client.register_plugin(Sweeper(name, client.id), name=name)
        _register(client, parcel, name)
        del parcel
        submit = functools.partial(client.submit, _run_parcel, name, **options)
        yield submit, _TASKS_A_WORKER * max(threads, 16)
    except (distributed.KilledWorker, distributed.comm.CommClosedError, CancelledError) as error:
        raise BddsigError(
            "the Dask cluster gave up the work: its scheduler went away, or workers kept dying, "
            f"perhaps for want of memory ({error})"
        ) from error
    finally:
        if client.status == "running":
            with suppress(OSError, ValueError):
                client.unregister_worker_plugin(name)
            with suppress(OSError, ValueError):
                client.unregister_scheduler_plugin(name)


def _register(client: Any, parcel: Any, name: str) -> None:
    """Send a plugin to the workers, and again if one of them dies on the way."""
    for _ in range(_ATTEMPTS):
        with suppress(OSError):
            client.register_plugin(parcel, name=name)
            return
    raise BddsigError("the Dask cluster's workers cannot be reached: check their logs")


def _run_parcel(name: str, task: Any) -> Any:
    import distributed

    parcel = distributed.get_worker().plugins[name]
    with _unpacking:
        if isinstance(parcel.content, bytes):
            parcel.content = pickle.loads(parcel.content)
    return parcel.content(task)


def _run_packed(packed: bytes, task: Any) -> Any:
    return pickle.loads(packed)(task)


def _pack(work: _Work) -> bytes:
    """Pickle the work once. cloudpickle, which comes with Dask, takes closures and lambdas too."""
    pickler = require("cloudpickle", "dask") if importlib.util.find_spec("cloudpickle") else pickle
    try:
        return bytes(pickler.dumps(work, pickle.HIGHEST_PROTOCOL))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the structure function cannot be sent to another process ({error}): define it at "
            "the top of a module, with no open files or locks, or use threads"
        ) from error
