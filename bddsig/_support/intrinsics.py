"""Processor instructions on a cell of a flat array, for use within kernels.

The atomic ones are for int64 arrays that threads share. What a thread wrote before `atomic_write`
or `atomic_increase` is seen by one that has read the new value.

These are compiled into their callers: after a change here, delete the cached kernels.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

__all__ = ["atomic_increase", "atomic_read", "atomic_write", "emit_prefetch", "prefetch"]


def _on_cell(array: Any, emit: Callable[..., Any]) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, code, arguments[0]).data
        return emit(code, code.gep(data, [arguments[1]]), *arguments[2:])

    return generate


@intrinsic  # type: ignore[untyped-decorator]
def atomic_read(context: Any, array: Any, index: Any) -> Any:
    """Return the cell's latest value."""
    return types.int64(array, types.int64), _on_cell(
        array, lambda code, cell: code.load_atomic(cell, "acquire", 8)
    )


@intrinsic  # type: ignore[untyped-decorator]
def atomic_write(context: Any, array: Any, index: Any, value: Any) -> Any:
    """Set the cell."""

    def emit(code: Any, cell: Any, value: Any) -> None:
        code.store_atomic(value, cell, "release", 8)

    return types.void(array, types.int64, types.int64), _on_cell(array, emit)


@intrinsic  # type: ignore[untyped-decorator]
def atomic_increase(context: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add to the cell, and return its old value."""
    return types.int64(array, types.int64, types.int64), _on_cell(
        array, lambda code, cell, amount: code.atomic_rmw("add", cell, amount, "acq_rel")
    )


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(context: Any, array: Any, index: Any) -> Any:
    """Start to fetch the cell into the cache. It does no harm if there is no such cell."""
    return types.void(array, types.int64), _on_cell(array, emit_prefetch)


def emit_prefetch(code: Any, place: Any, level: int = 1) -> None:
    """Emit a `prefetch` of an address, into the cache of a level."""
    options = [cgutils.int32_t(option) for option in (0, 4 - level, 1)]  # data, to be read
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = code.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    code.call(function, [code.bitcast(place, cgutils.voidptr_t), *options])
