"""Numba kernels that load Numba only when one is first called.

Kernels release the GIL, so `threads.split` can run them side by side. Numba notices a change only
in a kernel's own file, so a kernel calls only kernels of the same file.
"""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

__all__ = ["inner_kernel", "kernel"]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger("bddsig")
_loading = threading.RLock()


def kernel(function: _Function) -> _Function:
    """Compile a function at its first call, and cache the machine code on disk."""
    return cast(_Function, _Kernel(function, {}))


def inner_kernel(function: _Function) -> _Function:
    """Like `kernel`, for inner loops: inlined, without reference counts or allocation."""
    return cast(_Function, _Kernel(function, {"_nrt": False, "forceinline": True}))


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.__doc__ = function.__doc__
        self._function = function
        self._options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, **options}

    @functools.cached_property
    def _dispatcher(self) -> Any:
        with _loading:
            njit = _numba().njit
        try:
            # Numba turns to the user's cache folder where the package folder is read-only.
            return njit(cache=True, **self._options)(self._function)
        except RuntimeError:
            _log.info("No folder can hold the compiled kernels: set NUMBA_CACHE_DIR to keep them.")
            return njit(**self._options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """Numba's hook for typing a global, which lets one kernel call another."""
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._dispatcher(*arguments)
        except SystemError as error:
            # Ctrl-C strikes as Numba hands an array back, and comes out wrapped in these.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: Any) -> None:
            if compilation.data["dispatcher"].py_func.__module__.startswith("bddsig."):
                _log.info("Compiling kernels for this machine; they are cached for later runs.")

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba
