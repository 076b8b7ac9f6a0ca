"""Run independent tasks that share one large input, on threads or on the caller's executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TypeVar

from bddsig._support.progress import report
from bddsig._support.threads import thread_count

__all__ = ["spread"]

_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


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

    Without an executor, at most `threads` tasks run at once, on threads of this process.
    """
    pool = executor or ThreadPoolExecutor(threads or thread_count(), "bddsig")
    futures = [pool.submit(function, shared, task) for task in tasks]
    try:
        for done, future in enumerate(futures):
            report(stage, done, len(tasks))
            yield future.result()
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
