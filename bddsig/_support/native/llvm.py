"""The machine code of the `instructions`, which say what each does. Only `jit` loads this."""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bddsig._support.native.vectors import LANES, PATHS, SHIFTS

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE_NUMBERS = ir.VectorType(cgutils.int32_t, LANES)


def _on_cell(array: Any, emit: Callable[..., Any]) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, code, arguments[0]).data
        return emit(code, code.gep(data, [arguments[1]]), *arguments[2:])

    return generate


@intrinsic  # type: ignore[untyped-decorator]
def atomic_read(context: Any, array: Any, index: Any) -> Any:
    return types.int64(array, types.int64), _on_cell(
        array, lambda code, cell: code.load_atomic(cell, "acquire", 8)
    )


@intrinsic  # type: ignore[untyped-decorator]
def atomic_write(context: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(code: Any, cell: Any, value: Any) -> None:
        code.store_atomic(value, cell, "release", 8)

    return types.void(array, types.int64, types.int64), _on_cell(array, emit)


@intrinsic  # type: ignore[untyped-decorator]
def atomic_increase(context: Any, array: Any, index: Any, amount: Any) -> Any:
    return types.int64(array, types.int64, types.int64), _on_cell(
        array, lambda code, cell, amount: code.atomic_rmw("add", cell, amount, "acq_rel")
    )


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(context: Any, array: Any, index: Any) -> Any:
    return types.void(array, types.int64), _on_cell(array, _emit_prefetch)


def _emit_prefetch(code: Any, place: Any, level: int = 1) -> None:
    """Emit a `prefetch` of an address, into the cache of a level."""
    options = [cgutils.int32_t(option) for option in (0, 4 - level, 1)]  # data, to be read
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = code.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    code.call(function, [code.bitcast(place, cgutils.voidptr_t), *options])


@intrinsic  # type: ignore[untyped-decorator]
def fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), 2)
        vectors = [ir.Constant(kind, None)] * 3
        for i, pair in enumerate(arguments):
            for lane in range(2):
                part = builder.extract_value(pair, lane)
                vectors[i] = builder.insert_element(vectors[i], part, cgutils.int32_t(lane))
        vector, result = _fused_vectors(builder, vectors), arguments[0]
        for lane in range(2):
            part = builder.extract_element(vector, cgutils.int32_t(lane))
            result = builder.insert_value(result, part, lane)
        return result

    return a(a, a, a), generate


@intrinsic  # type: ignore[untyped-decorator]
def multiply_add(context: Any, values: Any, k: Any, c: Any, a: Any, b: Any, is_complex: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(values)(context, code, arguments[0]).data
        pairs = code.bitcast(data, ir.ArrayType(_VECTOR, 2).as_pointer())
        out, *operands = (
            [code.gep(pairs, [index, cgutils.int32_t(half)]) for half in range(2)]
            for index in arguments[1:5]
        )
        (old, low), (u, v), (x, y) = ([code.load(at, align=8) for at in two] for two in operands)
        add, less, times = code.fadd, code.fsub, code.fmul
        product = times(u, x)
        with code.if_else(arguments[5]) as (as_complex, as_sum):
            with as_complex:
                code.store(add(old, less(product, times(v, y))), out[0], align=8)
                code.store(add(low, add(times(u, y), times(v, x))), out[1], align=8)
            with as_sum:
                total = add(old, product)
                added = less(total, old)
                error = _fused_vectors(code, [u, x, code.fneg(product)])
                error = add(error, add(times(u, y), times(v, add(x, y))))
                lost = add(less(old, less(total, added)), less(product, added))
                code.store(total, out[0], align=8)
                code.store(add(low, add(lost, error)), out[1], align=8)

    return types.void(values, *[types.int64] * 4, types.boolean), generate


@intrinsic  # type: ignore[untyped-decorator]
def add_paths(context: Any, arrays: Any, sizes: Any, along: Any, is_large: Any) -> Any:
    """Paths of the same shift are summed first and then moved in registers, so that every read is
    aligned; each value of `along` has its own loops for that.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        cells, tables, sources, scales, weights = (
            context.make_array(kind)(context, code, array).data
            for kind, array in zip(arrays, cgutils.unpack_tuple(code, arguments[0]), strict=True)
        )
        nodes, rows, width, ahead = cgutils.unpack_tuple(code, arguments[1])
        number = nodes.type

        def entry(array: Any, line: Any, length: int, place: int) -> Any:
            index = code.add(code.mul(line, number(length)), number(place))
            return code.load(code.gep(array, [index]))

        def vectors(array: Any, *offsets: Any) -> Any:
            start = code.gep(array, [functools.reduce(code.add, offsets)])
            return code.bitcast(start, _VECTOR.as_pointer())

        def starts(levels: int, node: Any, row: Any) -> list[Any]:
            ends = [entry(tables, node, PATHS + 1, path) for path in range(PATHS)]
            moves = [entry(sources, row, PATHS, path & ~levels) for path in range(PATHS)]
            return [vectors(cells, *offsets) for offsets in zip(ends, moves, strict=True)]

        def scale(levels: int, row: Any, path: int) -> Any:
            if levels == PATHS - 1:
                return _VECTOR.element(1)
            return entry(scales, row, PATHS, path & ~levels)

        def add_row(levels: int, node: Any, row: Any) -> None:
            length = code.udiv(width, number(LANES))
            wanted = starts(levels, code.add(node, ahead), row)
            inputs = [
                (start, _spread(code, scale(levels, row, path)))
                for path, start in enumerate(starts(levels, node, row))
            ]
            out = vectors(cells, entry(tables, node, PATHS + 1, PATHS), code.mul(row, width))
            earlier = [cgutils.alloca_once_value(code, _VECTOR(None)) for _ in range(SHIFTS)]
            with cgutils.for_range(code, length) as loop:
                factors = vectors(weights, code.mul(loop.index, number(SHIFTS * LANES)))
                terms = []
                for shift in range(levels.bit_count() + 1):
                    paths = [x for k, x in enumerate(inputs) if (k & levels).bit_count() == shift]
                    part = _dot(code, [(code.gep(at, [loop.index]), by) for at, by in paths])
                    lanes = _LANE_NUMBERS([*range(LANES - shift, 2 * LANES - shift)])
                    moved = code.shuffle_vector(code.load(earlier[shift]), part, lanes)
                    code.store(part, earlier[shift])
                    terms.append((code.gep(factors, [number(shift)]), moved))
                result, place = _dot(code, terms), code.gep(out, [loop.index])
                with code.if_else(arguments[3]) as (large, small):
                    with large:
                        _store_past_the_cache(code, result, place)
                        for start in wanted:
                            _emit_prefetch(code, code.gep(start, [loop.index]), level=2)
                    with small:
                        code.store(result, place, align=8)

        end = code.append_basic_block()
        switch = code.switch(arguments[2], end)
        for levels in range(PATHS):
            code.position_at_end(code.append_basic_block())
            switch.add_case(number(levels), code.block)
            with cgutils.for_range(code, nodes) as node, cgutils.for_range(code, rows) as row:
                add_row(levels, node.index, row.index)
            code.branch(end)
        code.position_at_end(end)

    return types.void(arrays, sizes, along, is_large), generate


def _fused_vectors(code: Any, vectors: list[Any]) -> Any:
    """Emit the product of the first two and the sum with the third, with one rounding."""
    kind = vectors[0].type
    signature, name = ir.FunctionType(kind, [kind] * 3), f"llvm.fma.v{kind.count}f64"
    return code.call(cgutils.get_or_insert_function(code.module, signature, name), vectors)


def _spread(code: Any, value: Any) -> Any:
    """Emit a vector with a value in every lane."""
    first = code.insert_element(_VECTOR(None), value, cgutils.int32_t(0))
    return code.shuffle_vector(first, first, _LANE_NUMBERS(None))


def _dot(code: Any, terms: list[tuple[Any, Any]]) -> Any:
    """Emit the sum of products of a vector in memory and one in a register."""
    products = [code.fmul(code.load(at, align=8), by, flags=["contract"]) for at, by in terms]
    return functools.reduce(functools.partial(code.fadd, flags=["contract"]), products)


def _store_past_the_cache(code: Any, vector: Any, place: Any) -> None:
    hint = code.module.add_metadata([cgutils.int32_t(1)])
    code.store(vector, place, align=8 * LANES).set_metadata("nontemporal", hint)
