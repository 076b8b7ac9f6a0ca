"""Keep a long kernel within reach of Ctrl-C, time limits and progress bars."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

__all__ = ["watched"]

_Result = TypeVar("_Result")
_PAUSE = 0.05  # seconds


def watched(
    work: Callable[[], _Result], poll: Callable[[], None], stop: Callable[[], None]
) -> _Result:
    """Do work in another thread, and `poll` in this one. On an exception, `stop` must end it."""
    with ThreadPoolExecutor(1, "bddsig") as pool:
        try:
            future = pool.submit(work)
            while not wait([future], _PAUSE).done:
                poll()
        except BaseException:
            stop()
            raise
    return future.result()
