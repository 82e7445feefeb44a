"""Sixteen single-precision numbers that a compiled loop treats as one.

Numba puts only long inner loops on the vector registers. A sparse product has none, so it needs a type whose every
operation is a vector instruction. Lanes can be added, subtracted, and multiplied by a number on their left.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from trajcoh.base.arrays import Floats

WIDTH = 16
# Lanes fill one line of the processor's cache.
BYTES = 4 * WIDTH

# Their name in annotations. They exist only in compiled code.
Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
# A product and a sum may be fused, but not reordered: differences must be taken first to keep their digits.
_FLAGS = ("contract",)


def zero_rows(count: int) -> Floats:
    """An array (count, WIDTH) for `load` and `store`, in which no row straddles two lines of the cache."""
    padded = np.zeros((count + 1) * WIDTH, np.float32)
    first = -padded.ctypes.data % BYTES // padded.itemsize
    return padded[first : first + count * WIDTH].reshape(count, WIDTH)


def by_lanes(linear_map: Callable[[Floats], Floats], block: Floats) -> Floats:
    """Apply a map from rows (n, WIDTH) to rows (..., n, WIDTH), to a block (n, b) of any width."""
    images = []
    for first in range(0, block.shape[1], WIDTH):
        columns = block[:, first : first + WIDTH]
        width = columns.shape[1]
        rows = zero_rows(len(block))
        rows[:, :width] = columns
        images.append(linear_map(rows)[..., :width])
    return np.concatenate(images, axis=-1, dtype=float)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()
_ROWS = types.Array(types.float32, 2, "C")


def _intrinsic(typing: Callable[..., Any]) -> Any:
    """Numba's decorator, for mypy: what it returns has not the signature of what it takes."""
    return intrinsic(typing)


def _address(context: Any, builder: Any, rows: Any, row: Any) -> Any:
    start = context.make_array(_ROWS)(context, builder, rows).data
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [row])


@_intrinsic
def load(_typing: Any, rows: Any, row: Any) -> Any:
    """`load(rows, row)` is one row of an array from `zero_rows`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=4)

    return _LANES(_ROWS, types.intp), generate


@_intrinsic
def store(_typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
    """`store(rows, row, lanes)` overwrites that row."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        *place, value = arguments
        builder.store(value, _address(context, builder, *place), align=4)

    return types.void(_ROWS, types.intp, _LANES), generate


def _in_every_lane(builder: Any, number: Any) -> Any:
    in_first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    always_first = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(in_first, in_first, always_first)


def _define(operators: list[Callable[..., Any]], instruction: str, left_type: Any) -> None:
    """Make the operators between a `left_type` and lanes compile to one of LLVM's instructions."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if left_type != _LANES:
            left = _in_every_lane(builder, left)
        return getattr(builder, instruction)(left, right, flags=_FLAGS)

    @_intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        return _LANES(left_type, _LANES), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's very signature.
        if right != _LANES:
            return None
        return lambda left, right: apply(left, right)

    for each in operators:
        overload(each)(choose)


_define([operator.add, operator.iadd], "fadd", _LANES)
_define([operator.sub, operator.isub], "fsub", _LANES)
_define([operator.mul], "fmul", types.float32)
