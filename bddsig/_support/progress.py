"""Progress reports from long work, for callers who ask for them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = ["COMPILING", "progress", "report", "step_of"]

COMPILING = "Compiling kernels"
"""The stage that is reported as each kernel's compilation starts."""

_Listener = Callable[[str, int, int], object]
_listeners: ContextVar[tuple[_Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def progress(listener: _Listener) -> Iterator[None]:
    """Call `listener(stage, done, total)` as the work inside the `with` block goes on.

    An exception raised by the listener stops the work.

    Returns
    -------
    context manager
        It listens until the block ends.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> stages = set()
    >>> with bddsig.progress(lambda stage, done, total: stages.add(stage)):
    ...     _ = bddsig.from_graph(nx.cycle_graph(4), source=0, target=2).signature()
    >>> "Counting" in stages
    True
    """
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def report(stage: str, done: int, total: int) -> None:
    """Tell the listeners how far a stage has come."""
    for listener in _listeners.get():
        listener(stage, done, total)


@contextmanager
def step_of(stage: str, done: int, total: int) -> Iterator[None]:
    """Report a step of a long series, and again in the place of each stage within it."""
    listeners = _listeners.get()

    def relay(inner: str, *_: int) -> None:
        for listener in listeners:
            listener(*((inner, 0, 1) if inner == COMPILING else (stage, done, total)))

    report(stage, done, total)
    token = _listeners.set((relay,))
    try:
        yield
    finally:
        _listeners.reset(token)
