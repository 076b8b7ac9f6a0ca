"""Numba kernels that load Numba only when one is first called.

Kernels release the GIL, so `threads.split` can run them side by side. Numba notices a change only
in a kernel's own file, so a kernel calls those of other files only through a `callback`.
"""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

__all__ = ["callback", "inner_kernel", "kernel"]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger("bddsig")
_loading = threading.RLock()


def kernel(function: _Function) -> _Function:
    """Compile a function at its first call, and cache the machine code on disk."""
    return cast(_Function, _Kernel(function, {}))


def inner_kernel(function: _Function) -> _Function:
    """Like `kernel`, for inner loops: inlined, without reference counts or allocation.

    It must not return an array to a plain `kernel`, which would then free it.
    """
    return cast(_Function, _Kernel(function, {"_nrt": False, "forceinline": True}))


def callback(function: Callable[..., int], *examples: Any) -> Any:
    """Return a kernel as a value that another kernel can take, and call with arguments like these.

    An exception cannot leave such a call: it returns 0 instead.
    """
    return cast(_Kernel, function).pointer(examples)


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.__doc__ = function.__doc__
        self._function = function
        self._pointers: dict[object, Any] = {}
        self._options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, **options}

    @functools.cached_property
    def _dispatcher(self) -> Any:
        with _loading:
            njit = _numba().njit
        return self._wrap(njit)

    def pointer(self, examples: tuple[Any, ...]) -> Any:
        if (kind := _kind(examples)) not in self._pointers:
            with _loading:
                numba = _numba()
            signature = numba.int64(*map(numba.typeof, examples))
            pointer = self._wrap(functools.partial(numba.cfunc, signature))
            pointer._numba_type_ = numba.typeof(pointer)  # or Numba works it out at every call
            self._pointers[kind] = pointer
        return self._pointers[kind]

    def _wrap(self, decorator: Callable[..., Any]) -> Any:
        try:
            # Numba turns to the user's cache folder where the package folder is read-only.
            return decorator(cache=True, **self._options)(self._function)
        except RuntimeError:
            _log.info("No folder can hold the compiled kernels: set NUMBA_CACHE_DIR to keep them.")
            return decorator(**self._options)(self._function)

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


def _kind(value: object) -> object:
    """Tell apart the values that have different Numba types, much faster than Numba does."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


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
