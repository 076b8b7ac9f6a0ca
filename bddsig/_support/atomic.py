"""Operations on a cell of an int64 array that threads share, for use within kernels.

What a thread wrote before `write` or `increase` is seen by one that has read the new value. These
are compiled into their callers: after a change here, delete the cached kernels.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

__all__ = ["increase", "read", "write"]


def _on_cell(array: Any, emit: Callable[..., Any]) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, code, arguments[0]).data
        return emit(code, code.gep(data, [arguments[1]]), *arguments[2:])

    return generate


@intrinsic  # type: ignore[untyped-decorator]
def read(context: Any, array: Any, index: Any) -> Any:
    """Return the cell's latest value."""
    return types.int64(array, types.int64), _on_cell(
        array, lambda code, cell: code.load_atomic(cell, "acquire", 8)
    )


@intrinsic  # type: ignore[untyped-decorator]
def write(context: Any, array: Any, index: Any, value: Any) -> Any:
    """Set the cell."""

    def emit(code: Any, cell: Any, value: Any) -> None:
        code.store_atomic(value, cell, "release", 8)

    return types.void(array, types.int64, types.int64), _on_cell(array, emit)


@intrinsic  # type: ignore[untyped-decorator]
def increase(context: Any, array: Any, index: Any) -> Any:
    """Add one to the cell, and return its old value."""
    return types.int64(array, types.int64), _on_cell(
        array, lambda code, cell: code.atomic_rmw("add", cell, ir.IntType(64)(1), "acq_rel")
    )
