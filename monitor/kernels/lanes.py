"""Eight channels as one value, so that a recursive filter runs on all of them in the time of one.

The value is a plain LLVM vector, which becomes AVX, SSE or NEON as the processor has it. Inside a kernel it takes
+, − and ×. The functions here exist only inside kernels.

A kernel with many live values can take a row in strips of STRIP lanes instead, which fill one register each.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES

LANES = 8
STRIP = 8 if "+avx" in _FEATURES.split(",") else 4

Rows = NDArray[np.float32]
"""A C-contiguous array of rows × LANES, or its strip `rows[:, lane:]`."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}")
        self.vector = ir.VectorType(ir.FloatType(), width)


_lanes, _strip = _LanesType(LANES), _LanesType(STRIP)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def new_rows(count: int) -> Rows:
    """Zeros, placed so that no row straddles two lines of the processor's cache."""
    room = np.zeros((count + 1) * LANES, dtype=np.float32)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first + count * LANES].reshape(count, LANES)


def in_every_lane(numbers: NDArray[np.float64]) -> Rows:
    rows = new_rows(numbers.size)
    rows[:] = numbers.reshape(-1, 1)
    return rows


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: _LanesType) -> Any:
    first = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = builder.gep(builder.bitcast(first, _VECTOR.as_pointer()), [arguments[1]])
    return builder.bitcast(row, kind.vector.as_pointer())


def _loader(kind: _LanesType, array: Any) -> Any:
    def read(typing: Any, rows: Any, row: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, kind), align=4)

        return kind(array, types.intp), build

    return _intrinsic(read)


load = _loader(_lanes, types.float32[:, ::1])
"""load(rows, row) is rows[row], unchecked."""
load_strip = _loader(_strip, types.float32[:, :])
"""load_strip(strip, row) is strip[row, :STRIP], unchecked."""


@_intrinsic
def load_scaled(typing: Any, numbers: Any, first: Any, scales: Any) -> Any:
    """numbers[first : first + LANES] * scales, unchecked, from contiguous arrays of doubles."""
    doubles = ir.VectorType(ir.DoubleType(), LANES)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def vector(argument: int, offset: Any) -> Any:
            start = context.make_array(signature.args[argument])(context, builder, arguments[argument]).data
            return builder.load(builder.bitcast(builder.gep(start, [offset]), doubles.as_pointer()), align=8)

        return builder.fptrunc(builder.fmul(vector(0, arguments[1]), vector(2, ir.IntType(32)(0))), _VECTOR)

    return (_lanes(numbers, types.intp, scales), build) if numbers.layout == scales.layout == "C" else None


@_intrinsic
def store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    """rows[row] = value, unchecked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments, value), align=4)

    return types.void(types.float32[:, :], types.intp, value), build


@_intrinsic
def broadcast(typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _lanes(types.float32), build


@_intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape, name = ir.FunctionType(value.vector, [value.vector]), f"llvm.sqrt.v{value.vector.count}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)

    return value(value), build


@_intrinsic
def any_nonzero(typing: Any, value: Any) -> Any:
    """NaN is not zero."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask, bits = builder.fcmp_unordered("!=", arguments[0], value.vector(None)), ir.IntType(value.vector.count)
        return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))

    return types.boolean(value), build


def _choice(comparison: str) -> Any:
    def choose(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *arguments[:2]), *arguments[2:])

        return left(left, left, left, left), build

    return _intrinsic(choose)


if_above = _choice(">")
"""if_above(a, b, c, d) is `c if a > b else d` in each lane."""
if_equal = _choice("==")


def _overload_operator(operation: Any, instruction: str) -> None:
    @_intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return left(left, left), build

    def implement(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left == right and left in (_lanes, _strip) else None

    overload(operation, strict=False)(implement)


_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
