"""Kernels: loops on flat arrays that run as plain Python in a small job, and compiled otherwise.

Loading Numba takes a second and compiling takes many, which is far more than a small job does. So
a kernel that can forecast its work runs as it is written, until the process has spent about a
second in that way or meets a larger call. From then on every kernel is compiled. No rounding is
reordered or left out, so both ways give the same bits.

Compiled kernels release the GIL, so `threads.split` can run them side by side.
"""

import functools
import logging
import math
import os
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeAlias, TypeVar, cast, overload

import numpy as np

from bddsig._support.errors import BddsigError
from bddsig._support.progress import COMPILING, report

__all__ = [
    "always_compile",
    "callback",
    "foresee",
    "inner_kernel",
    "instruction",
    "is_compiled",
    "kernel",
    "spend",
]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Steps: TypeAlias = Callable[..., float]

_PLAIN_STEPS = 1_000_000  # for a whole process
_log = logging.getLogger("bddsig")
_loading = threading.RLock()


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(
    *, steps: _Steps, whole: bool = False, allocates: bool = True
) -> Callable[[_Function], _Function]: ...
def kernel(
    function: Any = None,
    /,
    *,
    steps: _Steps | None = None,
    whole: bool = False,
    allocates: bool = True,
) -> Any:
    """Make a kernel, which is compiled at its first large call and cached on disk.

    `steps` takes a call's arguments and forecasts its work in plain Python, in steps of about a
    microsecond. Without it, every call counts as large. `whole` says that its floats hold whole
    numbers, exactly, so that fusing a product and a sum changes no bit. A kernel that
    neither `allocates` nor returns an array compiles sooner, and counts no references.
    """
    options: dict[str, object] = {"fastmath": {"contract"}} if whole else {}
    options |= {} if allocates else {"_nrt": False}

    def make(function: Any) -> _Kernel:
        return _Kernel(function, steps, **options)

    return make if function is None else make(function)


def inner_kernel(function: _Function) -> _Function:
    """Like `kernel`, for inner loops: inlined, without reference counts or allocation.

    It must not return an array to a plain `kernel`, which would then free it.
    """
    return cast(_Function, _Kernel(function, _nrt=False, forceinline=True))


def instruction(function: _Function) -> _Function:
    """Mark a function for which compiled kernels take the code of that name in `llvm`."""
    return cast(_Function, _Instruction(function))


def callback(function: Callable[..., int], *examples: Any) -> Any:
    """Return a kernel as a value that a compiled one can take, and call with arguments like these.

    An exception cannot leave such a call: it returns 0 instead.
    """
    return cast(_Kernel, function).pointer(examples)


def foresee(steps: float) -> None:
    """Tell of work to come, so that no time goes on plain Python if the job is large."""
    if steps > _budget.steps:
        always_compile()


def spend(steps: float) -> bool:
    """Return whether so much work is to run as plain Python, and if so, count it."""
    foresee(steps)
    if is_compiled():
        return False
    _budget.steps -= steps
    return True


def is_compiled() -> bool:
    """Return whether kernels are compiled by now."""
    return _budget.steps < 0


def always_compile() -> None:
    """Compile every kernel from now on, however small its job."""
    _budget.steps = -1


class _Budget:
    """The steps that may still run as plain Python. Numba is loaded for a whole process."""

    def __init__(self) -> None:
        self.steps: float = _PLAIN_STEPS


_budget = _Budget()


class _Instruction:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.plain, self.__doc__ = function, function.__doc__

    @property
    def compiled(self) -> Any:
        return getattr(_llvm(), self.plain.__name__)

    @property
    def files(self) -> set[str]:
        return {str(_llvm().__file__), self.plain.__code__.co_filename}


class _Kernel:
    def __init__(self, function: Any, steps: _Steps | None = None, **options: object) -> None:
        self.__doc__ = function.__doc__
        self._function, self._steps = function, steps
        self._pointers: dict[object, Any] = {}
        self._options = {"nogil": True, "error_model": "numpy", **options}

    def __call__(self, *arguments: Any) -> Any:
        if _budget.steps >= 0 and spend(
            float(self._steps(*arguments)) if self._steps else math.inf
        ):
            with np.errstate(all="ignore"):  # as in machine code, integers wrap around
                return self.plain(*arguments)
        try:
            return self.compiled(*arguments)
        except SystemError as error:
            # Ctrl-C strikes as Numba hands an array back, and comes out wrapped in these.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    @functools.cached_property
    def plain(self) -> FunctionType:
        """The function, calling the plain forms of other kernels."""
        return self._calling({name: callee.plain for name, callee in self._callees.items()})

    @functools.cached_property
    def compiled(self) -> Any:
        """Numba's dispatcher."""
        with _loading:
            return self._wrap(_numba().njit)

    @functools.cached_property
    def files(self) -> set[str]:
        """The source files that the machine code comes from."""
        own = {self._function.__code__.co_filename}
        return own.union(*(callee.files for callee in self._callees.values()))

    def pointer(self, examples: tuple[Any, ...]) -> Any:
        if (kind := _kind(examples)) not in self._pointers:
            always_compile()
            with _loading:
                numba = _numba()
            signature = numba.int64(*map(numba.typeof, examples))
            pointer = self._wrap(functools.partial(numba.cfunc, signature))
            pointer._numba_type_ = numba.typeof(pointer)  # or Numba works it out at every call
            self._pointers[kind] = pointer
        return self._pointers[kind]

    @property
    def _callees(self) -> dict[str, "_Kernel | _Instruction"]:
        used = {n: self._function.__globals__.get(n) for n in _names(self._function.__code__)}
        return {n: thing for n, thing in used.items() if isinstance(thing, _Kernel | _Instruction)}

    def _calling(self, callees: dict[str, Any]) -> FunctionType:
        return FunctionType(self._function.__code__, self._function.__globals__ | callees)

    def _wrap(self, decorator: Callable[..., Any]) -> Any:
        function = self._calling({name: callee.compiled for name, callee in self._callees.items()})
        # Numba's cache sees no change in other files, and trips over an old index that names a
        # class which is gone. So a changed kernel gets a new name.
        for file in sorted(self.files):
            function.__qualname__ += f"_{_checksum(file):x}"
        try:
            # Numba turns to the user's cache folder where the package folder is read-only.
            return decorator(cache=True, **self._options)(function)
        except RuntimeError:
            _log.info("No folder can hold the compiled kernels: set NUMBA_CACHE_DIR to keep them.")
            return decorator(**self._options)(function)


def _names(code: CodeType) -> list[str]:
    """Return the global names in some code, and in its comprehensions."""
    inner = (part for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]


def _kind(value: object) -> object:
    """Tell apart the values that have different Numba types, much faster than Numba does."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


@functools.cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes()) if os.path.isfile(file) else 0


def _llvm() -> ModuleType:
    from bddsig._support.native import llvm  # which loads Numba

    return llvm


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    if numba.config.DISABLE_JIT:
        raise BddsigError(
            "this job is too large for plain Python, and NUMBA_DISABLE_JIT forbids compiling: "
            "unset it"
        )

    class Announcer(event.Listener):  # type: ignore[misc]
        """Tells of each compilation that is no part of another. Numba runs one at a time."""

        depth = 0

        def on_start(self, compilation: Any) -> None:
            self.depth += 1
            module = compilation.data["dispatcher"].py_func.__module__
            if self.depth == 1 and module.startswith("bddsig."):
                _log.info("Compiling kernels for this machine; they are cached for later runs.")
                report(COMPILING, 0, 1)

        def on_end(self, compilation: Any) -> None:
            self.depth -= 1

    event.register("numba:compile", Announcer())
    return numba
